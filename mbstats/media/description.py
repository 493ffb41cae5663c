"""What a result says of its video."""

import os
from fractions import Fraction

from mbstats.base.model import Video
from mbstats.media.source import Source
from mbstats.media.timeline import Timeline

# A browser plays these by their own timestamps. Players of other formats count from the start.
BROWSER_FORMATS = {"mov", "matroska", "ogg"}


def describe_video(source: Source, timeline: Timeline, frames: int, fingerprint: str) -> Video:
    # Where pictures change in size, the last decoded one depends on what was asked for.
    width, height = source.opening_size
    return Video(
        path=os.fspath(source.input.path),
        codec=source.codec,
        width=width or source.width,
        height=height or source.height,
        frame_rate=timeline.rate,
        duration_seconds=timeline.seconds(frames),
        offset_seconds=timeline.offset_seconds,
        origin_seconds=_origin_seconds(source),
        fingerprint=fingerprint,
    )


def _origin_seconds(source: Source) -> Fraction:
    is_played = source.format.split(",")[0] in BROWSER_FORMATS
    return Fraction(max(source.container.start_time or 0, 0) * is_played, 1_000_000)
