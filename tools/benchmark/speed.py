"""Prints the tables of docs/speed.md. Run it on an idle machine.

    python -m tools.benchmark.speed BENCH [--parts parse peers threads startup memory]

BENCH is made by ../shared/bench/build.py. Needs ffmpeg, and scenedetect beside this Python.
"""

import argparse
import sys
import time
from pathlib import Path

import av

from mbstats.media.source import Source
from mbstats.reading.video import open_video
from tools.benchmark.clips import CLIPS, clip, repeat
from tools.benchmark.timing import MBSTATS, Command, race

SCENEDETECT = Path(sys.executable).with_name("scenedetect")
TEN_SECOND_CLIP = Path(__file__).resolve().parents[2] / "fixtures" / "dissolves.mp4"
EFFORTS = ("fast", "normal", "full")


def scan(video: Path, *options: str) -> Command:
    return [*MBSTATS, "scan", video, *options]


def ffmpeg(video: Path, *options: str) -> Command:
    return ["ffmpeg", "-nostdin", "-i", video, *options, "-f", "null", "-"]


def parse(folder: Path, _: list[str]) -> None:
    """Both in this process and on one thread, demuxing included."""
    started = time.perf_counter()
    with av.open(str(folder / "1080p.mp4")) as container:
        container.streams.video[0].codec_context.thread_count = 1
        decoded = sum(1 for _ in container.decode(video=0))
    middle = time.perf_counter()
    with Source(folder / "1080p.mp4") as source:
        _, batches = open_video(source, "native").counted(threads=1)
        parsed = sum(int((batch["parsed_mbs"] == batch["mbs"]).sum()) for batch in batches)
    decoding, parsing = middle - started, time.perf_counter() - middle
    if parsed != decoded:
        raise SystemExit(f"{parsed} frames were parsed whole, and {decoded} decoded")
    print(
        f"One core: decode {decoding:.2f} s, parse {parsing:.2f} s, {decoding / parsing:.2f} times"
    )


def peers(folder: Path, names: list[str]) -> None:
    print("| Clip | PySceneDetect | scdet | decode | " + " | ".join(EFFORTS) + " |")
    print("|---" * 7 + "|")
    for name in names:
        video = clip(name, folder)
        commands = {
            "peer": [SCENEDETECT, "-i", video, "detect-adaptive"],
            "scdet": ffmpeg(video, "-vf", "scdet"),
            "decode": ffmpeg(video),
            **{effort: scan(video, "--effort", effort) for effort in EFFORTS},
        }
        seconds = {key: cost.seconds for key, cost in race(commands, 3, patience=5).items()}
        peer = seconds.pop("peer")
        cells = [f"{own:.2f} s ({peer / own:.1f}x)" for own in seconds.values()]
        print(f"| {name} | {peer:.1f} s | " + " | ".join(cells) + " |", flush=True)


def threads(folder: Path, _: list[str]) -> None:
    commands = {n: scan(folder / "1080p.mp4", "--effort", "full", "--threads", n) for n in "12"}
    one, two = (cost.seconds for cost in race(commands, 3).values())
    print(f"Effort full: one thread {one:.2f} s, two {two:.2f} s, {one / two:.2f} times")


def startup(*_: object) -> None:
    commands = {
        "help": [*MBSTATS, "--help"],
        "imports": [sys.executable, "-c", "import av, numpy"],
        "scan": scan(TEN_SECOND_CLIP),
    }
    helping, imports, scanning = (cost.seconds for cost in race(commands, 10).values())
    print(f"--help {helping:.3f} s; importing av and numpy {imports:.3f} s")
    print(f"A ten-second clip {scanning:.3f} s, {scanning / imports:.2f} times the imports")


def memory(folder: Path, _: list[str]) -> None:
    films = {n: repeat(folder / "1080p.mp4", n // 2, folder / f"{n}min.mp4") for n in (12, 120)}
    costs = race({str(minutes): scan(film) for minutes, film in films.items()}, 1)
    for minutes, cost in costs.items():
        print(f"{minutes} minutes: {cost.seconds:.1f} s, peak {cost.peak_megabytes:.0f} MB")
    print(f"The long one takes {costs['120'].seconds / costs['12'].seconds:.1f} times as long")


PARTS = {part.__name__: part for part in (parse, peers, threads, startup, memory)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("bench", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--clips", nargs="+", default=["1080p", *CLIPS], choices=["1080p", *CLIPS])
    arguments = parser.parse_args()
    for part in arguments.parts:
        PARTS[part](arguments.bench / "speed", arguments.clips)


if __name__ == "__main__":
    main()
