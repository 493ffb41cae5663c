"""`encode` puts IDR pictures where it plans to, and keeps all else."""

import math
import subprocess
from fractions import Fraction
from itertools import pairwise

import av
import numpy as np
import pytest
from av.video.frame import PictureType
from hypothesis import given
from hypothesis import strategies as st

from mbstats.base.errors import InputError, OutputError, UsageError
from mbstats.base.inputs import Input
from mbstats.transcode import writer
from mbstats.transcode.encode import encode
from mbstats.transcode.keyframes import adaptive_gop
from mbstats.transcode.options import Encoding
from mbstats.transcode.original import Original
from mbstats.transcode.trial import Curve, Trial
from tests.made_results import result_from_truth
from tests.shared import FIXTURES, needs_program
from tests.transcode import media
from tests.transcode.media import CUTS, EXACT, FAST, film, shots_at

PLANNED = [0, 10, 13, 23, 24, 34, 41, 48, 58]  # CUTS, and every 10 frames from each


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return film(tmp_path_factory.mktemp("encode") / "plain.mp4", sound="aac")


@pytest.mark.parametrize(
    ("encoder", "preset", "name"),
    [
        *(("x264", "veryfast", name) for name in ("a.mp4", "a.ts", "a.264")),
        *(("x265", "ultrafast", name) for name in ("a.mp4", "a.mkv", "a.265")),
        *(("svt-av1", "12", name) for name in ("a.mp4", "a.webm")),
    ],
)
def test_gop_is_counted_anew_from_each_cut(plain, tmp_path, encoder, preset, name):
    done = encode(plain, tmp_path / name, shots=shots_at(), gop=10, encoder=encoder, preset=preset)
    assert media.keyframes(done.path) == list(done.keyframes) == PLANNED
    assert (done.cuts, len(media.frames_of(done.path))) == (CUTS, 60)


@pytest.mark.parametrize(
    ("encoder", "preset"), [("x264", "ultrafast"), ("x265", "ultrafast"), ("svt-av1", "12")]
)
def test_encoder_prints_nothing_of_its_own(plain, tmp_path, run_cli, monkeypatch, encoder, preset):
    """In a process of its own, since SVT-AV1 fixes its log level when it is first used."""
    monkeypatch.delenv("SVT_LOG", raising=False)
    words = ("--keyframes", "fixed", "--encoder", encoder, "--preset", preset, "-o", "a.mp4")
    done = run_cli("encode", plain, *words, cwd=tmp_path)
    assert (done.status, done.stderr, len(done.stdout.splitlines())) == (0, "", 1)


def test_tag_that_is_not_utf8_is_kept_byte_for_byte(tmp_path):
    source = film(tmp_path / "in.mp4", tune=lambda s: s.container.metadata.update(title="a cafe"))
    source.write_bytes(source.read_bytes().replace(b"a cafe", b"a caf\xe9"))
    done = encode(source, tmp_path / "out.mkv", shots=shots_at(), preset="ultrafast")
    assert b"a caf\xe9" in done.path.read_bytes()


