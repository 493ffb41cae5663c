"""`read_frames` gives the pixels of a plain FFmpeg decode, for the least decoding."""

import random
from fractions import Fraction

import pytest

from mbstats import InputError, UsageError, read_frames
from mbstats.media.source import Source
from mbstats.reading import coded, pixels, video
from mbstats.reading.selection import Selection
from mbstats.reading.video import open_video
from tests.oracle import decoded
from tests.shared import FIXTURES, SHARED, fixture_videos, manifest, needs_shared
from tests.small_videos import digest, encode, remux

CLEAN = [entry["path"] for entry in manifest("h264/") if entry["ffmpeg_clean"] and entry["frames"]]


def check_against_ffmpeg(path, singles=1):
    expected = [digest(frame) for frame in decoded(path)]
    chance, count = random.Random(path.name), len(expected)
    subsets = [chance.sample(range(count), min(count, 6))]
    subsets += [[number] for number in chance.sample(range(count), min(count, singles))]
    for numbers in [None, *subsets]:
        found = [(frame.frame, digest(frame.image)) for frame in read_frames(path, numbers)]
        assert found == [(n, expected[n]) for n in sorted(numbers or range(count))]


def decoding_cost(path, numbers):
    with Source(path) as source:
        reader = open_video(source).pixels(Selection.of(numbers))
        assert [number for number, _ in reader] == numbers
        return reader.decoded_frames


@pytest.mark.parametrize("path", fixture_videos(), ids=lambda path: path.name)
def test_fixture_pixels_equal_ffmpegs(path):
    check_against_ffmpeg(path)


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("path", CLEAN)
def test_real_stream_pixels_equal_ffmpegs(path):
    check_against_ffmpeg(SHARED / path)


@pytest.mark.parametrize(
    ("name", "codec", "options"),
    [
        ("open.264", "libx264", {"x264-params": "keyint=8:open-gop=1:b-adapt=0:scenecut=0"}),
        ("refresh.264", "libx264", {"x264-params": "keyint=8:intra-refresh=1"}),
        ("hevc.mkv", "libx265", {"x265-params": "keyint=8:log-level=none:pools=none"}),
        ("mpeg2.ts", "mpeg2video", {"g": "9", "bf": "2"}),
        ("mpeg2.mpg", "mpeg2video", {"g": "9", "bf": "2"}),
        ("mpeg4.mp4", "mpeg4", {"g": "9", "bf": "2"}),
        ("mpeg4.avi", "mpeg4", {"g": "9", "bf": "2"}),
    ],
)
def test_every_frame_can_be_read_alone(tmp_path, name, codec, options):
    check_against_ffmpeg(encode(tmp_path / name, 20, codec=codec, options=options), singles=20)


def test_frames_behind_an_edit_list_keep_the_players_numbers(tmp_path):
    cut = remux(encode(tmp_path / "a.mp4"), tmp_path / "b.mp4", shift=lambda _: Fraction(-4, 25))
    assert len(list(decoded(cut))) == 26
    check_against_ffmpeg(cut, singles=26)


def test_frames_of_two_sizes_each_keep_their_own(tmp_path):
    parts = [encode(tmp_path / "a.264", 12), encode(tmp_path / "b.264", 12, size=(96, 64))]
    (joined := tmp_path / "joined.264").write_bytes(b"".join(p.read_bytes() for p in parts))
    check_against_ffmpeg(joined, singles=24)


def test_pixels_are_the_same_without_the_core(monkeypatch):
    monkeypatch.setattr(video, "has_core", lambda: False)
    check_against_ffmpeg(FIXTURES / "cuts-open-gop.ts")


def test_only_the_references_of_a_frame_are_decoded(tmp_path):
    options = {"x264-params": "keyint=10:scenecut=0:bframes=2:b-adapt=0:b-pyramid=none"}
    path = encode(tmp_path / "a.264", options=options)  # IBBPBBPBBP, three times
    assert decoding_cost(path, [20]) == 1
    assert decoding_cost(path, [19]) == 4
    assert decoding_cost(path, [11]) == 3
    assert decoding_cost(path, [0, 13, 16, 20]) == 5


def test_other_codecs_decode_only_the_groups_that_are_wanted(tmp_path):
    path = encode(tmp_path / "a.ts", 40, codec="mpeg2video", options={"g": "10", "bf": "0"})
    assert decoding_cost(path, [2, 31]) == 3 + 2


@pytest.mark.parametrize("numbers", [None, [899], [3, 500, 898]])
def test_a_stream_with_one_keyframe_is_not_held_in_memory(tmp_path, monkeypatch, numbers):
    options = {"x264-params": "keyint=infinite:scenecut=0:b-adapt=0", "preset": "veryfast"}
    path = encode(tmp_path / "a.264", 900, options=options, size=(32, 32))
    monkeypatch.setattr(coded, "FILE_BATCH_FRAMES", 50)
    monkeypatch.setattr(pixels, "MOST_STORED_BYTES", 1000)
    expected = [digest(frame) for frame in decoded(path)]
    held, found = [], {}
    with Source(path) as source:
        reader = open_video(source).pixels(Selection.of(numbers))
        for number, image in reader:
            found[number] = digest(image)
            held.append(reader._store.stop - reader._store.first + len(reader._decoder.ready))
    assert found == {number: expected[number] for number in numbers or range(900)}
    assert max(held) < 2 * pixels.REORDER_MARGIN


@pytest.mark.parametrize("codec", ["libx264", "mpeg4"])
def test_the_containers_rotation_and_aspect_stay_on_the_frames(tmp_path, codec):
    plain, turned = encode(tmp_path / "a.mp4", 12, codec=codec), tmp_path / "b.mp4"
    data = bytearray(plain.read_bytes())
    matrix = data.index(b"tkhd") + 44  # ISO 14496-12, 8.3.2; the display width follows it
    for place, value in {0: 0, 1: 1, 3: -1, 4: 0, 9: 128}.items():
        data[matrix + 4 * place : matrix + 4 * place + 4] = (value << 16).to_bytes(4, signed=True)
    turned.write_bytes(data)
    (frame,) = read_frames(turned, [11])
    assert frame.image.rotation == -90
    with Source(turned) as source:
        assert source.stream.sample_aspect_ratio == 2
    assert (frame.image.width, frame.image.height) == (64, 48)


@pytest.mark.parametrize("name", ["cuts-pyramid.mp4", "cuts-mpeg2.ts", "cuts-mpeg4.avi"])
def test_frames_come_once_in_order_with_their_times(name):
    found = read_frames(FIXTURES / name, [50, 3, 50])
    assert [(f.frame, f.time_seconds, f.image.time) for f in found] == [
        (3, Fraction(3, 25), pytest.approx(0.12)),
        (50, 2, 2),
    ]
    with pytest.raises(InputError, match="there is no frame 9999; the last is"):
        list(read_frames(FIXTURES / name, [0, 9999]))


def test_no_frames_and_negative_frames():
    assert list(read_frames(FIXTURES / "flash.mp4", [])) == []
    with pytest.raises(UsageError, match="no frame -1"):
        list(read_frames(FIXTURES / "flash.mp4", [-1]))


@pytest.mark.slow
@needs_shared
def test_slice_groups_are_named_as_the_reason_for_no_pixels():
    with pytest.raises(InputError, match="slice groups"):
        list(read_frames(SHARED / "h264/conformance/x-jcodec-wipe.264"))
