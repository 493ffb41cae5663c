"""Finds the frames that a demuxer has passed over in silence.

A gap in time is no loss by itself, since a rate may vary. It is one where the container declared
how long the frame before it lasts, or where there are bytes that no packet accounts for.
"""

from collections import deque
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any

import av
from av.video.stream import VideoStream

from mbstats.media.continuity import LEAP, Packet

FRAGMENT_LEAP = 4  # writers of fragments often guess the length of the last frame in each
REORDERED_PACKETS = 5  # FFmpeg works out missing decoding times, and a leap shows this much later
HEADER_BYTES = 64  # that a container may put anywhere, beyond twice the most that it has so far
INDEX_ENTRY_BYTES = 32  # for each stream, wherever there is a header
PACK_BYTES = 2048
AVI_HEADER_BYTES = 8  # of a chunk


class Tally:
    """Keeps count of the bytes and the time that the packets of all streams account for."""

    def __init__(self, video: VideoStream) -> None:
        self.video = video
        self.end_byte = 0  # of the furthest packet
        self.index_bytes = 0  # the most that an index of the packets could take
        # The most bytes between two packets. A program stream pads its packs from the start.
        self.widest_framing = PACK_BYTES * (video.container.format.name == "mpeg")
        self.end_seconds = 0.0  # of the stream that lasts longest
        self.longest_step_seconds = 0.0  # from one frame to the next
        self.has_gone_back = False  # in time
        self.frames = 0
        self.last_frame_bytes = 0
        self.last_dts: int | None = None
        self.cut_packets = 0
        self.is_last_packet_cut = False
        self._place: int | None = None
        self._holes: deque[int] = deque()  # the frames that follow one
        self._ticks = [float(stream.time_base or 0) for stream in video.container.streams]

    def count(self, packets: Iterator["av.Packet[Any]"]) -> Iterator[Packet]:
        """Takes the packets of all streams, and gives those of the video."""
        for packet in packets:
            if not packet.size:
                continue
            self._count_bytes(packet)
            stamp, tick = packet.pts or packet.dts or 0, self._ticks[packet.stream_index]
            self.end_seconds = max(self.end_seconds, (stamp + (packet.duration or 0)) * tick)
            self.is_last_packet_cut = packet.is_corrupt
            self.cut_packets += self.is_last_packet_cut
            if packet.stream_index == self.video.index:
                self._count_frame(packet, tick)
                yield packet

    def _count_frame(self, packet: Packet, tick: float) -> None:
        if packet.dts is not None and self.last_dts is not None:
            step = (packet.dts - self.last_dts) * tick
            self.longest_step_seconds = max(self.longest_step_seconds, step)
            self.has_gone_back |= step < 0
        self.frames += 1
        self.last_frame_bytes, self.last_dts = packet.size, packet.dts

    def _count_bytes(self, packet: "av.Packet[Any]") -> None:
        """Packets that share a block have one place between them, or only the first has any."""
        place = self.end_byte if packet.pos in (None, self._place) else packet.pos or 0
        framing = max(0, place - self.end_byte)
        if self.end_byte and framing > self.widest_framing:
            if self.is_hole(framing):
                self._holes.append(self.frames)
            self.widest_framing = min(framing, 2 * self.widest_framing + HEADER_BYTES)
        self.index_bytes += min(framing, INDEX_ENTRY_BYTES * len(self._ticks))
        self.end_byte, self._place = max(self.end_byte, place + packet.size), packet.pos

    def is_hole(self, size_bytes: int) -> bool:
        return size_bytes > 2 * self.widest_framing + HEADER_BYTES

    def with_holes_marked(self, packets: Iterator[Packet]) -> Iterator[Packet]:
        """After a broken header, FFmpeg goes on at the next that it can read. The packet there is
        marked as corrupt if time has leapt too. `packets` are those that `count` gives."""
        ahead: list[Packet] = []
        behind: deque[int | None] = deque(maxlen=2)  # decoding times
        number = 0
        while (packet := ahead.pop(0) if ahead else next(packets, None)) is not None:
            while self._holes and self._holes[0] <= number:
                self._holes.popleft()
                ahead += islice(packets, REORDERED_PACKETS - len(ahead))
                stamps = [*behind, *(each.dts for each in (packet, *ahead))]
                packet.is_corrupt |= _leaps(stamps, packet.duration or 0)
            behind.append(packet.dts)
            number += 1
            yield packet


def _leaps(stamps: list[int | None], duration: int) -> bool:
    steps = [b - a for a, b in pairwise(stamps) if a is not None and b is not None]
    return bool(steps) and max(steps) > LEAP * max(duration, min(steps))


def with_lost_fragments_marked(packets: Iterator[Packet]) -> Iterator[Packet]:
    """An MP4 fragment says when it starts and how long each frame lasts. The packet that comes
    late is marked as corrupt."""
    latest = None
    for packet in packets:
        if packet.dts is not None:
            packet.is_corrupt |= packet.dts > (latest or packet.dts)
            latest = packet.dts + FRAGMENT_LEAP * packet.duration if packet.duration else None
        yield packet


def with_indexed_times(packets: Iterator[Packet], stream: VideoStream) -> Iterator[Packet]:
    """FFmpeg times an AVI's frames by counting them, so a loss would make all later ones early.
    The index knows better. The packet after a loss is marked as corrupt."""
    index, at, shift = stream.index_entries, 0, 0
    for packet in packets:
        place = (packet.pos or 0) - AVI_HEADER_BYTES
        while at < len(index) and (entry := index[at]).pos <= place:
            at += 1
            if entry.pos == place and packet.dts is not None:
                packet.is_corrupt |= entry.timestamp - packet.dts > shift
                shift = max(shift, entry.timestamp - packet.dts)
        if shift and packet.dts is not None:
            packet.dts += shift
            packet.pts = None if packet.pts is None else packet.pts + shift
        yield packet
