"""Whatever befalls a command that writes, the old output stays and nothing is left behind."""

import re
import resource
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from mbstats.cli import command_names
from tests.conftest import HANG_SECONDS
from tests.robustness.commands import FAST, cases, complaints, run
from tests.shared import FIXTURES
from tests.small_videos import encode
from tests.sources import piping, serving

INDEX = min((FIXTURES / "formats").glob("*.db"))  # of videos that are not there
ENCODING = [*FAST, "--force"]
TARGET = ["--target-vmaf", "80", "--vmaf-size", "64x64", "--crf-range", "30-31"]
# The words that come before the video. Every output has a name that starts with "out".
WRITERS = {
    "scan": ["scan", "-o", "out.json"],
    "stats": ["scan", "--save-stats", "out.stats"],
    "info": ["info", "-o", "out.json"],
    "frames": ["frames", "-o", "out.csv"],
    "nals": ["nals", "-o", "out.csv"],
    "macroblocks": ["macroblocks", "--vectors", "-o", "out.npz"],
    "compare": ["compare", "--metric", "mad", "--no-compensate", "-o", "out.json"],
    "score": ["score", "--truth", "truth.json", "-o", "out.json"],
    "quality": ["quality", "-o", "out.json"],
    "plot": ["plot", "-o", "out.svg"],
    "mosaic": ["mosaic", "-o", "out.jpg"],
    "tiles": ["mosaic", "--tiles", "out", "--sprites", "out.vtt", "-o", "out.png"],
    "report": ["report", "-o", "out.html"],
    "show": ["show", "--frame", "39", "--width", "320", "-o", "out.jpg"],
    "proxy": ["report", "--proxy", "--force", "-o", "out.html"],
    "film": ["show", "--start", "37", "--width", "320", "--force", "-o", "out.mp4"],
    "encode": ["encode", *ENCODING, "-o", "out.mp4"],
    "target": ["encode", *ENCODING, *TARGET, "--report", "out.csv", "-o", "out.mp4"],
    "split": ["split", *ENCODING, "-o", "out"],
    "copy": ["split", "--copy", "--force", "-o", "out"],
    "smart": ["split", "--smart", *ENCODING, "-o", "out"],
    "stills": ["split", "--stills", "-o", "out"],
    "pack": ["pack", *ENCODING, "-o", "out.mkv"],
    "unpack": ["unpack", *ENCODING, "-o", "out.mp4"],
    "y4m": ["unpack", "--force", "-o", "out.y4m"],
}
# These take only files, or an index of them.
LIBRARY_WRITERS = {
    "many": ["scan", "-o", "out/"],
    "search": ["search", "-o", "out.csv"],
    "sheet": ["search", "-o", "out.jpg"],
    "clips": ["search", *ENCODING, "--clips", "out"],
}
ALL_WRITERS = WRITERS | LIBRARY_WRITERS
# A report in text says itself that its source broke off. These cannot.
MAKERS = ["plot", "mosaic", "report", "show", "film", "encode", "split", "pack", "unpack"]
# Ends the command by a signal at the worst moment: all is written, and nothing has its name yet.
SIGNALLED = """
import os, signal, sys, time
from mbstats.cli import main

def hook(event, arguments):
    if event == "os.rename" and ".mbstats-" in str(arguments[0]):
        os.kill(os.getpid(), number)
        time.sleep(60)

number = int(sys.argv.pop(1))
signal.signal(number, signal.SIG_DFL)  # the tests may run under nohup
sys.addaudithook(hook)
sys.exit(main())
"""


class Scene:
    """A folder in which a command has run once, and whose outputs now hold other bytes."""

    def __init__(self, words, video):
        self.words, self.video = words, video
        if words[0] == "search":
            assert run("index", video).status == 0
        done = run(*self.command())
        assert done.status == 0, done.stderr
        outputs = [path for path in Path().rglob("*") if path.is_file() and "out" in str(path)]
        self.largest = max(path.stat().st_size for path in outputs)
        for path in outputs:
            path.write_bytes(b"the old output")
        self._before = self._contents()

    def command(self, video=None):
        if self.words[0] == "search":
            return self.words
        return [*self.words, "--threads", "1", video or self.video]

    def _contents(self):
        """But for SQLite's side files, and the finished shots from which an encode goes on."""
        paths = (path for path in Path().rglob("*") if not re.search(r"\.db-|\.parts", str(path)))
        return {path: path.is_file() and path.read_bytes() for path in paths}

    def assert_untouched(self):
        assert self._contents() == self._before

    def assert_refused(self, done):
        """Returns the one line."""
        (line,) = complaints(done)
        assert done.status in (1, 2)
        self.assert_untouched()
        return line


@pytest.fixture(scope="module")
def videos(tmp_path_factory):
    folder = tmp_path_factory.mktemp("videos")
    video = encode(folder / "a.mp4", 40, muxing={"movflags": "faststart"})
    assert run("pack", *FAST, video, "-o", folder / "a.mkv").status == 0
    return folder


