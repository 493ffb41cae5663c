"""How soon the review page of a two-hour film opens and answers, against that of a minute's video.

python -m tools.benchmark.review [--shots 2000] [--browser firefox]
"""

import argparse
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from mbstats import report
from tests.browser import opened
from tests.render.videos import repeated, shots_of
from tests.render.visit import ENTER, Visit

SHOT_FRAMES = 90
SHORT_SHOTS = 17
DOUBTFUL_EVERY = 10
SIZE = (208, 116)  # that of a film's pictures in the page
KEYS = ("n", ".", ENTER, "x", "u", "+", "-") * 3
# From each key to the end of the next refresh of the screen.
TIME_KEYS = """
    window.delays = [];
    addEventListener("keydown", ({ timeStamp }) => requestAnimationFrame(() =>
        setTimeout(() => delays.push(performance.now() - timeStamp))));
"""


def page_of(folder: Path, count: int) -> Path:
    video, frames = repeated(folder / f"{count}.mp4", count, SIZE), count * SHOT_FRAMES
    shots = shots_of(video, frames, *range(SHOT_FRAMES, frames, SHOT_FRAMES))
    transitions = tuple(
        each if at % DOUBTFUL_EVERY else replace(each, confidence=0.7)
        for at, each in enumerate(shots.transitions)
    )
    shots = replace(shots, transitions=transitions)
    return report(video, video.with_suffix(".html"), shots=shots, near_misses=False)


def measure(browser, page: Path) -> tuple[float, float, float]:
    """Milliseconds until the video is ready, and a key's median and longest delay."""
    visit = Visit(browser, page)
    opening = visit.ask("performance.now()")
    browser.execute_script(TIME_KEYS)
    for done, key in enumerate(KEYS):
        visit.press(key)
        visit.until(f"delays.length > {done}")
    delays = visit.ask("delays")
    return opening, median(delays), max(delays)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shots", type=int, default=2000, help="300 takes under a minute")
    parser.add_argument("--browser", choices=("chromium", "firefox"), default="chromium")
    arguments = parser.parse_args()
    with TemporaryDirectory() as folder:
        short, long = (page_of(Path(folder), count) for count in (SHORT_SHOTS, arguments.shots))
        print(f"pages of {short.stat().st_size / 1e6:.1f} and {long.stat().st_size / 1e6:.1f} MB")
        with opened(arguments.browser, folder) as browser:
            Visit(browser, short)  # warms the browser up
            figures = [measure(browser, page) for page in (short, long)]
    for name, few, many in zip(("opening", "median key", "slowest key"), *figures, strict=True):
        print(f"{name}: {many:.0f} ms against {few:.0f} ms, {many / few:.1f} times")


if __name__ == "__main__":
    main()
