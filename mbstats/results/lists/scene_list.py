"""PySceneDetect's scene list: its starts count from 1, and its ends are inclusive.

Where timestamps are uneven, version 0.7 writes true times, and as frame numbers those times
multiplied by one rate. Earlier ones write true frame numbers, and divide them by one rate.
"""

import re
from dataclasses import replace
from fractions import Fraction

from mbstats.base.errors import InputError
from mbstats.base.timecode import parse_clock
from mbstats.media.timeline import Timeline
from mbstats.results.lists import ranges
from mbstats.results.lists.grid import Grid
from mbstats.results.lists.record import SLACK_FRAMES, ShotList, Span, cuts_at
from mbstats.results.lists.ruler import Ruler

NAMES = {"scene number", "length (frames)"}  # of columns that only this list has
MILLISECOND = Fraction(1, 1000)  # to which the list rounds
_SECONDS = re.compile(r"[0-9]{1,9}([.,][0-9]{1,20})?")


def read(grid: Grid, ruler: Ruler) -> ShotList:
    starts = grid.frames("start frame", ruler)
    base = min(1, *starts)  # a list with a frame 0 can only count from 0
    starts = [start - base for start in starts]
    if not grid.has("end frame"):
        return ShotList(cuts_at(sorted(starts)[1:]), min(starts))
    spans = list(zip(starts, grid.frames("end frame", ruler), strict=True))
    ranges.check_order(grid.cells("start frame"), spans)
    spans = _with_corrections(spans, grid.texts("length frames"))
    times = {
        frame: _agreed_time(seconds, clock)
        for edge, frames in (("end", [end for _, end in spans]), ("start", starts))
        for frame, seconds, clock in zip(
            frames, grid.texts(f"{edge} time seconds"), grid.texts(f"{edge} timecode"), strict=True
        )
    }
    edges = sorted(times)
    known = [time for edge in edges if (time := times[edge]) is not None]
    if ruler.timeline is not None and len(known) == len(edges):
        true = dict(zip(edges, _true_frames(edges, known, ruler.timeline), strict=True))
        spans = [(true[start], true[end]) for start, end in spans]
    listed = replace(ranges.chosen(spans, ruler), end_seconds=times[edges[-1]])
    end = max(end for _, end in spans)
    if listed.first_frame or listed.gaps:
        return listed
    # The row of cuts above the header, which nobody edits, tells whether scenes were dropped.
    cut_rows = [line for line in grid.above if "timecode list" in line.lower()]
    if end >= ruler.frames or (cut_rows and cut_rows[0].count(":") // 2 < len(spans)):
        return replace(listed, frames=end, end_frame=None)
    ruler.notes.append(f"its scenes end at frame {end} of {ruler.frames}; the rest is left out")
    return listed


def _with_corrections(spans: list[Span], lengths: list[str]) -> list[Span]:
    """A start that disagrees with its row's length was moved by hand, and takes the cut along."""
    moved = {
        end - int(length): start
        for (start, end), length in zip(spans, lengths, strict=True)
        if re.fullmatch(r"[0-9]{1,10}", length)
    }
    return [(start, moved.get(end, end)) for start, end in spans]


def _agreed_time(seconds: str, clock: str) -> Fraction | None:
    """The time that a row states twice; None where a spreadsheet has reworked either cell."""
    if not _SECONDS.fullmatch(seconds):
        return None
    time = Fraction(seconds.replace(",", "."))
    try:
        return time if abs(parse_clock(clock) - time) <= MILLISECOND else None
    except InputError:
        return None


def _true_frames(frames: list[int], times: list[Fraction], video: Timeline) -> list[int]:
    """`frames` and `times` hold the edges of the scenes, in order."""
    placed = [video.frame_at(time) for time in times]
    starts = list(zip(frames, times, placed, strict=True))[:-1]
    is_even = all(at == round(time * video.rate) for _, time, at in starts) and (
        video.frames == round(video.seconds(video.frames) * video.rate)
    )
    are_times_true = all(
        at < video.frames and abs(video.seconds(at) - time) <= MILLISECOND for _, time, at in starts
    )
    # Where timestamps are even, a frame that differs from its time was corrected by hand.
    if is_even or not frames[-1] or not are_times_true or not _have_one_rate(frames, times):
        return frames
    if 0 < times[-1] - video.seconds(video.frames - 1) <= SLACK_FRAMES * times[-1] / frames[-1]:
        placed[-1] = video.frames
    return placed


def _have_one_rate(frames: list[int], times: list[Fraction]) -> bool:
    """Whether some rate turns every time into its frame."""
    slacks = [*[Fraction(1, 2)] * (len(frames) - 1), Fraction(SLACK_FRAMES)]
    rows = [row for row in zip(frames, times, slacks, strict=True) if row[1] > MILLISECOND]
    lowest = max(((frame - slack) / (time + MILLISECOND) for frame, time, slack in rows), default=1)
    return all(lowest <= (frame + slack) / (time - MILLISECOND) for frame, time, slack in rows)
