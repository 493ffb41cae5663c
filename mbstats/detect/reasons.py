"""Says in words what the evidence at a transition is. The model decides; these only describe."""

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import I_PICTURE, Columns
from mbstats.detect.candidates import Candidate
from mbstats.detect.features import Gaps
from mbstats.detect.pixel_features import HEIGHT

ON_CADENCE = 2  # the place in a row of `cadence` that says the interval has been seen before
NOTHING = 0.03  # a crossing share that is only noise
LITTLE, MUCH_INTRA, COSTLY = 0.5, 0.15, 1.5  # a crossing share, an intra share and a ratio of costs
# In a row of `correlations`: that of the bits with the I picture before, and whether it is known.
WITH_LAST_I, HAS_LAST_I = -5, -1
UNLIKE_MAPS, UNLIKE_COSTS = 0.8, 0.3  # a correlation, and a difference of logarithms
FLAT_DEVIATION = 6  # levels of luma


def bitstream_facts(window: Columns, gaps: Gaps) -> Columns:
    parsed = np.where(window["parsed_mbs"] > 0, window["parsed_mbs"], np.nan)
    is_i = window["type"] == I_PICTURE
    intra = np.where(is_i, np.nan, window["intra_mbs"] / parsed)
    correlations, cost_change = window["correlations"], np.abs(window["cadence"][:, -1])
    is_unlike = (correlations[:, HAS_LAST_I] > 0) & (correlations[:, WITH_LAST_I] < UNLIKE_MAPS)
    is_new = is_i & (is_unlike | (cost_change > UNLIKE_COSTS))
    return {
        "is_new": is_new,
        "is_unsupported": is_i & ~is_new,
        "cost_ratio": gaps.cost_ratio,
        "crossing": gaps.crossing,
        "is_spanned": gaps.is_spanned,
        "intra": intra,
        "anchor_intra": intra[gaps.anchor],
        "is_i": is_i,
        "on_cadence": window["cadence"][:, ON_CADENCE] > 0,
        "is_weighted": (window["luma_weight"] != 1) | (window["luma_offset"] != 0),
        "dc": np.abs(window["dc_sum"] / parsed),
    }


def pixel_facts(thumbnails: NDArray[np.uint8]) -> Columns:
    luma = thumbnails[:, :HEIGHT].astype(np.float32)
    change = np.abs(np.diff(luma, axis=0, prepend=luma[:1])).mean((1, 2))
    return {"change": change, "deviation": luma.std((1, 2))}


def reason_for(stretch: Columns, candidate: Candidate) -> str:
    rows = slice(candidate.start, max(candidate.end, candidate.start + 1))
    facts = {name: column[rows] for name, column in stretch.items()}
    if "change" in facts:
        return _from_pixels(facts, candidate)
    return _cut(facts) if candidate.kind == "cut" else _gradual(facts, candidate)


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def _cut(facts: Columns) -> str:
    """Cites only what speaks for a cut."""
    crossing, intra = float(facts["crossing"][0]), float(facts["anchor_intra"][0])
    parts = []
    if facts["is_i"][0]:
        which = "a periodic keyframe" if facts["on_cadence"][0] else "an I picture off the cadence"
        parts.append(which + ", coded unlike the one before" * bool(facts["is_new"][0]))
    elif intra >= MUCH_INTRA:
        parts.append(f"{_percent(intra)} intra")
    if not facts["is_spanned"][0] or crossing < NOTHING:
        parts.append("nothing predicts across")
    elif crossing < LITTLE:
        parts.append(f"only {_percent(crossing)} of the blocks predict across")
    elif (ratio := float(facts["cost_ratio"][0])) >= COSTLY:
        parts.append(f"a picture costs {ratio:.1f} times the usual")
    return "; ".join(parts) or "the pictures are coded differently from here on"


def _gradual(facts: Columns, candidate: Candidate) -> str:
    parts = []
    if (peak := np.nan_to_num(facts["intra"]).max()) >= NOTHING:
        parts.append(f"intra rises to {_percent(peak)}")
    if facts["is_weighted"].any():
        parts.append("prediction is weighted")
    if (shift := np.nan_to_num(facts["dc"]).max()) >= 0.5:
        parts.append(f"residuals shift the brightness by up to {shift:.1f} levels")
    lead = "; ".join(parts) or "the cost of the pictures ramps"
    return f"{lead}, over {candidate.end - candidate.start} frames"


def _from_pixels(facts: Columns, candidate: Candidate) -> str:
    change = float(facts["change"].mean())
    if candidate.kind == "cut":
        return f"the picture changes by {change:.1f} levels in one frame"
    is_flat = facts["deviation"].min() < FLAT_DEVIATION
    return (
        f"the picture changes by {change:.1f} levels a frame over {candidate.end - candidate.start}"
        f" frames{', through a flat colour' if is_flat else ''}"
    )
