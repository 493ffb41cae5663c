"""What the grid of macroblocks says of HEVC streams that were made to have known values."""

import numpy as np
import pytest

from mbstats import MacroblockType, frames, macroblocks, nals
from tests.codecs.h264.streams import columns_of, stacked
from tests.codecs.hevc.streams import FIXTURE
from tools.fuzz import encoded

PLAIN = "qp=20:bframes=0:scenecut=0:weightp=0:sao=0:pools=1:frame-threads=1"


@pytest.mark.parametrize("pixel_format", ["yuv420p", "yuv420p10le"])
@pytest.mark.parametrize("transform", [8, 32])
def test_the_dc_residual_is_the_change_of_brightness(tmp_path, pixel_format, transform):
    texture = np.random.default_rng(0).integers(60, 180, (3, 64, 64)).astype(np.uint8)
    pictures = [texture, texture + np.uint8([[[9]], [[0]], [[0]]])]
    parameters = f"{PLAIN}:max-tu-size={transform}"
    (tmp_path / "a.265").write_bytes(encoded.encode(pictures, pixel_format, parameters, "x265"))
    mbs = stacked(tmp_path / "a.265")
    assert (mbs["type"][1] == MacroblockType.P).all()
    assert mbs["dc_residual"][1] == pytest.approx(9, abs=1)


def test_the_bits_of_the_macroblocks_add_up_to_the_slice_data(x265_stream):
    path = x265_stream("hevc-420")
    slices = [unit for unit in nals(path, fields=True) if unit.name.endswith("slice")]
    coded = sum(8 * (unit.size_bytes - 2) - unit.fields["header_bits"] for unit in slices)
    assert 0.99 * coded < stacked(path)["bits"].sum() <= coded


def test_nothing_predicts_across_a_cut_among_b_pictures():
    """Frames 61 and 62 lie between the same two reference pictures."""
    last, first = macroblocks(FIXTURE, frames=[61, 62])
    assert (last.references >= 62).any((2, 3)).mean() < 0.05
    assert ((first.references >= 0) & (first.references < 62)).any((2, 3)).mean() < 0.05
    assert (first.references > 62).any((2, 3)).mean() > 0.9


def test_references_found_within_the_picture_are_nearly_the_true_ones(x265_stream):
    path = x265_stream("hevc-420")
    quick, true = (stacked(path, vectors=vectors)["ref_idx"] for vectors in (False, True))
    assert np.mean((quick >= 0) == (true >= 0)) > 0.95


def test_a_limit_stops_at_the_end_of_a_row_of_coding_tree_blocks(x265_stream):
    path = x265_stream("hevc-420")  # 10 macroblocks across, and 4 rows to a block
    whole, part = stacked(path), stacked(path, limit=41)
    assert np.array_equal(part["type"][:, :8], whole["type"][:, :8])
    assert (part["type"][:, 8:] == MacroblockType.UNKNOWN).all()


@pytest.mark.parametrize(
    ("slices", "rows"), [(1, [0]), (2, [0, 8]), (4, [0, 4, 8, 12]), (8, [0, 4, 8, 12])]
)
def test_a_sample_takes_rows_from_the_slices_down_the_picture(tmp_path, slices, rows):
    pictures = np.random.default_rng(0).integers(100, 120, (2, 3, 256, 64)).astype(np.uint8)
    parameters = f"{PLAIN}:ctu=16:slices={slices}"
    (tmp_path / "a.265").write_bytes(encoded.encode(list(pictures), "yuv420p", parameters, "x265"))
    whole, part = stacked(tmp_path / "a.265"), stacked(tmp_path / "a.265", limit=1)
    assert np.flatnonzero(part["type"].any((0, 2))).tolist() == rows
    assert np.array_equal(part["bits"][:, rows], whole["bits"][:, rows])


def test_the_engines_agree_on_types_times_and_keyframes():
    native, pyav = (
        [(row.type, row.time_seconds, row.keyframe) for row in frames(FIXTURE, engine=engine)]
        for engine in ("native", "pyav")
    )
    assert native == pyav


def test_the_plain_core_gives_the_same_rows(run_cli):
    usual = run_cli("frames", FIXTURE)
    assert usual.stdout.count("\n") > 100
    assert run_cli("frames", FIXTURE, env={"MBSTATS_PLAIN_CORE": "1"}) == usual


def test_threads_change_nothing():
    one, three = columns_of(FIXTURE, 1), columns_of(FIXTURE, 3)
    assert all(np.array_equal(one[name], three[name], equal_nan=True) for name in one)


def test_nals_shows_the_headers_as_x265_was_told(x265_stream):
    path = x265_stream("hevc-420-small")
    data, units = path.read_bytes(), list(nals(path, fields=True))
    assert [unit.name for unit in units[:5]] == ["VPS", "SPS", "PPS", "SEI", "IDR_N_LP slice"]
    assert all(data[unit.offset] >> 1 == unit.type and unit.layer == 0 for unit in units)
    sps, pps, note, first, second = (unit.fields for unit in units[1:6])
    assert (sps["pic_width_in_luma_samples"], sps["sps_temporal_mvp_enabled_flag"]) == (160, 0)
    assert (pps["entropy_coding_sync_enabled_flag"], pps["diff_cu_qp_delta_depth"]) == (1, 1)
    assert note["messages"][0]["text"].startswith("x265")
    assert (first["slice_segment_address"], second["slice_segment_address"]) == (0, 50)
