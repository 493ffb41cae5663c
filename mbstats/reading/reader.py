"""The one reader of pixels: decoded frames by number, exactly, and with the least decoding."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from av.video.frame import VideoFrame

from mbstats.base.inputs import InputLike
from mbstats.media.source import Source
from mbstats.media.timeline import Timeline
from mbstats.reading.decoded import DecodedStream
from mbstats.reading.packet_index import IndexedReader
from mbstats.reading.selection import Selection
from mbstats.reading.video import open_video


@dataclass(frozen=True, kw_only=True)
class DecodedFrame:
    """A frame's pixels as FFmpeg decodes them: not rotated, scaled or deinterlaced."""

    frame: int
    time_seconds: Fraction
    image: VideoFrame


class Reader(Protocol):
    """Iterate over it once, for each wanted frame that can be decoded, with its number."""

    @property
    def timeline(self) -> Timeline: ...
    @property
    def decoded_frames(self) -> int: ...
    def __iter__(self) -> Iterator[tuple[int, VideoFrame]]: ...


class _SequentialReader:
    """Where only decoding can number the frames."""

    def __init__(self, source: Source, wanted: Selection, threads: int | None) -> None:
        self._wanted = wanted
        self._stream = DecodedStream(source, self._keep, threads)
        self._latest: VideoFrame | None = None
        self.decoded_frames = 0

    @property
    def timeline(self) -> Timeline:
        return self._stream.timeline

    def _keep(self, frame: VideoFrame) -> dict[str, VideoFrame | None]:
        self.decoded_frames += 1
        is_stand_in, self._latest = frame is self._latest, frame
        is_kept = self.decoded_frames - 1 in self._wanted and not is_stand_in
        return {"image": frame if is_kept else None}

    def __iter__(self) -> Iterator[tuple[int, VideoFrame]]:
        for batch in self._stream:
            pairs = zip(batch["frame"].tolist(), batch["image"], strict=True)
            yield from ((number, image) for number, image in pairs if image is not None)
            if self.timeline.frames >= self._wanted.stop:
                return


def open_reader(source: Source, wanted: Selection, threads: int | None = None) -> Reader:
    if open_video(source).engine == "native":
        from mbstats.reading.pixels import CodedReader

        return CodedReader(source, wanted, threads)
    indexed = None if wanted.listed is None else IndexedReader.open(source, wanted, threads)
    return indexed or _SequentialReader(source, wanted, threads)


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
        reader = open_reader(source, wanted, threads)
        for number, image in reader:
            seconds = reader.timeline.seconds(number)
            image.time_base = source.time_base
            image.pts = round(seconds / source.time_base)
            yield DecodedFrame(frame=number, time_seconds=seconds, image=image)
        wanted.found(source.name, reader.timeline.frames)
