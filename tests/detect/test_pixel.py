import subprocess
import sys

import numpy as np
import pytest

from mbstats.base.errors import UsageError
from mbstats.detect.pixel import METRICS, RULES, Comparisons, PixelOptions, metrics, motion
from mbstats.detect.pixel.metrics import Frame
from mbstats.detect.pixel.search import find_cuts
from mbstats.detect.pixel.thresholds import bar


def grey(levels):
    return np.broadcast_to(np.asarray(levels, np.uint8)[..., None], (72, 128, 3))


def frame(levels):
    return Frame.from_rgb(grey(levels))


def shot(seed, frames, speed=0):
    """A pan over random 4x4 tiles, dark for even seeds and bright for odd ones."""
    tiles = np.random.default_rng(seed).integers(0, 120, (18, 32)) + 130 * (seed % 2)
    picture = grey(tiles.repeat(4, axis=0).repeat(4, axis=1))
    return np.stack([np.roll(picture, speed * index, axis=1) for index in range(frames)])


def film(*lengths):
    return np.concatenate([shot(seed, length) for seed, length in enumerate(lengths)])


def cut_frames(frames, tally=None, **options):
    return [
        cut.start for cut in find_cuts([frames], PixelOptions(**options), tally or Comparisons())
    ]


LEFT_RIGHT = np.where(np.arange(128) < 64, 0, 200)
TOP_BOTTOM = np.where(np.arange(72) < 36, 0, 200)[:, None]


