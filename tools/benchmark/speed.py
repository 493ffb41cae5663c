"""Times mbstats against its peers, side by side. Run it on an idle machine.

    python -m tools.benchmark.speed BENCH [--parts PART ...] [--clips CLIP ...]

BENCH is made by ../shared/bench/build.py, and keeps the clips that `--parts prepare` derives.
The default parts take about six minutes, `--parts scan --clips 1080p` under one. `memory` makes
a file of 4.4 GB. Needs ffmpeg, and scenedetect beside this Python.
"""

import argparse
import compileall
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import av

import mbstats
from mbstats.base.threads import thread_count
from mbstats.reading.parsing import Parse
from mbstats.scanning.cross_check import CrossCheck
from tools.benchmark import library
from tools.benchmark.clips import FOOTAGE, RECIPES, clip
from tools.benchmark.timing import MBSTATS, Command, cost_of, race

SCENEDETECT = Path(sys.executable).with_name("scenedetect")
TEN_SECOND_CLIP = Path(__file__).resolve().parents[2] / "fixtures" / "dissolves.mp4"
USUAL_CLIPS = (
    "1080p",
    "20min",
    "360p",
    "25mbps",
    "4k",
    "1080p-hevc",
    "real-720p",
    "real-1080p-hevc",
)
REPEATS = {"20min": 10, "120min": 60}  # of the 1080p clip
SHORT_CLIPS = 1000


def _scan(video: Path, *options: str) -> Command:
    return [*MBSTATS, "scan", video, *options]


def _clip(name: str, arguments: argparse.Namespace) -> Path:
    return clip(name, arguments.bench / "speed")


def _short_clips(arguments: argparse.Namespace) -> list[Path]:
    return library.short_clips(FOOTAGE / "single", arguments.bench / "library", SHORT_CLIPS)


def _run_tool(name: str, *words: str | Path) -> None:
    subprocess.run([sys.executable, "-m", f"tools.benchmark.{name}", *words], check=True)


def prepare(arguments: argparse.Namespace) -> None:
    for name in arguments.clips:
        _clip(name, arguments)
    _short_clips(arguments)


def scan(arguments: argparse.Namespace) -> None:
    """PySceneDetect runs once a clip. For a repeated clip its time is scaled, less its start-up."""
    peer_start = cost_of([SCENEDETECT, "-i", TEN_SECOND_CLIP, "time", "-e", "1", "detect-adaptive"])
    peers: dict[str, float] = {}

    def peer_seconds(name: str) -> float:
        if name in REPEATS:
            return peer_start.seconds + REPEATS[name] * (peer_seconds("1080p") - peer_start.seconds)
        if name not in peers:
            video = _clip(name, arguments)
            peers[name] = cost_of([SCENEDETECT, "-i", video, "detect-adaptive"]).seconds
        return peers[name]

    print("| Clip | Effort | PySceneDetect | mbstats | Times as fast | CPU time | Peak memory |")
    print("|---" * 7 + "|")
    for name in arguments.clips:
        peer, note = peer_seconds(name), " (scaled)" * (name in REPEATS)
        efforts = ("normal", "fast", "full") if name == "1080p" else ("normal",)
        commands = {each: _scan(_clip(name, arguments), "--effort", each) for each in efforts}
        for effort, own in race(commands, 3, patience=4).items():
            print(
                f"| {name} | {effort} | {peer:.1f} s{note} | {own.seconds:.2f} s |"
                f" {peer / own.seconds:.1f} | {own.cpu_seconds:.2f} s |"
                f" {own.peak_megabytes:.0f} MB |",
                flush=True,
            )


def index(arguments: argparse.Namespace) -> None:
    files = _short_clips(arguments)
    sample = len(library.h264_sources(FOOTAGE / "single"))
    peer = library.peer_seconds(files, sample)
    own, _ = library.index_anew(files[0].parent, arguments.bench / "library" / "clips.db", "")
    print(
        f"index of {len(files):,} clips with motion {own:.1f} s; a PySceneDetect loop {peer:.0f} s"
        f" (scaled from {sample}); {peer / own:.1f} times as fast"
    )


