"""Which frames of a shot are worth decoding, the cheapest first."""

import numpy as np

from mbstats.base.model import Shot
from mbstats.reading.costs import Costs

# The ends of a gradual transition are known to about this many frames.
GRADUAL_MARGIN = 4
# A fade from black or a focus pull at the start of a shot is mostly over by these frames.
LATER_FRAMES = (10, 30)
NEARBY_FRAMES = 2  # either side; reaches a reference frame in the usual patterns of B pictures
MORE_KEYFRAMES = 3


def exact_frame(shot: Shot, which: str) -> int:
    """The first, middle or last frame that is purely this shot's."""
    frames = _clean(shot)
    return frames[{"first": 0, "middle": len(frames) // 2, "last": -1}[which]]


def first_choice(shot: Shot, costs: Costs) -> list[int]:
    """Its richest keyframe, or else the frame that takes least decoding."""
    return _keyframes(shot, costs)[:1] or [_cheapest(_safe(shot), costs)]


def second_choices(shot: Shot, costs: Costs) -> list[int]:
    """Its other keyframes, and frames a little way in."""
    frames = _safe(shot)
    places = [min(later, len(frames) * part // 3) for part, later in enumerate(LATER_FRAMES, 1)]
    return _keyframes(shot, costs)[1:] + _near(frames, places, costs)


def last_choices(shot: Shot, costs: Costs) -> list[int]:
    """Frames from all through it."""
    frames = _safe(shot)
    return _near(frames, [len(frames) * eighths // 8 for eighths in (2, 4, 6, 7)], costs)


def _clean(shot: Shot) -> range:
    """Where two transitions meet, the frame between them has to do."""
    nearest = max(shot.start, min(shot.clean_start, shot.end - 1))
    return range(shot.clean_start, shot.clean_end) or range(nearest, nearest + 1)


def _safe(shot: Shot) -> range:
    frames = _clean(shot)
    margin = min(GRADUAL_MARGIN, len(frames) // 3)
    return range(
        frames.start + margin * (shot.clean_start > shot.start),
        frames.stop - margin * (shot.clean_end < shot.end),
    )


def _keyframes(shot: Shot, costs: Costs) -> list[int]:
    """The largest first: a black or blurred picture takes few bytes."""
    frames = _safe(shot)
    keys = frames.start + np.flatnonzero(costs.decodes[frames.start : frames.stop] == 1)
    largest = np.argsort(-costs.size_bytes[keys], kind="stable")[: 1 + MORE_KEYFRAMES]
    return [int(key) for key in keys[largest]]


def _cheapest(frames: range, costs: Costs) -> int:
    return frames[int(np.argmin(costs.decodes[frames.start : frames.stop]))]


def _near(frames: range, places: list[int], costs: Costs) -> list[int]:
    return [
        _cheapest(frames[max(0, place - NEARBY_FRAMES) : place + NEARBY_FRAMES + 1], costs)
        for place in places
    ]
