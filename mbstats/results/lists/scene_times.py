"""The times in a PySceneDetect list, for videos whose timestamps are uneven.

There, PySceneDetect 0.7 writes true times, and as frame numbers those times multiplied by one rate.
Earlier versions write true frame numbers, and as times those numbers divided by one rate.
"""

import re
from fractions import Fraction
from typing import TYPE_CHECKING

from mbstats.base.errors import InputError
from mbstats.base.timecode import parse_clock

if TYPE_CHECKING:
    from mbstats.media.timeline import Timeline

MILLISECOND = Fraction(1, 1000)  # to which the list rounds
# Programs disagree on how long the last frame lasts. With uneven timestamps, PySceneDetect gives
# it the average length.
SLACK_FRAMES = 2
_SECONDS = re.compile(r"[0-9]{1,9}([.,][0-9]{1,20})?")


def agreed_time(seconds: str, clock: str) -> Fraction | None:
    """The time that a row states twice; None where a spreadsheet has reworked either cell."""
    if not _SECONDS.fullmatch(seconds):
        return None
    time = Fraction(seconds.replace(",", "."))
    try:
        return time if abs(parse_clock(clock) - time) <= MILLISECOND else None
    except InputError:
        return None


def true_frames(frames: list[int], times: list[Fraction], video: "Timeline") -> list[int]:
    """`frames` and `times` hold each scene's start, and then the end of the last."""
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
