"""What `index` stores, skips, notices and refuses."""

import json
import os
import re
import shutil
import sqlite3
from contextlib import closing
from pathlib import PurePosixPath, PureWindowsPath

import pytest

import mbstats
from mbstats.library import indexing
from mbstats.library.database import file_uri, for_writing
from mbstats.library.schema import TABLES, VERSION
from mbstats.workers.tasks import Failure
from tests.frame_quality.videos import spoilt, write
from tests.library.helpers import SAMPLE, all_rows, query, states, stock
from tests.shared import REPOSITORY, fixture_truth
from tests.small_videos import encode

pytestmark = pytest.mark.usefixtures("without_workers")


@pytest.fixture(scope="module")
def clip(tmp_path_factory) -> bytes:
    return encode(tmp_path_factory.mktemp("clip") / "clip.mp4", 12).read_bytes()


@pytest.fixture
def folder(tmp_path, clip):
    (folder := tmp_path / "videos").mkdir()
    for name in ("a.mp4", "b.mp4"):
        (folder / name).write_bytes(clip)
    return folder


@pytest.fixture
def db(tmp_path):
    return tmp_path / "library.db"


def counts(done) -> tuple[int, ...]:
    return done.scanned, done.unchanged, done.removed, len(done.failed)


def test_rows_hold_the_shots_transitions_and_motion_that_were_drawn(tmp_path, db):
    stock(tmp_path, {"cuts.mp4": "cuts-pyramid.mp4", "deep/er/zoom.264": "published-zoom.264"})
    assert counts(mbstats.index(tmp_path, db)) == (2, 0, 0, 0)
    truth = fixture_truth("cuts-pyramid.mp4")
    cuts, frames = [each["start"] for each in truth["transitions"]], truth["frames"]
    assert query(db, "SELECT id, path, codec, width, height, frame_rate, frames FROM videos") == [
        (1, str(tmp_path / "cuts.mp4"), "h264", 176, 144, 25, frames),
        (2, str(tmp_path / "deep/er/zoom.264"), "h264", 176, 144, 25, 120),
    ]
    shots = query(db, "SELECT start_frame, end_frame, start_seconds FROM shots WHERE video_id = 1")
    assert shots == [(a, b, a / 25) for a, b in zip([0, *cuts], [*cuts, frames], strict=True)]
    assert query(db, "SELECT shot, kind, start_frame FROM transitions") == [
        (shot, "cut", frame) for shot, frame in enumerate(cuts, 2)
    ]
    [(camera, directions)] = query(db, "SELECT camera, directions FROM shots WHERE video_id = 2")
    assert (camera, sum(json.loads(directions))) == ("zoom", pytest.approx(1, abs=0.01))
    assert query(db, "PRAGMA foreign_key_check") == []


def test_quality_is_added_kept_and_searched(folder, db, run):
    (folder / "b.mp4").unlink()
    write(folder / "a.mp4", spoilt("noise", 30, 40, 40))
    mbstats.index(folder, db, sensitivity=0, min_shot=40)
    assert mbstats.index(folder, db, sensitivity=0, min_shot=40, quality=True).scanned == 1
    assert mbstats.index(folder, db, sensitivity=0, min_shot=40).unchanged == 1
    spans = "SELECT kind, start_frame, end_frame FROM quality_spans"
    assert query(db, spans) == [("noise", 30, 40)]
    [match] = mbstats.search(db, min_quality=0.3, max_quality=0.6)
    assert match.faulty_share == 0.25
    assert run("index", folder, "--db", db, "--quality")[0] == 0
    assert query(db, spans) == [("noise", 30, 40)]


def test_the_manual_names_every_column(tmp_path):
    manual = (REPOSITORY / "docs" / "library.md").read_text(encoding="utf-8")
    with for_writing(tmp_path / "a.db") as connection:
        for table in TABLES:
            section = manual.split(f"### `{table}`\n")[1].split("\n#")[0]
            told = re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|(.*?)\|", section, re.M)))
            columns = connection.execute("SELECT name FROM pragma_table_info(?)", [table])
            assert sorted(told) == sorted(name for (name,) in columns)


