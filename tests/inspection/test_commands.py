"""The `frames`, `info` and `nals` commands."""

import csv
import json
import subprocess
import sys

import pytest

from mbstats.cli import main
from tests.shared import FIXTURES, SHARED, fixture_truth, manifest, needs_shared
from tests.small_videos import encode

VIDEO = FIXTURES / "cuts-pyramid.mp4"
SAMPLE = FIXTURES / "formats" / "info-v1.json"
COMMANDS = [["frames"], ["frames", "--slices"], ["info"], ["nals", "--fields"]]
REQUIRED = [
    "frame",
    "time_seconds",
    "type",
    "size_bytes",
    "mbs",
    "intra_mbs",
    "skip_mbs",
    "qp_mean",
]


@pytest.fixture
def run(capsys):
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


def test_csv_and_jsonl_hold_the_same_frames(run):
    table = list(csv.DictReader(run("frames", VIDEO)[1].splitlines()))
    lines = list(map(json.loads, run("frames", VIDEO, "--format", "jsonl")[1].splitlines()))
    assert list(table[0])[:8] == REQUIRED
    assert [line["frame"] for line in lines] == list(range(fixture_truth(VIDEO)["frames"]))
    assert table == [
        {name: str(int(v) if isinstance(v, bool) else v) for name, v in line.items()}
        for line in lines
    ]


@pytest.mark.parametrize("form", ["csv", "jsonl"])
def test_a_column_that_pyav_cannot_know_is_absent(run, form):
    text = run("frames", VIDEO, "--engine", "pyav", "--format", form)[1]
    assert "intra_mbs" in text
    assert "skip_mbs" not in text


def test_the_outputs_extension_chooses_the_format(run, tmp_path):
    assert run("nals", VIDEO, "--fields", "-o", tmp_path / "a.csv") == (0, "", "")
    first = next(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert (first["name"], first["packet"]) == ("SPS", "")
    assert json.loads(first["fields"])["pic_width_in_mbs_minus1"] == 176 // 16 - 1


def shape(value):
    return {k: shape(v) for k, v in value.items()} if isinstance(value, dict) else type(value)


def test_info_json_keeps_the_fields_of_its_version(run):
    document, sample = json.loads(run("info", VIDEO, "--format", "json")[1]), SAMPLE.read_text()
    assert (document["version"], document["frame_rate"]) == (1, "25/1")
    assert shape(document) == shape(json.loads(sample))


def test_info_text_has_every_section_and_no_escape_from_a_name(run, tmp_path):
    text = run("info", encode(tmp_path / "a\x1b[31m.264"))[1]
    for words in ("High profile", "64x48", "IBBPBBPBBP", "Where the bits go", "Entropy", "x264"):
        assert words in text
    assert "\x1b" not in text


def test_a_warning_is_told_once(run, tmp_path):
    status, _, errors = run("frames", encode(tmp_path / "a.264", 60), "--fps", "10")
    assert (status, errors.count("\n"), "--fps is not used" in errors) == (0, 1, True)


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_a_failure_is_one_line_and_loses_nothing(run, tmp_path, command):
    (kept := tmp_path / "kept.csv").write_text("earlier work")
    command = [*command, "--format", "json" if command == ["info"] else "csv"]
    status, output, errors = run(*command, tmp_path / "missing.mp4", "-o", kept)
    assert (status, output, errors.count("\n")) == (1, "", 1)
    before = (video := encode(tmp_path / "a.264", 2)).read_bytes()
    assert run(*command, video, "-o", video, "--force")[0] == 1
    assert (kept.read_text(), video.read_bytes()) == ("earlier work", before)
    assert sorted(tmp_path.iterdir()) == [video, kept]


@pytest.mark.parametrize(
    "words", [["--slices", "--engine", "pyav"], ["--threads", "0"], ["--stream", "-1"]]
)
def test_wrong_usage_is_status_2(run, words):
    status, output, errors = run("frames", VIDEO, *words)
    assert (status, output, errors.count("\n")) == (2, "", 1)


def test_head_ends_a_listing_quietly():
    command = [sys.executable, "-m", "mbstats", "nals", "--fields", FIXTURES / "movie.264"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"offset" in process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("entry", manifest("h264/wild/"), ids=lambda entry: entry["path"])
def test_each_wild_file_works_or_says_why_in_one_line(run, entry):
    path = SHARED / entry["path"]
    is_h264 = "not-h264" not in path.name and "mjpeg" not in path.name
    for command in [*COMMANDS, ["scan"]]:
        status, output, errors = run(*command, path)
        must_work = entry["ffmpeg_clean"] and entry["frames"] and (is_h264 or len(command) == 1)
        if status == 0:
            assert output
        else:
            assert not must_work, errors
            assert (status, errors.count("\n"), path.name in errors) == (1, 1, True)
