"""Any video as numbered frames, by decoding all of it. This is the `pyav` engine's source."""

from collections import deque
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np
from av.packet import Packet as NewPacket
from av.video.frame import PictureType, VideoFrame

from mbstats.base.columns import B_PICTURE, I_PICTURE, P_PICTURE, Columns
from mbstats.codecs import packet_follower
from mbstats.codecs.protocol import StreamFacts
from mbstats.media.decoding import decode, drain, prepare_decoder
from mbstats.media.source import Packet, Source
from mbstats.media.timeline import NO_TIME, Clock, Timeline
from mbstats.reading.losses import GroupLosses
from mbstats.reading.stamps import MOST_PENDING, Stamp, Stamps

Measure = Callable[[VideoFrame], dict[str, Any]]

BATCH_FRAMES = 24
PICTURE_TYPES = {
    PictureType.I: I_PICTURE,
    PictureType.SI: I_PICTURE,
    PictureType.BI: I_PICTURE,
    PictureType.B: B_PICTURE,
    PictureType.NONE: I_PICTURE,
}
# These decoders export nothing of the frame that they hold back at the end, unless another pushes
# it out.
HOLDING_CODECS = {"mpeg1video", "mpeg2video", "mpeg4"}
PUSHER = -1  # the mark of that other


def combined(*measures: Measure) -> Measure:
    return lambda frame: {name: value for each in measures for name, value in each(frame).items()}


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
        self._needs_push = source.codec in HOLDING_CODECS and "export_side_data" in options
        self._follower = packet_follower(source.codec, source.extradata)
        self._stated_rate = _stated_rate(source)
        self._clock = Clock.of(source, self._stated_rate)
        self._stamps = Stamps()
        self._losses = GroupLosses()
        self._has_shown = False
        self._was_rejected = False  # a packet, since the latest frame
        self._dts: deque[int] = deque(maxlen=MOST_PENDING)

    @property
    def timeline(self) -> Timeline:
        if self._clock.timeline.frames == 0:
            if self._follower is not None:
                check_decodable(self.source, self._follower.facts())
            raise self.source.fail(f"no frame can be decoded: {self.source.likely_fault}")
        return self._clock.timeline

    @property
    def hidden_frames(self) -> int:
        return max(0, self._stamps.count - self._clock.timeline.frames)

    def __iter__(self) -> Iterator[Columns]:
        rows = []
        for frame, stamp in self._stamps.paired(self._frames()):
            rows.append(self._row(frame, stamp))
            if len(rows) > BATCH_FRAMES:
                yield self._columns(rows[:-1], rows[-1]["pts"])
                rows = rows[-1:]
        if rows:
            yield self._columns(rows, NO_TIME)
        _ = self.timeline  # fails where nothing was shown
        if self._was_rejected:
            self.source.warn("the end of the video cannot be decoded")

    def _frames(self) -> Iterator[VideoFrame]:
        """The frame that comes out after a rejected packet is marked as damaged."""
        for frame in self._decoded():
            if frame.pts != PUSHER:
                if self._was_rejected and frame.pts in self._stamps.pending:
                    self._stamps.pending[frame.pts].is_corrupt = True
                self._has_shown, self._was_rejected = True, False
                yield frame

    def _decoded(self) -> Iterator[VideoFrame]:
        keyframe = None
        for packet in self.source.packets():
            packet.pts = self._note(packet)  # comes out again on the packet's frame
            keyframe = packet if packet.is_keyframe else keyframe
            yield from decode(self._context, packet, self._note_rejection)
        if self._needs_push and keyframe is not None and self._context.has_b_frames:
            pusher = NewPacket(bytes(keyframe))
            pusher.pts = PUSHER
            yield from decode(self._context, pusher)
        yield from drain(self._context, self._note_rejection)

    def _note_rejection(self) -> None:
        """Before the first frame, that is only a start in mid-GOP."""
        self._was_rejected = self._has_shown

    def _note(self, packet: Packet) -> int:
        """Returns the index of the packet's frame."""
        index = self._stamps.count
        is_second_field = self._follower and self._follower.continues_frame(bytes(packet))
        is_corrupt = packet.is_corrupt or bool(self._follower and self._follower.is_broken)
        if is_second_field and (first := self._stamps.pending.get(index - 1)):
            first.duration += packet.duration or 0
            first.size_bytes += packet.size
            first.is_corrupt |= is_corrupt
            return first.index
        pts = NO_TIME if packet.pts is None else packet.pts
        rate = self._follower.rate if self._follower else self._stated_rate
        stamp = Stamp(index, pts, packet.duration or 0, packet.size, rate, is_corrupt)
        if self._follower and not self._clock.is_raw and not is_second_field:
            stamp.is_due = self._follower.has_picture and not packet.is_discard
        self._stamps.add(stamp)
        if not packet.is_discard:
            self._dts.append(NO_TIME if packet.dts is None else packet.dts)
        return index

    def _row(self, frame: VideoFrame, stamp: Stamp) -> dict[str, Any]:
        return {
            "index": stamp.index,
            "pts": stamp.pts,
            "dts": self._dts.popleft() if self._dts else NO_TIME,
            "duration": self._paced_ticks(stamp) if self._clock.is_raw else stamp.duration,
            "type": PICTURE_TYPES.get(PictureType(frame.pict_type), P_PICTURE),
            "keyframe": frame.key_frame,
            "size_bytes": stamp.size_bytes,
            "corrupt": frame.is_corrupt or stamp.is_corrupt,
            **self._measure(frame),
        }

    def _columns(self, rows: list[dict[str, Any]], next_pts: int) -> Columns:
        names = [name for name in rows[0] if all(name in row for row in rows)]
        columns = {name: np.array([row[name] for row in rows]) for name in names}
        pts, dts, durations = (columns.pop(name) for name in ("pts", "dts", "duration"))
        first = self._clock.timeline.frames
        if self._clock.is_raw:
            ticks = self._clock.pace(durations)
        else:
            ticks = self._clock.stamp(pts, dts, durations, next_pts)
        columns = {"frame": np.arange(first, first + len(rows)), "ticks": ticks, **columns}
        return columns | {"missing_frames": self._losses(columns, self._clock.timeline)}

    def _paced_ticks(self, stamp: Stamp) -> int:
        """FFmpeg's parser has counted repeated fields into the duration, at the stated rate."""
        fields = round(2 * (stamp.rate or 0) * self.source.time_base * stamp.duration)
        return max(fields, 2) * self._clock.field_ticks(stamp.rate)


def check_decodable(source: Source, facts: StreamFacts) -> None:
    if facts.undecodable:
        raise source.fail(facts.undecodable)


def _stated_rate(source: Source) -> Fraction | None:
    """FFmpeg makes one up for a raw stream that states none."""
    follower = packet_follower(source.format, source.extradata)
    if follower is None:
        return Fraction(source.stream.codec_context.framerate or 0) or None
    for packet in source.peek():
        follower.continues_frame(bytes(packet))
        if follower.facts().is_readable:
            break
    return follower.facts().frame_rate
