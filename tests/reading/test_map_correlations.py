import numpy as np
import pytest

from mbstats.base.columns import I_PICTURE, P_PICTURE, run_stages
from mbstats.codecs.layouts import MAP_NAMES, MAPS_SHAPE
from mbstats.detect.reasons import HAS_LAST_I, WITH_LAST_I
from mbstats.reading.map_correlations import I_PICTURE_REACH, MAP_STAGE

BITS, INTRA = MAP_NAMES.index("bits"), MAP_NAMES.index("intra")


def clip(count, rows=16):
    return {
        "frame": np.arange(count),
        "maps": np.random.default_rng(0).normal(0, 20, (count, *MAPS_SHAPE)).astype(np.float32),
        "map_rows": np.full(count, rows, np.int32),
        "type": np.full(count, P_PICTURE, np.uint8),
    }


def test_neighbours_correlate_over_the_rows_that_both_have_less_each_rows_mean():
    frames = clip(2)
    frames["map_rows"][0] = 3
    frames["maps"][1] += frames["maps"][0]
    cells = frames["maps"][:, BITS, :3]
    expected = np.corrcoef((cells - cells.mean(2, keepdims=True)).reshape(2, -1))[0, 1]
    assert run_stages(frames, [MAP_STAGE])["correlations"][1, BITS] == pytest.approx(expected, 1e-3)


@pytest.mark.parametrize(("apart", "expected"), [(I_PICTURE_REACH, 1), (I_PICTURE_REACH + 1, 0)])
def test_an_i_picture_is_compared_with_the_one_before_within_reach(apart, expected):
    frames = clip(apart + 1)
    frames["type"][[0, apart]] = I_PICTURE
    frames["maps"][apart] = frames["maps"][0]
    found = run_stages(frames, [MAP_STAGE])["correlations"][apart, [WITH_LAST_I, HAS_LAST_I]]
    assert found == pytest.approx([expected, expected], abs=1e-3)


def test_a_column_of_intra_blocks_is_the_clearest_band():
    frames = clip(1, rows=2)
    frames["maps"][:] = 0
    frames["maps"][0, INTRA, :2, 7] = 1
    assert run_stages(frames, [MAP_STAGE])["bands"][0].argmax() == 7
