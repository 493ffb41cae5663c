"""`scan` of several files, and of folders."""

import csv
import io
import json
from pathlib import Path

import pytest

import mbstats
from tests.library.helpers import stock
from tests.shared import fixture_truth
from tests.small_videos import encode

CUTS = [each["start"] for each in fixture_truth("cuts-pyramid.mp4")["transitions"]]


@pytest.fixture(autouse=True)
def videos(tmp_path, monkeypatch):
    monkeypatch.chdir(stock(tmp_path, {"in/sub/cuts.mp4": "cuts-pyramid.mp4"}))
    encode("in/=still.mp4", 1)


def test_workers_give_each_file_its_outcome_in_order():
    Path("in/bad.mp4").touch()
    told = []
    still, bad, cuts = mbstats.scan_many("in", threads=2, progress=lambda *at: told.append(at))
    assert (still.path, still.result.frames, still.error) == ("in/=still.mp4", 1, None)
    assert bad == mbstats.Scanned("in/bad.mp4", error="the file is empty")
    assert [each.start for each in cuts.result.transitions] == CUTS
    assert told == [(1, 1 / 3), (2, 2 / 3), (3, 1)]


@pytest.mark.usefixtures("without_workers")
class TestCommand:
    def test_json_is_a_list_of_results_and_a_bad_file_only_changes_the_status(self, run):
        status, out, err = run("scan", "gone.mp4", "in", "--format", "json")
        assert (status, err) == (1, "mbstats: gone.mp4: no such file\n")
        found = {
            r["video"]["path"]: [t["start"] for t in r["transitions"]] for r in json.loads(out)
        }
        assert found == {"in/=still.mp4": [], "in/sub/cuts.mp4": CUTS}

    def test_an_earlier_output_stays_when_every_video_fails(self, run):
        Path("a.mp4").touch()
        Path("b.mp4").touch()
        Path("out.json").write_text("earlier")
        status, _, err = run("scan", "a.mp4", "b.mp4", "-o", "out.json")
        assert (status, Path("out.json").read_text()) == (1, "earlier")
        assert err.endswith("out.json: not written, since no video could be scanned\n")

    def test_lines_and_tables_name_their_video(self, run):
        lines = map(json.loads, run("scan", "in", "--format", "jsonl")[1].splitlines())
        assert [(line["path"], line["start"]) for line in lines] == [
            ("in/sub/cuts.mp4", frame) for frame in CUTS
        ]
        table = run("scan", "in")[1]
        assert table.index("=still.mp4") < table.index("cuts.mp4")

    def test_csv_has_motion_though_the_first_video_has_none(self, run, monkeypatch):
        monkeypatch.chdir("in")
        out = run("scan", "=still.mp4", "sub", "--motion", "--format", "csv")[1]
        still, *cuts = csv.DictReader(io.StringIO(out))
        assert (still["path"], still["camera"]) == ("./=still.mp4", "")  # and no formula
        assert [int(row["start_frame"]) for row in cuts if row["camera"]] == [0, *CUTS]

    def test_a_folder_gets_a_file_a_video_in_any_format(self, run):
        assert run("scan", "in", "-o", "out/", "--format", "qpfile") == (0, "", "")
        assert Path("out/=still.mp4.qp").exists()
        lines = Path("out/sub/cuts.mp4.qp").read_text().splitlines()
        assert [int(line.split()[0]) for line in lines][-len(CUTS) :] == CUTS

    def test_saved_statistics_go_to_a_folder_under_their_own_name(self, run):
        mbstats.scan("in/=still.mp4", save_stats="in/sub/still.zip")
        assert run("scan", "in/sub/still.zip", "in/sub/cuts.mp4", "-o", "out/") == (0, "", "")
        assert {path.name for path in Path("out").iterdir()} == {"still.zip.json", "cuts.mp4.json"}

    def test_one_video_goes_to_a_folder_as_many_do(self, run):
        assert run("scan", "in/=still.mp4", "-o", "out/") == (0, "", "")
        assert json.loads(Path("out/=still.mp4.json").read_text())["frames"] == 1

    @pytest.mark.parametrize(
        ("words", "cause"),
        [
            ("--motion -o all.jsonl", "motion belongs to shots"),
            ("--motion -o out/ --format jsonl", "motion belongs to shots"),
            ("-o all.edl", "give -o FOLDER/"),
            ("-o in/sub/cuts.mp4 --format json --force", "never overwritten"),
            ("--save-stats a.zip", "one video at a time"),
            ("--shots a.json", "one video at a time"),
        ],
    )
    def test_what_suits_only_one_video_is_refused(self, words, cause, run):
        status, _, err = run("scan", "in", *words.split())
        assert status
        assert cause in err
        assert [path.name for path in Path().iterdir()] == ["in"]
