"""Where a command gets its shots: from `--shots FILE`, or from a scan."""

import argparse
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from mbstats.base.errors import UsageError
from mbstats.base.settings import ScanOptions
from mbstats.cli import arguments as shared
from mbstats.cli.terminal import progress_bar, warn

if TYPE_CHECKING:
    from mbstats.base.model import Result


def add_shots(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--shots",
        metavar="FILE",
        help="do not scan: take a saved result, or any list or timeline of shots",
    )
    shared.add_detection(parser)


@contextmanager
def _importing() -> Iterator[None]:
    """Modules make no garbage, and looking for it takes a tenth of their time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def result_of(arguments: argparse.Namespace, options: ScanOptions | None = None) -> "Result":
    """The shots of `arguments.file`. `options` are for the scan, beyond the detection flags."""
    video = shared.input_of(arguments)
    if arguments.shots is None:
        with _importing():
            from mbstats.scanning.scan import scan

        options = shared.detection_of(arguments) | (options or {})
        with progress_bar(video.name) as options["progress"]:
            result = scan(video, **options)
    else:
        from mbstats.results.loading import load_result

        _refuse_detection_flags(arguments)
        motion = shared.wants_motion(arguments)
        result = load_result(arguments.shots, video, engine=arguments.engine, motion=motion)
    warn(result.warnings)
    return result


def _refuse_detection_flags(arguments: argparse.Namespace) -> None:
    """They would do nothing, which is a mistake worth telling."""
    plain = argparse.ArgumentParser()
    shared.add_detection(plain)
    for name, default in vars(plain.parse_args([])).items():
        if name != "engine" and getattr(arguments, name) != default:
            flag = name.replace("_", "-")
            raise UsageError(f"--{flag} is for a scan, and --shots takes the place of the scan")
