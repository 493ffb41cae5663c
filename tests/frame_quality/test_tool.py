"""The training tool: its data is seeded and labelled truly, and its figures count what they say."""

import numpy as np
import pytest

from mbstats.frame_quality import networks, patches
from tests.shared import FIXTURES
from tools.quality import figures
from tools.quality.examples import PAIR
from tools.quality.footage import Clip, list_clips, load_clip
from tools.quality.snippets import snippets
from tools.quality.takes import GOOD, LABELS


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    clip = Clip("cuts", "training", FIXTURES / "cuts-pyramid.mp4")
    return load_clip(clip, tmp_path_factory.mktemp("work"))


def test_a_seed_gives_the_same_takes_again(source):
    one, again, other = (next(snippets(seed, "snow", [source], PAIR)) for seed in "aab")
    assert np.array_equal(one.samples, again.samples)
    assert not np.array_equal(one.samples, other.samples)
    assert list(one.labels) == [LABELS.index("no-signal")] * 2


@pytest.mark.parametrize(
    ("changes", "neighbours"),
    [([0, 1, 9, 1, 2], [1, 0, 3, 2, 3]), ([0, 9, 1], [1, 2, 1]), ([0], [0])],
)
def test_a_frame_is_compared_with_the_neighbour_that_no_cut_parts_it_from(changes, neighbours):
    columns = {"sample_change": np.float32(changes), "is_first": np.arange(len(changes)) == 0}
    assert networks.calmer_neighbours(columns).tolist() == neighbours


@pytest.mark.slow
def test_numpy_runs_the_patch_network_that_pytorch_trains(source):
    torch = pytest.importorskip("torch", reason="needs the train extra")
    from tools.quality.fit_patches import Model

    torch.manual_seed(0)
    samples, others = source.found.samples[:80:10], source.found.samples[1:81:10]
    spectra = patches.spectra(samples[patches.SEEN], others[patches.SEEN])
    model, inputs = Model(), [torch.from_numpy(each) for each in spectra]
    for _ in range(30):  # for the norms to learn their statistics
        model(*inputs)
    expected = model.eval()(*inputs).detach().numpy()
    assert expected.std(0).min() > 0.1
    assert patches.logits(model.arrays(), samples, others) == pytest.approx(expected, abs=0.02)


def test_reserved_footage_is_only_tested_on(tmp_path):
    for folder in ("single", "reserved"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / f"{folder}.mp4").touch()
    parts = {clip.name: clip.part for clip in list_clips(tmp_path)}
    assert (parts["single"], parts["reserved"]) == ("training", "test")


def test_no_file_but_the_footage_is_learnt_from(tmp_path):
    """So the tests on the fixtures try a new network on pictures that it never saw."""
    assert [clip.path for clip in list_clips(tmp_path) if clip.path] == []


def test_the_limit_spends_all_the_misses_that_the_goal_allows():
    misses = np.where(figures.LOGITS < -3, 0.05, np.where(figures.LOGITS < 1, 0.019, 0.001))
    assert figures.best_bias((figures.LIMITS, misses)) == 3


def test_misses_and_false_alarms_are_counted_after_the_filter():
    # Each part is a number of frames, their label, and their chance of being good.
    parts = [(10, 1, 0.1), (20, GOOD, 0.9), (5, 1, 0.9), (5, GOOD, 0.1), (23, GOOD, 0.9)]
    counts, labels, chances = zip(*parts, (2, GOOD, 0.1), strict=True)
    table = {"label": np.repeat(labels, counts), "good": np.repeat(chances, counts)}
    even = len(figures.LIMITS) // 2
    assert [each[even] for each in figures.curve(table)] == pytest.approx([5 / 50, 5 / 15])
    assert figures.curve(table, is_filtered=False)[0][even] == pytest.approx(7 / 50)
