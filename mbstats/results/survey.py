"""What a video is and when each of its frames is shown, found without detecting anything."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from mbstats.base.inputs import InputLike
from mbstats.base.model import Video
from mbstats.media.description import describe_video
from mbstats.media.fingerprint import fingerprint
from mbstats.media.source import Source
from mbstats.media.timeline import Timeline
from mbstats.reading.video import open_video

if TYPE_CHECKING:
    from mbstats.motion.log import MotionLog


@dataclass(frozen=True)
class Survey:
    video: Video
    timeline: Timeline
    warnings: tuple[str, ...]
    motion: "MotionLog | None"


def survey(video: InputLike, engine: str = "auto", motion: bool = False) -> Survey:
    """Runs at the speed of demuxing where the native engine reads the video; else it decodes."""
    with Source(video) as source:
        identity = fingerprint(source)
        chosen = open_video(source, engine)
        if motion:
            from mbstats.motion.meters import measure_motion

            stream, log = measure_motion(chosen)
        else:
            stream, log = chosen.headers(), None
            for _ in stream:
                pass
        timeline = stream.timeline
        facts = describe_video(source, timeline, timeline.frames, identity)
        return Survey(facts, timeline, tuple(source.warnings), log)
