import csv
import io
import json
from dataclasses import replace

import numpy as np
import pytest

import mbstats
from mbstats import UsageError
from mbstats.reading import coded
from mbstats.reading.parsing import Parser
from mbstats.results.writing import plain_data
from tests.browser import browser  # noqa: F401
from tests.motion.filming import FRAMES, SPEED, film_shots, move_of
from tests.render.conftest import lettering  # noqa: F401
from tests.render.videos import pixels, shots_of
from tests.render.visit import Visit
from tests.shared import FIXTURES

MOVES = [("pan", "right"), ("static", None), ("tilt", "up")]


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    return film_shots(tmp_path_factory.mktemp("motion") / "three.mp4", MOVES)


@pytest.fixture(scope="module")
def result(video):
    return mbstats.scan(video, motion=True)


def motions(result):
    return [shot.motion for shot in result.shots]


def written(result, path):
    mbstats.write_result(result, path)
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "options",
    [{}, {"effort": "fast"}, {"effort": "full"}, {"detector": "intra"}, {"detector": "pixel"},
     {"engine": "pyav"}, {"engine": "pyav", "detector": "intra"}],
    ids=str,
)  # fmt: skip
def test_each_shot_has_its_own_move_and_the_transitions_stay(video, options):
    plain, measured = (mbstats.scan(video, motion=wanted, **options) for wanted in (False, True))
    assert motions(plain) == [None] * 3
    assert [move_of(motion) for motion in motions(measured)] == MOVES
    assert measured.transitions == plain.transitions


def test_the_frames_of_a_wipe_count_for_neither_shot(video):
    shots = shots_of(video, 3 * FRAMES, ("wipe", 5, FRAMES + 5), 2 * FRAMES)
    path = video.with_name("wipe.json")
    mbstats.write_result(shots, path)
    after = mbstats.load_result(path, video, motion=True).shots[1]
    assert after.start < FRAMES
    assert after.motion.activity < SPEED / 50


def test_a_range_has_the_motion_of_the_whole_scan(video, result):
    assert motions(mbstats.scan(video, motion=True, start=FRAMES)) == motions(result)[1:]


def test_batches_and_threads_change_nothing(video, result, monkeypatch):
    monkeypatch.setattr(coded, "FILE_BATCH_FRAMES", 2)
    assert motions(mbstats.scan(video, motion=True, threads=3)) == motions(result)


def test_at_full_effort_no_frame_is_parsed_twice(video, monkeypatch):
    parsed, start = [], Parser.start

    def spy(self, columns, *arguments, **options):
        parsed.extend(columns["frame"])
        return start(self, columns, *arguments, **options)

    monkeypatch.setattr(Parser, "start", spy)
    mbstats.scan(video, motion=True, effort="full")
    assert parsed == list(range(3 * FRAMES))


def test_the_parsed_share_counts_what_motion_reads():
    plain, measured = (
        mbstats.scan(FIXTURES / "cuts-pyramid.mp4", effort="fast", motion=wanted).parsed_share
        for wanted in (False, True)
    )
    assert plain < measured <= 1


def test_the_table_names_the_moves(video, run_cli):
    heading, *rows = run_cli("scan", video, "--motion").stdout.splitlines()[2:6]
    column = slice(heading.index("Camera"), heading.index("Speed"))
    assert [row[column].strip() for row in rows] == ["pan right", "static", "tilt up"]


def test_the_csv_has_motion_columns_only_when_measured(video, result, tmp_path):
    rows = list(csv.DictReader(io.StringIO(written(result, tmp_path / "shots.csv"))))
    assert [(row["camera"], row["direction"] or None) for row in rows] == MOVES
    assert float(rows[0]["speed"]) == pytest.approx(SPEED, rel=0.1)
    assert min(float(rows[0]["share_left"]), float(rows[2]["share_down"])) > 0.9
    assert "camera" not in written(mbstats.scan(video), tmp_path / "plain.csv")


def test_saved_motion_lasts_while_a_shots_frames_do(video, result, tmp_path):
    path = tmp_path / "shots.json"
    document = json.loads(written(result, path))
    saved = [plain_data(motion) for motion in motions(result)]
    assert [plain_data(motion) for motion in motions(mbstats.load_result(path))] == saved
    document["transitions"].append({"start": 60, "end": 60})
    path.write_text(json.dumps(document))
    kept = motions(mbstats.load_result(path, video))
    assert [plain_data(motion) for motion in kept] == [*saved[:2], None, None]
    anew = motions(mbstats.load_result(path, video, motion=True))
    assert [move_of(motion) for motion in anew] == [*MOVES, MOVES[-1]]
    with pytest.raises(UsageError, match="name the video"):
        mbstats.load_result(path, motion=True)


@pytest.mark.parametrize(
    ("field", "value"),
    [("camera", "<b>"), ("activity", "fast"), ("activity", -1), ("speed", float("nan")),
     ("directions", []), ("directions", [1e300] * 8)],
)  # fmt: skip
def test_garbled_motion_is_refused_by_its_place(field, value, result, tmp_path):
    path = tmp_path / "shots.json"
    document = json.loads(written(result, path))
    document["shots"][1]["motion"][field] = value
    path.write_text(json.dumps(document))
    with pytest.raises(mbstats.InputError, match=rf"shots\.json.*shots\[1\]\.motion\.{field}"):
        mbstats.load_result(path)


def test_saved_statistics_keep_the_motion(video, result, tmp_path):
    stats = tmp_path / "stats.zip"
    mbstats.scan(video, motion=True, save_stats=stats)
    assert motions(mbstats.scan(stats, motion=True)) == motions(result)
    with pytest.raises(UsageError, match="saved without --motion"):
        mbstats.scan(FIXTURES / "formats" / "stats-1.zip", motion=True)


def test_a_list_of_transitions_refuses_motion(video):
    with pytest.raises(UsageError, match="belongs to shots"):
        next(mbstats.iter_transitions(video, motion=True))


def test_a_tile_shows_the_move_and_a_rose(video, result, lettering, tmp_path):  # noqa: F811
    first = replace(result, shots=result.shots[:1], transitions=())
    [page] = mbstats.mosaic(video, tmp_path / "m.png", shots=first)
    assert any(text.startswith("pan right") for text, *_ in lettering)
    levels = pixels(page)
    rows, columns = np.nonzero(levels[..., 2] - levels[..., 0] > 100)
    in_rose = columns > columns.max() - 25
    heights = [np.ptp(rows[columns == x]) for x in np.unique(columns[in_rose])]
    assert heights[3] > heights[-2]  # it widens to the left


@pytest.mark.slow
def test_the_report_shows_the_motion_of_unchanged_shots(video, result, browser, tmp_path):  # noqa: F811
    visit = Visit(
        browser, mbstats.report(video, tmp_path / "r.html", shots=result, near_misses=False)
    )
    visit.find("[aria-controls=shots]")[0].click()
    visit.until("document.querySelectorAll('.rose').length == 3")
    labels = [each.text.split(" · ")[0] for each in visit.find(".move")]
    assert labels == ["pan right", "static", "tilt up"]
    visit.press("x")
    moves = [shot["motion"] for shot in json.loads(visit.download().read_text())["shots"]]
    assert moves == [None, plain_data(result.shots[2].motion)]
    assert browser.get_log("browser") == []
