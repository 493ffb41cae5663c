"""Find the shots of a video, and the transitions between them.

Several files, or folders, are scanned on all cores. Their results come in one table, json, jsonl
or csv; or in any format, a file a video, where OUT is a folder.
"""

import argparse
import os
import warnings
from typing import Any, TextIO, cast

from mbstats.base.errors import UsageError
from mbstats.base.files import check_output, names_folder, text_output
from mbstats.base.inputs import STDIN
from mbstats.base.settings import ScanOptions
from mbstats.cli import arguments as shared
from mbstats.cli import batch
from mbstats.cli.shots import add_shots, result_of
from mbstats.cli.terminal import warn
from mbstats.export import FORMATS, format_of, writer_of
from mbstats.media.sequences import is_sequence

EXAMPLE = "mbstats scan movie.mp4 --min-shot 0.5s -o shots.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "paths",
        metavar="FILE",
        nargs="+",
        help="a video, a URL, - for a pipe, a folder of pictures; files and folders of videos",
    )
    shared.add_input_options(parser)
    shared.add_output(parser, "write to this file")
    parser.add_argument(
        "--format",
        choices=FORMATS,
        metavar="FORMAT",
        help=f"{', '.join(FORMATS)} (default: by OUT's extension, else table)",
    )
    parser.add_argument(
        "--reel", metavar="NAME", help="the reel in an EDL (default: the file's own, else AX)"
    )
    parser.add_argument(
        "--save-stats",
        metavar="FILE",
        help="parse in full and keep the evidence; scanning that file takes no second parse",
    )
    shared.add_range(parser)
    shared.add_motion(parser)
    batch.add_timeout(parser)
    add_shots(parser)


def run(arguments: argparse.Namespace) -> int:
    options = _options(arguments)
    arguments.file = arguments.paths[0]
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        if _is_batch(arguments):
            from mbstats.cli.many import run_many

            if arguments.reel is not None:
                raise UsageError("--reel is for one video at a time, and one output file")
            return run_many(arguments, options)
        _run_one(arguments, options)
    return 0


def _is_batch(arguments: argparse.Namespace) -> bool:
    """`*.mp4 -o FOLDER/` means the same where the pattern matches only one video."""
    is_folder = arguments.file != STDIN and os.path.isdir(arguments.file)  # noqa: PTH112
    return (
        len(arguments.paths) > 1
        or (is_folder and not is_sequence(shared.described(arguments.file, arguments)))
        or (arguments.output not in (None, STDIN) and names_folder(arguments.output))
    )


def _run_one(arguments: argparse.Namespace, options: ScanOptions) -> None:
    with text_output(arguments.output, [arguments.file], arguments.force) as output:
        format = arguments.format or format_of(arguments.output)
        shared.check_holds_motion(arguments, format)
        write = writer_of(format, arguments.reel)
        if format == "jsonl" and arguments.shots is None:
            _stream(arguments, options, output)
        else:
            write(result_of(arguments, options), output)


def _options(arguments: argparse.Namespace) -> ScanOptions:
    names = [
        name for name in ("start", "end", "save_stats") if getattr(arguments, name) is not None
    ]
    if names and arguments.shots is not None:
        raise UsageError(f"--{names[0].replace('_', '-')} cannot be given with --shots")
    paths = (arguments.save_stats, arguments.output)
    if None not in paths and len(set(map(os.path.realpath, paths))) == 1:
        raise UsageError(f"{arguments.output}: --save-stats and -o name the same file")
    if arguments.save_stats not in (None, STDIN):
        check_output(arguments.save_stats, arguments.paths)
    return cast(ScanOptions, {name: getattr(arguments, name) for name in names})


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    warn([str(message)])


def _stream(arguments: argparse.Namespace, options: ScanOptions, output: TextIO) -> None:
    from mbstats.results.writing import format_transition
    from mbstats.scanning.scan import iter_transitions

    options = shared.detection_of(arguments) | options
    for transition in iter_transitions(shared.input_of(arguments), **options):
        print(format_transition(transition), end="", file=output, flush=True)
