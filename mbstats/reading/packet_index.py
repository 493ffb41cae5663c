"""Numbers the frames of a codec that the core does not read, where timestamps alone can."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns
from mbstats.media.formats import DECODING_ORDER_FORMATS, RAW_FORMATS
from mbstats.media.source import Packet, Source
from mbstats.media.timeline import NO_TIME, Clock
from mbstats.reading.store import FrameStore

# Each packet of these is one shown frame, and a keyframe needs nothing before it.
PLAIN_CODECS = {"hevc", "vp9", "av1", "mpeg1video", "mpeg2video", "mpeg4", "prores", "dnxhd"}
PLAIN_CODECS |= {"mjpeg", "ffv1", "rawvideo"}
PACKET = np.dtype(
    [(name, "i8") for name in ("pts", "duration", "size")]
    + [(name, "?") for name in ("is_keyframe", "is_discard", "is_corrupt")]
)
BATCH_BYTES = 8 * 2**20
BATCH_FRAMES = 512


def list_packets(source: Source) -> NDArray[np.void]:
    """A PACKET for each, in decoding order."""

    def row(packet: Packet) -> tuple[int, ...]:
        times = NO_TIME if packet.pts is None else packet.pts, packet.duration or 0
        return *times, packet.size, packet.is_keyframe, packet.is_discard, packet.is_corrupt

    return np.fromiter(map(row, source.packets()), PACKET)


def plain_packets(source: Source) -> NDArray[np.void] | None:
    """Reads the packets once beforehand. None where they do not number the frames."""
    if not source.is_file or source.codec not in PLAIN_CODECS:
        return None
    if source.format in RAW_FORMATS | DECODING_ORDER_FORMATS:
        return None
    with Source(source.input) as again:
        packets = list_packets(again)
    pts = packets["pts"]
    is_plain = (
        len(packets) > 0
        and packets["is_keyframe"][0]
        and not (packets["is_discard"] | packets["is_corrupt"]).any()
        and pts[0] == pts.min() != NO_TIME
        and np.all(np.diff(np.sort(pts)) > 0)
        and np.all(np.diff(pts[packets["is_keyframe"]]) > 0)
    )
    return packets if is_plain else None


class PacketStream:
    """As a CodedStream does, it gives numbered frames and puts their coded data in a store."""

    hidden_frames = 0

    def __init__(self, source: Source, packets: NDArray[np.void], store: FrameStore) -> None:
        self._source, self._packets, self._store = source, packets, store
        self._indices = np.argsort(packets["pts"])  # by frame
        shown, clock = packets[self._indices], Clock.of(source, None)
        self._ticks = clock.stamp(shown["pts"], shown["pts"], shown["duration"])
        self.timeline = clock.timeline

    def __iter__(self) -> Iterator[Columns]:
        pts, sizes, indices = self._packets["pts"], self._packets["size"], self._indices
        keys = np.flatnonzero(self._packets["is_keyframe"])
        roots = keys[np.searchsorted(pts[keys], pts[indices], "right") - 1]
        numbers, unread = np.argsort(indices), self._source.packets()
        step = int(np.clip(BATCH_BYTES // max(1, sizes.mean()), 1, BATCH_FRAMES))
        for rows in np.split(np.arange(len(pts)), range(step, len(pts), step)):
            headers = {"index": rows, "number": numbers[rows], "slice_bytes": sizes[rows]}
            self._store.add(
                list(islice(unread, len(rows))), headers | {"is_reference": np.ones_like(rows)}
            )
            yield {
                "frame": rows,
                "ticks": self._ticks[rows],
                "index": indices[rows],
                "root": roots[rows],
                "oldest_root": roots[rows],
            }
