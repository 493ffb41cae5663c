"""Times `macroblocks` against PyAV's export_mvs, each a whole process with its arrays in hand.

    python -m tools.benchmark.vectors VIDEO [--repeats 3]

PyAV decodes on all cores too. The best of the repeats counts; run it on an idle machine.
"""

import argparse
import sys
from pathlib import Path

from tools.benchmark.timing import race

PEER = "PyAV, export_mvs"
EXPORT = """
import av, sys
with av.open(sys.argv[1]) as container:
    stream = container.streams.video[0]
    stream.thread_type, stream.codec_context.options = "AUTO", {"flags2": "+export_mvs"}
    for frame in container.decode(stream):
        if (vectors := frame.side_data.get("MOTION_VECTORS")) is not None:
            vectors.to_ndarray()
"""
PARSE = "import mbstats, sys\nfor _ in mbstats.macroblocks(sys.argv[1], {}): pass"
CHOICES = ("vectors=True", "arrays=['vectors']", "arrays=['ffmpeg_vectors']")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("video", type=Path)
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    programs = {PEER: EXPORT} | {choice: PARSE.format(choice) for choice in CHOICES}
    commands = {
        name: [sys.executable, "-c", code, arguments.video] for name, code in programs.items()
    }
    costs = race(commands, arguments.repeats)
    for name, cost in costs.items():
        ratio = costs[PEER].seconds / cost.seconds
        print(f"{name:<28}{cost.seconds:7.2f} s{ratio:6.2f} times{cost.peak_megabytes:6.0f} MB")


if __name__ == "__main__":
    main()
