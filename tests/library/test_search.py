"""Every condition, order and format of `search`, on an index of made-up shots."""

import csv
import io
import json
import os
import shutil
from dataclasses import asdict, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import mbstats
from mbstats.base.model import Motion, Transition
from mbstats.frame_quality import Quality, QualitySpan
from mbstats.library import searching
from mbstats.library.database import for_writing
from mbstats.library.match_mosaic import TILE
from mbstats.library.rows import rows_of
from mbstats.library.store import Store
from mbstats.library.walk import Found
from mbstats.render.sheet import lay_out
from tests.library.helpers import SAMPLE, all_rows, query, states
from tests.made_results import made_up_result, result_from_truth
from tests.shared import FIXTURES, fixture_truth

ODD_PATH = os.fsdecode(b'/b/it\'s, "[odd]"\n\x1b\xe9.mp4')


def put(db, result, quality=None):
    path = result.video.path
    with for_writing(db) as connection:
        file = Found(mbstats.Input(path), path, (0, 0, 0))
        Store(connection).put(file, "{}", rows_of(result, quality))


def moving(result, *moves):
    motions = (
        move
        and Motion(
            camera=move[0],
            direction=move[1],
            activity=move[2],
            speed=0.0,
            object_activity=0.0,
            directions=(1.0, *[0.0] * 7),
        )
        for move in moves
    )
    shots = (replace(s, motion=m) for s, m in zip(result.shots, motions, strict=True))
    return replace(result, shots=tuple(shots))


def judged(result, scores, *faulty):
    spans = tuple(
        QualitySpan(kind="black", start=a, end=b, start_seconds=0, end_seconds=0, score=-1.0)
        for a, b in faulty
    )
    unused = dict.fromkeys(["scene_changes", "c_min", "s_b", "h_d", "_ticks"], ())
    facts = {"first_frame": 0, "frames": result.frames, "_tick_seconds": Fraction(1, 25)}
    return Quality(video=result.video, spans=spans, scores=scores, **facts, **unused)


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    """
    | Shot | Frames | Seconds | Opens with | Camera    | Activity | Quality | Faulty |
    | a1   | 50     | 2       |            | static    | 0        | 1       | 0      |
    | a2   | 100    | 4       | cut        | pan left  | 0.3      | 0       | 0.5    |
    | a3   | 25     | 1       | fade       | zoom in   | 0.1      | 0.5     | 0      |
    | b1   | 75     | 1.5     |            | pan right | 0.2      |         |        |
    | b2   | 150    | 3       | dissolve   |           |          |         |        |
    """
    db = tmp_path_factory.mktemp("index") / "library.db"
    b = made_up_result([Transition("dissolve", 70, 80)], 225, rate=Fraction(50), path=ODD_PATH)
    put(db, moving(b, ("pan", "right", 0.2), None))
    openings = [Transition("cut", 50, 50), Transition("fade", 140, 160)]
    a = made_up_result(openings, 175, path="/a/plain.mp4")
    # The black of the fade counts against neither of its shots.
    scores = [1.0] * 95 + [-1.0] * 65 + [0.5] * 15
    moves = ("static", None, 0.0), ("pan", "left", 0.3), ("zoom", "in", 0.1)
    put(db, moving(a, *moves), judged(a, scores, (95, 160)))
    return db


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("", "a1 a2 a3 b1 b2"),
        ("--min-length 2s", "a1 a2 b2"),
        ("--max-length 0:01.5", "a3 b1"),
        ("--min-length 75 --max-length 3s", "b1 b2"),
        ("--min-clean-length 90", "a2 b2"),
        ("--min-clean-length 0.6s --max-clean-length 1.4s", "a3 b1"),
        ("--camera pan", "a2 b1"),
        ("--camera static zoom --camera shake", "a1 a3"),
        ("--direction left in", "a2 a3"),
        ("--min-activity 0.2", "a2 b1"),
        ("--max-activity 0.1", "a1 a3"),
        ("--transition none fade", "a1 a3 b1"),
        ("--transition wipe", ""),
        ("--min-quality 0.5", "a1 a3"),
        ("--max-quality 0", "a2"),
        ("--max-faulty 0.49", "a1 a3"),
        ("--max-faulty 0.5 --camera pan", "a2"),
        ("--path [odd]", "b1 b2"),
        ("--path /a/*.mp?", "a1 a2 a3"),
        ("--path %", ""),
        ("--path ')OR(1)OR('", ""),
        ("--descending", "b2 b1 a3 a2 a1"),
        ("--descending --min-length 50 --limit 3", "b2 b1 a2"),
        ("--sort length", "a3 b1 a1 b2 a2"),
        ("--sort activity", "a1 a3 b1 a2 b2"),
        ("--sort quality --descending --limit 3", "a1 a3 a2"),
        ("--limit 0", ""),
        (f"--limit {10**30} --min-length 150", "b2"),
    ],
)
@pytest.mark.parametrize("many", [2, searching.MANY], ids=["many", "few"])
def test_conditions_and_orders(words, expected, many, db, run, monkeypatch):
    monkeypatch.setattr(searching, "MANY", many)
    status, out, err = run("search", "--db", db, "--format", "json", *words.split())
    assert (status, err) == (0, "")
    assert [f"{s['path'][1]}{s['shot']}" for s in json.loads(out)["shots"]] == expected.split()


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("--min-length soon", 2, "a length is frames"),
        ("--min-length 3s --max-length 2s", 2, "above the greatest"),
        ("--min-quality 2", 2, "from -1 to 1"),
        ("--min-activity nan", 2, "from 0 up"),
        ("--unique", 1, "index again with --pictures"),
        ("--no-blank", 1, "index again with --pictures"),
        ("--limit -1", 2, "0 or more"),
        ("--format parquet", 2, "name one with -o"),
        ("-o a.xyz", 2, "names no format"),
        ("-o a.mp4 --format csv", 1, "the name of a video"),
        ("-o library.db --format csv", 1, "never overwritten"),
        ("-o a.png --transition wipe", 1, "no shot matches"),
        ("--db other.db", 1, "no such index"),
    ],
)
def test_a_wrong_search_gets_one_line_and_writes_nothing(
    words, status, cause, db, run, monkeypatch
):
    monkeypatch.chdir(db.parent)
    before = db.read_bytes()
    given, out, err = run("search", *words.split())
    assert (given, out, err.count("\n")) == (status, "", 1)
    assert cause in err
    assert (list(db.parent.iterdir()), db.read_bytes()) == ([db], before)


