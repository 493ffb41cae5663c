"""`search --clips`: the files, the manifest, and a second run."""

import csv
import json
import shlex
import signal
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

import pytest
from PIL import Image, ImageOps

import mbstats
from tests.conftest import HANG_SECONDS
from tests.docs.pages import tokens
from tests.library.helpers import session_of, stock, wait_for
from tests.library.test_pictures import ORIGINAL, SHOTS
from tests.library.test_pictures import film as film_of_images
from tests.shared import FIXTURES, REPOSITORY
from tests.transcode import media

QUICK = ["--preset", "ultrafast", "--threads", "1"]
NAMES = {"a/clip.mp4": "wipe.mp4", "b/clip.mp4": "jump-cut.mp4", "raw.264": "published-cut.264"}


@pytest.fixture(scope="module")
def db(tmp_path_factory):
    folder = stock(tmp_path_factory.mktemp("library"), NAMES)
    mbstats.index(folder, folder / "a.db", pictures=True, threads=1)
    return folder / "a.db"


def rows_of(folder):
    return list(map(json.loads, (folder / "manifest.jsonl").read_text().splitlines()))


def contents(folder):
    return {p.relative_to(folder): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


@pytest.mark.usefixtures("without_workers")
class TestInOneProcess:
    def test_each_clip_is_its_shots_clean_frames(self, db, tmp_path, run):
        status, out, err = run(
            "search", "--db", db, "--clips", tmp_path, "--smart", "--lossless", *QUICK
        )
        rows, matches = rows_of(tmp_path), list(mbstats.search(db))
        assert (status, err) == (0, "")
        assert out.endswith(
            f"manifest.jsonl: {len(matches)} clips written, 0 kept, 0 sources failed\n"
        )
        assert {row["file"] for row in rows} == {path.name for path in tmp_path.glob("*.mp4")}
        assert any(match.clean_end_frame < match.end_frame for match in matches)
        sources = {path: media.digests(path) for path in {match.path for match in matches}}
        for row, match in zip(rows, matches, strict=True):
            file, frames = (
                tmp_path / row["file"],
                slice(match.clean_start_frame, match.clean_end_frame),
            )
            assert media.digests(file) == sources[match.path][frames]
            assert (
                row.items()
                >= {
                    "source": match.path,
                    "start_frame": frames.start,
                    "end_seconds": match.clean_end_seconds,
                    "frames": frames.stop - frames.start,
                    "width": match.width,
                    "size_bytes": file.stat().st_size,
                    "camera": match.camera,
                    "brightness": match.brightness,
                }.items()
            )

    def test_a_second_run_keeps_what_is_right_and_refuses_what_is_not(self, db, tmp_path, run):
        words = ["search", "--db", db, "--path", "raw", "--clips", tmp_path, *QUICK, "--resize"]
        run(*words, "32x-2")
        before = contents(tmp_path)
        (tmp_path / "raw-002.mp4").unlink()
        assert "1 clip written, 1 kept" in run(*words, "32x-2")[1]
        assert "give --force" in run(*words, "48x-2")[2]
        assert contents(tmp_path) == before
        assert "2 clips written, 0 kept" in run(*words, "48x-2", "--force")[1]
        assert [row["width"] for row in rows_of(tmp_path)] == [48, 48]
        assert "also holds 1 file of other searches" in run(*words, "48x-2", "--limit", 1)[2]

    def test_a_source_that_has_changed_or_gone_stops_no_other(self, tmp_path, run):
        folder = tmp_path / "in"
        folder.mkdir()
        for name in "abc":
            media.film(folder / f"{name}.mp4", tune=lambda s: s.set_display_rotation(90))
        mbstats.index(folder, db := tmp_path / "a.db")
        media.film(folder / "a.mp4", "open")
        (folder / "b.mp4").unlink()
        status, _, err = run("search", "--db", db, "--clips", tmp_path / "out", *QUICK)
        assert (status, err.splitlines()) == (1, [
            f"mbstats: {folder}/a.mp4: it has changed since it was indexed; index it again",
            f"mbstats: {folder}/b.mp4: no such file",
        ])  # fmt: skip
        assert {(r["file"][0], r["rotation"]) for r in rows_of(tmp_path / "out")} == {("c", 90)}

    def test_a_raw_stream_keeps_the_rate_that_it_was_indexed_at(self, tmp_path):
        (raw := tmp_path / "a.yuv").write_bytes(bytes(64 * 96 * 20))
        video = mbstats.Input(raw, size=(64, 64), fps=12)
        mbstats.index(video, db := tmp_path / "a.db")
        matches = mbstats.search(db, limit=1)
        [clip] = mbstats.write_clips(
            matches, tmp_path, db=db, name="{timecode}", **media.FAST
        ).clips
        assert (clip.file, clip.frame_rate) == ("00-00-00-00.mp4", 12)
        assert media.milliseconds(tmp_path / clip.file)[12] == 1000

    def test_stills_get_a_manifest_too(self, db, tmp_path, run):
        words = ["--path", "raw", "--stills", 2, "--name", "{video}/{shot}", "--format", "csv"]
        assert run("search", "--db", db, "--clips", tmp_path, *words)[0] == 0
        rows = list(csv.DictReader((tmp_path / "manifest.csv").read_text().splitlines()))
        assert [row["file"] for row in rows] == [f"raw/00{n}-0{k}.jpg" for n in "12" for k in "12"]
        for row in rows:
            size = int(row["source_width"]), int(row["source_height"])
            assert Image.open(tmp_path / row["file"]).size == size

    def test_the_samples_of_version_1_are_what_is_written(self, db, tmp_path):
        done = mbstats.write_clips(mbstats.search(db, limit=1), tmp_path, db=db, **media.FAST)
        for name, sample in (("manifest.jsonl", "clips"), (".mbstats.journal", "clips-journal")):
            old = json.loads((FIXTURES / "formats" / f"{sample}-v1.jsonl").read_text())
            assert json.loads((tmp_path / name).read_text()).keys() >= old.keys()
        assert mbstats.to_rows(done) == rows_of(tmp_path)

    @pytest.mark.slow
    def test_a_manifest_in_parquet(self, db, tmp_path):
        parquet = pytest.importorskip("pyarrow.parquet", reason="needs the parquet extra")
        target = tmp_path / "new" / "a.parquet"
        done = mbstats.write_clips(
            mbstats.search(db), target.parent, db=db, manifest=target, stills=1
        )
        assert parquet.read_table(target).to_pylist() == list(map(asdict, done.clips)) != []

    @pytest.mark.slow
    def test_the_two_commands_of_the_manual_give_each_shot_once_at_256p(
        self, tmp_path, run, monkeypatch
    ):
        monkeypatch.chdir(tmp_path)
        folder = stock(Path("videos"), {"original.mp4": ORIGINAL})
        small = [
            f.image.to_image().resize((128, 96))
            for f in mbstats.read_frames(folder / "original.mp4")
        ]
        film_of_images(folder / "barred.mp4", [ImageOps.expand(image, (0, 16)) for image in small])
        film_of_images(folder / "black.mp4", [Image.new("RGB", (64, 48))] * 30)
        page = tokens(REPOSITORY / "docs" / "clips.md")
        script = next(token for token in page if token.type == "code_block")
        commands = script.content.replace("\\\n", "").splitlines()
        assert [run(*shlex.split(command)[1:])[0] for command in commands] == [0, 0]
        long = [m.shot for m in mbstats.search("set.db", path="original", min_length="1s")]
        assert 1 < len(long) <= SHOTS
        assert [row["file"] for row in rows_of(Path("set"))] == [
            f"original-{n:03}.mp4" for n in long
        ]
        assert {media.frames_of(path)[0].height for path in Path("set").glob("*.mp4")} == {256}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--resize 256p", "--resize is for clips"),
        ("--clips out --format table", "a manifest is no table"),
        ("--clips out -o gone/a.csv", "its folder does not exist"),
        ("--clips out --name ../a", "within the folder"),
        ("--clips . --path a/clip --name a/clip --force", "is never overwritten"),
    ],
)
def test_a_wrong_request_writes_nothing(words, cause, db, run, monkeypatch):
    monkeypatch.chdir(db.parent)
    before = contents(db.parent)
    status, _, err = run("search", "--db", db, *words.split())
    assert (status > 0, cause in err, contents(db.parent)) == (True, True, before)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_after_a_kill_the_same_command_ends_with_the_same_files(number, db, tmp_path, run):
    words = [
        "search",
        "--db",
        db,
        "--resize",
        "64p",
        "--container",
        "mkv",
        "--threads",
        "2",
        "--clips",
    ]
    assert run(*words, tmp_path / "unbroken")[0] == 0
    folder = tmp_path / "broken"
    command = [sys.executable, "-c", KILLED, str(number.value), *map(str, words), folder]
    leader = subprocess.Popen(command, start_new_session=True)
    assert leader.wait(HANG_SECONDS) in (-number, 128 + number)
    wait_for(lambda: not session_of(leader.pid))
    [kept] = folder.glob("*.mkv")
    stamp = kept.stat().st_mtime_ns
    assert ", 1 kept, 0 sources failed" in run(*words, folder)[1]
    assert (contents(folder), kept.stat().st_mtime_ns) == (contents(tmp_path / "unbroken"), stamp)


# The signal comes when the second clip is in the journal, and has no name yet.
KILLED = """
import os, sys, time
from mbstats.cli import main

def hook(event, arguments):
    if event == "os.rename" and str(arguments[0]).endswith(".clip") and next(turns):
        os.kill(os.getpid(), number)
        time.sleep(60)

number, turns = int(sys.argv.pop(1)), iter([False, True])
sys.addaudithook(hook)
sys.exit(main())
"""
