"""The window's rows give what a whole clip gives, and are judged again only where need be."""

import inspect
import textwrap

import numpy as np
import pytest

from mbstats.base.columns import Stage, join, run_stages, select
from mbstats.scanning.loop import find_transitions
from mbstats.scanning.staged_rows import StagedRows
from tests.shared import REPOSITORY

FRAMES = 500


def summing(source, target, before, after, computed):
    def compute(window, rows):
        computed.update(window["frame"][rows].tolist())
        sums = np.convolve(
            np.pad(window[source], (before, after)), np.ones(before + after + 1), "valid"
        )
        return {target: sums[rows]}

    return Stage(compute, before, after)


def stages(computed):
    return summing("x", "y", 5, 2, computed), summing("y", "z", 3, 9, computed)


def streamed(clip, size, is_stale, computed):
    rows, passed = StagedRows(stages(computed), least_rows=0), []
    for start in range(0, FRAMES, size):
        rows.extend(select(clip, slice(start, start + size)), is_stale[start : start + size])
        if judged := rows.advance(is_over=start + size >= FRAMES):
            passed.append({name: column.copy() for name, column in judged.items()})
        rows.forget()
    return join(passed)


@pytest.fixture
def clip():
    return {"frame": np.arange(FRAMES), "x": np.random.default_rng(0).integers(0, 99, FRAMES)}


@pytest.mark.parametrize("size", [1, 7, 130, FRAMES])
def test_batches_of_any_size_give_what_the_whole_clip_gives(clip, size):
    found = streamed(clip, size, np.ones(FRAMES, bool), set())
    assert found["z"].tolist() == run_stages(clip, stages(set()))["z"].tolist()


@pytest.mark.parametrize("size", [1, 130])
def test_only_the_neighbourhood_of_a_change_is_judged_again(clip, size):
    judged, computed = run_stages(clip, stages(set())), set()
    judged["x"][260] += 1
    found = streamed(judged, size, judged["frame"] == 260, computed)
    assert found["z"].tolist() == run_stages(judged, stages(set()))["z"].tolist()
    assert computed == set(range(260 - 2 - 9, 260 + 5 + 3 + 1))


def test_the_docs_show_the_loop_as_it_is():
    loop = inspect.getsource(find_transitions).rpartition('"""\n')[2]
    assert textwrap.indent(textwrap.dedent(loop), "    ") in (
        REPOSITORY / "docs/architecture.md"
    ).read_text("utf-8")
