"""What each frame would cost to decode, from headers alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mbstats.columns import join
from mbstats.evidence.engine import choose_engine
from mbstats.media.source import Source
from mbstats.media.timeline import NO_TIME

Counts = NDArray[np.int64]


@dataclass(frozen=True)
class Costs:
    """A row a frame. It only guides the choice of frames, so it may be a little wrong."""

    decodes: Counts  # how many frames are decoded to reach this one; 1 for a keyframe
    size_bytes: Counts

    def of_all(self, frames: list[int]) -> int:
        """Frames that rest on the same keyframe share the way there. Give them in order."""
        decodes = self.decodes[frames]
        further = np.diff(decodes, prepend=0)
        is_on_the_way = (further > 0) & (further <= np.diff(frames, prepend=-1))
        return int(np.where(is_on_the_way, further, decodes).sum())


def read_costs(source: Source, frames: int) -> Costs:
    """For the first `frames` frames. Any that the headers do not tell of count as dear."""
    is_native = choose_engine(source).name == "native"
    decodes, sizes = _from_headers(source, frames) if is_native else _from_packets(source)
    missing = (0, max(0, frames - len(decodes)))
    return Costs(np.pad(decodes, missing, constant_values=frames), np.pad(sizes, missing))


def _from_headers(source: Source, frames: int) -> tuple[Counts, Counts]:
    from mbstats.evidence.coded import CodedStream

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
    pts, is_key, sizes = np.fromiter(rows, np.dtype((np.int64, 3))).reshape(-1, 3).T
    ranks = np.arange(len(pts))
    shown = ranks if NO_TIME in pts else np.argsort(pts, kind="stable")
    last_key = np.maximum.accumulate(np.where(is_key[shown], ranks, 0))
    return ranks - last_key + 1, sizes[shown]
