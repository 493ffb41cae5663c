"""Runs the bitstream detector and the pixel detector over the whole of a video."""

import time
from dataclasses import dataclass

from mbstats.base.errors import UsageError
from mbstats.base.inputs import InputLike, as_input
from mbstats.base.model import Result, Transition
from mbstats.base.settings import Progress
from mbstats.detect.pixel import PixelOptions
from mbstats.media.location import file_size, is_download
from mbstats.results.scoring.pairing import pair
from mbstats.scanning.scan import scan


@dataclass(frozen=True, kw_only=True)
class Comparison:
    bitstream: Result
    pixel: Result
    bitstream_seconds: float
    pixel_seconds: float
    # In order: what each found at one place, or None where it found nothing there.
    pairs: tuple[tuple[Transition | None, Transition | None], ...]

    def _rows(self) -> list[dict[str, object]]:
        return [{"verdict": verdict(a, b), "bitstream": a, "pixel": b} for a, b in self.pairs]


def verdict(ours: Transition | None, theirs: Transition | None) -> str:
    return "agree" if ours and theirs else "bitstream only" if ours else "pixel only"


def compare(
    video: InputLike,
    *,
    sensitivity: float = 0.5,
    pixel: PixelOptions | None = None,
    tolerance: int = 2,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Two transitions agree where they come within `tolerance` frames of each other."""
    video = as_input(video)
    if file_size(video) is None and not is_download(video):
        raise UsageError(f"{video.name}: a comparison reads the video twice, so it needs a file")
    if tolerance < 0:
        raise UsageError(f"the tolerance is a number of frames, not {tolerance}")
    started = time.perf_counter()
    first = scan(
        video,
        effort="full",
        verify="none",
        sensitivity=sensitivity,
        threads=threads,
        progress=progress,
    )
    middle = time.perf_counter()
    second = scan(video, detector="pixel", pixel=pixel, threads=threads, progress=progress)
    return Comparison(
        bitstream=first,
        pixel=second,
        bitstream_seconds=middle - started,
        pixel_seconds=time.perf_counter() - middle,
        pairs=_paired(first.transitions, second.transitions, tolerance),
    )


def _paired(
    ours: tuple[Transition, ...], theirs: tuple[Transition, ...], tolerance: int
) -> tuple[tuple[Transition | None, Transition | None], ...]:
    partners = dict(pair(theirs, ours, tolerance))
    taken = set(partners.values())
    rows: list[tuple[int, Transition | None, Transition | None]] = [
        (other.start, ours[partners[at]] if at in partners else None, other)
        for at, other in enumerate(theirs)
    ]
    rows += [(one.start, one, None) for at, one in enumerate(ours) if at not in taken]
    return tuple((one, other) for _, one, other in sorted(rows, key=lambda row: row[0]))
