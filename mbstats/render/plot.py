"""A chart of the evidence, with the transitions marked."""

import warnings
from pathlib import Path

from mbstats.base.files import PathLike, replacing
from mbstats.base.inputs import Input, InputLike
from mbstats.base.model import Result
from mbstats.base.settings import Progress, Settings
from mbstats.base.timecode import Time
from mbstats.media.location import snapshot
from mbstats.media.source import Source
from mbstats.render.checks import check_files
from mbstats.render.evidence import gather
from mbstats.render.style import title_of
from mbstats.results.belonging import check_belongs, checked_shots
from mbstats.scanning.scan import scan

# Text stays text in an SVG, and the same chart gives the same bytes.
CHART_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "mbstats", "text.parse_math": False}


def plot(
    video: InputLike,
    output: PathLike,
    *,
    shots: Result | None = None,
    start: Time | None = None,
    end: Time | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Path:
    """Writes a PNG or SVG of each frame's intra macroblocks, type, size and QP.

    `shots` saves a scan. Without `start` and `end` the chart covers what the shots cover.
    """
    video = snapshot(video)
    target = check_plot(video, output, start, end)
    result = checked_shots(video, shots) or scan(
        video, start=start, end=end, threads=threads, progress=progress
    )
    is_whole = start is None and end is None
    if is_whole:
        start, end = result.shots[0].start, result.shots[-1].end
    with Source(video) as source:
        evidence = gather(source, start, end, threads, progress)
    if is_whole:
        check_belongs(video, result, evidence.timeline.frames)

    from matplotlib import style

    from mbstats.render.chart import draw_chart

    is_svg = target.suffix.lower() == ".svg"
    # The caller's own matplotlibrc, which may ask for TeX, has no say and is left as it was.
    with style.context(["default", CHART_SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = draw_chart(title_of(video), evidence, result.transitions)
        with replacing(target, [video.path]) as partial:
            metadata = {"Date": None} if is_svg else None
            figure.savefig(partial, format="svg" if is_svg else "png", metadata=metadata)
    return target


def check_plot(video: Input, output: PathLike, start: Time | None, end: Time | None) -> Path:
    Settings(start=start, end=end)
    return check_files(video, output, (".png", ".svg"))
