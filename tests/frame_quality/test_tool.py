"""The training tool: its data is seeded and labelled truly, and its figures count what they say."""

import numpy as np
import pytest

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


def test_reserved_footage_is_only_tested_on(tmp_path):
    for folder in ("single", "reserved"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / f"{folder}.mp4").touch()
    parts = {clip.name: clip.part for clip in list_clips(tmp_path)}
    assert (parts["single"], parts["reserved"]) == ("training", "test")


def test_no_file_but_the_footage_is_learnt_from(tmp_path):
    """So the tests on the fixtures try a new network on what it never saw."""
    assert [clip.path for clip in list_clips(tmp_path) if clip.path] == []


def test_misses_and_false_alarms_are_counted_after_the_filter():
    # Each part is a number of frames, their label, and their chance of being good.
    parts = [(10, 1, 0.1), (20, GOOD, 0.9), (5, 1, 0.9), (5, GOOD, 0.1), (23, GOOD, 0.9)]
    counts, labels, chances = zip(*parts, (2, GOOD, 0.1), strict=True)
    table = {"label": np.repeat(labels, counts), "good": np.repeat(chances, counts)}
    even = len(figures.LIMITS) // 2
    assert [each[even] for each in figures.curve(table)] == pytest.approx([5 / 50, 5 / 15])
    assert figures.curve(table, is_filtered=False)[0][even] == pytest.approx(7 / 50)
