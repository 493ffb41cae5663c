"""Any video as numbered frames, by decoding all of it. This is the `pyav` engine's source."""

import re
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from av.video.frame import PictureType, VideoFrame
from numpy.typing import NDArray

from mbstats.columns import B_PICTURE, I_PICTURE, P_PICTURE, Columns
from mbstats.media.decoding import decode, prepare_decoder
from mbstats.media.source import Source
from mbstats.media.timeline import NO_TIME, Clock, Timeline

Measure = Callable[[VideoFrame], dict[str, Any]]

BATCH_FRAMES = 24
MOST_PENDING = 256  # packets whose frames have not come out; a decoder holds far fewer
PICTURE_TYPES = {
    PictureType.I: I_PICTURE,
    PictureType.SI: I_PICTURE,
    PictureType.BI: I_PICTURE,
    PictureType.B: B_PICTURE,
    PictureType.NONE: I_PICTURE,
}
_SPS = re.compile(rb"\0\0\x01([\x27\x47\x67].{1,4096})", re.DOTALL)


@dataclass
class _Stamp:
    pts: int = NO_TIME
    duration: int = 0
    size_bytes: int = 0


class DecodedStream:
    """Iterate over it once, for columns of the frames that a player shows.

    `measure` gives further columns, a frame at a time, so that no frame need be kept.
    """

    def __init__(
        self, source: Source, measure: Measure, threads: int | None = None, **options: str
    ) -> None:
        self.source = source
        self._measure = measure
        self._context = prepare_decoder(source, threads, **options)
        self._stated_rate = _stated_rate(source)
        self._clock = Clock.of(source, self._stated_rate)
        self._packets = 0
        self._stamps: dict[int, _Stamp] = {}
        self._dts: deque[int] = deque(maxlen=MOST_PENDING)

    @property
    def timeline(self) -> Timeline:
        if self._clock.timeline.frames == 0:
            raise self.source.fail("no frame can be decoded: it is damaged, or has no keyframe")
        return self._clock.timeline

    @property
    def hidden_frames(self) -> int:
        return max(0, self._packets - self._clock.timeline.frames)

    def __iter__(self) -> Iterator[Columns]:
        rows = []
        for frame in self._frames():
            rows.append(self._row(frame))
            if len(rows) == BATCH_FRAMES:
                yield self._columns(rows)
                rows = []
        if rows:
            yield self._columns(rows)
        _ = self.timeline  # fails where nothing was shown

    def _frames(self) -> Iterator[VideoFrame]:
        for packet in self.source.packets():
            pts = NO_TIME if packet.pts is None else packet.pts
            self._stamps[self._packets] = _Stamp(pts, packet.duration or 0, packet.size)
            self._stamps.pop(self._packets - MOST_PENDING, None)
            if not packet.is_discard:
                self._dts.append(NO_TIME if packet.dts is None else packet.dts)
            packet.pts = self._packets  # comes out again on the packet's frame
            self._packets += 1
            yield from decode(self._context, packet)
        yield from decode(self._context, None)

    def _row(self, frame: VideoFrame) -> dict[str, Any]:
        stamp = self._stamps.pop(-1 if frame.pts is None else frame.pts, _Stamp())
        return {
            "pts": stamp.pts,
            "dts": self._dts.popleft() if self._dts else NO_TIME,
            "duration": stamp.duration,
            "type": PICTURE_TYPES.get(PictureType(frame.pict_type), P_PICTURE),
            "keyframe": frame.key_frame,
            "size_bytes": stamp.size_bytes,
            "corrupt": frame.is_corrupt,
            **self._measure(frame),
        }

    def _columns(self, rows: list[dict[str, Any]]) -> Columns:
        names = [name for name in rows[0] if all(name in row for row in rows)]
        columns = {name: np.array([row[name] for row in rows]) for name in names}
        pts, dts, durations = (columns.pop(name) for name in ("pts", "dts", "duration"))
        first = self._clock.timeline.frames
        if self._clock.is_raw:
            ticks = self._clock.pace(self._fields(durations) * self._clock.field_ticks(None))
        else:
            ticks = self._clock.stamp(pts, dts, durations)
        return {"frame": np.arange(first, first + len(rows)), "ticks": ticks, **columns}

    def _fields(self, durations: NDArray[np.int64]) -> NDArray[np.int64]:
        """FFmpeg's parser has counted repeated fields into the durations, at the stated rate."""
        per_tick = float(2 * (self._stated_rate or 0) * self.source.time_base)
        return np.asarray(np.maximum(np.rint(durations * per_tick), 2), np.int64)


def _stated_rate(source: Source) -> Fraction | None:
    if source.format != "h264":
        return source.stream.codec_context.framerate or None
    from mbstats.h264.sps import frame_rate, read_sps
    from mbstats.h264.syntax import BadSyntaxError

    for packet in source.peek():
        if found := _SPS.search(bytes(packet)):
            with suppress(BadSyntaxError):
                return frame_rate(read_sps(found[1]))
    return None
