"""What a packed file says of itself: a Matroska attachment of gzipped JSON. See docs/pack.md."""

import gzip
import json
import zlib
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Self

import numpy as np
from av.stream import AttachmentStream, Stream

from mbstats.base.inputs import Input
from mbstats.media.source import Source
from mbstats.transcode.timing import Timing

NAME, MIME_TYPE = "mbstats-pack.json.gz", "application/gzip"
VERSION = 1
MOST_FRAMES = 5_000_000  # 46 hours at 30 frames a second
MOST_BYTES = 64 * 2**20  # unzipped; room for a duration of 12 digits a frame
MOST_TERM = 2**31 - 1  # of a rational number in FFmpeg
MOST_TICKS = 2**53


@dataclass(frozen=True)
class Manifest:
    """`order` has the original numbers of the packed frames, as runs."""

    order: tuple[range, ...]
    timing: Timing

    def __bytes__(self) -> bytes:
        timing = self.timing
        document = {
            "version": VERSION,
            "order": [[run.start, run.stop] for run in self.order],
            "frame_rate": timing.stated_rate.as_integer_ratio(),
            "time_base": timing.time_base.as_integer_ratio(),
            "first_tick": timing.tick(0),
            "durations": np.diff(timing.ticks).tolist(),
        }
        return gzip.compress(json.dumps(document, separators=(",", ":")).encode(), mtime=0)

    @classmethod
    def read(cls, video: Input) -> Self:
        with Source(video) as source:
            data = _attached(source)
            if data is None:
                raise source.fail(f"not written by mbstats pack: it has no attachment {NAME}")
            try:
                document = json.loads(zlib.decompressobj(wbits=31).decompress(data, MOST_BYTES))
                version = document["version"]
                if version == VERSION:
                    return cls(*_checked(document))
            except (zlib.error, ValueError, LookupError, TypeError, RecursionError):
                raise source.fail(f"its attachment {NAME} is damaged or too large") from None
            raise source.fail(
                f"it is packed in version {version!r:.20}, and this mbstats reads version "
                f"{VERSION}; upgrade mbstats"
            )


def is_manifest(stream: Stream) -> bool:
    return stream.type == "attachment" and stream.metadata.get("filename") == NAME


def refuse_packed(video: Input) -> None:
    """Whatever was made of a packed file could no longer be put in order."""
    with Source(video) as source:
        if _attached(source) is not None:
            raise source.fail("its shots are out of order, as it is packed; unpack it first")


def _attached(source: Source) -> bytes | None:
    streams = (each for each in source.container.streams if isinstance(each, AttachmentStream))
    return next((each.data for each in streams if is_manifest(each)), None)


def _whole(value: Any, least: int, most: int) -> int:
    if type(value) is not int or not least <= value <= most:
        raise ValueError(value)
    return value


def _checked(document: dict[str, Any]) -> tuple[tuple[range, ...], Timing]:
    def ratio(key: str) -> Fraction:
        above, below = (_whole(term, 1, MOST_TERM) for term in document[key])
        return Fraction(above, below)

    durations = [_whole(each, 1, MOST_TICKS) for each in document["durations"]]
    first, frames = _whole(document["first_tick"], 0, MOST_TICKS), len(durations)
    _whole(sum(durations), 1, MOST_TICKS)
    order = tuple(
        range(_whole(start, 0, frames), _whole(end, start + 1, frames))
        for start, end in document["order"]
    )
    runs = sorted(order, key=lambda run: run.start)
    if [0, *(run.stop for run in runs)] != [*(run.start for run in runs), frames]:
        raise ValueError("the runs do not hold each frame once")
    ticks = np.cumsum([first, *durations], dtype=np.int64)
    return order, Timing(ratio("time_base"), ticks, ratio("frame_rate"))
