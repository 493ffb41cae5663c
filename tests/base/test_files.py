"""An output appears whole or not at all, and never takes the place of an input."""

import os
import subprocess
import sys

import pytest

from mbstats import OutputError, UsageError, scan
from mbstats.base.files import check_output, output_folder, text_output, together, write_file
from mbstats.base.temporary import temporary_folder
from tests.shared import FIXTURES


def write_text(path):
    with text_output(path) as output:
        output.write("new")


WRITES = {"text": write_text, "bytes": lambda path: write_file(path, b"new")}


def test_a_failure_leaves_the_earlier_file_and_nothing_else(tmp_path):
    (path := tmp_path / "a.csv").write_text("earlier")
    with pytest.raises(KeyboardInterrupt), text_output(path) as output:
        output.write("half")
        raise KeyboardInterrupt
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"a.csv": "earlier"}


def test_outputs_that_belong_together_appear_together_or_not_at_all(tmp_path):
    (page := tmp_path / "page").write_text("earlier")

    @together()
    def write(last):
        write_text(page)
        with output_folder(tmp_path / "new" / "tiles") as folder:
            write_text(folder / "tile")
        write_text(last)

    with pytest.raises(OutputError):
        write(tmp_path / "no" / "track")
    assert (list(tmp_path.iterdir()), page.read_text()) == ([page], "earlier")
    write(tmp_path / "track")
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["new"] * 3


@pytest.mark.parametrize("link", ["symlink_to", "hardlink_to"])
def test_an_input_is_known_under_another_name(tmp_path, link):
    (video := tmp_path / "a.mp4").touch()
    getattr(tmp_path / "b.csv", link)(video)
    with pytest.raises(OutputError, match="is an input"):
        check_output(tmp_path / "b.csv", [video], force=True)


def test_a_video_is_replaced_only_with_force(tmp_path):
    (video := tmp_path / "a.MP4").touch()
    with pytest.raises(OutputError, match="--force"):
        check_output(video)
    assert check_output(video, force=True) == video


@pytest.mark.parametrize(
    ("name", "cause"), [(".", "a folder"), ("new/", "a folder"), ("no/a.csv", "does not exist")]
)
def test_an_impossible_output_is_refused_before_any_work(tmp_path, name, cause):
    with pytest.raises(OutputError, match=cause):
        check_output(f"{tmp_path}/{name}")


@pytest.mark.parametrize("function", [check_output, scan])
def test_an_empty_name_is_not_the_current_folder(function):
    with pytest.raises(UsageError, match="name is empty"):
        function("")


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    (path := tmp_path / "a.csv").touch(0o600)
    with text_output(path) as output:
        output.write("new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


@pytest.mark.parametrize("write", ["text", "bytes"])
@pytest.mark.parametrize("name", ["/dev/fd/{}", "/proc/self/fd/{}", "link.mp4"])
def test_an_open_file_is_written_where_it_stands_and_never_replaced(tmp_path, name, write):
    with (tmp_path / "log").open("wb", buffering=0) as log:
        (tmp_path / "link.mp4").symlink_to(f"/dev/fd/{log.fileno()}")
        log.write(b"before ")
        WRITES[write](tmp_path / name.format(log.fileno()))
        log.write(b" after")
    assert (tmp_path / "log").read_text() == "before new after"


@pytest.mark.parametrize("write", ["text", "bytes"])
def test_a_named_pipe_and_a_link_to_it_stay_what_they_are(tmp_path, write):
    os.mkfifo(pipe := tmp_path / "pipe")
    (link := tmp_path / "link").symlink_to(pipe)
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        WRITES[write](link)
        assert (reader.read(), pipe.is_fifo(), link.is_symlink()) == (b"new", True, True)


@pytest.mark.parametrize("write", ["text", "bytes"])
def test_a_full_device_is_named(write):
    with pytest.raises(OutputError, match="/dev/full: cannot be written: No space"):
        WRITES[write]("/dev/full")


def test_dev_stdout_appends_to_a_log(tmp_path):
    (log := tmp_path / "log").write_text("earlier\n")
    command = [sys.executable, "-m", "mbstats", "scan", FIXTURES / "wipe.mp4", "-o", "/dev/stdout"]
    with log.open("a") as output:
        subprocess.run(command, stdout=output, check=True)
    assert log.read_text().startswith("earlier\n")
    assert "2 shots" in log.read_text()


def test_a_signal_just_after_a_temporary_folder_is_made_leaves_nothing(tmp_path, monkeypatch):
    mkdir = os.mkdir

    def interrupted(*arguments):
        mkdir(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(os, "mkdir", interrupted)
    with pytest.raises(KeyboardInterrupt), temporary_folder(tmp_path):
        pass
    assert list(tmp_path.iterdir()) == []
