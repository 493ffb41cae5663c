"""Finds a unit too large to read in a raw stream. FFmpeg would gather all of it in memory first."""

from pathlib import Path
from typing import BinaryIO

MAX_UNIT_BYTES = 256 * 2**20  # MAX_FRAME_BYTES of common.h
UNIT_LIMIT = f"a frame takes more than {MAX_UNIT_BYTES >> 20} MiB"
CHUNK_BYTES = 2**20


def has_oversized_unit(path: Path) -> bool:
    """Looks from a few places, so it may miss one under twice the limit, which the core refuses."""
    with path.open("rb", buffering=0) as file:
        places = range(0, path.stat().st_size - MAX_UNIT_BYTES, MAX_UNIT_BYTES)
        return any(_runs_on(file, place + CHUNK_BYTES) for place in places)


def _runs_on(file: BinaryIO, place: int) -> bool:
    """Zeros are no unit: they are the part of a download that never came."""
    file.seek(place)
    for _ in range(MAX_UNIT_BYTES // CHUNK_BYTES):
        chunk = file.read(CHUNK_BYTES)
        if len(chunk) < CHUNK_BYTES or b"\0\0\1" in chunk or chunk.endswith(bytes(64)):
            return False
    return True