def test_a_word_of_the_caller_never_becomes_sql(db):
    for option in ("sort", "camera", "direction", "transition"):
        with pytest.raises(mbstats.UsageError, match="choose from"):
            mbstats.search(db, **{option: "1; DROP TABLE shots"})


def test_json_lines_and_csv_hold_the_same_shots(db, tmp_path):
    matches = list(mbstats.search(db))
    rows = list(map(asdict, matches))
    assert rows[2].items() >= {"start_frame": 150, "clean_start_seconds": 6.4}.items()
    texts = {}
    for suffix in ("json", "jsonl", "csv"):
        [path] = mbstats.write_matches(matches, tmp_path / f"a.{suffix}")
        texts[suffix] = path.read_text(encoding="utf-8")
    assert json.loads(texts["json"]) == {"version": 1, "shots": rows}
    assert list(map(json.loads, texts["jsonl"].splitlines())) == rows
    assert list(csv.DictReader(io.StringIO(texts["csv"]))) == [
        {k: "" if v is None else str(v).replace("\udce9", r"\udce9") for k, v in row.items()}
        for row in rows
    ]


def test_no_cell_of_a_csv_is_a_formula(db):
    match = replace(next(mbstats.search(db)), path="=cmd()", camera="@x", quality=-0.5)
    mbstats.write_matches([match], text := io.StringIO(), "csv")
    [row] = csv.DictReader(io.StringIO(text.getvalue()))
    assert (row["path"], row["camera"], row["quality"]) == ("./=cmd()", "./@x", "-0.5")


@pytest.mark.slow
def test_parquet_keeps_its_types_even_when_empty(db, tmp_path, run):
    parquet = pytest.importorskip("pyarrow.parquet", reason="needs the parquet extra")
    tables = []
    for limit in (5, 0):
        assert run("search", "--db", db, "--limit", limit, "-o", tmp_path / "a.parquet")[0] == 0
        tables.append(parquet.read_table(tmp_path / "a.parquet"))
    expected = [replace(m, path=m.path.replace("\udce9", r"\udce9")) for m in mbstats.search(db)]
    assert tables[0].to_pylist() == list(map(asdict, expected))
    assert (tables[1].num_rows, tables[1].schema) == (0, tables[0].schema)


def test_the_table_has_a_line_a_shot_and_no_control_character(db):
    mbstats.write_matches(mbstats.search(db), text := io.StringIO())
    _, *lines, _, total = text.getvalue().splitlines()
    assert " ".join(lines[1].split()) == "2 00:00:02.000 4.00 cut pan left 0.300 0.00 /a/plain.mp4"
    assert (len(lines), total) == (5, "5 shots")
    assert "\x1b" not in text.getvalue()


