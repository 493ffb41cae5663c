"""Every command reads HEVC natively."""

import av
import numpy as np
import pytest

import mbstats
from mbstats import MacroblockType
from mbstats.base.columns import join, select
from mbstats.media.source import Source
from mbstats.reading.chained_flow import ChainedFlow
from mbstats.reading.video import open_video
from mbstats.render import blocks
from tests.codecs.hevc.streams import CUTS, FIXTURE
from tests.motion.filming import RATE, SIZE, SPEED, filmed, motion_of, move_of
from tests.render.videos import write_video
from tests.shared import FIXTURES, SHARED, needs_shared
from tools.fuzz import encoded

PAN = ("pan", "right")
STEP = -SPEED * SIZE[0] / RATE  # pixels a frame


@pytest.fixture(scope="module")
def pan(tmp_path_factory):
    """With an open GOP, so that frames 10 and 11 are leading pictures."""
    path = tmp_path_factory.mktemp("hevc") / "pan.mp4"
    settings = "keyint=12:min-keyint=12:bframes=2:b-adapt=0:open-gop=1"
    return write_video(path, filmed(PAN), codec="libx265", x265=settings)


@pytest.mark.parametrize("effort", ["fast", "normal", "full"])
def test_each_effort_finds_the_cuts(effort):
    result = mbstats.scan(FIXTURE, effort=effort)
    assert (result.engine, result.fallback) == ("native", None)
    assert [each.start for each in result.transitions] == CUTS


def test_the_cross_check_sees_the_cuts_among_leading_pictures():
    """Frames 62 and 63 are coded after the CRA picture 64, and rest on the group before it."""
    result = mbstats.scan(FIXTURE, verify="all")
    assert [each.start for each in result.transitions] == CUTS
    assert [each.check.verdict for each in result.transitions] == ["confirmed"] * len(CUTS)


def test_the_flow_of_every_picture_is_the_pan(pan):
    for mbs in mbstats.macroblocks(pan, arrays="flow"):
        if mbs.picture_type != "I":
            assert np.nanmedian(mbs.flow, (0, 1)) == pytest.approx([STEP, 0], abs=0.15)


def test_a_frame_read_alone_has_the_same_vectors(x265_stream):
    path = x265_stream("hevc-420")
    for mbs in mbstats.macroblocks(path, vectors=True, threads=3):
        (alone,) = mbstats.macroblocks(path, frames=[mbs.frame], vectors=True)
        assert np.array_equal(alone.vectors, mbs.vectors)


