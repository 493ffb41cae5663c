"""Ways to damage a video at a known frame. Each takes its bytes and that frame's packet."""

import random

import av

TS_PACKET = 188


def packet_of(path, frame):
    """Of a video whose container states presentation times, or which has no B pictures."""
    with av.open(str(path)) as container:
        packets = [packet for packet in container.demux(video=0) if packet.size]
    return sorted(packets, key=lambda packet: packet.pts or 0)[frame]


def _overwritten(data, packet, filling):
    """In a TS, the place lies within the payload of one transport packet."""
    payload = bytes(packet)
    for offset in range(len(payload) // 2, len(payload) - len(filling)):
        if (at := data.find(payload[offset : offset + len(filling)], packet.pos)) >= 0:
            return data[:at] + filling + data[at + len(filling) :]
    raise ValueError("the frame is too small")


def noise(data, packet):
    return _overwritten(data, packet, random.Random(packet.pos).randbytes(24))


def zeros(data, packet):
    return _overwritten(data, packet, bytes(48))


def lost_packet(data, packet):
    """The frame's second transport packet."""
    return data[: packet.pos + TS_PACKET] + data[packet.pos + 2 * TS_PACKET :]


def lost_start(data, packet):
    """The transport packet with the frame's headers."""
    return data[: packet.pos] + data[packet.pos + TS_PACKET :]


def lost_burst(data, packet):
    """Twenty transport packets, which are several frames."""
    return data[: packet.pos + TS_PACKET] + data[packet.pos + 21 * TS_PACKET :]


def lost_frame(data, packet):
    """Of a raw stream."""
    return data[: packet.pos] + data[packet.pos + packet.size :]


def broken_container(data, packet):
    """Of Matroska or AVI: the headers around the frame, and all of the frame."""
    start, end = packet.pos - 8, packet.pos + packet.size + 40
    return data[:start] + b"\xff" * (end - start) + data[end:]
