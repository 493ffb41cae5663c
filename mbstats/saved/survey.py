"""What a video is and when each of its frames is shown, found without detecting anything."""

from dataclasses import dataclass

from mbstats.evidence.engine import choose_engine
from mbstats.evidence.stream import FrameStream
from mbstats.inputs import InputLike
from mbstats.media.description import describe_video
from mbstats.media.fingerprint import fingerprint
from mbstats.media.source import Source
from mbstats.media.timeline import Timeline
from mbstats.model import Video


@dataclass(frozen=True)
class Survey:
    video: Video
    timeline: Timeline
    warnings: tuple[str, ...]


def survey(video: InputLike, engine: str = "auto") -> Survey:
    """Runs at the speed of demuxing where the native engine reads the video; else it decodes."""
    with Source(video) as source:
        identity = fingerprint(source)
        stream = _stream(source, choose_engine(source, engine).name)
        for _ in stream:
            pass
        timeline = stream.timeline
        facts = describe_video(source, timeline, timeline.frames, identity)
        return Survey(facts, timeline, tuple(source.warnings))


def _stream(source: Source, engine: str) -> FrameStream:
    if engine == "native":
        from mbstats.evidence.coded import CodedStream

        return CodedStream(source)
    from mbstats.evidence.decoded import DecodedStream

    # Nobody looks at these pictures.
    return DecodedStream(source, lambda _: {}, None, skip_loop_filter="all")
