"""Scan files and folders into an index that `search` reads.

A second run scans only what is new or has changed. A file that fails is recorded with its reason
and stops nothing; the exit status is then 1.
"""

import argparse
import sys
from contextlib import redirect_stdout

from mbstats.cli import FAILURE, batch
from mbstats.cli import arguments as shared
from mbstats.cli.terminal import printable, progress_bar, tell

EXAMPLE = "mbstats index footage/ --db library.db --quality"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", metavar="PATH", nargs="+", help="videos, and folders to search for them")
    batch.add_database(parser)
    add("--quality", action="store_true", help="judge frame quality too; this decodes every frame")
    pictures = "measure black bars, brightness and likeness too; this decodes two frames a shot"
    add("--pictures", action="store_true", help=pictures)
    add("--no-motion", action="store_true", help="leave out motion, which is faster")
    batch.add_ray(parser)
    batch.add_timeout(parser)
    shared.add_input_options(parser)
    shared.add_detection(parser)


def run(arguments: argparse.Namespace) -> int:
    from mbstats.library.indexing import index

    options = shared.detection_of(arguments)
    options["motion"] = not arguments.no_motion
    # Ray prints its notices, such as that of a lost node.
    with redirect_stdout(sys.stderr), progress_bar("Indexing", "files") as options["progress"]:
        done = index(
            batch.inputs_of(arguments),
            arguments.db,
            quality=arguments.quality,
            pictures=arguments.pictures,
            ray=arguments.ray,
            timeout_seconds=arguments.timeout,
            **options,
        )
    for file in done.failed:
        tell(f"{file.path}: {file.error}")
    print(
        f"{printable(arguments.db)}: {done.scanned:,} scanned, {done.unchanged:,} unchanged, "
        f"{done.removed:,} removed, {len(done.failed):,} failed"
    )
    return FAILURE if done.failed else 0
