"""`scan` of several files, or of folders."""

import argparse
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import closing, nullcontext
from pathlib import Path

from mbstats.base.errors import InputError, UsageError
from mbstats.base.files import check_folder, names_folder, text_output
from mbstats.base.model import Result
from mbstats.base.settings import ScanOptions
from mbstats.cli import FAILURE, batch
from mbstats.cli import arguments as shared
from mbstats.cli.terminal import progress_bar, tell, warn
from mbstats.export import format_of
from mbstats.export.many import write_each, write_together
from mbstats.library.batch import Scanned, check_batch, scan_found
from mbstats.library.walk import as_inputs, find_videos


def run_many(arguments: argparse.Namespace, options: ScanOptions) -> int:
    if arguments.shots is not None:
        raise UsageError("--shots is for one video at a time, and one output file")
    options = shared.detection_of(arguments) | options
    check_batch(options, arguments.timeout)
    files = find_videos(as_inputs(batch.inputs_of(arguments)))
    # Results on the terminal would tear the bar.
    is_watched = arguments.output in (None, "-") and sys.stdout.isatty()
    failed: list[Scanned] = []
    with (
        nullcontext() if is_watched else progress_bar("Scanning", "files") as options["progress"],
        closing(scan_found(files, options, arguments.timeout)) as outcomes,
    ):
        _write(arguments, _results(outcomes, failed), [os.fspath(f.video.path) for f in files])
    return FAILURE if failed else 0


def _results(outcomes: Iterable[Scanned], failed: list[Scanned]) -> Iterator[tuple[str, Result]]:
    for scanned in outcomes:
        if scanned.result is None:
            failed.append(scanned)
            tell(f"{scanned.path}: {scanned.error}")
        else:
            warn(f"{scanned.path}: {warning}" for warning in scanned.result.warnings)
            yield scanned.path, scanned.result


def _write(
    arguments: argparse.Namespace, results: Iterable[tuple[str, Result]], videos: list[str]
) -> None:
    target = arguments.output
    if target not in (None, "-") and names_folder(target):
        check_folder(target, "results")
        format = arguments.format or "json"
        shared.check_holds_motion(arguments, format)
        write_each(results, videos, Path(target), format)
        return
    with text_output(target, videos, arguments.force) as output:
        format = arguments.format or format_of(target)
        shared.check_holds_motion(arguments, format)
        if target not in (None, "-"):
            results = _at_least_one(results, target)
        write_together((result for _, result in results), output, format, arguments.motion)


def _at_least_one(
    results: Iterable[tuple[str, Result]], target: str
) -> Iterator[tuple[str, Result]]:
    """So that an earlier run's file is not replaced by an empty one."""
    is_empty = True
    for each in results:
        is_empty = False
        yield each
    if is_empty:
        raise InputError(f"{target}: not written, since no video could be scanned")
