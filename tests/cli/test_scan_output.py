import json
import subprocess
import sys
import threading

import pytest

from tests.conftest import HANG_SECONDS
from tests.made_results import FIXTURES, truth_path
from tests.robustness.commands import run as run_here

VIDEO = FIXTURES / "published-cut.264"  # a cut after 150 frames, which the published rule finds
INTRA = ("--detector", "intra")
WIPE = FIXTURES / "wipe.mp4"


def test_default_is_a_plain_table_in_a_pipe_and_the_c_locale(run_cli):
    run = run_cli("scan", VIDEO, *INTRA, env={"LC_ALL": "C"})
    assert "2 shots, 1 cut, 0 gradual in 300 frames" in run.stdout
    assert run.stdout.isascii()
    assert "\x1b" not in run.stdout


def test_jsonl_is_a_transition_a_line(run_cli):
    run = run_cli("scan", "-", *INTRA, "--format", "jsonl", stdin=VIDEO.read_bytes())
    assert [json.loads(line)["start"] for line in run.stdout.splitlines()] == [150]


def test_jsonl_line_comes_while_the_pipe_is_still_open():
    words = [sys.executable, "-m", "mbstats", "scan", "-", *INTRA, "--format", "jsonl"]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        watchdog = threading.Timer(HANG_SECONDS, process.kill)
        watchdog.start()
        process.stdin.write(VIDEO.read_bytes() * 3)
        process.stdin.flush()
        line = process.stdout.readline()
        watchdog.cancel()
        process.communicate()
    assert json.loads(line)["start"] == 150


def test_jsonl_still_warns(run_cli):
    run = run_cli("scan", VIDEO, *INTRA, "--format", "jsonl", "--fps", "7")
    assert run.stderr.startswith("mbstats: warning: --fps is not used")
    assert len(run.stderr.splitlines()) == 1


def test_result_of_a_pipe_converts_with_the_file(run_cli, tmp_path):
    saved = tmp_path / "shots.json"
    assert run_cli("scan", "-", *INTRA, "-o", saved, stdin=VIDEO.read_bytes()).status == 0
    assert run_cli("scan", VIDEO, "--shots", saved, "--format", "qpfile").stdout == "150 I -1\n"


def test_python_warning_is_one_line(run_cli):
    words = ("scan", "-", *INTRA, "--format", "edl")
    warnings = run_cli(*words, stdin=VIDEO.read_bytes()).stderr.splitlines()
    assert all(line.startswith("mbstats: warning: ") for line in warnings)
    assert "standard input cannot be opened again" in warnings[-1]


@pytest.mark.parametrize("flag", [("--start", "5"), ("--min-shot", "5")])
def test_scan_flag_beside_shots_is_wrong_usage(flag):
    run = run_here("scan", WIPE, "--shots", truth_path(WIPE), *flag)
    assert (run.status, flag[0] in run.stderr) == (2, True)


@pytest.mark.parametrize(
    "words",
    [
        ["scan", "-o", "shots.csv"],
        ["mosaic", "-o", "a.jpg", "--sprites", "shots.vtt"],
        ["report", "-o", "shots.html"],
        ["plot", "-o", "shots.svg"],
    ],
    ids=" ".join,
)
def test_shots_file_is_never_replaced(words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (shots := tmp_path / words[-1]).write_text("30\n")
    assert "this is an input" in run_here(*words, WIPE, "--shots", shots).stderr
    assert shots.read_text() == "30\n"
