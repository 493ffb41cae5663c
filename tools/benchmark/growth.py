"""Checks that a scan's time and memory grow no faster than the video, whatever its shape.

    python -m tools.benchmark.growth BENCH [--frames 5000]

Each shape is scanned at that length and at ten times it. The times are CPU times, less start-up,
so the machine need not be idle. BENCH keeps the videos. It fails where one grows too fast.
"""

import argparse
import random
from itertools import islice
from pathlib import Path

import av

from tools.benchmark.timing import MBSTATS, cost_of

MOVIE = Path(__file__).resolve().parents[2] / "fixtures" / "movie.264"
WIDTH, HEIGHT, TIMES = 128, 96, 10
MOST_TIME, MOST_MEMORY = 1.5 * TIMES, 2
# For each: x264's settings, and the length of its shots. Short ones give many doubtful places.
SHAPES = {
    "ordinary": ("", 60),
    "one keyframe": ("keyint=infinite:scenecut=0", 20),
    "many keyframes": ("keyint=3", 60),
    "many slices": ("slice-max-mbs=1", 60),
    "many cuts": ("", 4),
}


def shaped(shape: str, frames: int, folder: Path) -> Path:
    """Pieces of a fixture, drawn at random."""
    target = folder / f"{shape.replace(' ', '-')}-{frames}.264"
    if target.exists():
        return target
    settings, shot_frames = SHAPES[shape]
    with av.open(str(MOVIE)) as movie:
        pictures = [frame.reformat(WIDTH, HEIGHT).to_ndarray() for frame in movie.decode(video=0)]
    chance = random.Random(0)
    starts = iter(lambda: chance.randrange(len(pictures) - shot_frames), None)
    drawn = (picture for start in starts for picture in pictures[start : start + shot_frames])
    with av.open(str(partial := target.with_stem("partial")), "w") as container:
        stream = container.add_stream(
            "libx264", 25, {"preset": "veryfast", "x264-params": settings}
        )
        stream.width, stream.height = WIDTH, HEIGHT
        for picture in islice(drawn, frames):
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "yuv420p")))
        container.mux(stream.encode())
    return partial.rename(target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("bench", type=Path)
    parser.add_argument("--frames", type=int, default=5000)
    arguments = parser.parse_args()
    (folder := arguments.bench / "growth").mkdir(parents=True, exist_ok=True)
    lengths = (arguments.frames, TIMES * arguments.frames)
    start_up = cost_of([*MBSTATS, "scan", shaped("ordinary", 2, folder)]).cpu_seconds
    print("| Shape | {:,} frames | {:,} frames | Times as long | Peak memory |".format(*lengths))
    print("|---" * 5 + "|")
    too_fast = []
    for shape in SHAPES:
        short, long = (cost_of([*MBSTATS, "scan", shaped(shape, n, folder)]) for n in lengths)
        one, ten = short.cpu_seconds - start_up, long.cpu_seconds - start_up
        memory = f"{short.peak_megabytes:.0f} and {long.peak_megabytes:.0f} MB"
        print(f"| {shape} | {one:.2f} s | {ten:.2f} s | {ten / one:.1f} | {memory} |", flush=True)
        if ten > MOST_TIME * one or long.peak_megabytes > MOST_MEMORY * short.peak_megabytes:
            too_fast.append(shape)
    if too_fast:
        raise SystemExit(f"It grows faster than the video with: {', '.join(too_fast)}")


if __name__ == "__main__":
    main()
