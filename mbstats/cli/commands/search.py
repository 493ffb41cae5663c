"""Find shots in an index by length, motion, quality and looks; write them as clips.

A shot must meet all the conditions given. Bounds are inclusive.
"""

import argparse
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import redirect_stdout
from itertools import islice
from typing import TYPE_CHECKING, get_args

from mbstats.base.errors import UsageError
from mbstats.base.model import Camera, Direction, Kind
from mbstats.base.text import counted, table
from mbstats.cli import FAILURE, batch
from mbstats.cli.cutting import NAMES, add_cutting, cutting_of
from mbstats.cli.formats import add_format
from mbstats.cli.terminal import printable, progress_bar, tell, warn
from mbstats.library.limits import MATCH_FORMATS, SORT_KEYS

if TYPE_CHECKING:
    from mbstats.library.searching import Match

EXAMPLE = "mbstats search --db library.db --camera pan --min-length 2s -o pans.csv"
SHOWN = 100  # by a table or a mosaic, unless there is a --limit
OPTIONS = (
    *("min_length", "max_length", "camera", "direction", "min_activity", "max_activity"),
    *("transition", "min_quality", "max_quality", "max_faulty", "path", "sort", "descending"),
    *(
        "min_clean_length",
        "max_clean_length",
        "min_brightness",
        "max_brightness",
        "blank",
        "unique",
    ),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    batch.add_database(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="OUT", help="write to this file")
    add_format(parser, tuple(MATCH_FORMATS))
    add("--sort", choices=SORT_KEYS, default="path", help="the order (default: path)")
    add("--descending", action="store_true", help="the greatest first")
    limit = f"at most this many (default: {SHOWN} in a table or a mosaic, else all)"
    add("--limit", type=int, metavar="N", help=limit)
    _add_conditions(parser.add_argument_group("conditions"))
    add = (group := parser.add_argument_group("clips")).add_argument
    add("--clips", metavar="DIR", help="write the shots here; -o and --format are the manifest's")
    add("--threads", type=int, metavar="N", help="default: one a core")
    batch.add_ray(group)
    batch.add_timeout(group)
    add_cutting(parser, "mp4", "{video}-{shot}")
    parser.set_defaults(default_of=parser.get_default)


def _add_conditions(group: argparse._ActionsContainer) -> None:
    add = group.add_argument
    for bound, word in (("min", "least"), ("max", "most")):
        add(f"--{bound}-length", metavar="TIME", help=f"at {word} frames (50) or seconds (2s)")
        add(f"--{bound}-clean-length", metavar="TIME", help="the same, without its transitions")
        add(
            f"--{bound}-brightness", type=float, metavar="X", help="from 0 for black to 1 for white"
        )
        add(f"--{bound}-activity", type=float, metavar="X", help="in picture widths a second")
        add(f"--{bound}-quality", type=float, metavar="X", help="the mean score, from -1 to 1")
    add("--max-faulty", type=float, metavar="X", help="the share of frames with a fault, 0 to 1")
    for name, choices, what in (
        ("camera", get_args(Camera), "the camera's move"),
        ("direction", get_args(Direction), "the direction of that move"),
        ("transition", (*get_args(Kind), "none"), "what opens the shot"),
    ):
        text = f"{what}: any of {', '.join(choices)}"
        add(f"--{name}", choices=choices, nargs="+", action="extend", metavar="KIND", help=text)
    add("--no-blank", dest="blank", action="store_false", help="leave out shots of one colour")
    add("--unique", action="store_true", help="keep one of each group of near-duplicates")
    add("--path", metavar="PATH", help="a part of the video's path; * and ? are wildcards")


def run(arguments: argparse.Namespace) -> int:
    if arguments.clips is not None:
        return _write_clips(arguments)
    for name in (*NAMES, "option", "container", "force", "threads", "ray", "timeout"):
        if getattr(arguments, name) != arguments.default_of(name):
            flag = "no-audio" if name == "audio" else name.replace("_", "-")
            raise UsageError(f"--{flag} is for clips; give --clips DIR too")
    _write_matches(arguments)
    return 0


def _search(arguments: argparse.Namespace, limit: int | None) -> Iterator["Match"]:
    from mbstats.library.searching import search

    with warnings.catch_warnings(record=True) as caught:
        matches = search(arguments.db, limit=limit, **{n: getattr(arguments, n) for n in OPTIONS})
    warn(str(warning.message) for warning in caught)
    return matches


def _write_clips(arguments: argparse.Namespace) -> int:
    from mbstats.library.clips import write_clips

    matches, unit = _search(arguments, arguments.limit), "still" if arguments.stills else "clip"
    # Ray prints its notices, such as that of a lost node.
    with redirect_stdout(sys.stderr), progress_bar("Writing", f"{unit}s") as progress:
        done = write_clips(
            matches,
            arguments.clips,
            db=arguments.db,
            manifest=arguments.output,
            format=arguments.format,
            container=arguments.container,
            force=arguments.force,
            ray=arguments.ray,
            timeout_seconds=arguments.timeout,
            progress=progress,
            **cutting_of(arguments),
        )
    warn(done.warnings)
    for source in done.failed:
        tell(f"{source.path}: {source.error}")
    reasons = Counter(clip.reason for clip in done.clips if clip.reason)
    if reasons:
        print(
            *table(["clips", "encoded whole because"], [r[::-1] for r in reasons.most_common()]),
            sep="\n",
        )
    print(
        f"{printable(str(done.manifest))}: {counted(len(done.clips) - done.kept, unit)} written, "
        f"{done.kept:,} kept, {counted(len(done.failed), 'source')} failed"
    )
    return FAILURE if done.failed else 0


def _write_matches(arguments: argparse.Namespace) -> None:
    from mbstats.library.output import format_of_matches, write_matches

    output = arguments.output or "-"
    format = arguments.format or format_of_matches(output)
    is_cut = arguments.limit is None and format in ("table", "mosaic")
    matches = _search(arguments, SHOWN + 1 if is_cut else arguments.limit)
    with warnings.catch_warnings(record=True) as caught:
        written = write_matches(islice(matches, SHOWN if is_cut else None), output, format)
    warn(str(warning.message) for warning in caught)
    if format == "mosaic":
        print(*(printable(str(path)) for path in written), sep="\n")
    if is_cut and next(matches, None):
        tell(f"these are the first {SHOWN}; give --limit, or another --format, for more")
