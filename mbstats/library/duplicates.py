"""Groups the shots that show the same pictures, without comparing all pairs.

Hashes that agree in their first bits lie side by side once sorted. So they are sorted under many
shuffles of their bits, and only neighbours are compared (Charikar, 2002). A group never has two
shots of one video: those of a dialogue look alike, and are no copies.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Pairs = NDArray[np.intp]  # two rows of places

# The most bits, of 128, in which two hashes of one shot differ. Unrelated ones differ in about 64.
NEAR = 15
NEAR_IF_AS_LONG = 26
NEAR_IF_IN_STEP = 40  # where the shots beside them are copies
FAR = 128
SLACK_FRAMES, SLACK_SECONDS = 2, 0.1  # in the lengths of two that are as long
SLACK_IN_STEP = 0.25  # of the length; the ends of a gradual transition are uncertain
MOST_HASHES = 4
SHUFFLES = 20
WINDOW = 4

SHOT = np.dtype(
    [(name, "i8") for name in ("video", "shot", "frames")]
    + [(name, "f8") for name in ("seconds", "pixels", "bytes_a_frame")]
)


@dataclass(frozen=True)
class Hashed:
    """Shots, with those of each video in order. One with few hashes repeats its last."""

    shots: NDArray[Any]
    hashes: NDArray[np.uint64]  # by shot, hash and half
    counts: NDArray[np.uint8]

    @classmethod
    def of(cls, rows: Iterable[tuple[Any, ...]]) -> Self:
        """From the fields of SHOT, and then the hashes as an index holds them."""
        packed, counts = bytearray(), bytearray()

        def fields(row: tuple[Any, ...]) -> tuple[Any, ...]:
            own = row[-1].split()[:MOST_HASHES]
            counts.append(len(own))
            padded = own + (own[-1:] or ["0" * 32]) * (MOST_HASHES - len(own))
            packed.extend(bytes.fromhex("".join(padded)))
            return row[:-1]

        shots = np.fromiter(map(fields, rows), SHOT)
        hashes = np.frombuffer(packed, np.uint64).reshape(len(shots), MOST_HASHES, 2)
        return cls(shots, hashes, np.frombuffer(counts, np.uint8))

    def distances(self, pairs: Pairs) -> NDArray[np.uint8]:
        """Between the nearest hashes. Two blank shots are as far apart as can pass in step."""
        ours, theirs = self.hashes[pairs]
        least = np.full(len(ours), FAR, np.uint8)
        for one, other in product(range(MOST_HASHES), repeat=2):
            bits = np.bitwise_count(ours[:, one] ^ theirs[:, other])
            np.minimum(least, bits[:, 0] + bits[:, 1], out=least)
        is_blank = self.counts[pairs] == 0
        least[is_blank.any(0)] = FAR
        least[is_blank.all(0)] = NEAR_IF_IN_STEP
        return least

    def are_as_long(self, pairs: Pairs, share: float = 0) -> NDArray[np.bool_]:
        """In frames or in seconds, since a copy at another rate keeps only one of the two."""
        agree = np.zeros(pairs.shape[1], bool)
        for name, slack in (("frames", SLACK_FRAMES), ("seconds", SLACK_SECONDS)):
            ours, theirs = self.shots[name][pairs]
            agree |= abs(ours - theirs) <= slack + share * np.minimum(ours, theirs)
        return agree


def lesser_copies(hashed: Hashed) -> set[tuple[int, int]]:
    """By video and shot, all but the best of each group: the largest, then the least compressed."""
    shots, groups = hashed.shots, group(hashed)
    order = np.lexsort((-shots["bytes_a_frame"], -shots["pixels"], groups))
    lesser = shots[order[np.diff(groups[order], prepend=-1) == 0]]
    return set(lesser[["video", "shot"]].tolist())


def group(hashed: Hashed) -> NDArray[np.intp]:
    """For each shot, a number that it shares with its copies alone."""
    pairs = _candidates(hashed)
    limits = np.where(hashed.are_as_long(pairs), NEAR_IF_AS_LONG, NEAR)
    pairs = _with_those_in_step(hashed, pairs[:, hashed.distances(pairs) <= limits])
    doubt = hashed.distances(pairs) + (NEAR_IF_AS_LONG - NEAR) * ~hashed.are_as_long(pairs)
    return _joined(hashed.shots["video"], pairs[:, np.argsort(doubt, kind="stable")])


def _candidates(hashed: Hashed) -> Pairs:
    owners, ranks = np.nonzero(np.arange(MOST_HASHES) < hashed.counts[:, None])
    coarse, fine = hashed.hashes[owners, ranks].T.copy()
    videos, total = hashed.shots["video"], len(hashed.shots)
    found, chance = np.zeros(0, np.intp), np.random.default_rng(0)
    for _ in range(SHUFFLES):
        order = _sorted_shuffled(coarse, chance)
        sorted_coarse, codes = coarse[order], [found]
        for step in range(1, WINDOW + 1):
            bits = np.bitwise_count(sorted_coarse[:-step] ^ sorted_coarse[step:])
            near = np.flatnonzero(bits <= NEAR_IF_AS_LONG // 2)
            ours, theirs = order[near], order[near + step]
            is_near = bits[near] + np.bitwise_count(fine[ours] ^ fine[theirs]) <= NEAR_IF_AS_LONG
            pairs = np.stack([owners[ours[is_near]], owners[theirs[is_near]]])
            pairs = pairs[:, videos[pairs[0]] != videos[pairs[1]]]
            codes.append(pairs.min(0) * total + pairs.max(0))
        found = _distinct(np.concatenate(codes))
    return np.stack(np.divmod(found, max(1, total)))


def _sorted_shuffled(words: NDArray[np.uint64], chance: np.random.Generator) -> NDArray[np.intp]:
    """The order of the words, once the bits of each have been shuffled in one way."""
    bits_of_bytes = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(np.uint64)
    weights = np.uint64(1) << chance.permutation(64).astype(np.uint64).reshape(8, 8)
    keys = np.zeros_like(words)
    for byte, table in zip(
        words.view(np.uint8).reshape(-1, 8).T, weights @ bits_of_bytes.T, strict=True
    ):
        keys |= table[byte]
    # The last bits give way to the place, since to sort is many times faster than to argsort.
    mask = np.uint64(2 ** len(words).bit_length() - 1)
    placed = np.sort(keys & ~mask | np.arange(len(words), dtype=np.uint64))
    return np.array(placed & mask, np.intp)


def _distinct(codes: NDArray[np.intp]) -> NDArray[np.intp]:
    codes = np.sort(codes)
    return codes[np.diff(codes, prepend=-1) > 0]


def _with_those_in_step(hashed: Hashed, pairs: Pairs) -> Pairs:
    """Copies come in runs, so the shots next to a pair need less to show for it."""
    shots, total = hashed.shots, len(hashed.shots)
    has_next = (np.diff(shots["video"], append=-1) == 0) & (np.diff(shots["shot"], append=-1) == 1)
    known = pairs[0] * total + pairs[1]  # sorted
    found = [pairs]
    for step, goes_on in ((1, has_next), (-1, np.roll(has_next, 1))):
        front = pairs
        while front.size:
            front = front[:, goes_on[front].all(0)] + step
            codes = front[0] * total + front[1]
            is_new = known.take(np.searchsorted(known, codes), mode="clip") != codes
            front = front[:, is_new & hashed.are_as_long(front, SLACK_IN_STEP)]
            front = front[:, hashed.distances(front) <= NEAR_IF_IN_STEP]
            found.append(front)
    return np.concatenate(found, axis=1)


def _joined(videos: NDArray[np.int64], pairs: Pairs) -> NDArray[np.intp]:
    """Joins the pairs in their order, but for those that would bring two of one video together."""
    group_of, video_of = list(range(len(videos))), videos.tolist()
    members: dict[int, dict[int, int]] = {}  # of each group of several: its shots, by their videos
    for ours, theirs in zip(*pairs.tolist(), strict=True):
        if (small := group_of[ours]) == (large := group_of[theirs]):
            continue
        few, many = (members.get(each) or {video_of[each]: each} for each in (small, large))
        if len(few) > len(many):
            small, large, few, many = large, small, many, few
        if many.keys().isdisjoint(few):
            members.pop(small, None)
            members[large] = many
            many |= few
            for shot in few.values():
                group_of[shot] = large
    return np.array(group_of, np.intp)