@pytest.mark.parametrize(
    ("metric", "before", "after", "expected"),
    [
        ("mse", 0, LEFT_RIGHT, 200**2 / 2 / 255**2),
        ("mse", 255, 0, 1),
        ("mad", 200, LEFT_RIGHT, 100 / 255),
        ("mutual-information", LEFT_RIGHT, TOP_BOTTOM, 1),
        ("mutual-information", LEFT_RIGHT, 200 - LEFT_RIGHT, 0),
        # 1 bit and 2 bits of entropy that share 1 bit.
        ("mutual-information", LEFT_RIGHT, LEFT_RIGHT + TOP_BOTTOM // 4, 1 - 1 / 1.5),
        ("mutual-information", 0, 0, 0),
        ("pearson", LEFT_RIGHT, TOP_BOTTOM, 1),
        ("pearson", LEFT_RIGHT, 200 - LEFT_RIGHT, 0),
        ("pearson", LEFT_RIGHT, (LEFT_RIGHT + TOP_BOTTOM) // 2, 1 - 0.5**0.5),
        ("pearson", 0, 0, 0),
        ("pearson", 0, LEFT_RIGHT, 1),
        ("histogram", LEFT_RIGHT, TOP_BOTTOM, 0),
        ("histogram", 0, LEFT_RIGHT, 0.5),
        ("rgb-sum", 0, LEFT_RIGHT, 300 / 765),
    ],
)
def test_distance_of_drawn_frames(metric, before, after, expected):
    distance = metrics.DISTANCES[metric](frame(before), frame(after))
    assert distance == pytest.approx(expected, abs=1e-9)


def test_rgb_sum_is_blind_to_a_swap_of_colours():
    red, blue = (Frame.from_rgb(grey(255) * np.uint8(mask)) for mask in ([1, 0, 0], [0, 0, 1]))
    assert metrics.rgb_sum(red, blue) == 0
    assert metrics.histogram(red, blue) == pytest.approx(2 / 3)


@pytest.mark.parametrize(("down", "right"), [(0, 0), (4, -6), (-4, 6), (1, 3)])
def test_block_search_undoes_a_shift(down, right):
    levels = np.random.default_rng(0).integers(0, 256, (72, 128))
    before, after = frame(levels), frame(np.roll(levels, (down, right), (0, 1)))
    assert (motion.block_vectors(before, after)[1:-1, 1:-1] == (-down, -right)).all()
    assert (motion.predict(before, after).rgb == after.rgb)[8:-8, 8:-8].all()


def test_flat_blocks_stay_where_they_are():
    assert not motion.block_vectors(frame(10), frame(90)).any()


def test_compensation_removes_false_alarms_from_a_pan():
    pan = shot(0, 6, speed=4)
    assert cut_frames(pan, metric="pearson", rule="fixed", compensate=False) == [1, 2, 3, 4, 5]
    assert cut_frames(pan, metric="pearson", rule="fixed", compensate=True) == []


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("compensate", [False, True])
@pytest.mark.parametrize("metric", METRICS)
def test_every_variant_finds_plain_cuts(metric, compensate, rule):
    assert cut_frames(film(3, 10, 2), metric=metric, compensate=compensate, rule=rule) == [3, 13]


def test_vote_needs_two_metrics():
    """Turning a faint edge changes the correlation and nothing else."""
    frames = np.stack([grey(100 + LEFT_RIGHT // 20)] * 5 + [grey(100 + TOP_BOTTOM // 20)] * 5)
    assert cut_frames(frames, metric="pearson", compensate=False) == [5]
    assert cut_frames(frames, metric="vote", compensate=False) == []


def test_dugad_bar_is_the_higher_half():
    options = PixelOptions("mad", threshold=2)
    assert bar("mad", [0.1, 0.3], [0.2, 0.2], options) == pytest.approx(0.2 + 2 * 0.1)
    assert bar("mad", [0.1, 0.3], [0.2, 0.6], options) == pytest.approx(0.4 + 2 * 0.2)


def test_flash_is_a_cut_only_under_the_fixed_rule():
    frames = shot(0, 20)
    frames[10] += 130
    assert cut_frames(frames, metric="mad", compensate=False, rule="fixed") == [10, 11]
    assert cut_frames(frames, metric="mad", compensate=False, rule="dugad") == []


def test_flicker_in_a_still_shot_is_not_a_cut():
    frames = shot(0, 20)
    frames[10:] += 1
    assert cut_frames(frames, metric="mad") == []


def test_threshold_sets_the_level_and_the_confidence():
    frames = np.stack([grey(0), grey(153)])
    options = PixelOptions("mad", rule="fixed", threshold=0.2)
    [cut] = find_cuts([frames], options, Comparisons())
    assert (cut.kind, cut.start, cut.end) == ("cut", 1, 1)
    assert cut.confidence == pytest.approx(0.6 / (0.6 + 0.2))
    assert cut.reason == "mad distance 0.6 is above 0.2"
    assert cut_frames(frames, metric="mad", rule="fixed", threshold=0.7) == []


@pytest.mark.parametrize(
    ("rule", "step", "last_read"),
    [("fixed", 1, 20), ("realtime", 1, 20), ("dugad", 1, 28), ("dugad", 16, 34)],
)
def test_look_ahead_is_bounded(rule, step, last_read):
    batches = iter(film(20, 40)[:, None])
    options = PixelOptions(rule=rule, step=step, compensate=False)
    assert next(find_cuts(batches, options, Comparisons())).start == 20
    assert len(list(batches)) == 59 - last_read


@pytest.mark.parametrize("cut", range(1, 21))
def test_fast_search_finds_a_cut_at_every_position(cut):
    assert cut_frames(film(cut, 21 - cut), step=8, compensate=False) == [cut]


def test_fast_search_counts_its_comparisons():
    tally = Comparisons()
    assert cut_frames(film(22, 30), tally, step=16) == [22]
    # 3 steps, 4 halvings of 2, a tail of 3, and the neighbours but for 20-21, known from halving.
    made = 3 + 8 + 3 + 3
    assert tally == Comparisons(made, 51 - made)


def test_full_search_saves_nothing():
    tally = Comparisons()
    cut_frames(film(5, 5), tally)
    assert tally == Comparisons(made=9, saved=0)


@pytest.mark.parametrize("step", [1, 8])
def test_batching_changes_nothing(step):
    frames, options = film(11, 14, 12), PixelOptions(step=step)

    def through_one_buffer():
        buffer = np.empty_like(frames)
        for batch in np.split(frames, [0, 1, 11, 11, 26]):
            buffer[: len(batch)] = batch
            yield buffer[: len(batch)]

    whole = list(find_cuts([frames], options, Comparisons()))
    assert [cut.start for cut in whole] == [11, 25]
    assert list(find_cuts(through_one_buffer(), options, Comparisons())) == whole


@pytest.mark.parametrize("step", [1, 4])
@pytest.mark.parametrize("count", [0, 1])
def test_no_pair_of_frames_gives_no_cut(count, step):
    tally = Comparisons()
    assert cut_frames(shot(0, 1)[:count], tally, step=step) == []
    assert tally == Comparisons(0, 0)


def test_frames_of_another_size_are_refused():
    with pytest.raises(UsageError, match="72, 128, 3"):
        cut_frames(np.zeros((2, 144, 176, 3), np.uint8))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"metric": "ssim"}, "unknown metric"),
        ({"rule": "otsu"}, "unknown rule"),
        ({"step": 0}, "power of two"),
        ({"step": 12}, "power of two"),
        ({"step": 2048}, "power of two"),
        ({"threshold": float("nan")}, "standard deviations"),
        ({"metric": "mad", "rule": "fixed", "threshold": 30}, "between 0 and 1"),
        ({"rule": "fixed", "threshold": 0.3}, "single metric"),
    ],
)
def test_bad_options_are_refused(options, cause):
    with pytest.raises(UsageError, match=cause):
        PixelOptions(**options)


def test_options_load_without_numpy(pytestconfig):
    code = "import sys, mbstats.detect.pixel; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=pytestconfig.rootpath).returncode == 0
