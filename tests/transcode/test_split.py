"""The pieces of a split, decoded and joined, are the source's frames."""

from fractions import Fraction

import pytest

from mbstats.base.errors import InputError, OutputError, UsageError
from mbstats.transcode.split import split
from tests.made_results import result_from_truth
from tests.shared import FIXTURES
from tests.transcode import media
from tests.transcode.media import CUTS, EXACT, FAST, film, shots_at

X265_OPEN = "keyint=12:scenecut=0:bframes=3:b-adapt=0:open-gop=1:log-level=none"
X265 = {"codec": "libx265", "options": {"x265-params": X265_OPEN}}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return film(tmp_path_factory.mktemp("split") / "plain.mp4")


def paths(done):
    return [piece.path for piece in done.pieces]


def spans(done):
    return [(piece.start, piece.end) for piece in done.pieces]


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".ts"])
@pytest.mark.parametrize("structure", media.STRUCTURES)
def test_pieces_are_the_frames_at_their_times(tmp_path, structure, suffix):
    source = film(tmp_path / f"in{suffix}", structure, times=media.UNEVEN)
    done = split(source, tmp_path / "out", shots=shots_at(), **EXACT)
    assert spans(done) == media.ranges()
    assert media.digests(*paths(done)) == media.digests(source)
    for piece in done.pieces:
        times = media.UNEVEN[piece.start : piece.end]
        assert media.milliseconds(piece.path) == [time - times[0] for time in times]
    assert done.warnings == ()


@pytest.mark.parametrize("name", ["cuts-mpeg2.ts", "cuts-mpeg4.avi", "cuts-intra-refresh.flv"])
def test_other_streams_lose_and_double_nothing(tmp_path, name):
    done = split(FIXTURES / name, tmp_path, shots=result_from_truth(FIXTURES / name), **EXACT)
    assert media.digests(*paths(done)) == media.digests(FIXTURES / name)


@pytest.mark.parametrize("encoder", ["x264", "x265"])
def test_pieces_of_one_and_two_frames_are_decoded_when_they_are_shown(plain, tmp_path, encoder):
    done = split(plain, tmp_path, shots=shots_at([1, 3, 4, 6], 8), encoder=encoder, threads=1)
    for piece in done.pieces:
        with media.av.open(str(piece.path)) as file:
            times = [(p.dts * p.time_base, p.pts * p.time_base) for p in file.demux() if p.size]
        assert times == [(Fraction(n, 25),) * 2 for n in range(piece.end - piece.start)]


def test_only_shots_whose_ends_allow_it_are_copied(plain, tmp_path):
    """Keyframes are 12 apart, and the two frames after each are B pictures that need the third."""
    done = split(plain, tmp_path, shots=shots_at([12, 14, 24, 28, 48]), crf=40, **FAST)
    assert [piece.copied for piece in done.pieces] == [True, False, False, True, False, True]
    frames = media.digests(plain)
    for piece in done.pieces:
        assert (media.digests(piece.path) == frames[piece.start : piece.end]) == piece.copied


def test_copy_moves_ends_to_keyframes_and_says_how_far(plain, tmp_path):
    done = split(plain, tmp_path, shots=shots_at([13, 15, 34]), copy=True)
    assert spans(done) == [(0, 12), (12, 36), (36, 60)]
    assert [(p.start_moved, p.end_moved) for p in done.pieces] == [(0, -1), (-1, 2), (2, 0)]
    assert media.digests(*paths(done)) == media.digests(plain)
    assert "4 pieces have become 3" in done.warnings[0]


@pytest.mark.parametrize("video", [{"structure": "open"}, X265], ids=["h264", "hevc"])
def test_copy_of_open_gops_shares_only_the_keyframe(tmp_path, video):
    source = film(tmp_path / "in.mkv", **video)
    done, frames = split(source, tmp_path, shots=shots_at([25]), copy=True), media.digests(source)
    assert (spans(done), done.warnings) == ([(0, 25), (24, 60)], ())
    assert media.digests(*paths(done)) == frames[:25] + frames[24:]


def test_copy_that_lacks_its_parameter_sets_is_encoded_instead(tmp_path):
    """The second half has its own sets, and states them only once."""
    params = [f"keyint=12:scenecut=0:bframes=0:cabac={on}" for on in (0, 1)]
    halves = [film(tmp_path / "a.264", options={"x264-params": p}).read_bytes() for p in params]
    units = (halves[0] + halves[1]).split(b"\0\0\1")
    once = [
        unit for n, unit in enumerate(units) if not n or unit not in units[:n] or unit[0] & 31 < 6
    ]
    source = tmp_path / "in.264"
    source.write_bytes(b"\0\0\1".join(once))
    done = split(source, tmp_path, shots=shots_at([60, 72], 120), **EXACT)
    assert [piece.copied for piece in done.pieces] == [True, True, False]
    assert media.digests(*paths(done)) == media.digests(source)


