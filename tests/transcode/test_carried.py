"""Whatever a video carries goes through every writing command and encoder, or a warning names it.

x264 and FFmpeg put each property into the source, and FFmpeg alone reads it back.
"""

import io
import re
import struct
from fractions import Fraction

import av
import numpy as np
import pytest

from mbstats.base.errors import OutputError
from mbstats.transcode.encode import encode
from mbstats.transcode.pack import pack
from mbstats.transcode.split import split
from mbstats.transcode.unpack import unpack
from tests.small_videos import picture
from tests.transcode import media
from tests.transcode.media import EXACT, FAST, film, shots_at

FRAMES, CUTS = 18, (5, 11)  # the first shot's scene returns, so `pack` has something to move
SHOTS = shots_at(CUTS, FRAMES)
PRESETS = {"x264": "veryfast", "x265": "ultrafast", "svt-av1": "12"}
DISPLAY = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)"
X264 = f"mastering-display={DISPLAY}:cll=1000,400:frame-packing=3:chromaloc=2:bff=1:bframes=2"
X264 += ":colorprim=bt2020:colormatrix=bt2020nc:transfer=bt2020-10"
X264 += ":alternative-transfer=arib-std-b67:scenecut=0"
TURN = "h264_metadata=display_orientation=insert:rotate=90:flip=horizontal"


def caption(number):
    return bytes([0xFC, 0x80 + number, 0x80, 0xFD, 0, 0, 0xFA, 0, 0])


def with_caption(packet):
    payload = b"\xb5\0\x31GA94\3\x43\xff" + caption(packet.pts) + b"\xff"
    unit = b"\0\0\1\6\4" + bytes([len(payload)]) + payload + b"\x80"
    data = re.sub(rb"(?=\0\0\x01[\x01\x41\x65])", lambda _: unit, bytes(packet), count=1)
    captioned = av.Packet(data)
    captioned.pts, captioned.dts, captioned.time_base = packet.pts, packet.dts, packet.time_base
    captioned.is_keyframe, captioned.duration = packet.is_keyframe, 1
    return captioned


@pytest.fixture(scope="module")
def laden(tmp_path_factory):
    """All but the timecode is in the stream alone, and most of it only in the first frame."""
    path = tmp_path_factory.mktemp("carried") / "laden.mov"
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 25, {"x264-params": X264}, width=64, height=64)
        stream.metadata["timecode"] = "23:59:59:15"
        stream.codec_context.flags &= ~av.codec.context.Flags.global_header
        stream.thread_count = 1
        container.start_encoding()
        turn = av.BitStreamFilterContext(TURN, stream)
        frames = [picture(0, (64, 64), seed=5 <= number < 11) for number in range(FRAMES)]
        for packet in (each for frame in [*frames, None] for each in stream.encode(frame)):
            for turned in turn.filter(with_caption(packet)):
                turned.stream, turned.time_base = stream, Fraction(1, 25)
                container.mux(turned)
    return path


def properties(path):
    """By the words that a warning has for each."""
    with av.open(str(path)) as container:
        stream = container.streams.video[0]
        tags = {key.lower(): text for key, text in stream.metadata.items()}
        frames, order = list(container.decode(stream)), stream.codec_context.field_order
    data = [{kind.name: bytes(each) for kind, each in f.side_data.items()} for f in frames]

    def integers(name, count):
        return np.array(struct.unpack_from(f"{count}i", data[0][name])) if name in data[0] else None

    display, matrix = integers("MASTERING_DISPLAY_METADATA", 20), integers("DISPLAYMATRIX", 5)
    return {
        "captions": [each.get("A53_CC") for each in data],
        "mastering display": display is not None and list((display[::2] / display[1::2]).round(3)),
        "content light level": data[0].get("CONTENT_LIGHT_LEVEL"),
        "rotation": matrix is not None and list(np.sign(matrix)),
        "frame packing": data[0].get("STEREO3D", b"")[:8],
        "colour tags": (frames[0].color_trc, frames[0].color_primaries),
        "field order": order,
        "chroma siting": siting(path),
        "timecode": tags.get("timecode"),
    }


def siting(path):
    """PyAV does not show it, but FFmpeg's Matroska muxer writes it down."""
    with av.open(str(path)) as container, av.open(header := io.BytesIO(), "w", "matroska") as copy:
        copy.add_stream_from_template(container.streams.video[0], opaque=True)
        copy.start_encoding()
    return b"".join(re.findall(rb"\x55[\xb7\xb8]\x81(.)", header.getvalue()))


def assert_carried(path, warnings, expected, impossible):
    found = properties(path)
    lost = {name for name in expected if found[name] != expected[name]}
    assert lost == set(impossible)
    assert {name for name in expected if any(name in each for each in warnings)} == lost


def test_the_source_has_every_property(laden):
    assert properties(laden) == {
        "captions": [caption(number) for number in range(FRAMES)],
        "mastering display": [0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.313, 0.329, 0.005, 1000],
        "content light level": struct.pack("2i", 1000, 400),
        "rotation": [0, 1, 0, 1, 0],
        "frame packing": struct.pack("2i", 1, 0),
        "colour tags": (18, 9),
        "field order": 3,
        "chroma siting": b"\1\1",
        "timecode": "23:59:59:15",
    }


