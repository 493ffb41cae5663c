"""Finds what each frame carries for itself: CEA-608/708 captions, active format and HDR10+."""

import numpy as np
from av.video.frame import VideoFrame
from numpy.typing import NDArray

from mbstats.base.inputs import Input
from mbstats.codecs.nal import read_configuration
from mbstats.media.source import Source
from mbstats.reading.decoded import DecodedStream
from mbstats.transcode.picture_format import side_data
from mbstats.transcode.sei import SEI_HEADERS, T35, FrameData, read_messages

ATSC = b"\xb5\x00\x31"  # T.35's codes of the country and the provider
CAPTIONS, ACTIVE_FORMAT = ATSC + b"GA94\x03", ATSC + b"DTG1"  # ATSC A/72-1, 6.4
HDR10_PLUS = b"\xb5\x00\x3c\x00\x01\x04"
NAMES = {CAPTIONS: "the captions", ACTIVE_FORMAT: "the active format", HDR10_PLUS: "HDR10+"}
MOST_CAPTION_BYTES = 31 * 3  # in one message


def read_frame_data(
    video: Input, places: NDArray[np.int64], coded_frames: int, threads: int | None
) -> FrameData:
    """`places` has each frame's rank in decoding order. Empty where no frame carries anything."""
    with Source(video) as source:
        if source.codec in SEI_HEADERS:
            size = read_configuration(source.codec, source.extradata)[0]
            packets = [_in_packet(source.codec, bytes(each), size) for each in source.packets()]
            if not any(packets):
                return ()
            if len(packets) == coded_frames > places.max():  # else a packet may be a field
                return [packets[place] for place in places.tolist()]
        elif source.codec != "mpeg2video" and not (
            source.codec == "av1" and any(CAPTIONS in bytes(each) for each in source.packets())
        ):
            return ()
    return _by_decoding(video, len(places), threads)


def names_of(frame_data: FrameData) -> list[str]:
    starts = {start for start in NAMES for own in frame_data for p in own if p.startswith(start)}
    return [name for start, name in NAMES.items() if start in starts]


def _in_packet(codec: str, data: bytes, length_size: int) -> tuple[bytes, ...]:
    messages = read_messages(codec, data, length_size)
    return tuple(body for kind, body in messages if kind == T35 and body.startswith(tuple(NAMES)))


def _by_decoding(video: Input, frames: int, threads: int | None) -> FrameData:
    found: list[tuple[bytes, ...]] = []

    def note(image: VideoFrame) -> dict[str, object]:
        found.append(_in_frame(side_data(image)))
        return {}

    with Source(video) as source:
        for _ in DecodedStream(source, note, threads, skip_loop_filter="all", skip_idct="all"):
            pass
    return (found + [()] * frames)[:frames] if any(found) else ()


def _in_frame(data: dict[str, bytes]) -> tuple[bytes, ...]:
    triples = data.get("A53_CC", b"")
    parts = (
        triples[at : at + MOST_CAPTION_BYTES] for at in range(0, len(triples), MOST_CAPTION_BYTES)
    )
    payloads = [CAPTIONS + bytes([0x40 | len(part) // 3, 0xFF]) + part + b"\xff" for part in parts]
    if "AFD" in data:
        payloads.append(ACTIVE_FORMAT + bytes([0x41, 0xF0 | data["AFD"][0]]))
    return tuple(payloads)
