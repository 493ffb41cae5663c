"""Puts like shots side by side, judging by the last frame of one and the first of the next."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from av.video.frame import VideoFrame
from numpy.typing import NDArray

from mbstats.base.pixel_options import FRAME_HEIGHT, FRAME_WIDTH
from mbstats.detect.pixel.metrics import Frame
from mbstats.detect.pixel.motion import BLOCK, predict
from mbstats.media.reduce import Reducer

# The pixel detector's fixed threshold for this distance: Paiva and Silva use one for both jobs.
CHAIN_THRESHOLD = 0.098
REACH = 128  # shots either way; scenes are shorter, and near shots need not wait long on disk
CANDIDATES = 6  # the nearest by plain distance, for which motion is then searched
# Shares of a frame's cost. Among 55 single-shot clips, a frame of another clip saved at most 0.09,
# and the frame 30 earlier in the same clip a median of 0.29.
LEAST_SHARE_SAVED = 0.1
ALIKE_SHARE_SAVED = 0.2
COARSE = 4  # plain distances are taken of every fourth pixel each way


@dataclass(frozen=True)
class Thumbnail:
    luma: NDArray[np.uint8]
    sums: NDArray[np.int16]  # of red, green and blue

    @classmethod
    def of(cls, rgb: NDArray[np.uint8]) -> Self:
        return cls(Frame.from_rgb(rgb).luma, rgb[::COARSE, ::COARSE].sum(2, dtype=np.int16).ravel())


class Ends:
    """The first and the last frame of each shot."""

    def __init__(self, shots: Sequence[range], images: Iterable[VideoFrame]) -> None:
        """`images` are those of `Ends.numbers(shots)`."""
        reduce = Reducer(FRAME_WIDTH, FRAME_HEIGHT, "rgb24")
        pairs = zip(self.numbers(shots), images, strict=True)
        small = {number: Thumbnail.of(reduce(image)) for number, image in pairs}
        self.count = len(shots)
        self._firsts = [small[shot[0]] for shot in shots]
        self._lasts = [small[shot[-1]] for shot in shots]
        self._first_sums = np.stack([each.sums for each in self._firsts])

    @staticmethod
    def numbers(shots: Sequence[range]) -> list[int]:
        return sorted({number for shot in shots for number in (shot[0], shot[-1])})

    def distances(self, shot: int, others: NDArray[np.intp]) -> NDArray[np.float64]:
        """Paiva and Silva's, from the end of one shot to the start of each other."""
        change = np.abs(self._first_sums[others] - self._lasts[shot].sums)
        return np.asarray(change.mean(axis=1) / 765)

    def saving(self, before: int, after: int) -> tuple[float, float]:
        """What predicting one shot from the other would save of its first frame, and the share.

        As in an encoder, each block is coded alone or from its best match, whichever is cheaper.
        """
        old, new = self._lasts[before].luma, self._firsts[after].luma
        moved = predict(_grey(old), _grey(new)).luma
        alone = _block_costs(new.astype(np.float32))
        saved = float(np.maximum(alone - _block_costs(new.astype(np.float32) - moved), 0).sum())
        return saved, saved / max(float(alone.sum()), 1.0)


def _grey(luma: NDArray[np.uint8]) -> Frame:
    return Frame(np.broadcast_to(luma[..., None], (*luma.shape, 3)), luma)


def _block_costs(samples: NDArray[np.float32]) -> NDArray[np.float32]:
    """Bits grow with the logarithm of what is left to code, once the block's mean is gone."""
    blocks = samples.reshape(FRAME_HEIGHT // BLOCK, BLOCK, FRAME_WIDTH // BLOCK, BLOCK)
    return np.asarray(np.log2(1 + blocks.std(axis=(1, 3))))


def chain_order(ends: Ends, threshold: float = CHAIN_THRESHOLD) -> list[int]:
    """As published: append the next later shot within the threshold, or start a new chain."""
    unused, order = np.arange(ends.count), []
    place = 0
    while len(unused):
        order.append(int(unused[place]))
        unused = np.delete(unused, place)
        near = np.flatnonzero(ends.distances(order[-1], unused[place:]) <= threshold)
        place = place + int(near[0]) if len(near) else 0
    return order


def best_order(ends: Ends) -> list[int]:
    """Makes the joins that save most first, wherever they are and whichever way they point."""
    following: dict[int, int] = {}
    joined: set[int] = set()
    other_end = list(range(ends.count))  # of the chain that a shot starts or finishes
    for _, before, after in sorted(_joins(ends), reverse=True):
        if before not in following and after not in joined and other_end[before] != after:
            following[before] = after
            joined.add(after)
            head, tail = other_end[before], other_end[after]
            other_end[head], other_end[tail] = tail, head
    order = []
    for head in range(ends.count):
        shot = None if head in joined else head
        while shot is not None:
            order.append(shot)
            shot = following.get(shot)
    return order


def _joins(ends: Ends) -> Iterable[tuple[float, int, int]]:
    for before in range(ends.count):
        others = np.arange(max(0, before - REACH), min(ends.count, before + REACH + 1))
        others = others[others != before]
        nearest = others[np.argsort(ends.distances(before, others))[:CANDIDATES]]
        for after in {*nearest.tolist(), *others[others == before + 1].tolist()}:
            saved, share = ends.saving(before, after)
            if share >= LEAST_SHARE_SAVED:
                yield saved, before, after


def count_alike(ends: Ends, order: Sequence[int]) -> int:
    """How many shots follow a like one only thanks to the order."""
    joins = (pair for pair in pairwise(order) if pair[1] != pair[0] + 1)
    return sum(ends.saving(*pair)[1] >= ALIKE_SHARE_SAVED for pair in joins)


def runs_of(shots: Sequence[range], order: Iterable[int]) -> tuple[range, ...]:
    """The shots' frames in that order, with neighbours that stay together as one run."""
    runs: list[range] = []
    for shot in (shots[index] for index in order):
        is_next = bool(runs) and runs[-1].stop == shot.start
        runs.append(range(runs.pop().start, shot.stop) if is_next else shot)
    return tuple(runs)
