"""Find the shots of a video, and the transitions between them."""

import argparse

from mbstats.cli import arguments as shared
from mbstats.cli.terminal import progress_bar, warn
from mbstats.files import text_output

EXAMPLE = "mbstats scan movie.mp4 --min-shot 0.5s -o shots.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    shared.add_input(parser)
    shared.add_output(parser, "write to this file")
    parser.add_argument("--format", choices=("table", "json", "jsonl"), default="table")
    shared.add_range(parser)
    shared.add_detection(parser)


def run(arguments: argparse.Namespace) -> None:
    from mbstats.export.result_json import format_result, format_transition
    from mbstats.pipeline.scan import iter_transitions, scan

    video, options = shared.input_of(arguments), shared.detection_of(arguments)
    options.update({"start": arguments.start, "end": arguments.end})
    with text_output(arguments.output, [video.path], arguments.force) as output:
        if arguments.format == "jsonl":
            for transition in iter_transitions(video, **options):
                print(format_transition(transition), end="", file=output, flush=True)
            return
        with progress_bar(video.name) as options["progress"]:
            result = scan(video, **options)
        warn(result.warnings)
        output.write(format_result(result))
