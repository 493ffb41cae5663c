"""The smart cut: a shot's packets are copied from its first keyframe on, between encoded ends.

Each part starts a coded video sequence of its own, and every keyframe brings its parameter sets.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple, Self

import av
import numpy as np

from mbstats.codecs.h264.restart import SPS, CannotRestartError, Restart
from mbstats.codecs.h264.sps import read_sps
from mbstats.codecs.nal import nal_units, read_configuration
from mbstats.codecs.syntax import BadSyntaxError
from mbstats.media.source import Source
from mbstats.transcode.cutting.copying import Copier, Joints
from mbstats.transcode.cutting.entries import H264, HEVC, TYPES, Entry, Sets
from mbstats.transcode.original import Original
from mbstats.transcode.sei import with_content

Packets = Iterator["av.Packet[Any]"]

ENCODERS = {"h264": "x264", "hevc": "x265"}
ENCODERS_DELAY = 2  # the most frames by which either of them reorders
LENGTH_SIZE = 4
HEVC_BLA_N_LP = 18
NO_OUTPUT_OF_PRIOR_PICS = 0x40  # in the first byte of the slice header of a random access picture


class UnsafeError(Exception):
    """A piece cannot be made of the source's packets. The message says why."""


class Splice(NamedTuple):
    head: range
    body: range  # which is copied
    tail: range
    doubtful: range  # the frames of the body that only decoding can prove right
    is_plain: bool = False  # the source's packets as they are, and nothing else

    @classmethod
    def plain(cls, frames: range, doubtful: range) -> Self:
        return cls(frames[:0], frames, frames[:0], doubtful, is_plain=True)


class Splicer:
    def __init__(
        self, original: Original, joints: Joints, source: Source, has_lossless_ends: bool
    ) -> None:
        self._original, self._joints, self._codec = original, joints, source.codec
        self._has_lossless_ends = has_lossless_ends
        self._length_size = read_configuration(source.codec, source.extradata)[0]

    def plan(self, frames: range) -> Splice:
        """Raises UnsafeError. The body ends as late as it can, which is mostly within a GOP."""
        joints, places = self._joints, self._original.places
        if "Dolby Vision" in self._original.picture.other_data:
            raise UnsafeError("the encoded frames would lack Dolby Vision")
        if self._length_size not in (0, LENGTH_SIZE):
            raise UnsafeError("the stream's NAL units have short lengths")
        keyframes = joints.entries_within(frames)
        if not keyframes:
            raise UnsafeError("it holds no keyframe")
        first, trailing = keyframes[0], places[keyframes[0] + 1 : frames.stop]
        next_place = int(places[first + 1 :].min(initial=places.max() + 1))
        is_run = np.maximum.accumulate(trailing) == next_place + np.arange(len(trailing))
        body = range(first, first + 2 + int(np.flatnonzero(is_run).max(initial=-1)))
        if body != frames and TYPES[self._codec] is H264:
            self._check_bypass(joints.sets(first))
        # What lies between the keyframe and the rest is dropped, and should be what leads it.
        dropped = next_place - places[first] - 1
        leading = (places[max(0, first - dropped) : first] > places[first]).sum()
        doubtful = body[:0]
        if leading != dropped or not joints.has_one_format(frames):
            doubtful = body
        elif self._is_restarted(first):
            doubtful = body[: keyframes[1] - first + 1] if len(keyframes) > 1 else body
        return Splice(range(frames.start, first), body, range(body.stop, frames.stop), doubtful)

    def _check_bypass(self, sets: Sets) -> None:
        """FFmpeg keeps the scan order of the first part, and garbles a lossless one after it."""
        for unit in sets:
            if H264.of(unit) == SPS and _is_lossless(unit) != self._has_lossless_ends:
                raise UnsafeError("lossless and lossy H.264 cannot be joined (see --lossless)")

    def _is_restarted(self, frame: int) -> bool:
        return TYPES[self._codec] is H264 and self._joints.entry(frame) == Entry.OPEN

    def packets(
        self, splice: Splice, copier: Copier, encode: Callable[[range], Packets]
    ) -> Packets:
        """Stamped with frame numbers from 0, as `encode` stamps those of each end."""
        order = np.argsort(self._original.places[splice.body.start : splice.body.stop])
        delay = max(ENCODERS_DELAY, int((np.arange(len(order)) - order).max()))
        parts = (
            (splice.head, self._encoded(splice.head, encode)),
            (splice.body, self._copied(splice.body, copier)),
            (splice.tail, self._encoded(splice.tail, encode)),
        )
        for frames, packets in parts:
            start = frames.start - splice.head.start
            for rank, packet in enumerate(packets):
                packet.pts, packet.dts = start + (packet.pts or 0), start + rank - delay
                yield packet

    def _encoded(self, frames: range, encode: Callable[[range], Packets]) -> Packets:
        for packet in encode(frames) if frames else ():
            yield with_content(packet, self._framed(nal_units(bytes(packet), 0)))

    def _copied(self, frames: range, copier: Copier) -> Packets:
        restart = Restart() if self._is_restarted(frames.start) else None
        sent: Sets | None = None
        for packet in copier.packets(frames, None):
            frame, units = frames[packet.pts or 0], nal_units(bytes(packet), self._length_size)
            sets = self._joints.sets(frame)
            packet.is_keyframe = self._joints.entry(frame) != Entry.NONE
            if packet.is_keyframe or sets is not sent:
                units, sent = self._with_sets(units, sets), sets
            if frame == frames.start and TYPES[self._codec] is HEVC:
                units = list(map(_starting_anew, units))
            try:
                units = restart.picture(units) if restart else units
            except CannotRestartError as error:
                raise UnsafeError(f"its open GOP has {error}") from None
            yield with_content(packet, self._framed(units))

    def _with_sets(self, units: list[bytes], sets: Sets) -> list[bytes]:
        types = TYPES[self._codec]
        own = [unit for unit in units if types.of(unit) not in types.sets]
        at = int(bool(own) and types.of(own[0]) == types.delimiter)
        return [*own[:at], *sets, *own[at:]]

    def _framed(self, units: Iterable[bytes]) -> bytes:
        """As the source's are, since the piece gets the source's configuration record."""
        return b"".join(
            (len(unit) if self._length_size else 1).to_bytes(LENGTH_SIZE) + unit for unit in units
        )


@lru_cache
def _is_lossless(sps: bytes) -> bool:
    try:
        return bool(read_sps(sps).get("qpprime_y_zero_transform_bypass_flag"))
    except BadSyntaxError:
        raise UnsafeError("a parameter set is damaged") from None


def _starting_anew(unit: bytes) -> bytes:
    """A CRA picture becomes a BLA, which HEVC has for splices, and lets the head be shown whole."""
    if (kind := HEVC.of(unit)) not in HEVC.slices or len(unit) < 3:
        return unit
    first = unit[0] if kind in HEVC.idrs else unit[0] & 0x81 | HEVC_BLA_N_LP << 1
    return bytes([first, unit[1], unit[2] & ~NO_OUTPUT_OF_PRIOR_PICS]) + unit[3:]
