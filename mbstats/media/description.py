"""What a result says of its video."""

import os

from mbstats.media.source import Source
from mbstats.media.timeline import Timeline
from mbstats.model import Video


def describe_video(source: Source, timeline: Timeline, frames: int, fingerprint: str) -> Video:
    return Video(
        path=os.fspath(source.input.path),
        codec=source.codec,
        width=source.stream.width,
        height=source.stream.height,
        frame_rate=timeline.rate,
        duration_seconds=timeline.seconds(frames),
        offset_seconds=timeline.offset_seconds,
        fingerprint=fingerprint,
    )