def test_a_second_run_skips_unchanged_files_under_any_name(folder, db, tmp_path):
    mbstats.index(folder, db)
    before = all_rows(db)
    (tmp_path / "link").symlink_to(folder)
    (folder / "loop").symlink_to(folder)
    assert counts(mbstats.index([tmp_path / "link", folder / "a.mp4"], db)) == (0, 2, 0, 0)
    assert all_rows(db) == before


def test_changed_new_and_deleted_files_are_noticed(folder, db, clip):
    mbstats.index(folder, db)
    encode(folder / "a.mp4", 20)
    (folder / "b.mp4").rename(folder / "c.mp4")
    assert counts(mbstats.index(folder, db)) == (2, 0, 1, 0)
    found = [(os.path.basename(m.path), m.end_frame) for m in mbstats.search(db)]  # noqa: PTH119
    assert found == [("a.mp4", 20), ("c.mp4", 12)]
    assert query(db, "PRAGMA foreign_key_check") == []


def test_a_change_that_keeps_the_size_and_the_time_is_noticed(folder, db, clip):
    before = (folder / "a.mp4").stat()
    mbstats.index(folder, db)
    (folder / "a.mp4").write_bytes(bytes(len(clip)))
    os.utime(folder / "a.mp4", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert counts(mbstats.index(folder, db)) == (0, 1, 0, 1)
    assert query(db, "SELECT video_id FROM shots") == [(2,)]


def test_files_elsewhere_or_on_a_drive_that_is_not_mounted_are_kept(folder, db, tmp_path, clip):
    mbstats.index(folder, db)
    shutil.rmtree(folder)
    folder.mkdir()
    (tmp_path / "c.mp4").write_bytes(clip)
    assert counts(mbstats.index([folder, tmp_path / "c.mp4"], db)) == (1, 0, 0, 0)
    assert set(states(db)) == {"a.mp4", "b.mp4", "c.mp4"}


def test_other_options_scan_again_but_other_spellings_do_not(folder, db):
    file = folder / "a.mp4"
    assert mbstats.index(file, db, min_shot="0.4s", threads=1).scanned == 1
    assert mbstats.index(file, db, min_shot=0.4, verify="doubtful", threads=2).scanned == 0
    assert mbstats.index(file, db, min_shot=0.4, motion=False).scanned == 1
    assert query(db, "SELECT options FROM videos") == [('{"min_shot": "0.4s", "motion": false}',)]
    with pytest.raises(mbstats.InputError, match="no motion; index again without --no-motion"):
        mbstats.search(db, camera="pan")


def test_a_bad_file_is_recorded_and_stops_nothing(folder, db, run, clip):
    (folder / "a.mp4").write_text("no video")
    os.mkfifo(folder / "pipe.mp4")
    (folder / "notes.txt").touch()
    (folder / "._b.mp4").touch()
    status, out, err = run("index", folder, folder / "gone.mp4", "--db", db)
    assert (status, out) == (1, f"{db}: 1 scanned, 0 unchanged, 0 removed, 3 failed\n")
    cause = "not a video, or in no format that FFmpeg knows"
    assert err.replace(f"mbstats: {folder}/", "").splitlines() == [
        f"a.mp4: {cause}",
        "pipe.mp4: not a regular file",
        "gone.mp4: no such file",
    ]
    assert states(db) == {
        "a.mp4": ("failed", cause),
        "b.mp4": ("done", None),
        "pipe.mp4": ("failed", "not a regular file"),
    }
    (folder / "a.mp4").write_bytes(clip)
    (folder / "pipe.mp4").unlink()
    assert counts(mbstats.index(folder, db)) == (1, 1, 1, 0)
    assert states(db) == {"a.mp4": ("done", None), "b.mp4": ("done", None)}


def test_any_name_stays_text(tmp_path, clip, monkeypatch):
    names = ["'); DROP TABLE shots; --.mp4", '=1+"a",\r\n.mp4', "[x]%_{}.mp4", "é\x1b[2J.mp4"]
    names += [os.fsdecode(b"latin-\xe9.mp4"), "concat:a|b.mp4"]
    for name in names:
        (tmp_path / name).write_bytes(clip)
    monkeypatch.chdir(tmp_path)
    for db in (":memory:", "file:x?mode=ro#%41"):
        assert counts(mbstats.index(names[0], db)) == (1, 0, 0, 0)
        assert (tmp_path / db).is_file()
    assert counts(mbstats.index(names, db)) == (len(names) - 1, 1, 0, 0)
    for name in names:
        assert [match.path for match in mbstats.search(db, path=name)] == [str(tmp_path / name)]


def foreign(path):
    query(path, "CREATE TABLE videos (title)")


def newer(path):
    shutil.copyfile(SAMPLE, path)
    query(path, f"PRAGMA user_version = {VERSION + 1}")


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (foreign, "not an index that mbstats made"),
        (lambda path: path.write_text("my notes\n" * 50), "not an index that mbstats made"),
        (newer, "upgrade mbstats"),
        (lambda path: path.write_bytes(SAMPLE.read_bytes()[:5000]), "malformed"),
    ],
    ids=["another program's", "text", "newer", "cut short"],
)
def test_a_database_that_cannot_be_used_is_refused_and_left_alone(make, cause, folder, db, run):
    make(db)
    before = db.read_bytes()
    for words in (["index", folder], ["search"]):
        status, out, err = run(*words, "--db", db)
        assert (status, out, err.count("\n")) == (1, "", 1)
        assert err.startswith(f"mbstats: {db}: ")
        assert cause in err
    assert db.read_bytes() == before
    assert list(db.parent.glob("library*")) == [db]


