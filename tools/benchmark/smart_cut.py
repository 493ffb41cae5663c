"""Times `split --smart` beside encoding whole and the smartcut package, and checks its frames.

    python -m tools.benchmark.smart_cut WORK --speed VIDEO [--shots N] [--smartcut VENV/bin/python]
    python -m tools.benchmark.smart_cut WORK --check FOLDER...

VIDEO is encoded again with 2-second GOPs, and cut into 10-second shots that start in mid-GOP.
smartcut 1.7 needs an older PyAV, and so an environment of its own.
"""

import argparse
import json
import shutil
from collections import Counter
from itertools import islice, pairwise
from pathlib import Path

import av

import mbstats
from mbstats.base.files import VIDEO_SUFFIXES
from tests.made_results import result_from_truth
from tests.transcode.smart_check import check_smart_cut, decoded, in_three
from tools.benchmark.timing import MBSTATS, cost_of

RATE, GOP, SHOT = 25, 50, 250
DRIFT = 13  # frames that each shot is longer, so that the cuts fall all over a GOP
SMARTCUT = """
import json, sys
from fractions import Fraction
from smartcut.media_container import MediaContainer
from smartcut.cut_video import smart_cut

source = MediaContainer(sys.argv[1])
for start, end in json.loads(sys.argv[3]):
    smart_cut(source, [(Fraction(start, 25), Fraction(end, 25))], f"{sys.argv[2]}/{start}.mp4")
"""


def with_short_gops(video: Path, target: Path, frames: int) -> None:
    options = {"preset": "veryfast", "b": "5M", "x264-params": f"keyint={GOP}:scenecut=0"}
    with av.open(str(video)) as source, av.open(str(target), "w") as file:
        own = source.streams.video[0]
        stream = file.add_stream("libx264", RATE, options, width=own.width, height=own.height)
        for number, frame in enumerate(islice(source.decode(own), frames)):
            frame.pts, frame.time_base, frame.pict_type = number, 1 / stream.average_rate, 0
            file.mux(stream.encode(frame))
        file.mux(stream.encode())


def speed(video: Path, work: Path, count: int, python: Path | None) -> None:
    shots = list(pairwise(GOP // 2 + number * (SHOT + DRIFT) for number in range(count + 1)))
    if not (source := work / f"{video.stem}-{count}.mp4").exists():
        with_short_gops(video, work / "partial.mp4", shots[-1][1] + GOP // 2)
        (work / "partial.mp4").rename(source)
    listed, out = work / "shots.csv", work / "pieces"
    listed.write_text("start_frame,end_frame\n" + "".join(f"{a},{b}\n" for a, b in shots))
    split = [*MBSTATS, "split", source, "--shots", listed, "-o", out]
    commands = {"`--smart`": [*split, "--smart"], "Encoded whole": [*split, "--encoder", "x264"]}
    if python is not None:
        commands["smartcut"] = [python, "-c", SMARTCUT, source, out, json.dumps(shots)]
    print(f"| {count} shots | Seconds | CPU-seconds | Times as long |\n|---|---|---|---|")
    first = None
    for name, command in commands.items():
        shutil.rmtree(out, ignore_errors=True)
        out.mkdir()
        cost = cost_of(command)
        first = first or cost.seconds
        ratio = cost.seconds / first
        print(f"| {name} | {cost.seconds:.1f} | {cost.cpu_seconds:.1f} | {ratio:.1f} |", flush=True)


def check(folder: Path, work: Path, most_megabytes: float) -> None:
    """By each video's truth file, where it has one. FFmpeg must decode the source cleanly."""
    total = Counter()
    for video in sorted(path for path in folder.iterdir() if path.suffix in VIDEO_SUFFIXES):
        shutil.rmtree(out := work / "checked", ignore_errors=True)
        if video.stat().st_size > most_megabytes * 1e6:
            total["too large"] += 1
            continue
        try:
            is_sound = (result := decoded(video))[0] and not result[1]
        except (av.FFmpegError, IndexError):
            is_sound = False
        if not is_sound:
            total["unsound sources"] += 1
            continue
        if len({digest[:2] for digest in result[0]}) > 1:
            total["sources that change size"] += 1  # their frames are scaled, with a warning
            continue
        has_truth = video.with_suffix(".truth.json").exists()
        shots = result_from_truth(video) if has_truth else in_three(len(result[0]))
        try:
            total += check_smart_cut(video, out, shots) + Counter(videos=1)
        except (AssertionError, mbstats.Error, av.FFmpegError) as error:
            total["refused" if isinstance(error, mbstats.Error) else "WRONG"] += 1
            print(f"  {video.name}: {error}", flush=True)
    print(f"{folder}: {dict(total)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("work", type=Path)
    parser.add_argument("--speed", type=Path, metavar="VIDEO")
    parser.add_argument("--shots", type=int, default=10, help="2 take about a minute")
    parser.add_argument("--smartcut", type=Path, metavar="PYTHON")
    parser.add_argument("--check", type=Path, nargs="+", default=[], metavar="FOLDER")
    parser.add_argument("--most-megabytes", type=float, default=1000, help="of a video to check")
    arguments = parser.parse_args()
    arguments.work.mkdir(parents=True, exist_ok=True)
    if arguments.speed:
        speed(arguments.speed, arguments.work, arguments.shots, arguments.smartcut)
    for folder in arguments.check:
        check(folder, arguments.work, arguments.most_megabytes)


if __name__ == "__main__":
    main()
