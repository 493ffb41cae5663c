"""The K-of-N filters, which turn bad frames into runs of them."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from mbstats.frame_quality import QualityMethod

Mask = NDArray[np.bool_]


def k_of_last_n(is_bad: Mask, k: int, n: int) -> Mask:
    """As published: a frame is bad if `k` of the last `n` were. Both ends of a span come late."""
    counts = is_bad.cumsum(dtype=np.int32)
    counts[n:] -= counts[:-n].copy()
    return counts >= k


def k_of_n(is_bad: Mask, k: int, n: int) -> Mask:
    """Where `k` of `n` successive frames are bad, so are all from the first of them to the last.

    Of fewer than `k` frames, all must be bad.
    """
    bad, k = np.flatnonzero(is_bad), min(k, len(is_bad))
    stops = np.searchsorted(bad, bad + n)  # past the last bad frame of the n that each one starts
    is_enough = stops - np.arange(len(bad)) >= k
    edges = np.zeros(len(is_bad) + 1, np.int32)
    edges[bad[is_enough]] += 1
    np.subtract.at(edges, bad[stops[is_enough] - 1] + 1, 1)
    return edges.cumsum(dtype=np.int32)[:-1] > 0


FILTERS: dict[QualityMethod, Callable[[Mask, int, int], Mask]] = {
    "extended": k_of_n,
    "published": k_of_last_n,
}
