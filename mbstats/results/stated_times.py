"""The times of frames as far as a saved result knows them, for use without its video."""

from fractions import Fraction

from mbstats.base.errors import InputError
from mbstats.base.model import EDGES, Video
from mbstats.base.shots import SecondsOf
from mbstats.results.schema import Saved

# JSON times have six decimals, and Matroska's clock has three.
ROUNDING_SECONDS = Fraction(1, 10**6)
JITTER_SECONDS = Fraction(1, 1000)


def is_even(times: dict[int, Fraction], rate: Fraction) -> bool:
    """Whether these frames start when they would at a constant rate."""
    return all(abs(time - frame / rate) <= JITTER_SECONDS for frame, time in times.items())


def stated_times(saved: Saved, video: Video, frames: int) -> SecondsOf:
    """The times in `transitions` are not trusted, since they go stale when a cut is moved."""
    known = {frames: video.duration_seconds}
    for entry in (*saved.rejected, *saved.shots):
        for edge in EDGES:
            frame, time = getattr(entry, edge, None), getattr(entry, f"{edge}_seconds", None)
            if frame is not None and time is not None:
                known[frame] = time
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
