"""The times of frames as far as a saved result knows them, for use without its video."""

from fractions import Fraction
from typing import Any

from mbstats.base.errors import InputError
from mbstats.base.model import Shot, Video
from mbstats.base.shots import SecondsOf
from mbstats.results.fields import members
from mbstats.results.lists.json_form import entries

# JSON times have six decimals, and Matroska's clock has three.
ROUNDING_SECONDS = Fraction(1, 10**6)
JITTER_SECONDS = Fraction(1, 1000)
_EDGES = ("start", "end", "clean_start", "clean_end")


def is_even(times: dict[int, Fraction], rate: Fraction) -> bool:
    """Whether these frames start when they would at a constant rate."""
    return all(abs(time - frame / rate) <= JITTER_SECONDS for frame, time in times.items())


def stated_times(document: dict[str, Any], video: Video, frames: int) -> SecondsOf:
    """The times in `transitions` are not trusted, since they go stale when a cut is moved."""
    known = {frames: video.duration_seconds}
    for name in ("rejected", "shots"):
        for place, entry in entries(document.get(name) or [], name):
            stated = members(Shot, entry, place)
            for edge in _EDGES:
                if edge in stated and f"{edge}_seconds" in stated:
                    known[stated[edge]] = stated[f"{edge}_seconds"]
    times = [Fraction(0), *(known[frame] for frame in sorted(known))]
    if times != sorted(times) or min(video.offset_seconds, video.origin_seconds) < 0:
        raise InputError("its times are out of order; name the video too, to get them anew")
    rate = video.frame_rate
    is_regular = is_even(known, rate)

    def seconds_of(frame: int) -> Fraction:
        even = frame / rate
        if frame in known:
            return even if abs(known[frame] - even) <= ROUNDING_SECONDS else known[frame]
        if is_regular or frame == 0:
            return even
        raise InputError(f"only the video knows the time of frame {frame}; name the video too")

    return seconds_of
