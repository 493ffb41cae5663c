"""A smart cut has exactly its shot's frames, most of them the source's own."""

import pytest

from mbstats.cli import main
from mbstats.transcode.split import split
from tests.browser import browser, served  # noqa: F401
from tests.made_results import result_from_truth
from tests.shared import FIXTURES, SHARED, fixture_videos, needs_shared
from tests.transcode import media
from tests.transcode.media import FAST, film, shots_at
from tests.transcode.smart_check import check_smart_cut, decoded, in_three

GOP = "keyint=12:min-keyint=12:scenecut=0:b-adapt=0:bframes=3:"
X265 = GOP + "log-level=none:pools=none:"
STREAMS = {
    "closed": {"structure": "pyramid"},
    "open": {"structure": "open"},
    "open-cavlc": {"options": {"x264-params": GOP + "open-gop=1:cabac=0:slices=2:b-pyramid=none"}},
    "open-mbaff": {"options": {"x264-params": GOP + "open-gop=1:tff=1:ref=5"}},
    "hevc-closed": {"codec": "libx265", "options": {"x265-params": X265 + "open-gop=0"}},
    "hevc-open": {"codec": "libx265", "options": {"x265-params": X265 + "open-gop=1"}},
}
SHOTS = shots_at([5, 9, 42, 48])


@pytest.mark.parametrize(("suffix", "container"), [("mp4", "mp4"), ("ts", "mkv")])
@pytest.mark.parametrize("stream", STREAMS)
def test_whole_gops_are_copied_and_the_ends_encoded(tmp_path, stream, suffix, container):
    source = film(tmp_path / f"in.{suffix}", **STREAMS[stream])
    done = split(source, tmp_path, shots=SHOTS, smart=True, container=container, **FAST)
    whole, (_, short, long, _, last) = decoded(source)[0], done.pieces
    frames, complaints = decoded(long.path)
    is_copied = [ours == theirs for ours, theirs in zip(frames, whole[9:42], strict=True)]
    assert (complaints, done.warnings) == ([], ())
    assert is_copied == [12 <= number < 12 + long.copied_frames for number in range(9, 42)]
    assert long.copied_frames > 24
    assert list(map(media.number_of, media.frames_of(long.path))) == list(range(9, 42))
    assert media.milliseconds(long.path) == list(range(0, 33 * 40, 40))
    assert (short.copied_frames, short.reason) == (0, "it holds no keyframe")
    assert (last.copied, decoded(last.path)) == (True, (whole[48:], []))
    assert done.encoder == ("x265" if "hevc" in stream else "x264")


@pytest.mark.parametrize("stream", ["open", "hevc-open"])
def test_a_player_can_seek_from_the_encoded_head_into_the_copied_part(tmp_path, stream):
    source = film(tmp_path / "in.mp4", **STREAMS[stream])
    piece = split(source, tmp_path, shots=shots_at([9]), smart=True, **FAST).pieces[1]
    with media.av.open(str(piece.path)) as file:
        next(file.decode(video=0))
        file.seek(1_200_000)  # to the source's frame 36
        assert list(map(media.digest, file.decode(video=0)))[-24:] == media.digests(source)[36:]


def test_sound_and_uneven_times_stay_in_step(tmp_path):
    source = film(tmp_path / "in.mp4", "open", times=media.UNEVEN, sound="aac")
    piece = split(source, tmp_path, shots=SHOTS, smart=True, **FAST).pieces[2]
    start, whole, own = media.UNEVEN[9], media.sound_times(source), media.sound_times(piece.path)
    assert piece.copied_frames > 24
    assert media.milliseconds(piece.path) == [time - start for time in media.UNEVEN[9:42]]
    assert own == pytest.approx({key: whole[key] - start / 1000 for key in own}, abs=0.002)
    assert max(own.values()) == pytest.approx((media.UNEVEN[42] - start) / 1000, abs=0.03)


