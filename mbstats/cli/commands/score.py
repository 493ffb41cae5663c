"""Compare the transitions that are found with the true ones."""

import argparse

from mbstats.base.errors import UsageError
from mbstats.base.files import text_output
from mbstats.cli import FAILURE
from mbstats.cli import arguments as shared
from mbstats.cli.formats import add_format, chosen_format
from mbstats.cli.shots import add_shots, result_of
from mbstats.cli.terminal import tell, warn

EXAMPLE = "mbstats score movie.mp4 --truth cuts.csv --min-f1 0.95"
FORMATS = ("table", "json")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    add = parser.add_argument
    add(
        "--truth",
        required=True,
        metavar="FILE",
        help="the true cuts: a result, a table, a timeline, or a list of frames or times",
    )
    add("--tolerance", type=int, default=2, metavar="N", help="in frames (default: 2)")
    add("--min-f1", type=float, default=0.0, metavar="X", help="exit with status 1 below this F1")
    add_format(parser, FORMATS)
    shared.add_output(parser, "write to this file")
    add_shots(parser)


def run(arguments: argparse.Namespace) -> int:
    from mbstats.results.lists.reader import ListFile
    from mbstats.results.scoring import score_sheet
    from mbstats.results.scoring.score import check_tolerance, score_result

    if not 0 <= arguments.min_f1 <= 1:
        raise UsageError(f"--min-f1 must be from 0 to 1, not {arguments.min_f1}")
    check_tolerance(arguments.tolerance)
    is_json = chosen_format(arguments, FORMATS) == "json"
    sheet = score_sheet.as_json if is_json else score_sheet.as_text
    truth = ListFile(arguments.truth)
    with text_output(arguments.output, [arguments.file], arguments.force) as output:
        video = shared.input_of(arguments)
        score = score_result(result_of(arguments), truth, arguments.tolerance, video)
        warn(truth.warnings)
        output.write(sheet(score, arguments.tolerance))
    if score.f1 < arguments.min_f1:
        tell(f"{video.name}: F1 is {score.f1:.6g}, below --min-f1 {arguments.min_f1:g}")
        return FAILURE
    return 0
