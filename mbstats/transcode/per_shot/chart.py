"""Each shot's VMAF, CRF and bit rate over time."""

import warnings
from io import BytesIO

from matplotlib.figure import Figure

from mbstats.base.text import one_line
from mbstats.transcode.encoded import PerShot

INK, FAINT, MISS = "#1f6fb2", "#888888", "#d1392b"


def draw_chart(done: PerShot, title: str, kind: str) -> bytes:
    """`kind` is "png" or "svg"."""
    shots = done.shots
    edges = [float(shots[0].start_seconds), *(float(shot.end_seconds) for shot in shots)]
    series = {
        "VMAF": [shot.vmaf for shot in shots],
        "CRF": [shot.crf for shot in shots],
        "kbit/s": [shot.bits_per_second / 1000 for shot in shots],
    }
    figure = Figure(figsize=(12, 7), layout="constrained")
    panels = figure.subplots(len(series), sharex=True)
    for panel, (name, values) in zip(panels, series.items(), strict=True):
        is_amount = name == "kbit/s"
        panel.stairs(values, edges, baseline=0 if is_amount else None, fill=is_amount, color=INK)
        panel.set(ylabel=name, xlim=(edges[0], edges[-1]))
        panel.grid(alpha=0.25)
    scores = panels[0]
    scores.axhline(done.target_vmaf, color=FAINT, linestyle="--", label="target")
    if missed := [shot for shot in shots if shot.missed == "below"]:
        middles = [float(shot.start_seconds + shot.end_seconds) / 2 for shot in missed]
        scores.plot(middles, [s.vmaf for s in missed], "v", color=MISS, label="could not reach it")
    reach = [*series["VMAF"], done.target_vmaf]
    scores.set_ylim(min(reach) - 2, max(reach) + 2)
    figure.legend(loc="outside lower right", ncols=2, frameon=False)
    panels[-1].set_xlabel("seconds")
    figure.suptitle(f"{one_line(title)}: mean VMAF {done.mean_vmaf:.2f}", parse_math=False)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # it is drawn as a box
        figure.savefig(picture := BytesIO(), format=kind)
    return picture.getvalue()
