"""A selection names the same frames however the video comes in batches."""

from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mbstats import InputError, UsageError
from mbstats.media.timeline import Timeline
from mbstats.reading.selection import Selection

FRAMES = 50


def clipped(selection, size=7, margin=0):
    """Of a video at 29.97 frames a second."""
    stream = SimpleNamespace(timeline=Timeline(Fraction(1, 30000), Fraction(30000, 1001)))

    def batches():
        for numbers in np.split(np.arange(FRAMES), range(size, FRAMES, size)):
            stream.timeline.extend(1001 * numbers, 1001)
            yield {"frame": numbers, "ticks": 1001 * numbers}

    return [int(n) for batch in selection.clip(stream, batches(), margin) for n in batch["frame"]]


@given(st.integers(0, FRAMES - 1), st.integers(1, 60), st.integers(1, 60), st.integers(0, 12))
def test_printed_times_name_their_frames_in_batches_of_any_size(start, count, size, margin):
    selection = Selection(*(f"{n * 1.001 / 30:.3f}s" for n in (start, start + count)))
    expected = [n for n in range(FRAMES) if start - margin <= n < start + count + margin]
    assert clipped(selection, size, margin) == expected
    assert selection.found("a.mp4", FRAMES) == range(FRAMES)[start : start + count]


def test_listed_frames_are_selected_and_those_between_are_not():
    selection = Selection.of([9, 3, 9])
    assert [frame for frame in range(FRAMES) if frame in selection] == [3, 9]


@pytest.mark.parametrize(
    ("selection", "error", "words"),
    [
        (Selection(FRAMES), InputError, "a.mp4: there is no frame in that range; the last is 49"),
        (Selection.of([3, 70, 60]), InputError, "a.mp4: there is no frame 60; the last is 49"),
        (Selection(40, "1s"), UsageError, "the end must come after the start"),
    ],
)
def test_frames_that_the_video_lacks_are_an_error(selection, error, words):
    clipped(selection)
    with pytest.raises(error, match=words):
        selection.found("a.mp4", FRAMES)