@pytest.mark.parametrize("ends", [{"crf": 18}, {"crf": 0.5}, {"lossless": True}])
@pytest.mark.parametrize("qp", ["0", "20"])
def test_lossless_and_lossy_h264_are_never_joined(qp, ends, tmp_path):
    """Where the pixel aspect stays the same too, FFmpeg would garble the lossless part."""
    source = film(tmp_path / "in.mp4", options={"qp": qp, "x264-params": GOP + "sar=1/1"})
    piece = split(source, tmp_path, shots=SHOTS, smart=True, **ends, **FAST).pieces[2]
    frames, is_lossless = decoded(piece.path)[0], ends != {"crf": 18}
    assert bool(piece.copied_frames) == (is_lossless == (qp == "0"))
    assert piece.copied_frames or "cannot be joined" in piece.reason
    assert (frames == decoded(source)[0][9:42]) == is_lossless


def test_parameter_sets_that_were_stated_once_come_along(tmp_path):
    halves = [
        film(tmp_path / "a.264", options={"x264-params": f"{GOP}cabac={on}"}).read_bytes()
        for on in (0, 1)
    ]
    units = b"".join(halves).split(b"\0\0\1")
    once = [u for n, u in enumerate(units) if not n or u not in units[:n] or u[0] & 31 < 6]
    (source := tmp_path / "in.264").write_bytes(b"\0\0\1".join(once))
    assert check_smart_cut(source, tmp_path, shots_at([70], 120))["copied"] >= 120 - 2 - 3


@pytest.mark.parametrize(
    ("name", "flags", "reason"),
    [
        ("cuts-mpeg2.ts", [], "only H.264 and HEVC are joined, not mpeg2video"),
        ("cuts-intra-refresh.flv", [], "it holds no keyframe"),
        ("wipe.mp4", ["--resize", "64x-2"], "the pictures are to change"),
        ("wipe.mp4", ["--encoder", "x265"], "the source is h264"),
    ],
)
def test_the_table_says_why_a_piece_is_encoded_whole(name, flags, reason, tmp_path, capsys):
    (cuts := tmp_path / "cuts.txt").write_text("7\n")
    words = [FIXTURES / name, "--smart", "--shots", cuts, "--preset", "ultrafast", *flags]
    assert main(["split", *map(str, words), "-o", str(tmp_path)]) == 0
    assert f"): {reason} " in capsys.readouterr().out.splitlines()[2]


@pytest.mark.slow
@pytest.mark.parametrize("video", fixture_videos(), ids=lambda path: path.name)
def test_every_frame_of_the_fixtures(video, tmp_path):
    tally = check_smart_cut(video, tmp_path, result_from_truth(video))
    assert tally["copied"] > 0
    if video.name == "cuts-open-gop.ts":
        assert tally["copied"] > tally["frames"] / 3


# Edit lists, uneven times, fields, captions, an old x264 and HEVC. The benchmark takes all.
SAMPLE = [
    *("h264/wild/edit-starts-second-sample.mp4", "h264/wild/samsung-slow-motion.mp4"),
    *("h264/wild/exoplayer-sample.flv", "h264/wild/interlaced-crop.mp4"),
    *("h264/wild/broadcast-608-captions.ts", "h264/wild/jcodec-zhuker.mp4"),
    *("hevc/wild/fragmented-captions.mp4", "hevc/wild/hdr10plus.mkv"),
]


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("name", SAMPLE)
def test_every_frame_of_files_from_other_encoders(name, tmp_path):
    shots = in_three(len(decoded(SHARED / name)[0]))
    assert check_smart_cut(SHARED / name, tmp_path, shots)["copied"] > 0


PLAY = """
const [url, done] = arguments, video = document.createElement("video");
video.muted = true;
video.onerror = () => done(video.error.message);
video.onended = () => done(video.getVideoPlaybackQuality().totalVideoFrames);
video.src = url;
document.body.append(video);
video.play();
"""


@pytest.mark.slow
@pytest.mark.parametrize("stream", ["closed", "open", "open-cavlc"])
def test_a_piece_plays_through_in_chromium(stream, browser, tmp_path):  # noqa: F811
    """Chromium decodes HEVC only with a graphics card."""
    source = film(tmp_path / "in.mp4", sound="aac", **STREAMS[stream])
    piece = split(source, tmp_path, shots=SHOTS, smart=True).pieces[2]
    assert 24 < piece.copied_frames < 30
    with served(tmp_path) as address:
        browser.get(address)
        assert browser.execute_async_script(PLAY, piece.path.name) == 33
