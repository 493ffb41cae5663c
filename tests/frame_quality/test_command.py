"""`mbstats quality` and its three formats."""

import csv
import json

import pytest

from tests.frame_quality.videos import spoilt, write
from tests.shared import FIXTURES


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    """Snow in frames 5 to 14, and a cut at 22."""
    frames = spoilt("snow", 61, 71, 86)[56:]
    return write(tmp_path_factory.mktemp("quality") / "snow.ts", frames)


def test_the_table_names_the_fault_and_the_scene_change(run_cli, video):
    run = run_cli("quality", video)
    rows = [line.split() for line in run.stdout.splitlines()]
    assert (run.status, run.stderr) == (0, "")
    [score] = (
        r[5] for r in rows if r[:5] == ["no-signal", "00:00:00.200", "00:00:00.600", "5", "10"]
    )
    assert -1 <= float(score) < -0.95
    assert "1 fault in 10 of 30 frames (33.3%)" in run.stdout
    assert "1 scene change, at frame 22" in run.stdout


def test_json_from_a_pipe_has_every_field_of_the_sample(run_cli, video):
    sample = json.loads((FIXTURES / "formats" / "quality-v1.json").read_text())
    found = json.loads(run_cli("quality", "-", "--format=json", stdin=video.read_bytes()).stdout)
    assert list(found) == list(sample)
    assert found["video"].keys() == sample["video"].keys()
    for name in ("version", "first_frame", "frames", "scene_changes"):
        assert found[name] == sample[name]
    assert found["spans"] == [pytest.approx(span, abs=0.05) for span in sample["spans"]]
    assert [score < 0 for score in found["scores"]] == [5 <= frame < 15 for frame in range(30)]


def test_csv_has_a_row_for_each_frame_of_the_range(run_cli, video, tmp_path):
    assert run_cli("quality", video, "--start", 3, "-o", tmp_path / "out.csv").status == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [(int(row["frame"]), float(row["time_seconds"])) for row in rows] == [
        (frame, frame / 25) for frame in range(3, 30)
    ]
    assert [row["kind"] for row in rows] == [""] * 2 + ["no-signal"] * 10 + [""] * 15
    assert [row["frame"] for row in rows if row["scene_change"] == "1"] == ["22"]


def test_a_file_that_is_no_video_leaves_one_line_and_no_output(run_cli, tmp_path):
    (tmp_path / "notes.mp4").write_text("not a video")
    run = run_cli("quality", "notes.mp4", "-o", "out.json", cwd=tmp_path)
    assert run.status != 0
    assert (run.stderr.count("\n"), "notes.mp4" in run.stderr) == (1, True)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.mp4"]
