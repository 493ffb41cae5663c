"""Decodes the copies that their syntax does not prove right, and compares them with the source."""

import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import av.logging
from av.video.frame import VideoFrame

from mbstats.base.errors import InputError
from mbstats.base.inputs import Input
from mbstats.base.settings import Progress
from mbstats.reading.reader import read_frames
from mbstats.transcode.ffmpeg import captured_log, shape_of
from mbstats.transcode.picture_format import planes

Digest = tuple[tuple[int, int, str], tuple[int, ...]]


class Claim(NamedTuple):
    """That a file, which starts at the source's frame `start`, has these frames of the source."""

    path: Path
    start: int
    frames: range
    is_plain: bool  # or else spliced: it must then have one shape, and draw no complaint


def disproved(video: Input, claims: Sequence[Claim], progress: Progress) -> set[Claim]:
    expected = {}
    for decoded in read_frames(video, sorted({n for claim in claims for n in claim.frames})):
        expected[decoded.frame] = _digest(decoded.image)
        progress(decoded.frame, None)
    return {claim for claim in claims if not _holds(claim, expected, progress)}


def _holds(claim: Claim, expected: dict[int, Digest], progress: Progress) -> bool:
    found = {}
    numbers = {0, *(number - claim.start for number in claim.frames)}
    with captured_log(av.logging.ERROR) as complaints:
        try:
            for decoded in read_frames(claim.path, sorted(numbers), threads=1):
                found[claim.start + decoded.frame] = _digest(decoded.image)
                progress(claim.start + decoded.frame, None)
        except InputError:
            return False
    if not claim.is_plain and (complaints or len({shape for shape, _ in found.values()}) > 1):
        return False
    return all(n in found and found[n] == expected.get(n) for n in claim.frames)


def _digest(image: VideoFrame) -> Digest:
    return shape_of(image), tuple(zlib.crc32(plane.tobytes()) for plane in planes(image))
