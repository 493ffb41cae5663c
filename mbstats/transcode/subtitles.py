"""MP4 and Matroska have no text subtitles in common, so the words are carried across."""

import re

TEXT_CODECS = {"mov_text", "subrip", "ass", "ssa", "webvtt", "text"}
ASS_FIELDS = 8  # before the text of an event in Matroska
LENGTH_BYTES = 2  # before the text of an MP4 sample (3GPP TS 26.245)


def convert(payload: bytes, source: str, target: str) -> bytes:
    """The cue without its styling; nothing for the empty one that fills a gap."""
    if source == "mov_text":
        text = payload[LENGTH_BYTES:][: int.from_bytes(payload[:LENGTH_BYTES])]
    elif source in ("ass", "ssa"):
        text = re.sub(rb"\{[^{}]*\}", b"", payload.split(b",", ASS_FIELDS)[-1])
        text = re.sub(rb"\\[Nn]", b"\n", text).replace(rb"\h", b" ")
    else:
        text = re.sub(rb"</?[a-zA-Z][^<>]*>", b"", payload)
    if target == "mov_text" and text:
        text = text[: 256**LENGTH_BYTES - 1]
        return len(text).to_bytes(LENGTH_BYTES) + text
    return text
