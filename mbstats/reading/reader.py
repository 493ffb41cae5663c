"""The public way to decode chosen frames."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

from av.video.frame import VideoFrame

from mbstats.base.inputs import InputLike
from mbstats.media.source import Source
from mbstats.reading.selection import Selection
from mbstats.reading.video import open_video


@dataclass(frozen=True, kw_only=True)
class DecodedFrame:
    """A frame's pixels as FFmpeg decodes them: not rotated, scaled or deinterlaced."""

    frame: int
    time_seconds: Fraction
    image: VideoFrame


def read_frames(
    video: InputLike, frames: Iterable[int] | None = None, *, threads: int | None = None
) -> Iterator[DecodedFrame]:
    """Decodes the frames with the given numbers, or all. They come in ascending order, each once.

    A frame too damaged to decode is left out. A number past the end raises InputError.
    """
    wanted = Selection.of(frames)
    if wanted.stop == 0:
        return
    with Source(video) as source:
        reader = open_video(source).pixels(wanted, threads)
        for number, image in reader:
            seconds = reader.stream.timeline.seconds(number)
            image.time_base = source.time_base
            image.pts = round(seconds / source.time_base)
            yield DecodedFrame(frame=number, time_seconds=seconds, image=image)
        wanted.found(source.name, reader.stream.timeline.frames)
