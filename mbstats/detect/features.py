"""What the bitstream model sees of each frame, and of the gap before it."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import B_PICTURE, I_PICTURE, P_PICTURE, Columns
from mbstats.codecs.layouts import MAPS_SHAPE
from mbstats.detect.crossing import FUTURE, PAST, REACH, Crossing

Floats = NDArray[np.float32]

LEVEL_BEFORE, LEVEL_AFTER = 32, 12  # frames over which a picture type's usual level is taken
CONTEXT = (LEVEL_BEFORE + REACH, REACH)
TINY_SHARE = 0.004
# Features that a video may lack: the cost against the latest I picture's, which early statistics
# files have only for I pictures, and the keyframe rule that only some encoders state.
OPTIONAL = (slice(-6, -4), slice(-4, None))
BAND_COLUMNS = MAPS_SHAPE[2]
BAND_POOL, BAND_AWAY, BAND_STEP = 4, 8, 4  # frames; B pictures leave an edge to the P beside them

COLUMNS = (
    *("frame", "type", "idr", "is_reference", "coding", "mbs", "slice_bytes", "slice_qp", "cost"),
    *("luma_weight", "luma_offset", "nearest", "farthest", "recovery_frame_cnt", "cadence"),
    *("parsed_mbs", "parsed_bytes", "type_mbs", "type_bits", "intra_mbs", "skip_mbs", "qp_sum"),
    *("flat_intra_mbs", "residual_mbs", "split_mbs", "both_ways_mbs", "residual_bits"),
    *("coefficients", "mvd_sum", "dc_sum", "dc_magnitude_sum", "intra_dc_magnitude_sum"),
    *("reach_mbs", "reach_bits", "correlations", "stated_cadence", "bands"),
)


class Gaps(NamedTuple):
    """Of the gap before each frame."""

    is_spanned: NDArray[np.bool_]  # whether a later picture has only references across it
    crossing: Floats  # the share of such pictures' blocks that use them; NaN where not parsed
    anchor: NDArray[Any]  # the row of the one that was coded first
    cost_ratio: Floats  # of that picture, or of this one if more, to the usual of its type


def _odds(share: NDArray[Any]) -> Floats:
    """A share on a scale that spreads both of its ends; 0 where it is unknown."""
    odds = np.log((share + TINY_SHARE) / (1 + TINY_SHARE - np.minimum(share, 1))) / 3
    return np.where(np.isnan(odds), 0, odds).astype(np.float32)


def _headers(c: Columns) -> list[NDArray[Any]]:
    nearest, is_i = c["nearest"], c["type"][:, None] == I_PICTURE
    return [
        np.ones(len(nearest)),  # tells a frame from the padding beyond the ends
        c["type"][:, None] == (P_PICTURE, B_PICTURE, I_PICTURE),
        c["idr"],
        c["is_reference"],
        c["coding"] != 0,
        c["recovery_frame_cnt"] > 0,
        np.log(c["mbs"]) / 2 - 3,
        np.log(8 * (c["slice_bytes"] / c["mbs"]) + 0.05) / 2,
        c["cost"] / 2,
        c["slice_qp"] / 10 - 2.6,
        np.arcsinh(30 * (c["luma_weight"] - 1)) / 2,
        np.arcsinh(c["luma_offset"]) / 2,
        (nearest > 0) / np.sqrt(np.maximum(nearest, 1)),
        c["cadence"] * is_i,
        is_i * np.log(np.abs(c["cadence"][:, -1:]) + 0.005) / 2,  # a still costs the same again
    ]


def _macroblocks(c: Columns) -> dict[str, NDArray[Any]]:
    count = np.maximum(c["parsed_mbs"], 1).astype(np.float32)
    bits = np.maximum(c["type_bits"].sum(1), 1).astype(np.float32)
    kinds = c["type_mbs"][:, 1:] / count[:, None]
    tallies = ("flat_intra_mbs", "residual_mbs", "split_mbs", "both_ways_mbs")
    # A jump cut changes only what moves, which shares of the whole picture would dilute.
    active = (c["parsed_mbs"] - c["skip_mbs"] + 1).astype(np.float32)
    quantiser = (c["qp_sum"] / count - 26) * (math.log(2) / 6)
    return {
        "parsed": np.ones(len(count)),
        "sample size": np.log(count) / 2 - 2.5,
        "active intra": _odds(c["intra_mbs"] / active),
        "active residual": c["residual_mbs"] / active,
        "active cost": (np.log(bits / active + 0.5) + quantiser) / 2 - 1.5,
        "active mvd": np.log(c["mvd_sum"] / active + 0.2) / 2,
        "active in all": np.log(active / c["mbs"] * c["slice_bytes"] / (c["parsed_bytes"] + 1)) / 2,
        "parsed mbs": c["parsed_mbs"] / c["mbs"],
        "parsed bytes": c["parsed_bytes"] / c["slice_bytes"],
        "intra": _odds(c["intra_mbs"] / count),
        "intra share": c["intra_mbs"] / count,
        "intra bits": _odds(c["type_bits"][:, 1:5].sum(1) / bits),
        "skip": _odds(c["skip_mbs"] / count),
        "kinds": np.sqrt(kinds[:, [0, 1, 2, 6]]),
        "tallies": np.sqrt(np.column_stack([c[name] for name in tallies]) / count[:, None]),
        "sides": _odds(c["reach_mbs"][:, :, 0] / count[:, None]),
        "sides by bits": _odds(c["reach_bits"][:, :, 0] / bits[:, None]),
        "residual bits": c["residual_bits"] / bits,
        "qp": c["qp_sum"] / count / 10 - 2.6,
        "coefficients": np.log(c["coefficients"] / count + 0.02) / 2,
        "mvd": np.log(c["mvd_sum"] / count + 0.05) / 2,
        "dc": np.arcsinh(5 * c["dc_sum"] / count) / 2,
        "dc magnitude": np.log(c["dc_magnitude_sum"] / count + 0.005) / 2,
        "intra dc": np.log(c["intra_dc_magnitude_sum"] / (c["intra_mbs"] + 3) + 0.1) / 2,
    }


def _levels(values: Floats, known: Floats, types: NDArray[Any]) -> list[Floats]:
    """Each value, and the mean of the next ones, against the mean of the same type before it.

    B pictures that others refer to count as a fourth type.
    """
    count = len(types)
    is_type = (types[:, None] == np.arange(4))[:, :, None]
    weighted = np.concatenate([values * known, known], axis=1)[:, None] * is_type
    totals = np.zeros((count + 1, *weighted.shape[1:]))
    np.cumsum(weighted, axis=0, out=totals[1:])
    rows = np.arange(count)

    def mean(first: NDArray[Any], stop: NDArray[Any]) -> Floats:
        sums = totals[np.minimum(stop, count), types] - totals[np.maximum(first, 0), types]
        part, weight = np.split(sums.astype(np.float32), 2, axis=1)
        return np.asarray(np.where(weight > 0.5, part / np.maximum(weight, 1), values), np.float32)

    before = mean(rows - LEVEL_BEFORE, rows)
    return [(values - before) * known, (mean(rows + 1, rows + 1 + LEVEL_AFTER) - before) * known]


def _across(crossing: Crossing) -> list[NDArray[Any]]:
    spanning = crossing.share(crossing.spanning)
    return [
        crossing.spanning.sum(1) ** 0.5 / 2,
        ~np.isnan(spanning),
        _odds(spanning),
        _odds(crossing.share(crossing.spanning, by_bits=True)),
        _odds(crossing.share(crossing.able)),
        _odds(crossing.share(crossing.able, by_bits=True)),
    ]


def _earlier(rows: NDArray[Any], frames: int) -> NDArray[Any]:
    return np.concatenate([np.zeros_like(rows[:frames]), rows[:-frames]])


def _passing_edges(bands: Floats) -> list[NDArray[Any]]:
    """The clearest band that is new: how clear, where, and how evenly it moves, as in a wipe."""
    pooled = np.maximum(bands, _earlier(bands, 1))
    pooled = np.maximum(np.maximum(pooled, _earlier(pooled, BAND_POOL // 2)), 0)
    fresh = pooled - _earlier(pooled, BAND_AWAY)
    measures = []
    for profile in (fresh[:, :BAND_COLUMNS], fresh[:, BAND_COLUMNS:]):
        peak = np.clip(profile.max(1), 0, 4)
        clear = np.minimum(peak, 1)
        place = np.linspace(-1, 1, profile.shape[1], dtype=np.float32)[profile.argmax(1)]
        step = place - _earlier(place, BAND_STEP)
        moving = np.minimum(clear, _earlier(clear, BAND_STEP))
        evenness = np.exp(-5 * np.abs(step - _earlier(step, BAND_STEP))) * np.tanh(8 * step)
        measures += [peak, place * clear, step * moving, evenness * moving]
    return measures


def bitstream_features(c: Columns) -> tuple[Floats, Gaps]:
    """A row a frame. Rows within CONTEXT of an end of the window lack some of their evidence."""
    # Some HEVC encoders call every picture B, though it looks only back, as a P picture does.
    is_low_delay = (c["type"] == B_PICTURE) & (c["farthest"][:, FUTURE] == 0)
    c = c | {"type": np.where(is_low_delay, P_PICTURE, c["type"])}
    parsed = (c["parsed_mbs"] > 0).astype(np.float32)[:, None]
    blocks = _macroblocks(c)
    names = ("intra", "skip", "dc magnitude", "mvd", "active intra", "active cost")
    tracked = [c["cost"] / 2, c["slice_qp"] / 4 - 6.5, *(blocks[name] for name in names)]
    known = np.hstack([np.ones((len(parsed), 2), np.float32), *[parsed] * len(names)])
    values = np.column_stack(tracked).astype(np.float32) * known
    is_b_reference = (c["type"] == B_PICTURE) & (c["is_reference"] != 0)
    rise, step = _levels(values, known, np.where(is_b_reference, 3, c["type"]))
    against_i = c["cadence"][:, -1] / 3
    # B pictures see little of a gradual change, so each gap is shown its anchor's view too.
    of_anchor = np.column_stack([values, rise, blocks["dc"], c["correlations"][:, [5, 6, 8, 10]]])
    forward = Crossing(c, PAST)
    anchor, is_anchor = forward.outermost()
    cost_ratio = np.exp(2 * np.maximum(rise[:, 0], rise[anchor, 0]))
    gaps = Gaps(np.asarray(is_anchor.any(1)), forward.share(forward.spanning), anchor, cost_ratio)
    parts = [
        *_headers(c),
        np.column_stack(list(blocks.values())) * parsed,
        rise,
        step,
        c["correlations"],
        np.log(1.01 - c["correlations"][:, -5:-3]) / 2,  # tells the same I picture from a like one
        *_passing_edges(c["bands"].astype(np.float32)),
        *_across(forward),
        _odds(forward.share(is_anchor)),
        of_anchor[anchor] * gaps.is_spanned[:, None],
        *_across(Crossing(c, FUTURE)),
        against_i,
        against_i[anchor] * gaps.is_spanned,
        c["stated_cadence"],
    ]
    columns = [part.reshape(len(parsed), -1) for part in parts]
    return np.concatenate(columns, axis=1, dtype=np.float32), gaps