@given(st.sets(st.integers(1, 199)), st.integers(1, 60), st.data())
def test_both_limits_of_the_gop_hold(cuts, longest, data):
    shortest = data.draw(st.integers(1, (longest + 1) // 2))
    forced = adaptive_gop(cuts, 200, longest, shortest).forced
    assert all(shortest <= b - a <= longest for a, b in pairwise(forced))
    assert forced[0] == 0 and 200 - forced[-1] <= longest
    assert all(any(0 <= cut - key < shortest for key in forced) for cut in cuts)


@given(st.sets(st.integers(1, 199)), st.integers(1, 60), st.data())
def test_grid_is_kept_within_both_limits(cuts, longest, data):
    shortest = data.draw(st.integers(1, (longest + 1) // 2))
    grid = range(0, 200, data.draw(st.integers(shortest, 99)))
    forced = adaptive_gop(cuts, 200, longest, shortest, grid).forced
    assert {*grid} <= {*forced} and all(shortest <= b - a <= longest for a, b in pairwise(forced))


@pytest.mark.parametrize(("encoder", "size"), [("x264", None), ("x265", (96, 96))])
def test_segments_begin_by_the_clock_in_every_rendition(tmp_path, encoder, size):
    source = film(tmp_path / "in.mkv", times=media.UNEVEN)
    options = {"segment": "1s", "encoder": encoder, "resize": size, **FAST}
    done = encode(source, tmp_path / "a.mp4", shots=shots_at(), **options)
    grid = np.searchsorted(media.UNEVEN, range(0, 5000, 1000)).tolist()
    assert (list(done.segments), media.keyframes(done.path)) == (grid, sorted({*grid, *CUTS}))


def test_range_has_its_own_frames_sound_and_chapters(tmp_path):
    def add(stream):
        spans = [{"id": n, "start": 800 * n, "end": 800 * n + 800} for n in range(3)]
        tick = {"time_base": Fraction(1, 1000), "metadata": {"title": "a"}}
        stream.container.set_chapters([span | tick for span in spans])

    source = film(tmp_path / "in.mp4", sound="aac", tune=add)
    done = encode(source, tmp_path / "a.mp4", shots=shots_at(), start="0.8s", end=45, **EXACT)
    assert media.digests(done.path) == media.digests(source)[20:45]
    assert (done.keyframes, media.keyframes(done.path)) == ((20, 24, 41), [0, 4, 21])
    ours, theirs = media.sound_times(done.path), media.sound_times(source)
    assert ours == pytest.approx({key: theirs[key] - 0.8 for key in ours}, abs=0.002)
    with av.open(str(done.path)) as container:
        assert [each["end"] * each["time_base"] for each in container.chapters()] == [
            Fraction(4, 5),
            1,
        ]
        assert container.duration == 1_000_000


def test_source_that_has_shrunk_is_not_padded(tmp_path):
    source = film(tmp_path / "in.ts")
    original = Original(Input(source), Encoding(threads=1), None)
    source.write_bytes(source.read_bytes()[: source.stat().st_size // 376 * 188])
    with pytest.raises(InputError):
        list(original.images(original.picture))


@pytest.mark.parametrize(
    ("gradual", "expected"), [("none", ()), ("start", (20,)), ("middle", (25,)), ("end", (30,))]
)
def test_gradual_transition_gets_its_keyframe_as_asked(plain, gradual, expected):
    done = encode(plain, shots=shots_at([(20, 30)]), gradual=gradual, dry_run=True)
    assert done.keyframes == (0, *expected)


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
def test_uneven_timestamps_and_sound_survive(tmp_path, name):
    source = film(tmp_path / "in.mkv", "pyramid", times=media.UNEVEN, sound="aac")
    done = encode(source, tmp_path / name, shots=shots_at(), preset="veryfast")
    assert media.milliseconds(done.path) == media.UNEVEN
    assert media.sound_times(done.path) == pytest.approx(media.sound_times(source), abs=0.002)
    assert name == "a.ts" or media.payloads(done.path) == media.payloads(source)
    assert done.warnings == ()


def dressed(stream):
    stream.set_display_rotation(90, hflip=True)
    context = stream.codec_context
    context.sample_aspect_ratio = Fraction(4, 3)
    context.colorspace, context.color_primaries, context.color_trc = 9, 9, 16
    context.color_range = 2


@pytest.mark.parametrize(("encoder", "name"), [("x264", "a.mkv"), ("x265", "a.mp4")])
def test_rotation_aspect_colours_and_depth_survive(tmp_path, encoder, name):
    source = film(tmp_path / "in.mp4", tune=dressed, pix_fmt="yuv422p10le")
    done = encode(source, tmp_path / name, shots=shots_at(), encoder=encoder, **EXACT)
    frame, before = media.frames_of(done.path)[0], media.frames_of(source)[0]
    assert (frame.format.name, frame.rotation) == ("yuv422p10le", before.rotation)
    assert (frame.colorspace, frame.color_primaries, frame.color_trc) == (9, 9, 16)
    with av.open(str(done.path)) as container:
        assert container.streams.video[0].sample_aspect_ratio == Fraction(4, 3)
    assert (frame.color_range, done.warnings) == (2, ())
    assert media.digests(done.path) == media.digests(source)


def test_subtitles_cross_from_matroska_to_mp4_and_back(tmp_path):
    lines = [(200, 900, "Gök <i>gürledi</i>"), (1500, 2000, "two")]
    source = film(tmp_path / "in.mkv", tune=media.subtitled(*lines))
    for name in ("same.mkv", "there.mp4", "back.mkv"):
        source = encode(source, tmp_path / name, shots=shots_at(), **FAST).path
        assert media.cues(source) == [(200, 900, "Gök gürledi"), lines[1]]
        with av.open(str(source)) as container:
            assert container.streams.subtitles[0].language == "tur"


def test_chapters_and_attachments_survive(tmp_path):
    def add(stream):
        stream.container.add_attachment("font.ttf", "font/ttf", b"glyphs")
        span = {"start": 0, "end": 900, "time_base": Fraction(1, 1000)}
        stream.container.set_chapters([{"id": 1, "metadata": {"title": "One"}, **span}])

    source = film(tmp_path / "in.mkv", tune=add)
    with av.open(str(encode(source, tmp_path / "a.mkv", shots=shots_at(), **FAST).path)) as out:
        assert [each["metadata"]["title"] for each in out.chapters()] == ["One"]
        assert out.streams.attachments[0].data == b"glyphs"
    told = " ".join(encode(source, tmp_path / "a.ts", shots=shots_at(), **FAST).warnings)
    assert "chapters" in told and "attachment" in told


def test_what_the_container_cannot_hold_is_named(tmp_path):
    source = film(tmp_path / "in.mov", times=media.UNEVEN, sound="pcm_s16le", tune=dressed)
    told = " ".join(encode(source, tmp_path / "a.264", shots=shots_at(), **FAST).warnings)
    assert all(word in told for word in ("pcm_s16le", "uneven timestamps"))
    assert "pcm_s16le" in encode(source, tmp_path / "a.ts", shots=shots_at(), **FAST).warnings[0]


@pytest.mark.parametrize("name", ["cuts-mpeg2.ts", "cuts-bframes.avi", "cuts-interlaced.mkv"])
def test_other_inputs_keep_every_pixel(tmp_path, name):
    source = FIXTURES / name
    done = encode(source, tmp_path / "a.mp4", shots=result_from_truth(source), **EXACT)
    assert media.digests(done.path) == media.digests(source)
    assert done.warnings == ()


def test_odd_sized_rgb_is_converted_and_that_is_told(tmp_path):
    source = film(tmp_path / "in.mov", codec="png", pix_fmt="rgb24", size=(63, 47))
    done = encode(source, tmp_path / "a.mp4", shots=shots_at(), qp=1, **FAST)
    ours, theirs = (media.frames_of(p)[0].to_ndarray(format="rgb24") for p in (done.path, source))
    assert np.abs(ours.astype(int) - theirs).max() <= 4
    assert "rgb24" in done.warnings[0]


def test_documented_command_makes_the_published_ipbpb_stream(plain, tmp_path, run_cli):
    raw = b"".join(frame.to_ndarray().tobytes() for frame in media.frames_of(plain)[:21])
    words = "--resize 176x144 --keyframes fixed --gop 0 --bframes 1 --option b-adapt=0"
    words += " --option profile=main --size 64x64 --fps 25"
    assert run_cli("encode", "-", *words.split(), "-o", tmp_path / "a.264", stdin=raw).status == 0
    frames = media.frames_of(tmp_path / "a.264")
    assert "".join(PictureType(frame.pict_type).name for frame in frames) == "I" + "BP" * 10
    with av.open(str(tmp_path / "a.264")) as container:
        stream = container.streams.video[0]
        assert (stream.profile, stream.width, stream.height) == ("Main", 176, 144)
    coded = (tmp_path / "a.264").read_bytes()
    slices = [unit for unit in coded.split(b"\0\0\1")[1:] if unit[0] & 31 in (1, 5)]
    assert len(slices) == 21 and b"cabac=1" in coded


def test_raw_yuv_takes_its_rate_from_the_input(plain, tmp_path):
    raw = tmp_path / "in.yuv"
    raw.write_bytes(b"".join(frame.to_ndarray().tobytes() for frame in media.frames_of(plain)))
    done = encode(Input(raw, size=(64, 64), fps=10), tmp_path / "a.mkv", shots=shots_at(), **FAST)
    assert media.milliseconds(done.path) == list(range(0, 6000, 100))


def test_keyframes_that_are_no_idrs_fail_the_check(plain, tmp_path, monkeypatch):
    """As x265 does by default: a CRA picture, which the container flags as a keyframe."""
    monkeypatch.setattr(writer.Encoder, "_open", open_with({"forced-idr": "0"}))
    with pytest.raises(OutputError, match="frame 13 is no IDR"):
        options = {"encoder": "x265", "options": {"open-gop": "1"}, **FAST}
        encode(plain, tmp_path / "a.mp4", shots=shots_at(), **options)
    assert list(tmp_path.iterdir()) == []


def open_with(options):
    def open_encoder(self):
        self._context.options |= options
        self._context.open()

    return open_encoder


def test_a_lost_frame_fails_the_check(plain, tmp_path, monkeypatch):
    whole = writer.Encoder.packets
    monkeypatch.setattr(writer.Encoder, "packets", lambda *given: list(whole(*given))[:-1])
    with pytest.raises(OutputError, match="59 frames, not 60"):
        encode(plain, tmp_path / "a.mkv", shots=shots_at(), **FAST)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"crf": 20, "qp": 20}, "only one of"),
        ({"crf": math.nan}, "CRF must be"),
        ({"gop": 10, "min_gop": 6}, "over half"),
        ({"preset": "quick"}, "unknown preset"),
        ({"truth": "t.json"}, "is for --compare"),
        ({"options": {"profile": "none"}}, "profile"),
        *(({"encoder": e, "options": {"nonsense": "1"}}, "nonsense") for e in ("x264", "x265")),
        ({"encoder": "svt-av1", "options": {"nonsense": "1"}}, "nonsense"),
    ],
)
def test_wrong_settings_are_refused(plain, tmp_path, options, cause):
    with pytest.raises(UsageError, match=cause):
        encode(plain, tmp_path / "a.mp4", shots=shots_at(), **options)
    assert list(tmp_path.iterdir()) == []


def test_comparison_measures_what_is_written(plain, tmp_path):
    truth = tmp_path / "truth.json"
    truth.write_text('{"frames": 60, "transitions": [{"kind": "cut", "start": 13, "end": 13}]}')
    options = {"compare": True, "truth": truth, "qp": 23, "gop": 20, **FAST}
    done = encode(plain, tmp_path / "a.264", shots=shots_at(), **options)
    assert [curve.name for curve in done.comparison] == ["fixed", "scenecut", "cuts", "truth"]
    trials = done.comparison[2].trials
    assert [trial.quality for trial in trials] == ["QP 23", "QP 28", "QP 33", "QP 38"]
    ours, theirs = (
        np.array([frame.to_ndarray()[:64] for frame in media.frames_of(path)], float)
        for path in (done.path, plain)
    )
    assert trials[0].psnr_db == pytest.approx(
        10 * math.log10(255**2 / np.mean((ours - theirs) ** 2))
    )
    assert trials[0].bits_per_second == pytest.approx(8 * done.path.stat().st_size / 2.4)


def test_bd_rate_is_the_share_of_bits_at_equal_psnr():
    def curve(scale, levels):
        points = [{"bits_per_second": scale * 2 ** (db / 6), "psnr_db": db} for db in levels]
        return Curve(name="", trials=tuple(Trial(quality="", size_bytes=0, **p) for p in points))

    anchor = curve(100, (30, 34, 38, 42))
    assert curve(90, (31, 33, 39, 45)).bd_rate(anchor) == pytest.approx(-0.1)
    assert curve(90, (50, 51, 52, math.inf)).bd_rate(anchor) is None


@pytest.mark.slow
@needs_program("ffmpeg")
def test_sound_follows_a_reset_of_the_broadcast_clock(tmp_path):
    source, part = film(tmp_path / "in.mkv", sound="mp2"), tmp_path / "part.ts"
    subprocess.run(["ffmpeg", "-v", "error", "-i", source, "-c", "copy", part], check=True)
    (tmp_path / "twice.ts").write_bytes(2 * part.read_bytes())
    done = encode(tmp_path / "twice.ts", tmp_path / "a.mkv", keyframes="fixed", **FAST)
    with av.open(str(done.path)) as container:
        starts = [frame.time for frame in container.decode(audio=0)]
    assert done.frames == 120 and starts[-1] == pytest.approx(4.8, abs=0.06)
    assert min(np.diff(starts)) > 0.02