def test_a_table_says_where_it_stops_short(tmp_path, run):
    cuts = [Transition("cut", frame, frame) for frame in range(1, 101)]
    put(db := tmp_path / "a.db", made_up_result(cuts, 101))
    _, out, err = run("search", "--db", db)
    assert out.endswith("\n100 shots\n")
    assert "the first 100" in err
    assert run("search", "--db", db, "--format", "jsonl")[1].count("\n") == 101
    assert "index again with --quality" in run("search", "--db", db, "--sort", "quality")[2]


def test_a_mosaic_shows_each_match_from_its_own_video(tmp_path, run):
    db, videos = tmp_path / "a.db", [FIXTURES / "cuts-pyramid.mp4", FIXTURES / "cuts-mpeg4.avi"]
    for video in videos:
        put(db, result_from_truth(video))
    put(db, made_up_result([], 1, path=tmp_path / "gone.mp4"))
    status, out, err = run("search", "--db", db, "--sort", "length", "-o", tmp_path / "a.png")
    assert (status, out) == (0, f"{tmp_path / 'a.png'}\n")
    assert err == f"mbstats: warning: {tmp_path / 'gone.mp4'}: no such file\n"
    _, *matches = mbstats.search(db, sort="length")
    page, layout = Image.open(tmp_path / "a.png"), lay_out(TILE, 1 + len(matches), None)
    middles = [next(mbstats.read_frames(m.path, [m.start_frame + 10])) for m in matches]
    colours = np.array([m.image.to_ndarray(format="rgb24").mean((0, 1)) for m in middles])
    for slot, colour in enumerate(colours, 1):
        left, top = layout.corner(slot)
        tile = np.array(page.crop((left + 50, top, left + TILE[0] - 50, top + TILE[1])))
        assert tile.mean((0, 1)) == pytest.approx(colour, abs=12)
    assert np.ptp(colours, axis=0).min() > 50


def test_the_sample_of_version_1_is_read_and_left_as_it_is(tmp_path):
    sample = Path(shutil.copyfile(SAMPLE, tmp_path / "a.db"))
    truth = fixture_truth("fades.mp4")["transitions"]
    assert len(list(mbstats.search(sample, transition="fade"))) == len(truth)
    assert [m.path for m in mbstats.search(sample, camera="pan", min_length=120)] == [
        "/videos/published-pan.264"
    ]
    assert states(sample)["empty.mp4"] == ("failed", "the file is empty")
    assert sample.read_bytes() == SAMPLE.read_bytes()


def test_an_upgrade_keeps_every_row_and_the_users_own_tables(tmp_path, db):
    sample = Path(shutil.copyfile(SAMPLE, tmp_path / "a.db"))
    query(sample, "CREATE TABLE notes AS SELECT video_id, shot, 'good' AS note FROM shots")
    query(sample, "CREATE VIEW noted AS SELECT note, camera FROM notes NATURAL JOIN shots")
    query(sample, "CREATE INDEX by_camera ON shots (camera)")
    before, noted = all_rows(sample), query(sample, "SELECT * FROM noted")
    with for_writing(sample):
        pass
    added = {"videos": 1, "shots": 7}
    assert all(before[name] for name in ("videos", "shots", "transitions", "notes"))
    assert all_rows(sample) == {
        name: [row + (None,) * added.get(name, 0) for row in rows] for name, rows in before.items()
    }
    assert query(sample, "SELECT * FROM noted") == noted
    assert query(sample, "PRAGMA user_version") == [(2,)]
    tables = "SELECT name, sql FROM sqlite_master"
    ours, fresh = dict(query(sample, tables)), dict(query(db, tables))
    assert ours.items() > fresh.items()
    assert ours.keys() - fresh.keys() == {"notes", "noted", "by_camera"}


@pytest.mark.parametrize(
    ("part", "expected"),
    [("./in", ["in/a"]), ("./in/a", ["in/a"]), ("../work/i*/b", ["inner/b"]), ("./gone", [])],
)
def test_a_relative_path_starts_from_the_current_folder(part, expected, tmp_path, monkeypatch):
    (tmp_path / "work" / "in").mkdir(parents=True)
    monkeypatch.chdir(work := (tmp_path / "work").resolve())
    for name in ("in/a", "inner/b"):
        put(tmp_path / "library.db", made_up_result([], 10, path=work / name))
    found = mbstats.search(tmp_path / "library.db", path=part)
    assert [os.path.relpath(match.path) for match in found] == expected


def test_a_dash_is_standard_output_whatever_the_folder_holds(db, run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("-").mkdir()
    status, out, _ = run("search", "--db", db, "--format", "jsonl")
    assert (status, len(out.splitlines())) == (0, 5)
