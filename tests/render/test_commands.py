import pytest

from mbstats.cli import main
from tests.made_results import truth_path
from tests.shared import FIXTURES

VIDEO = FIXTURES / "wipe.mp4"
COMMANDS = {
    "mosaic": ("o.jpg", b"\xff\xd8", []),
    "plot": ("o.png", b"\x89PNG", ["--start", "10"]),
    "show": ("o.png", b"\x89PNG", ["--frame", "3", "--draw", "qp,partitions"]),
    "report": ("o.html", b"<!doctype html>", ["--shots", str(truth_path(VIDEO))]),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_writes_its_one_file(command, tmp_path):
    name, opening, flags = COMMANDS[command]
    assert main([command, str(VIDEO), "-o", str(tmp_path / name), *flags]) == 0
    assert [path.read_bytes()[: len(opening)] for path in tmp_path.iterdir()] == [opening]


@pytest.mark.parametrize("command", COMMANDS)
@pytest.mark.parametrize(
    ("video", "folder", "suffix", "status", "cause"),
    [
        ("-", "", "", 1, "standard input: a pipe or a live stream can be read only once"),
        ("absent.mp4", "", "", 1, "absent.mp4: no such file"),
        (__file__, "", "", 1, "not a video"),
        (VIDEO, "absent", "", 1, "its folder does not exist"),
        (VIDEO, "", ".doc", 2, "the name must end in"),
    ],
)
def test_bad_input_gets_one_line(command, video, folder, suffix, status, cause, tmp_path, capsys):
    name, _, flags = COMMANDS[command]
    output = tmp_path / folder / (name + suffix)
    assert main([command, str(video), "-o", str(output), *flags]) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())
