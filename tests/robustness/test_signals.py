"""Ctrl-C stops every command, and a reader that leaves ends it quietly."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager
from functools import partial

import pytest

from tests.conftest import HANG_SECONDS
from tests.robustness.commands import COMMANDS, FAST, cases, run_on
from tests.shared import FIXTURES
from tests.small_videos import encode

INTERRUPTED = 130
MOVIE = (FIXTURES / "movie.264").read_bytes()
UNPACK = ["unpack", *FAST, "-o", "out.mp4"]
# The rest are `frames` or `scan` or `split` again, and `index` takes only files.
READERS = {
    name: words
    for name, words in (COMMANDS | {"unpack": UNPACK}).items()
    if name == words[0] != "index"
}


@contextmanager
def started(words, folder, **pipes):
    """Its temporary files go to `folder` too."""
    (folder / "truth.json").write_text("0")
    with subprocess.Popen(
        [sys.executable, "-m", "mbstats", *words],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder), "no_proxy": "127.0.0.1"},
        stderr=subprocess.PIPE,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),  # a shell may ignore it
        **{"stdout": subprocess.DEVNULL} | pipes,
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def assert_ctrl_c_ends(process, folder, *inputs):
    """The input stays open and silent, so nothing else can end the process."""
    process.send_signal(signal.SIGINT)
    assert (process.wait(HANG_SECONDS), process.stderr.read()) == (INTERRUPTED, b"")
    assert {path.name for path in folder.iterdir()} == {"truth.json", *inputs}


@pytest.mark.parametrize("name", cases(["scan", "encode"], quick=["scan"]))
def test_ctrl_c_stops_the_reading_of_a_pipe(tmp_path, name):
    with started([*READERS[name], "-"], tmp_path, stdin=subprocess.PIPE) as process:
        process.stdin.write(MOVIE[:200_000])  # more than a pipe holds, so it is being read
        process.stdin.flush()
        assert_ctrl_c_ends(process, tmp_path)


@pytest.mark.slow
def test_ctrl_c_stops_the_wait_for_a_named_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with (
        started(["scan", "-o", "out.json", "pipe"], tmp_path) as process,
        (tmp_path / "pipe").open("wb"),
    ):
        assert_ctrl_c_ends(process, tmp_path, "pipe")


@pytest.mark.slow
@pytest.mark.parametrize("name", READERS)
def test_ctrl_c_stops_a_command_whose_download_has_stalled(tmp_path, name):
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(HANG_SECONDS)
        url = "http://{}:{}/a.264".format(*server.getsockname())
        with started([*READERS[name], url], tmp_path) as process, server.accept()[0] as caller:
            caller.sendall(b"HTTP/1.0 200 OK\r\n\r\n" + MOVIE[:10_000])
            assert_ctrl_c_ends(process, tmp_path)


PRINTERS = {
    **{name: [*words, "a.mp4"] for name, words in COMMANDS.items() if name == words[0]},
    "unpack": [*UNPACK, "packed.mkv"],
    "many": ["scan", "a.mp4", "packed.mkv"],
    "jsonl": ["scan", "--format", "jsonl", str(FIXTURES / "cuts-pyramid.mp4")],
    "search": ["search", "--db", "out.db"],
    "completion": ["completion", "bash"],
    "help": ["scan", "--help"],
}
PREPARATIONS = {"unpack": "pack", "many": "pack", "search": "index"}


@pytest.mark.parametrize("name", cases(PRINTERS, quick=["frames", "help"]))
def test_a_reader_that_has_left_ends_a_command_quietly(tmp_path, name):
    video = encode(tmp_path / "a.mp4", 5)
    if name in PREPARATIONS:
        run_on(PREPARATIONS[name], video, tmp_path)
    reader, writer = os.pipe()
    os.close(reader)
    with started(PRINTERS[name], tmp_path, stdout=writer) as process:
        os.close(writer)
        said = process.communicate(timeout=HANG_SECONDS)[1].decode()
    assert process.returncode == 0, said
    assert "pipe" not in said.lower()


@pytest.mark.parametrize("closing", [">&-", "2>&-"])
def test_a_closed_output_is_no_failure(tmp_path, closing):
    command = ["sh", "-c", f'"$@" {closing}', "sh", sys.executable, "-m", "mbstats", "info"]
    done = subprocess.run([*command, encode(tmp_path / "a.mp4", 5)], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")
