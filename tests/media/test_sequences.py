"""Numbered pictures are a video."""

import json
from fractions import Fraction

import pytest

import mbstats
from tests.robustness.commands import run
from tests.small_videos import encode, packets, picture

FRAMES, CUT = 24, 14


def write(folder, name="shot.{}.png", numbers=range(95, 95 + FRAMES)):
    """The numbers gain a digit on the way, so their names sort wrongly."""
    folder.mkdir(exist_ok=True)
    for place, number in enumerate(numbers):
        picture(place, seed=int(place >= CUT)).to_image().save(folder / name.format(number))
    return folder


def scanned(*words):
    done = run("scan", *words, "--format", "json")
    assert done.status == 0, done.stderr
    result = json.loads(done.stdout)
    return result["frames"], [each["start"] for each in result["transitions"]], result["warnings"]


@pytest.mark.parametrize("name", ["shot.{}.png", "{:05}.JPG", "100% v2_{}_left.tif"])
def test_a_folder_of_pictures_is_one_video(tmp_path, name):
    (write(tmp_path, name) / "notes.txt").touch()
    assert scanned(tmp_path, "--fps", "24") == (FRAMES, [CUT], [])


def test_the_rate_is_the_one_given_or_is_said_to_be_assumed(tmp_path):
    result = mbstats.scan(mbstats.Input(write(tmp_path), fps=23.976))
    assert result.transitions[0].start_seconds == Fraction(CUT * 1001, 24000)
    assert mbstats.scan(tmp_path).warnings == (
        "a sequence of pictures states no frame rate; assuming 25 (see --fps)",
    )


@pytest.mark.parametrize("pattern", ["shot.%d.png", "shot.%04d.png", "shot.###.png"])
def test_a_pattern_needs_the_flag_and_picks_its_own_pictures(tmp_path, pattern):
    write(write(tmp_path), "matte.{}.png", range(3))
    assert scanned(tmp_path / pattern, "--sequence", "--fps", "24") == (FRAMES, [CUT], [])
    assert "give --sequence" in run("scan", tmp_path / pattern).stderr
    assert "such as matte.%d.png and shot.%d.png" in run("scan", tmp_path).stderr


def test_a_gap_in_the_numbers_is_told_and_an_even_step_is_none(tmp_path):
    write(tmp_path, numbers=range(0, 10 * FRAMES, 10))
    assert scanned(tmp_path, "--fps", "24") == (FRAMES, [CUT], [])
    (tmp_path / "shot.30.png").unlink()
    warning = "pictures are missing, first after shot.20.png"
    assert scanned(tmp_path, "--fps", "24") == (FRAMES - 1, [CUT - 1], [warning])


@pytest.mark.parametrize("content", [b"", b"no picture"])
def test_a_picture_that_cannot_be_read_is_reported(tmp_path, content):
    (write(tmp_path) / "shot.100.png").write_bytes(content)
    result = mbstats.scan(mbstats.Input(tmp_path, fps=24))
    assert (result.frames, bool(result.warnings or result.damage)) == (FRAMES - 1, True)


def test_a_folder_with_a_video_in_it_is_still_a_folder_of_videos(tmp_path):
    encode(write(tmp_path) / "a.mp4", 5)
    assert "a.mp4" in run("scan", tmp_path).stdout
    assert scanned(tmp_path, "--sequence")[0] == FRAMES


def test_a_sequence_is_split_like_any_video(tmp_path):
    done = mbstats.split(write(tmp_path / "in"), tmp_path / "out", preset="ultrafast")
    assert [len(packets(piece.path)) for piece in done.pieces] == [CUT, FRAMES - CUT]