def vectors(arguments: argparse.Namespace) -> None:
    _run_tool("vectors", _clip("1080p", arguments))


def mosaic(arguments: argparse.Namespace) -> None:
    _run_tool("mosaic", _clip("1080p", arguments), "--repeats", "1")


def _cpu_seconds(work: Callable[[], object]) -> float:
    """Of this thread alone: idle BLAS threads spin here, as they do not in the command."""
    started = time.thread_time()
    work()
    return time.thread_time() - started


def serial(arguments: argparse.Namespace) -> None:
    """All runs on one thread here, with a clock on the two things that other threads would do."""
    video, shared = _clip("1080p", arguments), [0.0]

    def clocked(method: Callable) -> Callable:
        def call(*given: object) -> object:
            started = time.thread_time()
            answer = method(*given)
            shared[0] += time.thread_time() - started
            return answer

        return call

    mbstats.scan(TEN_SECOND_CLIP, verify="all")  # loads all that a scan needs
    with ExitStack() as stack:
        for owner, name in ((Parse, "run"), (CrossCheck, "_check")):
            stack.enter_context(patch.object(owner, name, clocked(getattr(owner, name))))
        total = _cpu_seconds(lambda: mbstats.scan(video, threads=1))
    start_up = race({"": _scan(TEN_SECOND_CLIP, "--end", "1")}, 3)[""].seconds
    alone = total - shared[0]
    print(f"Start-up {start_up:.2f} s; then {total:.2f} s of CPU, {alone / total:.0%} of it serial")
    # The other threads work while the serial one does, so the slower of the two sets the time.
    times = (f"{n} cores {start_up + max(alone, total / n):.2f} s" for n in (2, 8, 32))
    print(f"That predicts, at best: {', '.join(times)}; this machine has {thread_count(None)}")


def parse(arguments: argparse.Namespace) -> None:
    """Both in this process and on one thread, demuxing included."""
    for name in ("1080p", "1080p-hevc"):
        if name in arguments.clips:
            _parse_against_decoding(_clip(name, arguments))


def _parse_against_decoding(video: Path) -> None:
    with av.open(str(video)) as container:
        container.streams.video[0].codec_context.thread_count = 1
        decoding = _cpu_seconds(lambda: sum(1 for _ in container.decode(video=0)))
    parsing = _cpu_seconds(lambda: mbstats.info(video, engine="native", threads=1))
    ratio = decoding / parsing
    print(f"{video.stem}: decode {decoding:.1f} s, parse {parsing:.1f} s, {ratio:.1f} times")


def startup(_: argparse.Namespace) -> None:
    commands = {
        "help": [*MBSTATS, "--help"],
        "imports": [sys.executable, "-c", "import av, numpy"],
        "scan": _scan(TEN_SECOND_CLIP),
    }
    helping, imports, scanning = (cost.seconds for cost in race(commands, 10).values())
    print(f"--help {helping:.3f} s; importing av and numpy {imports:.3f} s")
    print(f"A ten-second clip {scanning:.3f} s, {scanning / imports:.2f} times the imports")


def memory(arguments: argparse.Namespace) -> None:
    cost = cost_of(_scan(_clip("120min", arguments)))
    print(f"Two hours of 1080p: {cost.seconds:.1f} s, peak {cost.peak_megabytes:.0f} MB")


USUAL_PARTS = (scan, serial, index, vectors, mosaic)
PARTS = {part.__name__: part for part in (prepare, *USUAL_PARTS, parse, startup, memory)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("bench", type=Path)
    usual = [part.__name__ for part in USUAL_PARTS]
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=usual)
    parser.add_argument("--clips", nargs="+", default=USUAL_CLIPS, choices=["1080p", *RECIPES])
    arguments = parser.parse_args()
    # pip has done so for the peers, but does not for an editable install.
    compileall.compile_dir(Path(mbstats.__file__).parent, quiet=1)
    for part in arguments.parts:
        PARTS[part](arguments)


if __name__ == "__main__":
    main()
