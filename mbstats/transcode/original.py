"""The video that is to be written anew: its times, its format, and its frames with none missing."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from av.video.frame import VideoFrame
from numpy.typing import NDArray

from mbstats.base.errors import InputError
from mbstats.base.inputs import Input
from mbstats.base.model import Result
from mbstats.base.settings import Progress
from mbstats.base.timecode import Time
from mbstats.media.source import Source
from mbstats.reading.selection import Selection
from mbstats.reading.video import open_video
from mbstats.results.belonging import check_belongs, checked_shots
from mbstats.results.header import stated_timecode
from mbstats.scanning.scan import scan
from mbstats.transcode.captions import read_frame_data
from mbstats.transcode.encoder import pixel_formats
from mbstats.transcode.frames import Frames, alteration
from mbstats.transcode.options import Encoding
from mbstats.transcode.picture_format import PictureFormat
from mbstats.transcode.sei import FrameData
from mbstats.transcode.sizes import Size
from mbstats.transcode.timing import Timing

KEPT_COLUMNS = ("index", "keyframe", "size_bytes", "slice_qp")


class FrameCounter:
    """Tells a Progress of the frames done, out of all that the passes will take."""

    def __init__(self, progress: Progress | None, total: int) -> None:
        self._progress, self.total, self._done = progress, total, 0

    def add(self, frames: int) -> None:
        self._done += frames
        if self._progress is not None:
            self._progress(self._done, min(1.0, self._done / max(1, self.total)))

    def counted(self, images: Iterable[VideoFrame]) -> Iterator[VideoFrame]:
        for image in images:
            yield image
            self.add(1)


class Original:
    """`places` has each frame's rank in decoding order, and `is_keyframe` a flag for each."""

    def __init__(
        self,
        video: Input,
        encoding: Encoding,
        progress: Progress | None,
        on_warning: Callable[[str], None] | None = None,
    ) -> None:
        self.video, self._threads, self._progress = video, encoding.threads, progress
        self._is_lossless, self._on_warning = encoding.lossless, on_warning
        self.warnings: list[str] = []
        columns: dict[str, list[NDArray[Any]]] = {name: [] for name in KEPT_COLUMNS}
        with Source(video) as source:
            stream = open_video(source).headers(self._threads)
            for batch in stream:
                for name in columns.keys() & batch.keys():
                    columns[name].append(batch[name])
                if progress is not None:
                    progress(stream.timeline.frames, source.share_read)
            self.timing = Timing.of(stream.timeline)
            self.coded_frames = self.timing.frames + stream.hidden_frames
            self.warn(*source.warnings)
            try:
                self._timecode = stated_timecode(source, self.timing.stated_rate)
            except InputError as error:
                self._timecode = None
                self.warn(f"the timecode is left out: {error}")
        self.frames = self.timing.frames
        whole = {name: np.concatenate(parts) for name, parts in columns.items() if parts}
        self.places, self.is_keyframe = whole["index"], whole["keyframe"].astype(bool)
        self.sizes_bytes, self.qps = whole["size_bytes"], whole.get("slice_qp")
        self.picture = PictureFormat.of(video)

    def warn(self, *messages: str) -> None:
        for message in messages:
            if message not in self.warnings:
                self.warnings.append(message)
                if self._on_warning is not None:
                    self._on_warning(message)

    def shots(
        self, given: Result | None, start: Time | None = None, end: Time | None = None
    ) -> Result:
        if (given := checked_shots(self.video, given)) is None:
            given = scan(
                self.video, start=start, end=end, threads=self._threads, progress=self._progress
            )
            self.warn(*given.warnings)
        check_belongs(self.video, given, self.frames)
        return given

    def timecode(self, frame: int) -> str | None:
        if self._timecode is None:
            return None
        seconds = self.timing.seconds(frame) - self.timing.seconds(0)
        return self._timecode.label(self._timecode.position(seconds))

    def frame_data(self, frames: Iterable[int]) -> FrameData:
        """The captions and the like of these frames."""
        return [self._frame_data[frame] for frame in frames] if self._frame_data else ()

    @cached_property
    def _frame_data(self) -> FrameData:
        return read_frame_data(self.video, self.places, self.coded_frames, self._threads)

    def format_for(self, encoding: Encoding, size: Size | None = None) -> PictureFormat:
        """What the encoder can make of this video."""
        return self.nearest_format(encoding, self.picture.resized(size) if size else self.picture)

    def nearest_format(self, encoding: Encoding, wanted: PictureFormat) -> PictureFormat:
        picture = wanted.within(pixel_formats(encoding.encoder))
        if not picture.holds_samples_of(wanted):
            size_text = f"{wanted.width}x{wanted.height}"
            cause = f"{encoding.encoder} cannot code {wanted.pixel_format} at {size_text}"
            remedy = f"it becomes {picture.pixel_format}"
            self.warn(alteration(self.video, cause, remedy, encoding.lossless))
        return picture

    def images(
        self, picture: PictureFormat, runs: Sequence[range] | None = None
    ) -> Iterator[VideoFrame]:
        """One for each number in the runs, which ascend; by default, all."""
        runs = [range(self.frames)] if runs is None else runs
        frames = Frames(self.video, self.picture)
        return frames.read(picture, runs, self._threads, self.warn, self._is_lossless)

    def between(self, start: Time | None, end: Time | None) -> range:
        selection, ticks = Selection(start, end), self.timing.ticks[:-1]
        every = {"frame": np.arange(self.frames), "ticks": ticks - ticks[0]}
        selection.locate(every, self.timing.time_base)
        return selection.found(self.video.name, self.frames)