@pytest.mark.parametrize("smart", [False, True])
def test_pictures_that_change_size_are_scaled_with_a_warning_but_never_as_lossless(smart, tmp_path):
    halves = [film(tmp_path / "a.264", size=(side, side)).read_bytes() for side in (64, 48)]
    (source := tmp_path / "in.264").write_bytes(b"".join(halves))
    options = {"shots": shots_at([50], 120), "smart": smart}
    with pytest.raises(InputError, match="cannot be coded without loss"):
        split(source, tmp_path / "out", **options, **EXACT)
    done = split(source, tmp_path / "out", **options, **FAST)
    assert {frame.width for frame in media.frames_of(done.pieces[1].path)} == {64}
    assert "the pictures change in size" in done.warnings[-1]


@pytest.mark.parametrize(("sound", "container"), [("aac", "mp4"), ("aac", "mkv"), ("flac", "mkv")])
def test_sound_is_in_step(tmp_path, sound, container):
    source = film(tmp_path / "in.mp4", sound=sound)
    done = split(source, tmp_path, shots=shots_at([12, 29]), container=container, **FAST)
    whole = media.sound_times(source)
    for piece in done.pieces:
        start, end, own = piece.start / 25, piece.end / 25, media.sound_times(piece.path)
        assert own == pytest.approx({key: whole[key] - start for key in own}, abs=0.002)
        assert {key for key, time in whole.items() if start <= time < end} <= set(own)
        assert min(own.values()) > -0.11 and max(own.values()) < end - start


def test_subtitle_across_a_cut_is_in_both_pieces(tmp_path):
    source = film(tmp_path / "in.mkv", tune=media.subtitled((400, 1200, "both"), (2000, 2100, "b")))
    done = split(source, tmp_path, shots=shots_at([25]), **FAST)
    expected = [[(400, 1000, "both")], [(0, 200, "both"), (1000, 1100, "b")]]
    assert [media.cues(path) for path in paths(done)] == expected


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"trim": True}, [(0, 20), (30, 55), (55, 60)]),
        ({"min_length": "0.3s"}, [(0, 25), (25, 55)]),
        ({"max_length": "1s", "min_length": 6}, [(0, 25), (25, 40), (40, 55)]),
        ({"max_length": 24, "trim": True}, [(0, 20), (30, 43), (43, 55), (55, 60)]),
    ],
)
def test_trim_and_lengths_choose_the_frames(plain, tmp_path, options, expected):
    done = split(plain, tmp_path, shots=shots_at([(20, 30), 55]), **options, **EXACT)
    frames = media.digests(plain)
    assert [media.digests(path) for path in paths(done)] == [frames[a:b] for a, b in expected]


def test_existing_piece_is_replaced_only_by_force(plain, tmp_path):
    (tmp_path / "plain-002.mp4").write_bytes(b"mine")
    with pytest.raises(OutputError, match="--force"):
        split(plain, tmp_path, shots=shots_at(), **FAST)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]
    split(plain, tmp_path, shots=shots_at(), force=True, **FAST)
    assert len(list(tmp_path.iterdir())) == len(CUTS) + 1


@pytest.mark.parametrize(
    "options", [{"copy": True, "crf": 20}, {"max_length": 0}, {"min_length": 9, "max_length": 8}]
)
def test_contradictions_are_refused(plain, tmp_path, options):
    with pytest.raises(UsageError):
        split(plain, tmp_path, shots=shots_at(), **options)


def test_pieces_left_from_an_earlier_split_are_named(plain, tmp_path):
    for name in ("plain-003.mp4", "plain-004.mkv", "other-009.mp4"):
        (tmp_path / name).touch()
    done = split(plain, tmp_path, shots=shots_at([30]), **FAST)
    assert [piece.shot for piece in done.pieces] == [1, 2]
    assert done.warnings == (
        f"{tmp_path} also holds plain-003.mp4 to plain-004.mkv, which this split did not write",
    )


@pytest.mark.parametrize(("stem", "kept"), [("a" * 99 + "z", 100), ("é" * 125, 120)])
def test_a_long_name_is_kept_as_far_as_it_fits(plain, tmp_path, stem, kept):
    (video := tmp_path / f"{stem}.mp4").write_bytes(plain.read_bytes())
    done = split(video, tmp_path / "out", shots=shots_at([]), copy=True)
    assert [path.name for path in paths(done)] == [f"{stem[:kept]}-001.mp4"]


@pytest.mark.parametrize("folder", ["-", ""])
def test_pieces_need_a_folder(plain, folder):
    with pytest.raises(UsageError, match="name a folder"):
        split(plain, folder)
