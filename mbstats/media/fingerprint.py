"""Tells one video from another by its content, whatever its name, at no cost to speak of."""

import hashlib
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

from mbstats.media.source import Source

# Saved results hold fingerprints, so a change to any of these needs a new format version.
OPENING_PACKETS = 24
OPENING_BYTES = 2**20
OPENING_SECONDS = 1  # the longest that a live stream is held up
FILE_SAMPLES = 16
SAMPLE_BYTES = 4096
DIGEST_BYTES = 8


def fingerprint(source: Source) -> str:
    """A hash of the first packets; for a file, then "-" and a hash of bytes from all over it.

    The second part tells apart videos that open alike, as on black. Call this before reading.
    """
    parts = [_of_opening(source)]
    if source.size_bytes:
        with suppress(OSError):  # the file was moved after it was opened
            parts.append(_of_file(Path(source.input.path), source.size_bytes))
    return "-".join(parts)


def may_be_same(first: str, second: str) -> bool:
    """Whether two fingerprints agree in the parts that both have."""
    return all(a == b for a, b in zip(first.split("-"), second.split("-"), strict=False))


def _of_opening(source: Source) -> str:
    digest = hashlib.blake2b(digest_size=DIGEST_BYTES)
    size, seconds = 0, Fraction(0)
    for count, packet in enumerate(source.peek(), 1):
        digest.update(memoryview(packet)[:OPENING_BYTES])
        size += packet.size
        seconds += (packet.duration or 0) * source.time_base
        if count == OPENING_PACKETS or size >= OPENING_BYTES or seconds >= OPENING_SECONDS:
            break
    return digest.hexdigest()


def _of_file(path: Path, size: int) -> str:
    digest = hashlib.blake2b(str(size).encode(), digest_size=DIGEST_BYTES)
    with path.open("rb", buffering=0) as file:
        for sample in range(1, FILE_SAMPLES + 1):
            file.seek(size * sample // (FILE_SAMPLES + 1))
            digest.update(file.read(SAMPLE_BYTES))
    return digest.hexdigest()
