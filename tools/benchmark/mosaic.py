"""Times `mbstats mosaic` beside a full FFmpeg decode. Run it on an idle machine.

    python -m tools.benchmark.mosaic VIDEO [--repeats 3]

Each is a whole process on all cores.
"""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from tools.benchmark.timing import MBSTATS, race

PEER = "FFmpeg, full decode"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("video", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    video = arguments.video.resolve()
    with tempfile.TemporaryDirectory() as folder:
        shots = Path(folder, "shots.json")
        subprocess.run([*MBSTATS, "scan", video, "-o", shots], check=True)
        count = len(json.loads(shots.read_text())["shots"])
        mosaic = [*MBSTATS, "mosaic", video, "-o", Path(folder, "mosaic.jpg")]
        commands = {
            PEER: ["ffmpeg", "-v", "error", "-i", video, "-an", "-f", "null", "-"],
            "`mosaic`, with its scan": mosaic,
            "`mosaic --shots`": [*mosaic, "--shots", shots],
        }
        costs = race(commands, arguments.repeats)
    print(f"| {count} shots | Seconds | CPU-seconds | Times as fast |\n|---|---|---|---|")
    for name, cost in costs.items():
        ratio = costs[PEER].seconds / cost.seconds
        print(f"| {name} | {cost.seconds:.2f} | {cost.cpu_seconds:.2f} | {ratio:.1f} |")


if __name__ == "__main__":
    main()
