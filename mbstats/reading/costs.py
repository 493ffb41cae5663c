"""What each frame would cost to decode, from headers alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import join
from mbstats.media.source import Source
from mbstats.media.timeline import NO_TIME
from mbstats.reading.video import open_video

Counts = NDArray[np.int64]

WORK_OF_A_TILE = 3  # judging and scaling a frame, and the dearer I picture, in frames decoded
# A frame of skipped macroblocks alone takes a byte for 25,000 pixels at 1080p.
PIXELS_A_BYTE = 10_000


@dataclass(frozen=True)
class Costs:
    """A row a frame. It only guides the choice of frames, so it may be a little wrong."""

    decodes: Counts  # how many frames are decoded to reach this one; 1 for a keyframe
    size_bytes: Counts
    pixels: int  # in a frame
    is_exact: bool  # from H.264 headers; the reader then decodes no more than is counted here

    def _steps(self, frames: Sequence[int]) -> tuple[Counts, NDArray[np.bool_]]:
        """Frames that rest on the same keyframe share the way there. Give them in order."""
        decodes = self.decodes[list(frames)]
        further = np.diff(decodes, prepend=0)
        is_on_the_way = (decodes > 1) & (further >= 0) & (further <= np.diff(frames, prepend=-1))
        return np.where(is_on_the_way, np.maximum(further, 1), decodes), is_on_the_way

    def of_all(self, frames: Sequence[int]) -> int:
        return int(self._steps(frames)[0].sum())

    def parting(self, frames: Sequence[int], parts: int) -> list[int]:
        """The frames at which to part these into about equal work, none of it done twice."""
        steps, is_on_the_way = self._steps(frames)
        fresh = np.flatnonzero(~is_on_the_way[1:]) + 1
        if not self.is_exact or len(fresh) == 0:
            return []
        work = np.cumsum(steps + WORK_OF_A_TILE)
        targets = work[-1] * np.arange(1, parts) / parts
        nearest = {int(fresh[np.argmin(abs(work[fresh - 1] - target))]) for target in targets}
        return [frames[row] for row in sorted(nearest)]

    def may_differ(self, first: int, second: int) -> bool:
        """False where the frames from one to the other code next to nothing."""
        between = self.size_bytes[min(first, second) + 1 : max(first, second) + 1]
        return not self.is_exact or bool(between.max(initial=0) * PIXELS_A_BYTE > self.pixels)


def read_costs(source: Source, frames: int) -> Costs:
    """For the first `frames` frames. Any that the headers do not tell of count as dear."""
    is_native = open_video(source).engine == "native"
    decodes, sizes = _from_headers(source, frames) if is_native else _from_packets(source)
    missing = (0, max(0, frames - len(decodes)))
    pixels = max(1, source.width * source.height)
    decodes, sizes = np.pad(decodes, missing, constant_values=frames), np.pad(sizes, missing)
    return Costs(decodes, sizes, pixels, is_native)


def _from_headers(source: Source, frames: int) -> tuple[Counts, Counts]:
    from mbstats.reading.coded import CodedStream

    parts = []
    for batch in CodedStream(source):
        parts.append(
            {name: batch[name] for name in ("index", "root", "is_reference", "size_bytes")}
        )
        if batch["frame"][-1] >= frames:
            break
    columns = join(parts)
    index = columns["index"]
    is_needed = np.ones(index.max() + 1, np.int64)
    is_needed[index] = columns["is_reference"] != 0
    needed_before = np.cumsum(is_needed) - is_needed
    decodes = needed_before[index] - needed_before[columns["root"].clip(0, index)] + 1
    return decodes, columns["size_bytes"].astype(np.int64)


def _from_packets(source: Source) -> tuple[Counts, Counts]:
    rows = (
        (NO_TIME if packet.pts is None else packet.pts, packet.is_keyframe, packet.size)
        for packet in source.packets()
        if not packet.is_discard
    )
    table: NDArray[Any] = np.fromiter(rows, np.dtype((np.int64, 3)))
    pts, is_key, sizes = table.reshape(-1, 3).T
    ranks = np.arange(len(pts), dtype=np.int64)
    shown = ranks if NO_TIME in pts else np.argsort(pts, kind="stable")
    last_key = np.maximum.accumulate(np.where(is_key[shown], ranks, 0))
    return ranks - last_key + 1, sizes[shown]
