"""Pieces of one size, rate, codec and name, and stills."""

import re
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image

import mbstats
from mbstats.cli import main
from mbstats.transcode.split import split
from tests.transcode import media
from tests.transcode.media import EXACT, FAST, film, shots_at

SHOTS = shots_at([24])  # both can be copied


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return film(tmp_path_factory.mktemp("uniform") / "plain.mp4", sound="aac")


def painted(path, luma, frames=4, tune=lambda stream: None):
    planes = np.vstack([luma, np.full((len(luma) // 2, luma.shape[1]), 128)]).astype(np.uint8)
    with av.open(str(path), "w") as file:
        stream = file.add_stream("libx264", 25, {"qp": "0"}, width=luma.shape[1], height=len(luma))
        tune(stream)
        for _ in range(frames):
            file.mux(stream.encode(av.VideoFrame.from_ndarray(planes, "yuv420p")))
        file.mux(stream.encode())
    return path


def first(video, folder, **options):
    frames = len(media.frames_of(video))
    return split(video, folder, shots=shots_at([], frames), force=True, **options).pieces[0].path


def luma_of(path):
    frame = media.frames_of(path)[0]
    return frame.to_ndarray()[: frame.height]


def codecs(path):
    with av.open(str(path)) as file:
        return [stream.codec_context.codec.canonical_name for stream in file.streams]


TEXTURE = np.random.default_rng(0).integers(60, 230, (48, 96))


@pytest.mark.parametrize(
    ("size", "expected"),
    [
        ("50x-2", (50, 26)),
        ("-2x30", (60, 30)),
        ("-16x30", (64, 30)),
        ("24p", (48, 24)),
        ("32x32", (32, 32)),
    ],
)
def test_a_free_side_keeps_the_shape(size, expected, tmp_path):
    video = painted(tmp_path / "in.mp4", TEXTURE)
    assert main(["split", str(video), "--resize", size, "-o", str(tmp_path)]) == 0
    assert main(["encode", str(video), "--resize", size, "-o", str(tmp_path / "in-all.mp4")]) == 0
    assert [luma_of(path).shape for path in tmp_path.glob("in-*.mp4")] == [expected[::-1]] * 2


def test_a_free_side_gives_square_pixels(tmp_path):
    def narrow(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(1, 4)

    path = first(painted(tmp_path / "in.mp4", TEXTURE, tune=narrow), tmp_path, resize="20p", **FAST)
    with av.open(str(path)) as file:
        stream = file.streams.video[0]
        assert (stream.width, stream.height, stream.sample_aspect_ratio) == (20, 40, 1)


@pytest.mark.parametrize("crop", ["auto", "96x48+6+10", "96:48:6:10", (6, 10, 96, 48)])
def test_bars_are_cropped_off(crop, tmp_path):
    video = painted(tmp_path / "in.mp4", np.pad(TEXTURE, ((10, 14), (6, 6)), constant_values=16))
    assert np.array_equal(luma_of(first(video, tmp_path, crop=crop, **EXACT)), TEXTURE)
    assert Image.open(first(video, tmp_path, crop=crop, stills=1)).size == (96, 48)


@pytest.mark.parametrize("is_mirrored", [False, True])
@pytest.mark.parametrize("turns", range(4))
def test_rotation_is_applied(turns, is_mirrored, tmp_path):
    def turn(stream):
        stream.set_display_rotation(90 * turns, hflip=is_mirrored)

    video = painted(tmp_path / "in.mp4", TEXTURE, tune=turn)
    path, shown = first(video, tmp_path, upright=True, **EXACT), np.rot90(TEXTURE, turns)
    assert np.array_equal(luma_of(path), shown[:, ::-1] if is_mirrored else shown)
    assert "DISPLAYMATRIX" not in [kind.name for kind in media.frames_of(path)[0].side_data.keys()]  # noqa: SIM118
    still = Image.open(first(video, tmp_path, stills=1, still_format="png")).convert("L")
    assert np.abs(np.array(still) - (luma_of(path) - 16.0) * 255 / 219).max() < 3


@pytest.mark.parametrize(
    ("rate", "numbers"),
    [(10, [1, 3, 6, 8, 11, 13, 16, 18, 21, 23]), (50, sorted([*range(24)] * 2)), (0.1, [23])],
)
def test_a_new_rate_drops_or_repeats_frames(rate, numbers, plain, tmp_path):
    path = split(plain, tmp_path, shots=SHOTS, rate=rate, **FAST).pieces[0].path
    assert list(map(media.number_of, media.frames_of(path))) == numbers
    assert media.milliseconds(path) == [round(1000 * n / rate) for n in range(len(numbers))]


@pytest.mark.parametrize(
    ("options", "suffix", "expected"),
    [
        ({"encoder": "x265", "audio": False, **FAST}, ".mp4", ["hevc"]),
        ({"encoder": "x264", "audio_codec": "opus", **FAST}, ".mp4", ["h264", "opus"]),
        ({"encoder": "ffv1", "audio_codec": "flac"}, ".mkv", ["ffv1", "flac"]),
        (
            {"encoder": "prores", "audio_codec": "pcm", "preset": "lt"},
            ".mov",
            ["prores", "pcm_s16le"],
        ),
    ],
)
def test_a_named_encoder_writes_every_piece(options, suffix, expected, plain, tmp_path):
    done = split(plain, tmp_path, shots=SHOTS, **options)
    paths = [piece.path for piece in done.pieces]
    assert [(p.path.suffix, p.copied, codecs(p.path)) for p in done.pieces] == [
        (suffix, False, expected)
    ] * 2
    assert (media.digests(*paths) == media.digests(plain)) == (options["encoder"] == "ffv1")
    assert done.warnings == ()


@pytest.mark.parametrize("codec", ["aac", "opus", "mp3", "ac3", "flac", "alac", "pcm"])
def test_converted_sound_is_in_step(codec, tmp_path):
    def sound(path):
        resampler = av.AudioResampler("flt")
        with av.open(str(path)) as file:
            frames = [new for old in file.decode(audio=0) for new in resampler.resample(old)]
        return frames[0].time, np.hstack([frame.to_ndarray()[0] for frame in frames])

    video = film(tmp_path / "in.mov", sound="pcm_s24le")
    piece = split(
        video, tmp_path, shots=shots_at([24]), audio_codec=codec, container="mp4", min_length=30
    ).pieces[0]
    (start, ours), whole = sound(piece.path), sound(video)[1]
    at = np.correlate(whole[44_000:56_000], ours[4000:6000]).argmax() + 44_000 - 4000
    assert (piece.copied, codecs(piece.path)[1].split("_")[0]) == (True, codec)
    assert at / media.SAMPLE_RATE == pytest.approx(24 / 25 + start, abs=0.001)
    assert len(ours) / media.SAMPLE_RATE == pytest.approx(36 / 25, abs=0.03)


def test_an_mp4_has_its_index_first(plain, tmp_path):
    content = first(plain, tmp_path).read_bytes()
    assert content.index(b"moov") < content.index(b"mdat")


@pytest.mark.parametrize(
    ("template", "expected"),
    [
        ("{video}_{shot:02}_{frames}", ["plain_01_0-24", "plain_02_24-60"]),
        ("{video}/{timecode}.mp4", ["plain/00-00-00-00", "plain/00-00-00-24"]),
        ("same", ["same", "same-2"]),
    ],
)
def test_names_come_from_a_template(template, expected, plain, tmp_path):
    done = split(plain, tmp_path, shots=SHOTS, name=template)
    paths = [tmp_path / f"{name}.mp4" for name in expected]
    assert (
        [piece.path for piece in done.pieces]
        == paths
        == sorted(tmp_path.rglob("*.mp4"), key=lambda p: p.stem)
    )


def test_a_name_never_leaves_the_folder(plain, tmp_path):
    (video := tmp_path / "...mp4").write_bytes(plain.read_bytes())
    out = tmp_path / "out"
    assert first(video, out, name="{video}/a").resolve().is_relative_to(out)
    (out / "link").symlink_to(tmp_path)
    with pytest.raises(mbstats.OutputError, match="leads out of"):
        first(video, out, name="link/a")


def test_stills_are_spread_over_each_shot(plain, tmp_path):
    done = split(plain, tmp_path, shots=shots_at([25, 27]), stills=3, still_format="png")
    images = {piece.path.stem[6:]: Image.open(piece.path) for piece in done.pieces}
    frames = [av.VideoFrame.from_image(i).reformat(format="yuv420p") for i in images.values()]
    assert list(map(media.number_of, frames)) == [1, 12, 23, 25, 26, 28, 43, 58]
    assert list(images)[2:5] == ["001-03", "002-01", "002-02"]
    assert {image.size for image in images.values()} == {media.SIZE}


def test_a_list_with_gaps_gives_only_its_ranges(plain, tmp_path):
    (listed := tmp_path / "a.csv").write_text("start_frame,end_frame\n3,20\n30,50\n")
    done = split(plain, tmp_path, shots=mbstats.load_result(listed, plain), smart=True, **EXACT)
    whole = media.digests(plain)
    assert [media.digests(piece.path) for piece in done.pieces] == [whole[3:20], whole[30:50]]
    assert [row["end_seconds"] for row in mbstats.to_rows(done)] == [0.8, 2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"name": "../{shot}"}, "within the folder"),
        ({"name": "/a"}, "within the folder"),
        ({"name": "{video.__class__}"}, "unknown field"),
        ({"name": "{shot"}, "expected '}'"),
        ({"name": "{video:/>9}"}, "only for a number"),
        ({"resize": "-2x-2"}, "such as 320x240"),
        ({"crop": "64x64+2+0"}, "reaches outside its 64x64 picture"),
        ({"rate": 0}, "frame rate must be"),
        ({"copy": True, "resize": "8x8"}, "takes no --resize"),
        ({"stills": 1, "crf": 9}, "writes no video"),
        ({"encoder": "prores", "crf": 9}, "no rate control"),
        ({"encoder": "prores", "container": "mp4"}, "choose from mov, mkv"),
        ({"encoder": "ffv1", "options": {"speed": "1"}}, "no option speed"),
        ({"audio_codec": "flac", "container": "mov"}, "cannot become flac in .mov"),
    ],
)
def test_what_cannot_be_done_is_refused_and_leaves_nothing(options, cause, plain, tmp_path):
    with pytest.raises(mbstats.UsageError, match=re.escape(cause)):
        split(plain, tmp_path / "out", shots=SHOTS, **options)
    assert list(tmp_path.iterdir()) == []
