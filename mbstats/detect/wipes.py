"""Finds straight wipes: a costly band that crosses the picture from edge to edge at one speed.

The model alone misses about half of these.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mbstats.base.columns import P_PICTURE, Columns, any_near
from mbstats.base.model import Transition
from mbstats.codecs.layouts import MAPS_SHAPE
from mbstats.detect.network import Floats, sigmoid

_, ROWS, COLUMNS = MAPS_SHAPE
LENGTHS = np.array([6, 7, 8, 9, 10, 12, 14, 16, 18, 20, 22, 25, 28, 31, 35, 39, 44])  # frames
LONGEST = int(LENGTHS[-1])
CONTEXT = (LONGEST, LONGEST)
POOLED = 4  # frames; B pictures leave the edge to the P picture beside them
AWAY = 8  # frames; a band that was there so long before, or stays so long, is no passing edge
CLEAR = 1.5  # deviations by which a band stands out in full
REFRESH_BACK, REFRESH_AHEAD = 48, 16  # frames
# A score is the mean clearness of the band along its way, from 0 to 1.
EVEN_SCORE, SCORE_SCALE = 0.6, 0.045
FAINT_SWEEP = 0.45
SUREST = 0.85  # a thing that crosses the lens draws the same band, so the pixels are to be asked
SURE_CUT = 0.9  # a confidence
# A sample holds only the top rows, and so only one end of a wipe that runs up or down.
TOP_ROWS, FAINT_AT_TOP = 3, 0.4


def _ways(cells: int) -> NDArray[np.intp]:
    """By direction, length and cell: the frame of a wipe in which its edge is there."""
    onward = np.round((np.arange(cells) + 0.5) / cells * (LENGTHS[:, None] + 1) - 0.5)
    return np.array([onward, onward[:, ::-1]], np.intp)


ACROSS, DOWN = _ways(COLUMNS), _ways(ROWS)


def passing_bands(window: Columns) -> Columns:
    """`edges`, from 0 to 1, and whether intra refresh may be what draws them."""
    count = len(window["bands"])
    bands = np.pad(
        window["bands"].astype(np.float32), ((AWAY + POOLED // 2, AWAY + POOLED), (0, 0))
    )
    pooled = np.maximum.reduce([bands[at : at + count + 2 * AWAY] for at in range(POOLED)])
    standing = np.maximum(np.maximum(pooled[:count], pooled[2 * AWAY :]), 0)
    # Streams that refresh by bands have nothing but P pictures, and may announce it.
    has_others = (window["type"] != P_PICTURE) & (window["frame"] > 0)
    is_announced = window["recovery_frame_cnt"] > 0
    return {
        "edges": np.clip((pooled[AWAY:-AWAY] - standing) / np.float32(CLEAR), 0, 1),
        "may_refresh": ~any_near(has_others, REFRESH_BACK, REFRESH_AHEAD)
        | any_near(is_announced, REFRESH_BACK, REFRESH_AHEAD),
    }


def sweep_scores(window: Columns, new: slice) -> Columns:
    """For each new frame, `sweep`, the best score of a wipe that holds it, and `may_sweep`."""
    first = max(0, new.start - LONGEST + 1)
    edges = np.pad(window["edges"][first : new.stop + LONGEST], ((0, LONGEST), (0, 0)))
    ahead = sliding_window_view(edges, LONGEST + 1, axis=0)[: new.stop - first]
    across = ahead[:, np.arange(COLUMNS), ACROSS]
    down = ahead[:, COLUMNS + np.arange(ROWS), DOWN]
    whole = np.maximum(
        np.einsum("ndlc->ndl", across) / COLUMNS, np.einsum("ndlc->ndl", down) / ROWS
    )
    top = np.einsum("ndlc->ndl", down[..., :TOP_ROWS]) / TOP_ROWS
    # A refresh looks just like a wipe to the right or downwards, and never runs the other way.
    may_refresh = window["may_refresh"][first : new.stop]
    whole[may_refresh, 0] = top[may_refresh, 0] = 0
    sweep = _held(whole.max(1), FAINT_SWEEP)[new.start - first :]
    at_top = _held(top.max(1), FAINT_AT_TOP)[new.start - first :]
    return {"sweep": sweep, "may_sweep": (sweep > 0) | (at_top > 0)}


def _held(scores: Floats, faint: float) -> Floats:
    """From scores by start and length, the best that holds each frame; 0 if it is faint."""
    best = np.zeros(len(scores), np.float32)
    for start, kind in np.argwhere(scores > faint).tolist():
        frames = best[start : start + LENGTHS[kind]]
        np.maximum(frames, scores[start, kind], out=frames)
    return best


def _wipes(stretch: Columns) -> Iterator[Transition]:
    left = stretch["sweep"].copy()
    while (score := left.max()) > 0:
        start = int(left.argmax())
        end = start + int(np.argmin(np.append(left[start:] == score, False)))
        left[max(0, start - LONGEST // 2) : end + LONGEST // 2] = 0
        confidence = round(min(float(sigmoid((score - EVEN_SCORE) / SCORE_SCALE)), SUREST), 3)
        reason = f"a costly band crosses the picture, over {end - start} frames"
        first = int(stretch["frame"][0])
        yield Transition("wipe", first + start, first + end, confidence, reason)


def with_wipes(transitions: list[Transition], stretch: Columns) -> list[Transition]:
    """The model's candidates in order, with a wipe in place of those that it explains."""
    for wipe in _wipes(stretch):
        met = [t for t in transitions if t.start <= wipe.end + 1 and t.end >= wipe.start - 1]
        if any(t.kind == "cut" and t.confidence > SURE_CUT for t in met):
            continue
        surest = max((t.confidence for t in met), default=0)
        if wipe.confidence >= min(surest, 0.5):
            wipe = replace(wipe, confidence=max(wipe.confidence, surest))
            transitions = [*(t for t in transitions if t not in met), wipe]
    return sorted(transitions, key=lambda t: t.start)
