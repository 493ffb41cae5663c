"""What each frame would cost to decode, from headers alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import join
from mbstats.media.source import Source
from mbstats.media.timeline import NO_TIME
from mbstats.reading.packet_index import list_packets
from mbstats.reading.stream import FrameStream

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
    is_exact: bool  # from the frames' headers; the reader then decodes no more than is counted here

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


def _costs(source: Source, frames: int, decodes: Counts, sizes: Counts, is_exact: bool) -> Costs:
    """For the first `frames` frames. Any that the video does not tell of count as dear."""
    missing = (0, max(0, frames - len(decodes)))
    decodes, sizes = np.pad(decodes, missing, constant_values=frames), np.pad(sizes, missing)
    return Costs(decodes, sizes, max(1, source.width * source.height), is_exact)


def costs_from_headers(source: Source, stream: FrameStream, frames: int) -> Costs:
    parts = []
    for batch in stream:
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
    return _costs(source, frames, decodes, columns["size_bytes"].astype(np.int64), True)


def costs_from_packets(source: Source, frames: int) -> Costs:
    packets = list_packets(source)
    packets = packets[~packets["is_discard"]]
    if NO_TIME not in packets["pts"]:
        packets = packets[np.argsort(packets["pts"], kind="stable")]
    ranks = np.arange(len(packets), dtype=np.int64)
    last_key = np.maximum.accumulate(np.where(packets["is_keyframe"], ranks, 0))
    return _costs(source, frames, ranks - last_key + 1, packets["size"], False)
