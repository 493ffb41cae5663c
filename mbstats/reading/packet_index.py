"""Exact frames of other codecs, where timestamps alone can number them: only the groups of
pictures that hold a wanted frame are decoded."""

from collections.abc import Iterator
from itertools import takewhile
from typing import Self

import numpy as np
from av.video.frame import VideoFrame
from numpy.typing import NDArray

from mbstats.media.decoding import decode, prepare_decoder
from mbstats.media.formats import DECODING_ORDER_FORMATS, RAW_FORMATS
from mbstats.media.source import Packet, Source
from mbstats.media.timeline import NO_TIME, Clock
from mbstats.reading.selection import Selection

# Each packet of these is one shown frame, and a keyframe needs nothing before it.
PLAIN_CODECS = {"hevc", "vp9", "av1", "mpeg1video", "mpeg2video", "mpeg4", "prores", "dnxhd"}
PLAIN_CODECS |= {"mjpeg", "ffv1", "rawvideo"}
PACKET = np.dtype([("pts", "i8"), ("duration", "i8"), ("key", "?"), ("odd", "?")])


def _describe(packet: Packet) -> tuple[int, int, bool, bool]:
    pts = NO_TIME if packet.pts is None else packet.pts
    return pts, packet.duration or 0, packet.is_keyframe, packet.is_discard or packet.is_corrupt


class IndexedReader:
    def __init__(
        self, source: Source, packets: NDArray[np.void], wanted: Selection, threads: int | None
    ) -> None:
        self._source = source
        self._wanted = wanted
        self._threads = threads
        self._pts = packets["pts"]
        self._keys = np.flatnonzero(packets["key"])
        self._index_of = np.argsort(self._pts)
        shown = packets[self._index_of]
        clock = Clock.of(source, None)
        clock.stamp(shown["pts"], shown["pts"], shown["duration"])
        self.timeline = clock.timeline
        self.decoded_frames = 0

    @classmethod
    def open(cls, source: Source, wanted: Selection, threads: int | None) -> Self | None:
        """Reads the packets once beforehand. None where they do not number the frames."""
        if not source.is_file or source.codec not in PLAIN_CODECS:
            return None
        if source.format in RAW_FORMATS | DECODING_ORDER_FORMATS:
            return None
        with Source(source.input) as again:
            packets = np.fromiter(map(_describe, again.packets()), PACKET)
        pts = packets["pts"]
        is_plain = (
            len(packets) > 0
            and packets["key"][0]
            and not packets["odd"].any()
            and pts[0] == pts.min() != NO_TIME
            and np.all(np.diff(np.sort(pts)) > 0)
            and np.all(np.diff(pts[packets["key"]]) > 0)
        )
        return cls(source, packets, wanted, threads) if is_plain else None

    def _plan(self) -> tuple[dict[int, int], NDArray[np.bool_]]:
        """The number of each wanted timestamp, and which packets to decode."""
        numbers, is_needed = {}, np.zeros(len(self._pts), bool)
        key_pts = self._pts[self._keys]
        for number in takewhile(lambda n: n < len(self._pts), self._wanted.listed or ()):
            index = self._index_of[number]
            numbers[int(self._pts[index])] = number
            key = self._keys[np.searchsorted(key_pts, self._pts[index], "right") - 1]
            is_needed[key : index + 1] = True
        return numbers, is_needed

    def __iter__(self) -> Iterator[tuple[int, VideoFrame]]:
        numbers, is_needed = self._plan()
        context = prepare_decoder(self._source, self._threads)
        ends_run = is_needed & ~np.append(is_needed[1:], False)
        count = int(np.flatnonzero(is_needed).max(initial=-1)) + 1
        for index, packet in zip(range(count), self._source.packets(), strict=False):
            if not is_needed[index]:
                continue
            self.decoded_frames += 1
            frames = decode(context, packet)
            if ends_run[index]:
                frames += decode(context, None)
                context.flush_buffers()
            yield from ((numbers.pop(f.pts), f) for f in frames if f.pts in numbers)