@pytest.mark.parametrize(
    ("words", "status", "cause"),
    [
        ("videos --db videos/a.mp4", 1, "the name of a video"),
        ("videos --db videos", 1, "this is a folder"),
        ("videos --db no/a.db", 1, "its folder does not exist"),
        ("missing", 1, "missing: no such file"),
        ("empty", 1, "no video in this folder"),
        ("-", 2, "only files and folders"),
        ("videos --timeout nan", 2, "the timeout must be"),
        ("videos --threads 0", 2, "threads"),
        ("videos --ray local", 2, "HOST:PORT"),
    ],
)
def test_a_wrong_call_gets_one_line_and_makes_no_index(
    words, status, cause, folder, run, monkeypatch
):
    monkeypatch.chdir(folder.parent)
    (folder.parent / "empty").mkdir()
    given, out, err = run("index", *words.split())
    assert (given, out, err.count("\n")) == (status, "", 1)
    assert cause in err
    assert list(folder.parent.rglob("*.db")) == []


def test_a_search_does_not_wait_for_a_writer(folder, db):
    mbstats.index(folder, db)
    with closing(sqlite3.connect(db, isolation_level=None)) as writer:
        writer.execute("BEGIN EXCLUSIVE")
        writer.execute("DELETE FROM shots")
        assert len(list(mbstats.search(db))) == 2


def test_an_index_of_version_1_takes_more_videos(folder, db):
    shutil.copyfile(SAMPLE, db)
    old = list(mbstats.search(db))
    assert counts(mbstats.index(folder, db)) == (2, 0, 0, 0)
    assert [match for match in mbstats.search(db) if str(folder) not in match.path] == old != []


@pytest.mark.parametrize(
    ("has_changed", "is_lost", "is_kept"),
    [(False, False, True), (True, True, True), (True, False, False)],
)
def test_earlier_rows_outlast_a_failure_that_does_not_disprove_them(
    has_changed, is_lost, is_kept, tmp_path, monkeypatch
):
    folder, db = stock(tmp_path / "in", {"a.mp4": "wipe.mp4"}), tmp_path / "a.db"
    mbstats.index(folder, db)
    before = all_rows(db)
    if has_changed:
        stock(folder, {"a.mp4": "fades.mp4"})
    monkeypatch.setattr(indexing, "examine", lambda *_: Failure("no luck", is_lost=is_lost))
    assert [file.error for file in mbstats.index(folder, db, quality=True).failed] == ["no luck"]
    assert all_rows(db)["shots"] == before["shots"] * is_kept
    assert states(db) == {"a.mp4": ("done", None) if is_kept else ("failed", "no luck")}


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\nas\clips\a b.db"), "file:////nas/clips/a%20b.db"),
        (PureWindowsPath(r"C:\clips\a#.db"), "file:///C:/clips/a%23.db"),
        (PurePosixPath("/clips/a?.db"), "file:///clips/a%3F.db"),
    ],
)
def test_the_uri_of_an_index_names_no_host(path, uri):
    assert file_uri(path) == uri