WAYS = [
    ("x264", "mp4", []),
    ("x264", "ts", ["timecode"]),
    ("x265", "mkv", []),
    ("x265", "ts", ["timecode", "field order"]),
    ("svt-av1", "mkv", []),
    ("svt-av1", "mp4", ["frame packing"]),
]


@pytest.mark.parametrize(("encoder", "suffix", "impossible"), WAYS)
def test_encode(laden, tmp_path, encoder, suffix, impossible):
    options = {"encoder": encoder, "preset": PRESETS[encoder], "threads": 1}
    done = encode(laden, tmp_path / f"a.{suffix}", shots=SHOTS, resize=(96, 64), **options)
    assert_carried(done.path, done.warnings, properties(laden), impossible)


@pytest.mark.parametrize(("encoder", "suffix", "impossible"), [w for w in WAYS if w[1] != "ts"])
def test_split(laden, tmp_path, encoder, suffix, impossible):
    options = {"encoder": encoder, "preset": PRESETS[encoder], "threads": 1}
    done = split(laden, tmp_path, shots=SHOTS, container=suffix, **options)
    whole = properties(laden)
    for piece, timecode in zip(done.pieces[1:], ["23:59:59:20", "00:00:00:01"], strict=True):
        own = {"timecode": timecode, "captions": whole["captions"][piece.start : piece.end]}
        assert_carried(piece.path, done.warnings, whole | own, impossible)


@pytest.mark.parametrize(("packer", "encoder"), [("x264", "x265"), ("x265", "svt-av1")])
def test_pack_and_unpack(laden, tmp_path, packer, encoder):
    packed = pack(laden, tmp_path / "a.mkv", shots=SHOTS, encoder=packer, **FAST)
    options = {"encoder": encoder, "preset": PRESETS[encoder], "threads": 1}
    done = unpack(packed.path, tmp_path / "b.mkv", **options)
    assert packed.order != (0, 1, 2)
    assert_carried(done.path, packed.warnings + done.warnings, properties(laden), [])
    raw = unpack(packed.path, tmp_path / "c.y4m")
    told = " ".join(raw.warnings)
    kept = {name for name in properties(laden) if name not in told}
    assert kept == {"field order", "chroma siting"}
    assert b" Ib " in (head := raw.path.read_bytes()[:80]) and b" C420paldv" in head


def test_piece_is_encoded_where_a_copy_would_lack_what_only_the_first_frame_says(tmp_path):
    once = film(tmp_path / "once.264", options={"x264-params": "keyint=12:scenecut=0:cll=9,4"})
    message = b"\0\0\1\6\x90\4\0\x09\0\4\x80"
    head, first, rest = once.read_bytes().partition(message)
    once.write_bytes(head + first + rest.replace(message, b""))
    done = split(once, tmp_path / "pieces", shots=shots_at([24]), **FAST)
    assert [piece.copied for piece in done.pieces] == [True, False]
    assert properties(done.pieces[1].path)["content light level"] == struct.pack("2i", 9, 4)


def test_captions_of_mpeg2_are_kept(laden, tmp_path):
    source = tmp_path / "in.ts"
    with av.open(str(source), "w") as container:
        stream = container.add_stream("mpeg2video", 25, {"bf": "2"}, width=64, height=64)
        for frame in [*media.frames_of(laden), None]:
            container.mux(stream.encode(frame))
    done = encode(source, tmp_path / "a.mp4", shots=SHOTS, **FAST)
    assert properties(done.path)["captions"] == [caption(number) for number in range(FRAMES)]


def test_resizing_keeps_the_fields_apart(tmp_path):
    source, combed = tmp_path / "in.mp4", np.full((96, 64), 128, np.uint8)
    combed[:64:2], combed[1:64:2] = 40, 200
    with av.open(str(source), "w") as container:
        options = {"x264-params": "bff=1", "qp": "0"}
        stream = container.add_stream("libx264", 25, options, width=64, height=64)
        container.mux(
            stream.encode(av.VideoFrame.from_ndarray(combed, "yuv420p")) + stream.encode()
        )
    done = encode(source, tmp_path / "a.mp4", keyframes="fixed", resize=(48, 40), **EXACT)
    luma = media.frames_of(done.path)[0].to_ndarray()[:40]
    assert (set(luma[::2].flat), set(luma[1::2].flat)) == ({40}, {200})


def samples(*paths):
    resampler, found = av.AudioResampler("s32p"), []
    for path in paths:
        with av.open(str(path)) as container:
            frames = (new for old in container.decode(audio=0) for new in resampler.resample(old))
            found += [frame.to_ndarray() for frame in frames]
    return np.hstack(found)


