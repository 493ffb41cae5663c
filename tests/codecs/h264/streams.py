"""Taking raw streams apart, and reading what the core makes of them."""

from dataclasses import fields
from functools import cache

import numpy as np

from mbstats import Macroblocks, macroblocks
from mbstats.base.columns import Columns, join
from mbstats.media.source import Source
from mbstats.reading.video import NativeVideo
from tools.fuzz import encoded, written

variant = cache(encoded.variant)
ARRAYS = [field.name for field in fields(Macroblocks)][3:]


def units_of(stream: bytes) -> list[bytes]:
    """The NAL units, each behind a start code."""
    return [written.START_CODE + unit.rstrip(b"\0") for unit in stream.split(b"\0\0\1")[1:]]


def is_slice(unit: bytes) -> bool:
    return unit[4] & 31 in (written.SLICE, written.IDR)


def stacked(path, **options) -> dict[str, np.ndarray]:
    """Each array of Macroblocks, with the frame as its first axis."""
    frames = list(macroblocks(path, **options))
    names = [name for name in ARRAYS if getattr(frames[0], name) is not None]
    return {name: np.stack([getattr(mbs, name) for mbs in frames]) for name in names}


def columns_of(path, threads: int = 1) -> Columns:
    with Source(path) as source:
        columns = join(list(NativeVideo(source).counted(threads)[1]))
    del columns["coded"]
    return columns
