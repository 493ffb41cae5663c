"""Draws the panels of the plot."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import EngFormatter, MaxNLocator
from numpy.typing import NDArray

from mbstats.base.columns import B_PICTURE, I_PICTURE, P_PICTURE
from mbstats.base.model import Transition
from mbstats.base.text import counted
from mbstats.base.timecode import format_clock
from mbstats.render.evidence import Evidence

Values = NDArray[np.float64]

INCHES, DOTS_PER_INCH = (12.8, 8.0), 125
MOST_BARS = 720  # two pixels each
MOST_NAMED, MOST_RULED = 25, 80  # transitions; more would hide the evidence
# Okabe and Ito's colours, which the colour-blind can tell apart. The largest pictures come first.
TYPES = {I_PICTURE: ("I", "#d55e00"), P_PICTURE: ("P", "#0072b2"), B_PICTURE: ("B", "#8ecdf0")}
INK, FAINT_INK, RULE, GRADUAL = "#1d2430", "#667085", "#e4e7ec", "#f5b82e"
BIT_RATE = "#009e73"


class Bars:
    """Pools neighbouring frames where there are more than a chart can show."""

    def __init__(self, evidence: Evidence) -> None:
        frames = evidence.frames
        self.columns = {**evidence.columns, "bit_rate": evidence.bit_rates()}
        self.frames_each = -(-len(frames) // MOST_BARS)
        self._firsts = np.arange(0, len(frames), self.frames_each)
        self.edges = np.append(self._firsts, len(frames)) + frames.start - 0.5
        self.centres = (self.edges[1:] + self.edges[:-1]) / 2

    def _of_type(self, name: str, picture_type: int | None) -> Values:
        is_kept = picture_type is None or self.columns["type"] == picture_type
        return np.where(is_kept, self.columns[name], np.nan).astype(np.float64)

    def peak(self, name: str, picture_type: int | None = None) -> Values:
        return np.fmax.reduceat(self._of_type(name, picture_type), self._firsts)

    def mean(self, name: str, picture_type: int) -> Values:
        values = self._of_type(name, picture_type)
        counts = np.add.reduceat(np.isfinite(values), self._firsts, dtype=np.int64)
        sums = np.add.reduceat(np.nan_to_num(values), self._firsts)
        return np.where(counts > 0, sums / np.maximum(counts, 1), np.nan)

    def share(self, picture_type: int) -> Values:
        counts = np.add.reduceat(self.columns["type"] == picture_type, self._firsts, dtype=np.int64)
        return np.asarray(counts / np.diff(self.edges), np.float64)

    def draw(self, axes: Axes, values: Values, colour: str, **options: Any) -> None:
        axes.stairs(
            np.nan_to_num(values), self.edges, fill=True, color=colour, linewidth=0, **options
        )


def draw_chart(title: str, evidence: Evidence, transitions: Sequence[Transition]) -> Figure:
    bars, frames = Bars(evidence), evidence.frames
    shown = [t for t in transitions if t.end >= frames.start and t.start < frames.stop]
    panels = [(_intra, 4.0)] * evidence.has("intra_mbs") + [(_types, 0.45), (_sizes, 2.4)]
    panels += [(_bit_rate, 2.0)] + [(_qp, 2.0)] * evidence.has("qp_mean")
    figure = Figure(INCHES, DOTS_PER_INCH)
    strip, *below = figure.subplots(
        1 + len(panels),
        sharex=True,
        height_ratios=[0.4, *(height for _, height in panels)],
        gridspec_kw={"left": 0.095, "right": 0.965, "top": 0.86, "bottom": 0.09, "hspace": 0.14},
    )
    for axes in (strip, *below):
        _style_panel(axes)
    for axes, (draw, _) in zip(below, panels, strict=True):
        draw(axes, bars)
    _mark_transitions(strip, below, shown, frames)
    _number_frames(below[-1], evidence)
    _draw_heading(figure, title, evidence, bars, shown)
    return figure


def _style_panel(axes: Axes) -> None:
    axes.spines[["top", "right", "left"]].set_visible(False)
    axes.spines["bottom"].set_color(RULE)
    axes.tick_params(length=0, labelsize=9, labelcolor=FAINT_INK)
    axes.grid(axis="y", color=RULE, linewidth=0.7)
    axes.set_axisbelow(True)


def _name_panel(axes: Axes, name: str, is_strip: bool = False) -> None:
    if is_strip:
        axes.set(yticks=[], ylim=(0, 1))
        axes.set_ylabel(name, color=INK, fontsize=9.5, rotation=0, ha="right", va="center")
    else:
        axes.set_ylabel(name, color=INK, fontsize=9.5)
        axes.yaxis.set_label_coords(-0.068, 0.5)


def _intra(axes: Axes, bars: Bars) -> None:
    """P pictures are drawn last, since the threshold is for them."""
    for picture_type in (I_PICTURE, B_PICTURE, P_PICTURE):
        letter, colour = TYPES[picture_type]
        # An I picture is all intra, so pooled they would fill the panel.
        if picture_type != I_PICTURE or bars.frames_each <= 4:
            bars.draw(axes, bars.peak("intra_mbs", picture_type), colour, gid=f"intra-{letter}")
    half = bars.peak("mbs") / 2
    axes.stairs(half, bars.edges, baseline=None, color=INK, linestyle=(0, (5, 3)), gid="threshold")
    axes.annotate(
        "half", (bars.edges[-1], half[-1]), (4, 0), textcoords="offset points", va="center",
        color=INK, fontsize=9, annotation_clip=False,
    )  # fmt: skip
    axes.set(ylim=(0, 2.04 * half.max()), yticks=np.linspace(0, 2 * half.max(), 5))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    _name_panel(axes, "Intra macroblocks" + " (peak)" * (bars.frames_each > 1))


def _types(axes: Axes, bars: Bars) -> None:
    rest = np.ones(len(bars.centres))
    for picture_type, (_, colour) in TYPES.items():
        lower = rest - bars.share(picture_type)
        bars.draw(axes, rest, colour, baseline=lower)
        rest = lower
    _name_panel(axes, "Type", is_strip=True)


def _sizes(axes: Axes, bars: Bars) -> None:
    """On a logarithmic scale, since an I picture may be a thousand times a B picture."""
    sizes = {kind: np.maximum(bars.mean("size_bytes", kind), 1) for kind in TYPES}
    pooled = np.stack(list(sizes.values()))
    floor = 10 ** np.floor(np.log10(np.nanmin(pooled) / 1.2))
    for picture_type, (letter, colour) in TYPES.items():
        values = np.nan_to_num(sizes[picture_type], nan=floor)
        bars.draw(axes, values, colour, baseline=floor, gid=f"size-{letter}")
    axes.set(yscale="log", ylim=(floor, max(1.3 * np.nanmax(pooled), 10 * floor)))
    axes.minorticks_off()
    axes.yaxis.set_major_formatter(EngFormatter("B"))
    _name_panel(axes, "Size" + " (mean)" * (bars.frames_each > 1))


def _bit_rate(axes: Axes, bars: Bars) -> None:
    rates = bars.peak("bit_rate")
    bars.draw(axes, rates, BIT_RATE, alpha=0.25)
    axes.stairs(rates, bars.edges, baseline=None, color=BIT_RATE, gid="bit-rate")
    axes.set_ylim(0, 1.1 * max(rates.max(), 1))
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
    axes.yaxis.set_major_formatter(EngFormatter("b/s"))
    _name_panel(axes, "Bit rate" + " (peak)" * (bars.frames_each > 1))


def _qp(axes: Axes, bars: Bars) -> None:
    size = float(np.clip(500 / len(bars.centres), 2.2, 5))
    for picture_type, (letter, colour) in reversed(TYPES.items()):
        values = bars.mean("qp_mean", picture_type)
        is_rare = picture_type == I_PICTURE and bars.frames_each <= 4
        axes.plot(
            bars.centres, values, "o", color=colour, markersize=size + 2 * is_rare,
            markeredgewidth=0, gid=f"qp-{letter}",
        )  # fmt: skip
    axes.margins(y=0.12)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    _name_panel(axes, "Mean QP")


def _mark_transitions(
    strip: Axes, panels: list[Axes], shown: list[Transition], frames: range
) -> None:
    """A cut lies between two frames' bars."""
    cuts = [t.start - 0.5 for t in shown if t.start == t.end]
    ramps = [(t.start - 0.5, t.end - t.start) for t in shown if t.start < t.end]
    width = 1.4 if len(shown) <= MOST_RULED else max(0.15, min(1.0, 250 / len(shown)))
    strip.vlines(cuts, 0, 1, INK, linewidth=width, gid="cuts")
    strip.broken_barh(ramps, (0, 1), color=GRADUAL, linewidth=0.6, zorder=3, gid="ramps")
    _name_panel(strip, "Transitions", is_strip=True)
    for axes in panels if len(shown) <= MOST_RULED else []:
        behind: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "zorder": 0.8}
        axes.vlines(cuts, 0, 1, INK, linewidth=0.6, alpha=0.25, **behind)
        axes.broken_barh(ramps, (0, 1), color=GRADUAL, alpha=0.22, linewidth=0, **behind)
    free_from = -np.inf
    for transition in shown if len(shown) <= MOST_NAMED else []:
        is_cut = transition.start == transition.end
        name = f"cut {transition.start}" if is_cut else transition.kind
        middle = np.clip((transition.start + transition.end - 1) / 2, frames[0], frames[-1])
        reach = len(frames) * len(name) * 0.0035  # half of the name's width, in frames
        if middle - reach >= free_from:
            strip.text(middle, 1.25, name, ha="center", color=INK, fontsize=9)
            free_from = middle + reach


