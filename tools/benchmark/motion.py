"""Measures the accuracy and speed of `--motion`. Time the speed on an idle machine.

    python -m tools.benchmark.motion BENCH [--parts camera activity speed] [--footage reserved]

BENCH is made by ../shared/bench/build.py; the filmed moves and the optical flow are kept there too.
The constants were tuned with `--footage single`. Needs OpenCV.
"""

import argparse
import json
import runpy
import sys
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import islice, pairwise
from pathlib import Path
from random import Random

import av
import cv2
import numpy as np

import mbstats
from mbstats.base.model import Motion
from tools.benchmark.moves import KINDS, Move, film, random_move
from tools.benchmark.timing import MBSTATS, race

SHARED = Path(__file__).resolve().parents[3] / "shared"
MOVES_PER_SETTING = 40
FLOW_WIDTH = 320  # the longer side of the pictures that the optical flow is taken on
FLOW_STRIDE = 3
READ_VECTORS = """
import sys, av
with av.open(sys.argv[1]) as container:
    context = container.streams.video[0].codec_context
    context.thread_count, context.options = 1, {"flags2": "+export_mvs"}
    for frame in container.decode(video=0):
        if (vectors := av.sidedata.sidedata.SideDataContainer(frame).get("MOTION_VECTORS")):
            vectors.to_ndarray()
"""


def clips_of(footage: str) -> list[Path]:
    return sorted(p for p in (SHARED / "footage" / footage).iterdir() if p.suffix != ".json")


def filmed(folder: Path, footage: str, count: int) -> Iterator[tuple[str, Move, Path]]:
    """`count` moves for each encoder setting of the benchmark, all of them different."""
    build = runpy.run_path(str(SHARED / "bench" / "build.py"))
    still_of = cache(lambda clip: list(islice(build["pictures"](clip), 6))[-1])
    folder.mkdir(parents=True, exist_ok=True)
    for setting, (suffix, preset, options) in build["SETTINGS"].items():
        for number in range(count):
            rng = Random(f"{footage} {setting} {number}")
            move = random_move(list(KINDS)[number % len(KINDS)], rng)
            video = folder / f"{footage}-{setting}-{number}.{suffix}"
            if not video.exists():
                stills = map(still_of, rng.sample(clips_of(footage), 2))
                partial = video.with_stem("partial")
                build["encode"](film(move, *stills), partial, preset, options)
                partial.rename(video)
            yield setting, move, video


def motion_of(video: Path, engine: str) -> Motion | None:
    """Of the whole video, whatever the detector would make of it."""
    return mbstats.scan(video, motion=True, engine=engine, min_shot=10**9).shots[0].motion


def camera(arguments: argparse.Namespace) -> None:
    right, errors = defaultdict(list), defaultdict(list)
    folder = arguments.bench / "motion"
    for setting, move, video in filmed(folder, arguments.footage, MOVES_PER_SETTING):
        found = motion_of(video, arguments.engine)
        is_right = bool(found and (found.camera, found.direction) == (move.camera, move.direction))
        for group in (setting, f"~ {move.extra}", "~~ all"):
            right[group].append(is_right)
            if is_right and move.direction:
                errors[group].append(abs(found.speed / move.speed - 1))
        if not is_right:
            print(f"{video.name}: {move} gave {found}", file=sys.stderr)
    print("| Clips | Right move and direction | Median error of the speed |\n|---|---|---|")
    for group, marks in sorted(right.items()):
        share = f"{sum(marks)} of {len(marks)} ({np.mean(marks):.1%})"
        print(f"| {group.strip('~ ')} | {share} | {np.median(errors[group]):.1%} |")


def optical_flow(video: Path) -> float:
    """Farneback's mean speed over every third pair of frames, in picture widths a second."""
    with av.open(str(video)) as container:
        stream = container.streams.video[0]
        scale = FLOW_WIDTH / max(stream.width, stream.height)
        size = {"width": round(scale * stream.width), "height": round(scale * stream.height)}
        frames = (
            frame.to_ndarray(format="gray", interpolation="AREA", **size)
            for frame in container.decode(stream)
        )
        steps = [
            np.hypot(*cv2.calcOpticalFlowFarneback(*pair, None, 0.5, 3, 15, 3, 5, 1.2, 0).T).mean()
            for pair in islice(pairwise(frames), 0, None, FLOW_STRIDE)
        ]
        return float(np.mean(steps) * float(stream.guessed_rate) / FLOW_WIDTH)


def rank_correlation(pairs: list[tuple[float, float]]) -> float:
    return float(np.corrcoef(np.argsort(np.argsort(pairs, axis=0), axis=0).T)[0, 1])


def activity(arguments: argparse.Namespace) -> None:
    pairs = defaultdict(list)
    for footage in ("single", "reserved"):
        for clip in clips_of(footage):
            kept = arguments.bench / "motion" / f"{clip.name}.flow.json"
            if not kept.exists():
                kept.parent.mkdir(parents=True, exist_ok=True)
                kept.write_text(json.dumps(optical_flow(clip)))
            found = motion_of(clip, arguments.engine)
            pairs[footage].append((found.activity if found else 0, json.loads(kept.read_text())))
    for name, both in [*pairs.items(), ("all", [*pairs["single"], *pairs["reserved"]])]:
        print(f"Activity, {name}: rank correlation {rank_correlation(both):.3f}, {len(both)} clips")


def speed(arguments: argparse.Namespace) -> None:
    video = arguments.bench / "speed" / "1080p.mp4"
    scan = [*MBSTATS, "scan", video, "--threads", "2"]
    commands = {
        "export_mvs": [sys.executable, "-c", READ_VECTORS, video],
        "motion": [*scan, "--motion"],
        "plain": scan,
    }
    peer, own, plain = (cost.seconds for cost in race(commands, 3).values())
    print(f"export_mvs on one core {peer:.2f} s; scan --motion {own:.2f} s, {peer / own:.1f} times")
    print(f"A scan without --motion {plain:.2f} s")


PARTS = {part.__name__: part for part in (camera, activity, speed)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("bench", type=Path)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--footage", choices=("reserved", "single"), default="reserved")
    parser.add_argument("--engine", choices=("auto", "pyav"), default="auto")
    arguments = parser.parse_args()
    for part in arguments.parts:
        PARTS[part](arguments)


if __name__ == "__main__":
    main()
