"""libde265 as an oracle: the mode, QP, references and vectors of each 4x4 block of each picture.

The library exports none of these, so they are read from its image structure, as version 1.0.11
lays it out on 64-bit machines. Another layout fails the checks in `_array`.
"""

import ctypes
import struct
from collections.abc import Iterator
from ctypes.util import find_library
from typing import NamedTuple

import numpy as np
import pytest

INTRA, INTER, SKIP = range(3)
ARRAYS_OFFSET, ARRAY_BYTES = 224, 24
CODING_BLOCK = np.dtype([("sizes", "u1"), ("modes", "u1"), ("qp", "i1")])
PREDICTION = np.dtype([("used", "u1", 2), ("ref_idx", "i1", 2), ("vectors", "i2", (2, 2))])


class Picture(NamedTuple):
    mode: np.ndarray
    qp: np.ndarray
    ref_idx: np.ndarray  # by list; -1 where it is not used
    vectors: np.ndarray  # by list, then x and y; 0 there


def _array(image, index, dtype):
    """With an element for each 4x4 block."""
    descriptor = ctypes.string_at(image + ARRAYS_OFFSET + index * ARRAY_BYTES, ARRAY_BYTES)
    address, count, log2_unit, width, height = struct.unpack("PiBii", descriptor)
    assert count == width * height and 2 <= log2_unit <= 6, "libde265 has another layout"
    array = np.frombuffer(ctypes.string_at(address, count * dtype.itemsize), dtype)
    times = 1 << (log2_unit - 2)
    return array.reshape(height, width).repeat(times, 0).repeat(times, 1)


def _picture(image):
    blocks = _array(image, 1, CODING_BLOCK)
    predictions = _array(image, 2, PREDICTION)[: blocks.shape[0], : blocks.shape[1]]
    mode = blocks["modes"] & 3
    used = (predictions["used"] != 0) & (mode != INTRA)[..., None]
    return Picture(
        mode,
        blocks["qp"],
        np.where(used, predictions["ref_idx"], -1),
        predictions["vectors"] * used[..., None],
    )


def pictures(annex_b: bytes) -> Iterator[Picture]:
    """In output order."""
    library = ctypes.CDLL("libde265.so.0")
    library.de265_new_decoder.restype = library.de265_peek_next_picture.restype = ctypes.c_void_p
    decoder = ctypes.c_void_p(library.de265_new_decoder())
    try:
        library.de265_push_data(decoder, annex_b, len(annex_b), ctypes.c_int64(0), None)
        library.de265_flush_data(decoder)
        more = ctypes.c_int(1)
        while more:
            library.de265_decode(decoder, ctypes.byref(more))
            while image := library.de265_peek_next_picture(decoder):
                yield _picture(image)
                library.de265_release_next_picture(decoder)
    finally:
        library.de265_free_decoder(decoder)


needs_libde265 = pytest.mark.skipif(not find_library("de265"), reason="needs libde265")
