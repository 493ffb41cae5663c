import numpy as np
import pytest

from mbstats.base.columns import run_stages
from mbstats.detect.network import CUT
from mbstats.detect.suspects import Budget, suspects_stage

FRAMES = 3000


def shares(cuts, size=10_000, least_bytes=0):
    chances = np.zeros((FRAMES, 5), np.float32)
    chances[list(cuts), CUT] = list(cuts.values())
    clip = {
        "frame": np.arange(FRAMES),
        "chances": chances,
        "may_sweep": np.zeros(FRAMES, bool),
        "slice_bytes": np.full(FRAMES, size, np.int32),
        "parsed_bytes": np.zeros(FRAMES, np.int32),
        "stopped": np.ones(FRAMES, np.int32),
    }
    return run_stages(clip, [suspects_stage(Budget(0.04, least_bytes, 1))])["suspect_share"]


def test_frames_that_the_model_is_sure_of_are_not_parsed_again():
    assert not shares({500: 1.0, 900: 0.0}).any()


def test_the_less_sure_of_two_places_is_parsed_further():
    found = shares({500: 0.5, 504 + 8: 0.02})
    assert found[500] > 2 * found[512] > 0
    assert not found[:490].any()


@pytest.mark.parametrize("size", [200, 2_000_000])
@pytest.mark.parametrize("spacing", [1, 10, 100])
def test_the_budget_holds_at_any_bit_rate_and_amount_of_doubt(size, spacing):
    found = shares(dict.fromkeys(range(0, FRAMES, spacing), 0.5), size)
    assert 0.02 < found.mean() < 0.05


def test_the_least_bytes_count_only_where_they_are_more_than_the_share():
    doubts = dict.fromkeys(range(0, FRAMES, 10), 0.5)
    assert shares(doubts, 1000, least_bytes=200).mean() == pytest.approx(0.2, rel=0.1)
    assert shares(doubts, 10_000, least_bytes=200).mean() == shares(doubts, 10_000).mean()
