"""Finds what a transport stream has lost, and puts it on the frame that lost it."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import TypeAlias

import av

from mbstats.media.formats import LONGEST_GAP_SECONDS
from mbstats.media.signatures import TS_PACKET_BYTES, TS_SYNC_BYTE

Packet: TypeAlias = "av.Packet[av.VideoStream]"

LEAP = 1.5  # a step this many times the usual one has room for a lost frame
SYNC_SAMPLES = 8


def with_losses_placed(
    packets: Iterator[Packet], tell: Callable[[Packet], None]
) -> Iterator[Packet]:
    """FFmpeg's parser is a frame behind, so it flags the packet before the one with the hole.

    The count of packets also breaks where streams are joined, and often between the segments of a
    playlist. Then a keyframe follows, and no frame is flagged. `tell` hears of all but joins.
    """
    ahead: list[Packet] = []
    is_hit = False
    while (packet := ahead.pop(0) if ahead else next(packets, None)) is not None:
        is_flagged, packet.is_corrupt, is_hit = packet.is_corrupt, is_hit, False
        if is_flagged:
            ahead += islice(packets, 2 - len(ahead))
            step = _step_to_keyframe(*ahead) if len(ahead) == 2 else None
            if step is None or 0 < step <= LONGEST_GAP_SECONDS:
                tell(ahead[0] if ahead else packet)
            is_hit = step is None or _is_gap(step, ahead[0])
            packet.is_corrupt |= not ahead
        yield packet


def _step_to_keyframe(before: Packet, after: Packet) -> Fraction | None:
    if not after.is_keyframe or before.dts is None or after.dts is None:
        return None
    return (after.dts - before.dts) * after.time_base


def _is_gap(step: Fraction, before: Packet) -> bool:
    return LEAP * (before.duration or 0) * before.time_base < step <= LONGEST_GAP_SECONDS


def with_lost_sync_marked(packets: Iterator[Packet], path: Path, size: int) -> Iterator[Packet]:
    """The count of transport packets has only 16 values. So wherever time leaps, a few of those
    on the way, each of `size` bytes, are looked up in the file."""
    place, due = None, None
    with path.open("rb", buffering=0) as file:
        for packet in packets:
            if place and packet.pos and due is not None and (packet.dts or 0) > due:
                stride = size * max(1, (packet.pos - place) // size // SYNC_SAMPLES)
                for start in range(place + size - TS_PACKET_BYTES, packet.pos, stride):
                    file.seek(start)
                    packet.is_corrupt |= file.read(1) != bytes([TS_SYNC_BYTE])
            place = packet.pos
            due = None if packet.dts is None else packet.dts + LEAP * (packet.duration or 0)
            yield packet
