"""Times `mbstats mosaic` as a share of a full FFmpeg decode, both in this run.

    python -m tools.benchmark.mosaic VIDEO [--shots FILE] [--repeats 3]

Each is a whole process on all cores, and the best of the repeats counts. Run it on an idle machine.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MBSTATS = [sys.executable, "-m", "mbstats"]
TARGET = 0.25


def seconds_of(command: list[str | Path]) -> float:
    started = time.perf_counter()
    subprocess.run(command, check=True, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("video", type=Path)
    parser.add_argument("--shots", type=Path, help="for the run without a scan (default: a scan's)")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    video = arguments.video.resolve()
    with tempfile.TemporaryDirectory() as folder:
        shots = Path(folder, "shots.json")
        given = ["--shots", arguments.shots] if arguments.shots else []
        subprocess.run([*MBSTATS, "scan", video, *given, "-o", shots], check=True)
        mosaic = [*MBSTATS, "mosaic", video, "-o", Path(folder, "mosaic.jpg")]
        commands = {
            "FFmpeg, full decode": ["ffmpeg", "-v", "error", "-i", video, "-an", "-f", "null", "-"],
            "mosaic, with its scan": mosaic,
            "mosaic --shots": [*mosaic, "--shots", shots],
        }
        rounds = [list(map(seconds_of, commands.values())) for _ in range(arguments.repeats)]
        print(f"{len(json.loads(shots.read_text())['shots'])} shots; the target is {TARGET}")
    best = [min(times) for times in zip(*rounds, strict=True)]
    for name, seconds in zip(commands, best, strict=True):
        print(f"{name:<24}{seconds:7.2f} s{seconds / best[0]:7.3f}")


if __name__ == "__main__":
    main()
