"""The four commands as a user runs them, and what they leave after a failure."""

import json
import subprocess
import sys

import pytest

from mbstats.base.errors import OutputError
from mbstats.cli import main
from mbstats.transcode.encode import encode
from mbstats.transcode.pack import pack
from mbstats.transcode.split import split
from mbstats.transcode.unpack import unpack
from tests.transcode import media
from tests.transcode.media import CUTS, EXACT, film, shots_at

COMMANDS = {
    "encode": lambda video, out, **o: encode(video, out / "a.mp4", shots=shots_at(), **EXACT, **o),
    "split": lambda video, out, **o: split(video, out / "a", shots=shots_at(), **EXACT, **o),
    "pack": lambda video, out, **o: pack(video, out / "a.mkv", shots=shots_at(), **EXACT, **o),
    "unpack": lambda video, out, **o: unpack(video.with_name("p.mkv"), out / "a.ts", **EXACT, **o),
}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    video = film(tmp_path_factory.mktemp("commands") / "plain.mkv")
    cuts = [{"kind": "cut", "start": cut, "end": cut} for cut in CUTS]
    video.with_suffix(".json").write_text(json.dumps({"frames": 60, "transitions": cuts}))
    pack(video, video.with_name("p.mkv"), shots=shots_at(), **EXACT)
    return video


@pytest.fixture
def printed(plain, capsys):
    def run(command, *words):
        shots = plain.with_suffix(".json")
        assert main([command, str(plain), "--shots", str(shots), *map(str, words)]) == 0
        return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]

    return run


def test_dry_run_prints_the_plan_and_writes_nothing(printed, tmp_path):
    lines = printed("encode", "--gop", "0.6s", "--dry-run", "-o", tmp_path / "a.mp4")
    assert lines[1:5] == ["0 13 start", "13 11 cut", "24 15 cut", "39 2 interval"]
    assert list(tmp_path.iterdir()) == []


def test_comparisons_are_printed(printed):
    words = ("--compare", "--encoder", "x264", "--preset", "ultrafast")
    lines = printed("encode", "--bitrate", "384k", *words)
    assert lines[4].startswith("fixed 64 kbit/s") and lines[-3].startswith("fixed +0.00 %")
    assert "without reordering: +" in printed("pack", *words)[-2]


def test_pack_warns_once_where_it_will_not_pay(tmp_path, capsys):
    source = film(tmp_path / "in.mkv", times=list(range(0, 960, 40)))
    assert main(["pack", str(source), "--preset", "ultrafast", "-o", str(tmp_path / "a.mkv")]) == 0
    assert capsys.readouterr().err.count("will not pay") == 1


def test_split_says_how_each_piece_was_made(printed, tmp_path):
    lines = printed("split", "-o", tmp_path, "--preset", "ultrafast")
    assert lines[1] == f"0 13 copied {tmp_path / 'plain-001.mkv'}"
    assert lines[2].startswith("13 24 encoded (x264, CRF 18)")


def test_unpack_reads_a_pipe_and_writes_y4m_to_one(plain, tmp_path):
    with plain.with_name("p.mkv").open("rb") as source, (tmp_path / "a.y4m").open("wb") as out:
        command = [sys.executable, "-m", "mbstats", "unpack", "-", "-o", "-"]
        subprocess.run(command, stdin=source, stdout=out, check=True)
    assert media.digests(tmp_path / "a.y4m") == media.digests(plain)


@pytest.mark.parametrize("command", COMMANDS)
def test_ctrl_c_leaves_nothing(plain, tmp_path, command):
    def interrupt(frames, share):
        if 40 <= frames < 60 and any(tmp_path.iterdir()):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        COMMANDS[command](plain, tmp_path, progress=interrupt)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("command", COMMANDS)
def test_full_disk_is_told_and_leaves_nothing(plain, tmp_path, command):
    resource = pytest.importorskip("resource")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(OutputError, match="too large"):
        try:
            resource.setrlimit(resource.RLIMIT_FSIZE, (3000, limits[1]))
            COMMANDS[command](plain, tmp_path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == []


def test_input_is_never_overwritten(plain):
    with pytest.raises(OutputError, match="never overwritten"):
        encode(plain, plain, force=True)
