"""Misses against false alarms, as a curve and as figures."""

from collections import Counter
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from mbstats.base.columns import Columns, join, sliding
from mbstats.frame_quality import DEFAULT_K, DEFAULT_N, QualityMethod, networks, published
from mbstats.frame_quality.judge import chances
from mbstats.frame_quality.runs import k_of_n
from mbstats.frame_quality.samples import luma_of
from mbstats.frame_quality.spans import frame_states
from tools.quality.examples import Example, batches_of
from tools.quality.takes import CUT, GOOD, LABELS, NO_CUT, UNSCORED

Curve = tuple[np.ndarray, np.ndarray]  # false alarms and misses, as shares

GOAL = 0.005, 0.02
PUBLISHED = 0.0001, 0.0001  # for noise, with or without a picture
SNOWS = ("snow", "FFmpeg snow")
PADDING = -2  # the label of the rows that keep takes out of each other's filter
LOGITS = np.linspace(-14, 14, 225)
LIMITS = 1 / (1 + np.exp(-LOGITS))  # on the probability of being good


def verdicts(
    examples: list[Example], method: QualityMethod, trained: dict[str, networks.Weights]
) -> Columns:
    """One table of all the frames."""
    parts = []
    for example in examples:
        take = example.take
        batches = batches_of(example.columns | {"samples": take.samples})
        windows = sliding(batches, networks.CONTEXT, networks.CONTEXT)
        found = join([chances(window, new, method, trained) for window, new in windows])
        is_black = frame_states(example.columns)["is_black"]
        rows = {
            "label": take.labels,
            "cut": np.where(example.columns["is_first"], UNSCORED, take.cuts),
            "good": np.where(is_black, 1, found["faults"][:, 0]),  # as in the command
            "scene": found["scenes"][:, 1],
            "named": found["faults"][:, 1:].argmax(1) + 1,
        }
        fills = {"label": PADDING, "cut": UNSCORED, "good": 1, "scene": 0, "named": GOOD}
        padded = {n: np.append(rows[n], np.full(DEFAULT_N, fills[n])) for n in rows}
        names = {"style": take.style, "source": take.source}
        parts.append(padded | {n: np.full(len(padded["label"]), names[n]) for n in names})
    return join(parts)


def alarms(table: Columns, limit: float = 0.5, is_filtered: bool = True) -> np.ndarray:
    is_bad = table["good"] < limit
    return k_of_n(is_bad, DEFAULT_K, DEFAULT_N) if is_filtered else is_bad


def curve(table: Columns, is_filtered: bool = True) -> Curve:
    is_good, is_faulty = table["label"] == GOOD, table["label"] > GOOD
    raised = [alarms(table, limit, is_filtered) for limit in LIMITS]
    false = np.array([each[is_good].mean() for each in raised])
    return false, np.array([1 - each[is_faulty].mean() for each in raised])


def misses_at_goal(points: Curve) -> float:
    return float(points[1][points[0] < GOAL[0]].min(initial=1))


def best_bias(points: Curve) -> float:
    """What to add to the logit of "good": as much as the goal for misses allows, since false
    alarms vary far more from one collection of footage to the next."""
    return float(-LOGITS[np.maximum(points[1], GOAL[1]).argmin()])


def _rate(events: np.ndarray) -> str:
    return f"{events.mean():.2%} ({events.sum():,} of {len(events):,})"


def fault_lines(table: Columns) -> list[str]:
    labels, styles, raised = table["label"], table["style"], alarms(table)
    is_good, is_faulty = labels == GOOD, labels > GOOD
    by_ffmpeg = np.char.startswith(styles, "FFmpeg")
    groups = {"all faults": is_faulty, "FFmpeg's faults": is_faulty & by_ffmpeg}
    groups |= {kind: labels == LABELS.index(kind) for kind in LABELS[1:]}
    groups |= {
        f"  {style}": is_faulty & (styles == style) for style in np.unique(styles[is_faulty])
    }
    named = table["named"] == labels
    return [
        f"at best {misses_at_goal(curve(table)):.2%} missed under {GOAL[0]:.1%} false alarms",
        f"false alarms: {_rate(raised[is_good])}",
        f"  on footage as found: {_rate(raised[is_good & (styles == 'as found')])}",
        f"  without the filter: {_rate(alarms(table, is_filtered=False)[is_good])}",
        f"missed without the filter: {_rate(~alarms(table, is_filtered=False)[is_faulty])}",
        *(
            f"{name}: missed {_rate(~raised[rows])}, named right {named[rows].mean():.1%}"
            for name, rows in groups.items()
            if rows.any()
        ),
    ]


def scene_lines(table: Columns) -> list[str]:
    found, lines = table["scene"] > 0.5, []
    is_found = table["style"] == "as found"
    for name, rows in (("as found", is_found), ("made", ~is_found)):
        missed, false = ~found[rows & (table["cut"] == CUT)], found[rows & (table["cut"] == NO_CUT)]
        lines.append(f"scene changes, {name}: missed {_rate(missed)}, false alarms {_rate(false)}")
    return lines


def clip_lines(table: Columns) -> list[str]:
    rows = alarms(table) & (table["style"] == "as found")
    counts = Counter(zip(table["source"][rows], table["named"][rows], strict=True))
    return [f"  {clip}: {LABELS[kind]} on {n} frames" for (clip, kind), n in counts.most_common()]


def scaling_line(examples: list[Example]) -> str:
    """In snow no shift is better than another, so S_b should count nearly all of them."""
    snow = [e.take.samples[e.take.labels > GOOD] for e in examples if e.take.style in SNOWS]
    shrunk = [published.shrink(luma_of(samples)) for samples in snow]
    errors = np.concatenate([published.shift_errors(each[:-1], each[1:]) for each in shrunk])
    areas, best = published.AREAS, published.AREAS[errors.argmin(1), None]
    printed = errors.min(1, keepdims=True) * (areas + published.B * np.sqrt(2 * areas)) / best
    return (
        f"mean S_b in snow, of {published.SHIFTS}: {published.count_as_good(errors).mean():.1f}; "
        f"with the printed bound on a mean X: {(errors < printed).sum(1).mean():.1f}"
    )


def draw(tables: dict[QualityMethod, Columns], path: Path) -> None:
    figure = Figure((7.2, 4.8), 100, layout="constrained")
    axes, floor = figure.subplots(), 5e-5
    axes.fill_between([floor, GOAL[0]], floor, GOAL[1], color="#e3f2e1", label="goal")
    for number, (method, table) in enumerate(tables.items()):
        filtered, single = (np.maximum(curve(table, each), floor) for each in (True, False))
        axes.plot(*filtered, f"C{number}-", label=f"{method}, {DEFAULT_K} of {DEFAULT_N}")
        axes.plot(*single, f"C{number}--", label=f"{method}, single frames")
        raised, labels = alarms(table), table["label"]
        point = raised[labels == GOOD].mean(), 1 - raised[labels > GOOD].mean()
        axes.plot(*np.maximum(point, floor), f"C{number}o", clip_on=False)
    axes.plot(*PUBLISHED, "k*", markersize=10, label="Slynko's figure, for noise only")
    axes.set(xscale="log", yscale="log", xlim=(floor, 1), ylim=(floor, 1))
    axes.set(xlabel="Good frames with an alarm", ylabel="Faulty frames missed")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda share, _: f"{100 * share:g} %")
    axes.grid(color="#dddddd")
    axes.legend(loc="lower right", fontsize=9)
    figure.savefig(path)
