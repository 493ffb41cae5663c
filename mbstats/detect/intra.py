"""The intra-macroblock rule of Şimşek and Gümüştekin; see docs/published-detectors.md."""

from bisect import bisect_left, bisect_right
from collections import Counter

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mbstats.base.columns import B_PICTURE, I_PICTURE, P_PICTURE, Columns, runs_of
from mbstats.base.model import Transition

DEFAULT_THRESHOLD = 0.5
# Frames of context either side: two of x264's default keyframe intervals, and a little more.
CONTEXT = 520
X264_KEYINT = 250

# The method gives no constants for the ramp. These were chosen on the edited clips.
LEVEL_PICTURES = 30  # P pictures either side, whose lower third gives the resting level
RAMP_FOOT = 0.02  # a ramp begins this far above the level, as a share of the macroblocks,
RAMP_HEIGHT = 0.2  # and must climb this far
RAMP_PICTURES = 4  # over at least this many P pictures,
RAMP_FRAMES = 100  # within at most this many frames


def find_transitions(
    columns: Columns, rate: float, threshold: float = DEFAULT_THRESHOLD, published: bool = False
) -> list[Transition]:
    """`published` keeps to the rule as printed, which takes no I picture for a cut."""
    rows = np.flatnonzero((columns["type"] == P_PICTURE) & ~np.isnan(columns["p_slice_intra_mbs"]))
    shares = columns["p_slice_intra_mbs"][rows] / columns["mbs"][rows]
    ramps = _ramps(columns, rows, shares)
    cuts = [
        _cut(columns, row, share, f"{share:.0%} of a P picture is intra")
        for row, share in zip(rows.tolist(), shares.tolist(), strict=True)
        if share > threshold and row > 0
    ]
    if not published:
        reason = "an I picture off the keyframe cadence"
        cuts += [_cut(columns, row, 0.5, reason) for row in _off_cadence(columns, rate)]
    apart = [cut for cut in cuts if not any(r.start <= cut.start <= r.end for r in ramps)]
    return sorted(ramps + apart, key=lambda transition: transition.start)


def _after_anchor(columns: Columns, row: int) -> int:
    """The first row of the B pictures that precede `row`, or `row` itself."""
    while row > 1 and columns["type"][row - 1] == B_PICTURE:
        row -= 1
    return row


def _cut(columns: Columns, row: int, confidence: float, reason: str) -> Transition:
    """B pictures before the cut predict from the past, and those after it from the future."""
    first = _after_anchor(columns, row)
    leaning = np.nan_to_num(columns["past_mbs"][first:row] - columns["future_mbs"][first:row])
    agreement = np.concatenate([[0], np.cumsum(leaning)])
    frame = int(columns["frame"][row - np.argmax(agreement[::-1])])
    return Transition("cut", frame, frame, confidence, reason)


def _ramps(
    columns: Columns, rows: NDArray[np.intp], shares: NDArray[np.float64]
) -> list[Transition]:
    if len(rows) == 0:
        return []
    around = sliding_window_view(
        np.pad(shares, LEVEL_PICTURES, "symmetric"), 2 * LEVEL_PICTURES + 1
    )
    excess = shares - np.quantile(around, 1 / 3, axis=1)
    ramps = []
    for raised in runs_of(excess > RAMP_FOOT):
        first, stop = raised.start, raised.stop
        run = np.sort(excess[first:stop])
        # A ramp goes up and comes down again. A spike with a tail is a cut.
        if first == 0 or stop == len(rows) or len(run) < RAMP_PICTURES:
            continue
        start = int(columns["frame"][_after_anchor(columns, int(rows[first]))])
        end = int(columns["frame"][rows[stop - 1]]) + 1
        if run[-1] >= RAMP_HEIGHT and run[-3] >= run[-1] / 2 and end - start <= RAMP_FRAMES:
            peak = float(shares[first:stop].max())
            reason = f"the intra share ramps up to {peak:.0%} over {len(run)} P pictures"
            ramps.append(Transition("dissolve", start, end, min(1.0, 2 * run[-1].item()), reason))
    return ramps


def _off_cadence(columns: Columns, rate: float) -> list[int]:
    """The rows of I pictures that no regular interval explains."""
    rows: list[int] = np.flatnonzero(columns["type"] == I_PICTURE).tolist()
    found = []
    for place, row in enumerate(rows[1:], 1):
        near = rows[bisect_left(rows, row - CONTEXT) : bisect_right(rows, row + CONTEXT)]
        intervals = Counter(np.diff(near).tolist())
        if not intervals:
            found.append(row)
            continue
        longest = max(intervals)
        is_usual = longest in (X264_KEYINT, round(rate), round(2 * rate), round(10 * rate))
        periods = [
            n
            for n, count in intervals.items()
            if count > 2 or (n == longest and (count > 1 or is_usual))
        ]
        # The interval may count from the last I picture, or run on past those at cuts.
        earlier = rows[max(0, place - 4) : place]
        if not any(row - other in periods for other in earlier):
            found.append(row)
    return found