@pytest.fixture(scope="module", params=["s16", "s32"])
def camcorder(request, tmp_path_factory):
    """Blu-ray's LPCM, of 16 or 24 bits."""

    def add_sound(video):
        stream = video.container.add_stream("pcm_bluray", 48_000, format=request.param)
        noise = np.random.default_rng(0).integers(-(2**30), 2**30, (480, 1, 480), np.int32)
        frames = [av.AudioFrame.from_ndarray(each, "s32", "stereo") for each in noise]
        for number, frame in enumerate(frames):
            frame.sample_rate, frame.pts = 48_000, 240 * number
        return [packet for frame in frames for packet in stream.encode(frame)]

    return film(tmp_path_factory.mktemp("lpcm") / "in.m2ts", tune=add_sound)


@pytest.mark.parametrize("name", ["a.mp4", "a.mov", "a.mkv"])
def test_lossless_sound_is_converted_without_loss(camcorder, tmp_path, name):
    done = encode(camcorder, tmp_path / name, shots=shots_at(), **FAST)
    assert np.array_equal(samples(done.path), samples(camcorder))
    assert "pcm_bluray" in done.warnings[0] and "without loss" in done.warnings[0]


def test_pieces_share_out_the_converted_sound(camcorder, tmp_path):
    paths = [piece.path for piece in split(camcorder, tmp_path, shots=shots_at(), **FAST).pieces]
    assert np.array_equal(samples(*paths), samples(camcorder))
    lengths = [samples(path).shape[1] / 48_000 for path in paths]
    assert lengths == pytest.approx([(b - a) / 25 for a, b in media.ranges()], abs=0.025)


def test_webm_gets_opus_in_step(tmp_path):
    source = film(tmp_path / "in.mov", sound="pcm_s16le")
    done = encode(source, tmp_path / "a.webm", shots=shots_at(), encoder="svt-av1", preset="12")
    ours, theirs = (samples(path)[0, :4800].astype(float) for path in (done.path, source))
    assert np.correlate(ours, theirs, "full").argmax() == 4799
    assert "opus, with some loss" in done.warnings[0]


def test_gap_of_days_is_named(tmp_path):
    times = [40 * number + (number >= 30) * 5 * 86_400_000 for number in range(60)]
    source = film(tmp_path / "in.mkv", times=times)
    with pytest.raises(OutputError, match=r"\.mp4 cannot hold .* a gap of 120:00:00"):
        encode(source, tmp_path / "a.mp4", shots=shots_at(), **FAST)


def test_stream_that_the_muxer_refuses_is_named(tmp_path):
    data = bytearray(film(tmp_path / "in.flv").read_bytes())
    at = 13
    for _ in range(6):
        at += 15 + int.from_bytes(data[at + 1 : at + 4])
    data[at], data[at + 11] = 8, 0xA7  # a picture now passes for AAC, which has no header
    (tmp_path / "in.flv").write_bytes(data)
    with pytest.raises(OutputError, match=r"in\.flv: stream 1 \(audio, aac\) is damaged near"):
        split(tmp_path / "in.flv", tmp_path / "pieces", shots=shots_at([], 50), **FAST)


def test_svt_av1_takes_a_fractional_crf(laden, tmp_path):
    options = {"shots": SHOTS, "encoder": "svt-av1", "preset": "12"}
    done = [encode(laden, tmp_path / f"{crf}.mkv", crf=crf, **options) for crf in (30, 30.45, 31)]
    assert [each.quality for each in done] == ["CRF 30", "CRF 30.5", "CRF 31"]
    assert done[0].size_bytes > done[1].size_bytes > done[2].size_bytes


def test_svt_av1_has_no_scenecut_so_the_cuts_stand_in(laden, tmp_path):
    options = {"keyframes": "scenecut", "encoder": "svt-av1", "preset": "12"}
    done = encode(laden, tmp_path / "a.mkv", shots=SHOTS, **options)
    assert media.keyframes(done.path) == [0, *CUTS] and "scenecut" in done.warnings[0]


@pytest.mark.parametrize(
    ("options", "impossible"),
    [
        ({"smart": True, **FAST}, []),
        ({"crop": "48x48+8+8", "resize": "32x-2", **FAST}, []),
        ({"encoder": "ffv1"}, ["captions", "mastering display", "content light level"]),
    ],
    ids=["smart", "reshaped", "ffv1"],
)
def test_split_by_other_ways(laden, tmp_path, options, impossible):
    done, whole = split(laden, tmp_path, shots=SHOTS, **options), properties(laden)
    for piece, timecode in zip(done.pieces, ["23:59:59:15", "23:59:59:20"], strict=False):
        own = {"timecode": timecode, "captions": whole["captions"][piece.start : piece.end]}
        assert_carried(piece.path, done.warnings, whole | own, impossible)


def test_split_at_a_new_rate_keeps_every_caption_and_the_time_of_day(laden, tmp_path):
    piece = split(laden, tmp_path, shots=SHOTS, rate=15, **FAST).pieces[1]
    found = properties(piece.path)
    assert b"".join(found["captions"]) == b"".join(map(caption, range(5, 11)))
    assert (len(found["captions"]), found["timecode"]) == (4, "23:59:59:12")