@pytest.fixture
def scene_of(videos, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tmp").mkdir()
    Path("truth.json").write_text('{"transitions": []}')
    monkeypatch.setenv("TMPDIR", str(tmp_path / "tmp"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "tmp"))
    return lambda name: Scene(ALL_WRITERS[name], video_for(name, videos))


def video_for(name, videos):
    return videos / ("a.mkv" if ALL_WRITERS[name][0] == "unpack" else "a.mp4")


@contextmanager
def full_disk(room):
    """No file can grow past `room` bytes."""
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, usual[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)


@contextmanager
def index_in_use():
    """SQLite's side files are then there already, so that it is the output that finds no room."""
    name = "library.db" if Path("library.db").exists() else ":memory:"
    with closing(sqlite3.connect(name)) as connection:
        connection.execute("PRAGMA user_version").fetchall()
        yield


def test_the_table_has_every_command_that_writes():
    others = {"completion", "index"}  # the index has transactions, and its own test below
    assert {words[0] for words in ALL_WRITERS.values()} == set(command_names()) - others


def fill_the_disk(scene):
    """Once when the largest output is nearly whole, and once at the first bytes."""
    for room in (scene.largest * 9 // 10, 20):
        with index_in_use(), full_disk(room):
            done = run(*scene.command())
        line = scene.assert_refused(done)
        assert ": out" in line.replace(f"{Path.cwd()}/", "") or "TMPDIR" in line
        assert "File too large" in line


def break_off(scene):
    with serving(scene.video.parent, breaks=lambda _: True) as url:
        assert url in scene.assert_refused(run(*scene.command(f"{url}/{scene.video.name}")))
    data = scene.video.read_bytes()
    with piping(data[: len(data) * 3 // 5]) as pipe:
        assert pipe in scene.assert_refused(run(*scene.command(pipe)))


def end_by(number, scene):
    command = [sys.executable, "-c", SIGNALLED, str(number.value), *scene.command()]
    done = subprocess.run(command, capture_output=True, timeout=HANG_SECONDS)
    assert (done.returncode, b"Traceback" in done.stderr) == (128 + number, False)
    scene.assert_untouched()


@pytest.mark.parametrize("name", cases(ALL_WRITERS, quick=["scan", "mosaic", "encode"]))
def test_a_full_disk_a_signal_or_a_source_that_breaks_off_loses_nothing(scene_of, name):
    scene = scene_of(name)
    fill_the_disk(scene)
    end_by(signal.SIGTERM, scene)
    if name in WRITERS:
        break_off(scene)


@pytest.mark.slow
def test_nor_does_a_terminal_that_hangs_up(scene_of):
    end_by(signal.SIGHUP, scene_of("split"))


def test_an_index_keeps_its_rows_on_a_full_disk(scene_of, videos):
    assert run("index", videos / "a.mp4").status == 0
    before = run("search").stdout
    with full_disk(20):
        done = run("index", videos / "a.mkv")
    (line,) = complaints(done)
    assert (done.status, "library.db" in line) == (1, True)
    assert (run("search").stdout, list(Path().glob("library.db?*"))) == (before, [])


@pytest.mark.parametrize("name", cases(MAKERS, quick=["mosaic"]))
def test_no_video_or_picture_is_made_of_a_download_that_breaks_off(scene_of, videos, name):
    with serving(videos, breaks=lambda _: True) as url:
        done = run(*WRITERS[name], f"{url}/{video_for(name, videos).name}")
    assert (done.status, list(Path().glob("*out*"))) == (1, [])


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc, in which not even root can write")
@pytest.mark.parametrize(
    "words",
    [*ALL_WRITERS.values(), ["index", "--db", "out.db"]],
    ids=" ".join,
)
def test_a_folder_that_cannot_be_written_is_found_before_the_video_is_read(scene_of, words):
    Path("a.mp4").write_text("no video")
    first = next(word for word in words if word.startswith("out"))
    shutil.copy(INDEX, "library.db")
    words = [f"/proc/{word}" if word == first else word for word in words]
    done = run(*words, *["a.mp4"] * (words[0] != "search"))
    (line,) = complaints(done)
    assert line.startswith("mbstats: /proc/out")
    assert "cannot be written" in line


@pytest.mark.parametrize("name", ["mosaic", "encode"])
def test_a_full_tmpdir_is_named(scene_of, name):
    scene = scene_of(name)
    with piping(scene.video.read_bytes()) as pipe, full_disk(20):
        done = run(*scene.command(pipe if name == "encode" else None))
    cause = "a temporary file cannot be written (see TMPDIR): File too large"
    assert scene.assert_refused(done) == f"mbstats: {tempfile.tempdir}: {cause}"


@pytest.mark.parametrize("name", ["tiles", "split"])
def test_a_folder_that_was_made_in_vain_goes_again(scene_of, name):
    scene = scene_of(name)
    words = ["new/out" if word == "out" else word for word in scene.command()]
    with full_disk(scene.largest * 9 // 10):
        done = run(*words)
    scene.assert_refused(done)
