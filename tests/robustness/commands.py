"""Every command that reads a video, in its cheapest form, run in this process."""

import io
import warnings
from contextlib import chdir, redirect_stderr, redirect_stdout

import pytest

from mbstats.cli import main
from tests.conftest import Run

FAST = ["--encoder", "x264", "--preset", "ultrafast"]
# The words that come before the video. Outputs go to the current folder.
COMMANDS = {
    "info": ["info"],
    "frames": ["frames"],
    "slices": ["frames", "--slices"],
    "nals": ["nals", "--fields"],
    "macroblocks": ["macroblocks", "--arrays", "ffmpeg_vectors", "-o", "out.npz"],
    "scan": ["scan", "--format", "json"],
    "verify": ["scan", "--verify", "all", "--save-stats", "out.stats"],
    "compare": ["compare", "--metric", "mad", "--no-compensate"],
    "score": ["score", "--truth", "truth.json"],
    "quality": ["quality"],
    "plot": ["plot", "-o", "out.svg"],
    "mosaic": ["mosaic", "-o", "out.jpg"],
    "report": ["report", "-o", "out.html"],
    "show": ["show", "--frame", "0", "--width", "320", "-o", "out.png"],
    "encode": ["encode", *FAST, "-o", "out.mp4"],
    "split": ["split", *FAST, "-o", "pieces"],
    "copy": ["split", "--copy", "-o", "copies"],
    "pack": ["pack", *FAST, "-o", "packed.mkv"],
    "index": ["index", "--db", "out.db"],
}


def run(*words) -> Run:
    """An exception that the command line lets through fails the test."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)  # NumPy's, which a user would see
        status = main([str(word) for word in words])
    return Run(status, out.getvalue(), err.getvalue())


def run_on(name, video, folder, *flags) -> Run:
    (folder / "truth.json").write_text('{"transitions": []}')
    with chdir(folder):
        return run(*COMMANDS[name], "--threads", "1", *flags, "--", video)


def complaints(done: Run) -> list[str]:
    return [line for line in done.stderr.splitlines() if not line.startswith("mbstats: warning: ")]


def cases(names, quick):
    """For `parametrize`: all of them, slow but for a few."""
    return [pytest.param(n, marks=[pytest.mark.slow] * (n not in quick)) for n in sorted(names)]
