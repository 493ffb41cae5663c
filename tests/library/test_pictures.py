"""Picture area, brightness and near-duplicates, on copies made of a fixture."""

import json
import shutil
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image, ImageOps

import mbstats
from mbstats.library.duplicates import Hashed, group
from mbstats.transcode.cutting.bars import margins_of, picture_areas
from mbstats.transcode.cutting.recipe import Box
from tests.library.helpers import query, stock
from tests.shared import FIXTURES, fixture_truth

pytestmark = pytest.mark.usefixtures("without_workers")

ORIGINAL = "cuts-pyramid.mp4"
SHOTS = len(fixture_truth(ORIGINAL)["transitions"]) + 1


def film(path, images, turn=0):
    with av.open(str(path), "w") as file:
        stream = file.add_stream("libx264", 25, {"crf": "30", "preset": "veryfast", "g": "17"})
        stream.width, stream.height = images[0].size
        stream.set_display_rotation(turn)
        for image in images:
            file.mux(stream.encode(av.VideoFrame.from_image(image)))
        file.mux(stream.encode())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = stock(tmp_path_factory.mktemp("copies"), {"z.mp4": ORIGINAL, "other.mp4": "wipe.mp4"})
    small = [f.image.to_image().resize((128, 96)) for f in mbstats.read_frames(folder / "z.mp4")]
    film(folder / "barred.mp4", [ImageOps.expand(image, (20, 12)) for image in small])
    film(folder / "turned.mp4", [image.rotate(-90, expand=True) for image in small], turn=90)
    film(folder / "gray.mp4", [Image.new("RGB", (64, 48), (102,) * 3)] * 10)
    return folder


def names(db, **conditions):
    return [Path(match.path).stem for match in mbstats.search(db, **conditions)]


def test_copies_and_blank_shots_are_told_by_their_pictures(folder, tmp_path, run):
    db = tmp_path / "a.db"
    assert run("index", folder, "--db", db, "--pictures")[0] == 0
    areas = "SELECT DISTINCT picture_x, picture_y, picture_width, picture_height FROM shots"
    assert query(db, f"{areas} WHERE video_id = 1") == [(20, 12, 128, 96)]
    [gray] = mbstats.search(db, path="gray")
    assert (gray.brightness, gray.hashes) == (pytest.approx(0.4, abs=0.01), "")
    assert "gray" in names(db, min_brightness=0.39, max_brightness=0.41)
    assert "gray" not in names(db, min_brightness=0.42)
    others = names(db, path="other")
    assert names(db, unique=True) == ["gray", *others, *["z"] * SHOTS]
    assert names(db, unique=True, limit=1, descending=True) == ["z"]
    assert len(names(db, unique=True, path="ed.mp4")) == SHOTS  # the best of those that match
    _, out, _ = run("search", "--db", db, "--no-blank", "--unique", "--format", "json")
    assert [Path(shot["path"]).stem for shot in json.loads(out)["shots"]] == others + ["z"] * SHOTS


def test_pictures_are_measured_only_when_asked_and_then_stay(folder, tmp_path):
    db, gray = tmp_path / "a.db", folder / "gray.mp4"
    flags = "SELECT has_quality, has_pictures, brightness NOTNULL FROM videos, shots"
    mbstats.index(gray, db, quality=True)
    assert query(db, flags) == [(1, 0, 0)]
    assert mbstats.index(gray, db, pictures=True).scanned == 1
    assert mbstats.index(gray, db).unchanged == 1
    assert query(db, flags) == [(1, 1, 1)]
    mbstats.index(folder / "other.mp4", db)
    with pytest.warns(mbstats.VideoWarning, match="without pictures may have copies"):
        assert "other" in names(db, unique=True)


def test_the_sample_of_version_2_is_read(tmp_path):
    db = shutil.copyfile(FIXTURES / "formats" / "library-v2.db", tmp_path / "a.db")
    assert names(db, unique=True) == ["z"] * SHOTS
    assert {match.picture_width for match in mbstats.search(db, path="barred")} == {128}


def test_hashes_stay_comparable_with_those_that_users_have_stored(tmp_path):
    db = shutil.copyfile(FIXTURES / "formats" / "library-v2.db", tmp_path / "a.db")
    mbstats.index(FIXTURES / ORIGINAL, db, pictures=True)
    assert len(names(db, unique=True)) == SHOTS


def test_a_title_on_black_has_the_bars_of_the_shots_around_it():
    day, title = np.zeros((2, 90, 160), np.uint8)
    day[10:80], title[40:48, 50:110] = 120, 255
    shots = [margins_of([frame]) for frame in (title, day, 0 * day)]
    assert picture_areas(shots, 160, 90) == [Box(0, 10, 160, 70)] * 3
    assert picture_areas(shots[::2], 160, 90) == [Box(0, 0, 160, 90)] * 2


def test_a_picture_that_fades_into_darkness_has_no_bar():
    dusk = np.tile(np.linspace(-60, 200, 160).clip(0), (90, 1)).astype(np.uint8)
    assert picture_areas([margins_of([dusk])], 160, 90) == [Box(0, 0, 160, 90)]


def test_among_many_shots_only_copies_are_grouped():
    chance, count = np.random.default_rng(1), 5000
    bits = chance.integers(0, 2, (count, 128), dtype=np.uint8)
    bits[1] = bits[0]  # a set-up that returns within the video
    copies = bits ^ (chance.random(bits.shape) < 0.06)
    rows = (
        (video, shot, 20 + 9 * shot, 1 + shot / 3, 0, 0, np.packbits(own).tobytes().hex())
        for video, hashes in enumerate((bits, copies))
        for shot, own in enumerate(hashes)
    )
    ours, theirs = group(Hashed.of(rows)).reshape(2, count)
    assert len(set(ours)) == count
    assert (ours == theirs).all()
