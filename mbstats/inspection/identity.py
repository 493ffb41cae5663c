"""What a video's headers say of it: its format, and the encoder that made it."""

import re
from dataclasses import dataclass
from fractions import Fraction

from mbstats.codecs.h264.opening import opening_sets
from mbstats.codecs.h264.sps import crop, size_in_mbs
from mbstats.codecs.syntax import Fields
from mbstats.media.source import Source

# Annexes A, G and H
PROFILES = {
    44: "CAVLC 4:4:4 Intra",
    66: "Baseline",
    77: "Main",
    83: "Scalable Baseline",
    86: "Scalable High",
    88: "Extended",
    100: "High",
    110: "High 10",
    118: "Multiview High",
    122: "High 4:2:2",
    128: "Stereo High",
    144: "High 4:4:4",
    244: "High 4:4:4 Predictive",
}
INTRA_PROFILES = {110: "High 10 Intra", 122: "High 4:2:2 Intra", 244: "High 4:4:4 Intra"}
MPEG2_LEVELS = {4: "High", 6: "High 1440", 8: "Main", 10: "Low"}
CHROMA_FORMATS = ("4:0:0", "4:2:0", "4:2:2", "4:4:4")
# By how many luma samples share a chroma sample, across and down.
SUBSAMPLING = {
    (1, 1): "4:4:4",
    (2, 1): "4:2:2",
    (2, 2): "4:2:0",
    (4, 1): "4:1:1",
    (1, 2): "4:4:0",
    (4, 4): "4:1:0",
}
# x265 signs in SEI, and MPEG-4 encoders in user data.
SIGNATURES = {
    "hevc": re.compile(rb"(x265 \(build [ -~]+)"),
    "mpeg4": re.compile(rb"\0\0\x01\xb2([ -~]{4,200})"),
}
MOST_NOTE_CHARACTERS = 8192  # x265 writes about 2,500


@dataclass(frozen=True, kw_only=True)
class Format:
    """How the first pictures are coded. What is not known is None."""

    container: str
    codec: str
    profile: str | None
    level: str | None
    width: int
    height: int
    sample_aspect_ratio: Fraction | None
    chroma_format: str | None
    bit_depth: int | None
    raw_bits_per_pixel: int | None
    entropy_coding: str | None
    encoder: str | None
    encoder_settings: dict[str, str]


def identify(source: Source) -> Format:
    """Call it before the packets are read."""
    facts, note = _from_ffmpeg(source), None
    if source.codec == "h264":
        sets = opening_sets(source)
        facts |= _from_sets(*sets.first) if sets.first else {}
        note = sets.encoder_note or None
    elif source.codec in SIGNATURES:
        opening = (source.extradata or b"") + bytes(next(source.peek(), b""))
        found = SIGNATURES[source.codec].search(opening)
        note = found[1].decode() if found else None
    if source.codec == "hevc":
        facts["entropy_coding"] = "CABAC"
    if source.width and source.height:  # the container may crop further
        facts |= {"width": source.width, "height": source.height}
    tags = {name.lower(): text for name, text in source.stream.metadata.items()}
    encoder, settings = _split_note(note or tags.get("encoder", ""))
    return Format(
        container=source.format.split(",")[0],
        codec=source.codec,
        sample_aspect_ratio=Fraction(source.stream.sample_aspect_ratio or 0) or None,
        encoder=encoder,
        encoder_settings=settings,
        **facts,
    )


def _from_ffmpeg(source: Source) -> Fields:
    context = source.stream.codec_context
    facts: Fields = dict.fromkeys(("chroma_format", "bit_depth", "raw_bits_per_pixel"))
    if (pixels := context.format) is not None:
        shares = (16 // pixels.chroma_width(16), 16 // pixels.chroma_height(16))
        is_grey = len(pixels.components) < 3 and not pixels.has_palette
        facts["chroma_format"] = "4:0:0" if is_grey else SUBSAMPLING.get(shares)
        facts["bit_depth"] = pixels.components[0].bits
        facts["raw_bits_per_pixel"] = pixels.bits_per_pixel
    level = _other_level(source.codec, getattr(context, "level", -1))
    unknown = {"width": 0, "height": 0, "entropy_coding": None}
    return facts | unknown | {"profile": context.profile, "level": level}


def _other_level(codec: str, level: int) -> str | None:
    """Each codec numbers its levels in its own way."""
    if codec == "hevc" and level > 0:
        return f"{level / 30:g}"
    if codec == "mpeg4" and level in range(6):
        return str(level)
    return MPEG2_LEVELS.get(level) if codec == "mpeg2video" else None


def _from_sets(sps: Fields, pps: Fields) -> Fields:
    chroma_format_idc = sps.get("chroma_format_idc", 1)
    luma, chroma = (8 + sps.get(f"bit_depth_{plane}_minus8", 0) for plane in ("luma", "chroma"))
    (width, height), (left, right, top, bottom) = size_in_mbs(sps), crop(sps)
    return {
        "profile": _profile(sps),
        "level": _level(sps),
        "width": max(0, 16 * width - left - right),
        "height": max(0, 16 * height - top - bottom),
        "chroma_format": CHROMA_FORMATS[chroma_format_idc],
        "bit_depth": luma,
        "raw_bits_per_pixel": luma + chroma * (0, 1, 2, 4)[chroma_format_idc] // 2,
        "entropy_coding": "CABAC" if pps["entropy_coding_mode_flag"] else "CAVLC",
    }


def _profile(sps: Fields) -> str:
    idc = sps["profile_idc"]
    if idc == 66 and sps["constraint_set1_flag"]:
        return "Constrained Baseline"
    if idc in INTRA_PROFILES and sps["constraint_set3_flag"]:
        return INTRA_PROFILES[idc]
    return PROFILES.get(idc, str(idc))


def _level(sps: Fields) -> str:
    """A.3.1"""
    is_flagged = sps["constraint_set3_flag"] and sps["profile_idc"] in (66, 77, 88)
    is_1b = sps["level_idc"] == 9 or (sps["level_idc"] == 11 and is_flagged)
    return "1b" if is_1b else f"{sps['level_idc'] / 10:g}"


def _split_note(note: str) -> tuple[str | None, dict[str, str]]:
    """x264 and x265 write their name, their licence, and their options."""
    name, _, options = note[:MOST_NOTE_CHARACTERS].partition(" - options: ")
    name = name.partition(" - H.26")[0].replace("x264 - core", "x264 core")
    pairs = (option.partition("=") for option in options.split())
    return name or None, {key: value for key, _, value in pairs}
