"""Reads a written file again, before it gets its name."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from mbstats.base.errors import InputError, OutputError
from mbstats.codecs.nal import read_configuration
from mbstats.media.formats import RAW_FORMATS
from mbstats.media.source import Source
from mbstats.transcode.picture_format import PictureFormat
from mbstats.transcode.timing import Timing
from mbstats.transcode.units import is_idr

PACKET = np.dtype([("pts", "i8"), ("is_idr", "?")])


def read_back(
    partial: Path, target: Path, timing: Timing, picture: PictureFormat, idrs: Iterable[int] = ()
) -> list[str]:
    """Fails unless it has all the frames and these IDRs. Returns what else it has not kept."""
    try:
        with Source(partial) as source:
            is_raw = source.format in RAW_FORMATS
            found = _idr_flags(source, is_raw)
            damage = source.warnings
        lost = picture.missing_from(PictureFormat.of(partial))
    except InputError as error:
        raise _wrong(target, str(error).removeprefix(f"{partial}: ")) from None
    if damage:
        raise _wrong(target, damage[0])
    if len(found) != timing.frames:
        raise _wrong(target, f"it has {len(found)} frames, not {timing.frames}")
    if missing := [frame for frame in idrs if not found[frame]]:
        raise _wrong(target, f"frame {missing[0]} is no IDR picture; see the encoder's options")
    lost += ["the uneven timestamps"] * (is_raw and not timing.is_even)
    return [f"the output does not keep {each}" for each in lost]


def _idr_flags(source: Source, is_raw: bool) -> list[bool]:
    """In display order. A raw stream has no times, but an IDR has the same rank in both orders."""
    size, _ = read_configuration(source.codec, source.extradata)
    is_known = source.codec in ("h264", "hevc", "av1")
    rows = (
        (packet.pts or 0, is_known and is_idr(source.codec, bytes(packet), size))
        for packet in source.packets()
        if not packet.is_discard
    )
    packets = np.fromiter(rows, PACKET)
    flags: list[bool] = (packets if is_raw else np.sort(packets, order="pts"))["is_idr"].tolist()
    return flags


def _wrong(target: Path, cause: str) -> OutputError:
    return OutputError(f"{target}: not written, since it read back wrong: {cause}")