def _number_frames(axes: Axes, evidence: Evidence) -> None:
    frames = evidence.frames
    ticks = MaxNLocator(10, integer=True, steps=[1, 2, 2.5, 5, 10]).tick_values(
        frames.start, frames.stop
    )
    numbers = sorted({int(tick) for tick in ticks if int(tick) in frames}) or [frames.start]
    seconds = evidence.timeline.seconds
    is_long = seconds(frames.stop) - seconds(frames.start) > 120
    labels = [f"{number}\n{_format_time(seconds(number), is_long)}" for number in numbers]
    axes.set_xticks(numbers, labels, linespacing=1.5)
    axes.set_xlim(frames.start - 0.5, frames.stop - 0.5)
    axes.tick_params(axis="x", length=3, color=FAINT_INK)
    axes.annotate(
        "Frame\nTime", (0, 0), (-68, -6.5), xycoords="axes fraction", textcoords="offset points",
        va="top", color=INK, fontsize=9, linespacing=1.5,
    )  # fmt: skip


def _format_time(seconds: Fraction, is_long: bool) -> str:
    clock = format_clock(seconds)
    return clock[:-4] if is_long else clock.removeprefix("00:")


def _draw_heading(
    figure: Figure, title: str, evidence: Evidence, bars: Bars, shown: list[Transition]
) -> None:
    cuts = sum(transition.start == transition.end for transition in shown)
    facts = [
        f"frames {evidence.frames[0]} to {evidence.frames[-1]}",
        counted(cuts, "cut"),
        counted(len(shown) - cuts, "gradual transition"),
    ]
    facts += [f"{bars.frames_each} frames to a bar"] * (bars.frames_each > 1)
    facts += ["FFmpeg tells no macroblock types for this codec"] * (not evidence.has("intra_mbs"))
    title = title if len(title) <= 56 else f"{title[:55]}…"
    figure.text(0.012, 0.955, title, fontsize=14, fontweight="bold", color=INK)
    figure.text(0.012, 0.922, "  ·  ".join(facts), fontsize=9.5, color=FAINT_INK)
    keys: list[Artist] = [Patch(color=colour, label=name) for name, colour in TYPES.values()]
    keys.append(Line2D([], [], color=INK, marker="|", markersize=10, linestyle="", label="cut"))
    keys.append(Patch(color=GRADUAL, label="gradual"))
    figure.legend(
        handles=keys, loc="upper right", bbox_to_anchor=(0.972, 0.992), ncols=len(keys),
        frameon=False, fontsize=9.5, handlelength=1, handletextpad=0.5, columnspacing=1.4,
    )  # fmt: skip
