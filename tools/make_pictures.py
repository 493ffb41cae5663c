"""Remakes the docs' pictures from the demo movie and its true transitions. It needs Chromium.

python -m tools.make_pictures [FOLDER]      # default: docs/images
"""

import sys
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

from mbstats import Result
from mbstats.render.mosaic import mosaic
from mbstats.render.plot import plot
from mbstats.render.report import report
from mbstats.render.show import show
from mbstats.results.loading import load_result
from tests.browser import opened
from tests.render.visit import ENTER, Visit

REPOSITORY = Path(__file__).resolve().parent.parent
MOVIE = REPOSITORY / "fixtures" / "movie.264"
MID_WIPE = 204  # a P picture in which the newly uncovered band is all intra
LEVEL_STEP = 4
# Made up, so that the review page has a queue to show. The last is left out as a near miss.
CONFIDENCES = (0.86, 1, 0.78, 0.62, 1, 0.83, 0.71, 0.34)


def shrink(path: Path) -> None:
    """Coarser levels make the file smaller, without the bands or speckles of a palette."""
    with Image.open(path) as image:
        few = image.point(lambda level: level - level % LEVEL_STEP)
    few.save(path, optimize=True)


def photograph_review(shots: Result, path: Path) -> None:
    pairs = zip(shots.transitions, CONFIDENCES, strict=True)
    *found, missed = (replace(each, confidence=confidence) for each, confidence in pairs)
    shots = replace(shots, transitions=tuple(found), rejected=(missed,))
    with TemporaryDirectory() as folder, opened("chromium", folder) as browser:
        page = report(MOVIE, Path(folder, "r.html"), shots=shots, near_misses=False, remux=True)
        visit = Visit(browser, page)
        visit.resize(1366, 700)
        visit.press(ENTER * 2, "n")
        visit.until("!document.getElementById('video').seeking")
        screenshot = Image.open(BytesIO(browser.get_screenshot_as_png()))
    screenshot.convert("RGB").save(path, quality=88, subsampling=0)


def main() -> None:
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else REPOSITORY / "docs" / "images"
    folder.mkdir(parents=True, exist_ok=True)
    shots = load_result(MOVIE.with_suffix(".truth.json"), MOVIE)
    mosaic(MOVIE, folder / "mosaic.jpg", shots=shots, tile_width=360)
    plot(MOVIE, folder / "plot.png", shots=shots)
    shrink(show(MOVIE, folder / "overlay.png", frame=MID_WIPE))
    photograph_review(shots, folder / "review.jpg")


if __name__ == "__main__":
    main()
