"""Prints the totals of docs/benchmarks.md: python -m tests.codecs.h264.conformance_report"""

from collections import Counter

from tests import oracle
from tests.shared import SHARED, manifest


def main() -> None:
    totals = Counter()
    for entry in manifest("h264/"):
        if entry["ffmpeg_clean"]:
            totals.update(oracle.compare(SHARED / entry["path"]), streams=1)
    for name, count in sorted(totals.items()):
        print(f"{name}: {count:,}")


if __name__ == "__main__":
    main()