def test_rows_flow_and_drawn_partitions_are_the_prediction_blocks(x265_stream):
    shapes = set()
    names = "vectors flow ffmpeg_vectors coding_units"
    for mbs in mbstats.macroblocks(x265_stream("hevc-420"), arrays=names):
        vectors = mbs.vectors.transpose(0, 3, 1, 4, 2, 5).reshape(40, 40, 2, 2)
        painted, covers = np.zeros_like(vectors), np.zeros((40, 40, 2), int)
        across, down = blocks.partitions(mbs)
        for source, w, h, _, _, x, y, *vector, _ in mbs.ffmpeg_vectors.tolist():
            top, left = (y - h // 2) // 4, (x - w // 2) // 4
            block = np.s_[top : top + h // 4, left : left + w // 4, (source + 1) // 2]
            painted[block] = vector
            covers[block] += 1
            assert across.offset[top, left] == down.offset[top, left] == 0
            assert (4 * across.length[top, left], 4 * down.length[top, left]) == (w, h)
            shapes.add((w, h))
        assert np.array_equal(painted, vectors)
        assert np.array_equal(covers, mbs.coding_units["ref_idx"] >= 0)
        is_intra = mbs.coding_units["type"] < MacroblockType.P
        assert np.array_equal(np.isnan(mbs.flow[..., 0]), is_intra)
    assert shapes >= {(8, 4), (4, 8), (16, 4), (12, 16), (32, 32)}


def test_coding_units_are_saved_and_are_hevcs_alone(tmp_path):
    saved = mbstats.save_macroblocks(FIXTURE, tmp_path / "a.npz", end=2, arrays="coding_units")
    (second,) = mbstats.macroblocks(FIXTURE, frames=[1], arrays="coding_units")
    assert np.array_equal(np.load(saved)["coding_units"][1], second.coding_units)
    with pytest.raises(mbstats.InputError, match="only HEVC"):
        next(mbstats.macroblocks(FIXTURES / "wipe.mp4", arrays="coding_units"))


@pytest.mark.parametrize("effort", ["fast", "full"])
def test_motion_names_the_pan(pan, effort):
    motion = motion_of(pan, effort=effort)
    assert move_of(motion) == PAN
    assert motion.speed == pytest.approx(SPEED, rel=0.1)


def test_motion_rests_on_true_vectors_though_its_batch_starts_in_mid_gop(tmp_path):
    video = write_video(tmp_path / "a.mp4", filmed(PAN), codec="libx265", x265="bframes=0")
    (last,) = mbstats.macroblocks(video, frames=[24], arrays="flow")
    with Source(video) as source:
        stream = open_video(source).coded()
        chain = ChainedFlow(stream, last.flow.shape[:2], threads=2)
        batch = select(join(list(stream)), slice(20, None))
        (points,), is_parsed = chain.sample(batch, batch["frame"] == 24)
    assert is_parsed.all()
    assert np.array_equal(points["x"], np.nan_to_num(last.flow[..., 0]))


@needs_shared
def test_b_pictures_that_look_only_back_give_motion():
    video = SHARED / "hevc/wild/rps-prediction.ts"
    assert {row.type for row in mbstats.frames(video)} == {"I", "B"}
    assert motion_of(video) is not None


@needs_shared
def test_the_base_layer_of_a_video_with_alpha_is_decoded():
    frames = mbstats.read_frames(SHARED / "hevc/wild/apple-alpha.mov", [0, 2], threads=1)
    assert [(frame.frame, frame.image.width) for frame in frames] == [(0, 1920), (2, 1920)]


@needs_shared
def test_a_scan_that_needs_pixels_of_16_bits_names_the_cause():
    with pytest.raises(mbstats.InputError, match="up to 12 bits"):
        mbstats.scan(SHARED / "hevc/generated/hm-444-16-bypass-alignment.265")  # all intra


def test_info_agrees_with_ffmpeg_and_with_what_x265_was_told(pan):
    info = mbstats.info(pan)
    with av.open(pan) as container:
        sizes = [packet.size for packet in container.demux() if packet.size]
    assert (info.engine, info.frames, info.size_bytes) == ("native", len(sizes), sum(sizes))
    assert (info.gops.count, info.gops.open, info.gops.longest_b_run) == (3, 2, 2)
    assert info.format.encoder_settings["keyint"] == "12"


def test_fields_are_frames_as_to_ffmpeg_and_info_says_so(tmp_path):
    parameters = "interlace=tff:pools=1:frame-threads=1"
    stream = encoded.encode(encoded.patchwork(4, 64), "yuv420p", parameters, "x265")
    (tmp_path / "a.265").write_bytes(stream)
    assert mbstats.info(tmp_path / "a.265").codings == {
        "frame": 0,
        "mbaff": 0,
        "fields": 0,
        "field": 4,
    }


def test_show_draws_arrows_against_the_pan(pan, tmp_path, monkeypatch):
    drawn, arrows = [], blocks.arrows
    monkeypatch.setattr(blocks, "arrows", lambda *given: drawn.append(arrows(*given)) or drawn[-1])
    mbstats.show(pan, tmp_path / "a.png", frame=10, width=SIZE[0])
    ((tails, heads, is_future),) = drawn
    across = (heads - tails)[:, 0]
    assert np.median(across[is_future]) < 0 < np.median(across[~is_future])
