"""How a player stretches and turns the coded picture."""

import struct
from collections.abc import Callable
from fractions import Fraction
from io import BytesIO
from typing import Any

import av
from av.sidedata.sidedata import SideDataContainer
from av.video.frame import VideoFrame

from mbstats.base.inputs import MAX_AREA
from mbstats.media.decoding import decode
from mbstats.media.source import Packet, Source

# The signs of a, b, c and d, where the display matrix sends (x, y) to (ax + cy, bx + dy).
Turn = tuple[int, int, int, int]

NO_TURN: Turn = (1, 0, 0, 1)
WIDEST_PIXEL = 16  # a pixel aspect further from square than this is a damaged header


def pixel_aspect(source: Source) -> Fraction:
    aspect = Fraction(source.stream.sample_aspect_ratio or 1)
    return aspect if 1 / WIDEST_PIXEL <= aspect <= WIDEST_PIXEL else Fraction(1)


def stated_turn(frame: VideoFrame) -> Turn:
    """The nearest right angle, with any mirroring."""
    # `frame.side_data` would tie the frame into a cycle that only the garbage collector frees.
    matrix: Any = SideDataContainer(frame).get("DISPLAYMATRIX")  # type: ignore[call-arg]
    return turn_of_matrix(None if matrix is None else struct.unpack_from("5i", bytes(matrix)))


def turn_of_matrix(matrix: tuple[int, ...] | None) -> Turn:
    if matrix is None:
        return NO_TURN
    a, b, _, c, d = matrix[:5]
    kept = (a, 0, 0, d) if abs(a) >= abs(b) else (0, b, c, 0)
    a, b, c, d = ((value > 0) - (value < 0) for value in kept)
    return (a, b, c, d) if a * d or b * c else NO_TURN


def opening_turn(source: Source, shorten: Callable[[Packet], Packet] | None = None) -> Turn:
    """Of a stream whose packets are left to be read again.

    PyAV shows the matrix only on a decoded frame. `shorten` takes most of the work out of its
    packet; should no frame come of the rest, the whole is decoded.
    """
    keyframe = next((packet for packet in source.peek() if packet.is_keyframe), None)
    frames = _decoded_apart(source, shorten(keyframe)) if keyframe and shorten else []
    frames = frames or _decoded_apart(source, keyframe)
    return stated_turn(frames[0]) if frames else NO_TURN


def _decoded_apart(source: Source, packet: "Packet | None") -> list[VideoFrame]:
    """A stream copied from a template has a decoder of its own, so the source's stays unopened."""
    with av.open(BytesIO(), "w", "null") as nowhere:
        context: Any = nowhere.add_stream_from_template(source.stream, opaque=True).codec_context
        context.thread_count = 1
        context.options = {
            "max_pixels": str(MAX_AREA),
            "flags2": "+showall",
            "skip_loop_filter": "all",
            "ec": "0",  # what is missing need not be concealed
        }
        return decode(context, packet) + decode(context, None)
