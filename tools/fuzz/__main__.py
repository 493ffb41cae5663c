"""Fuzzes the C core with libFuzzer, under ASan and UBSan. Needs clang and its runtime library."""

import argparse
import subprocess
import sys
from pathlib import Path

from mbstats.codecs.protocol import DeclinedError
from tools.fuzz.build import build_fuzzer
from tools.fuzz.seeds import MAX_INPUT_BYTES, as_input, seeds

HANG_SECONDS = 20  # an input takes milliseconds


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.fuzz", description=__doc__)
    parser.add_argument("folder", type=Path, help="keeps the fuzzer, its corpus and any finding")
    parser.add_argument(
        "streams",
        type=Path,
        nargs="*",
        help="Annex B files to start from, in place of the project's own",
    )
    parser.add_argument("--seconds", type=int, default=1800)
    parser.add_argument("--seed", type=int, default=0, help="0, the default, draws one")
    arguments = parser.parse_args()
    corpus = arguments.folder / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    given = {}
    for path in arguments.streams:
        try:
            given[path.name] = as_input(path.read_bytes())
        except DeclinedError as error:
            print(f"{path} is left out: the core does not read {error}", file=sys.stderr)
    for name, data in (given or seeds()).items():
        (corpus / name).write_bytes(data)
    options = {
        "max_total_time": arguments.seconds,
        "seed": arguments.seed,
        "max_len": MAX_INPUT_BYTES,
        "timeout": HANG_SECONDS,
        "artifact_prefix": f"{arguments.folder}/",
        "print_final_stats": 1,
    }
    flags = [f"-{name}={value}" for name, value in options.items()]
    return subprocess.run([build_fuzzer(arguments.folder), *flags, corpus]).returncode


if __name__ == "__main__":
    sys.exit(main())
