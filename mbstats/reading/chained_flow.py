"""The flow of HEVC's pictures, whose vectors rest on a chain of earlier pictures' vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, length, select
from mbstats.codecs import _core
from mbstats.codecs.layouts import FLOW_POINT
from mbstats.reading.coded import CodedStream
from mbstats.reading.grids import MOST_STORED_BYTES, ParsedFrame, References, ahead, planned
from mbstats.reading.parsing import Lattice


class ChainedFlow:
    """Make it before the stream is read: a chain may begin in frames that no batch holds."""

    def __init__(self, stream: CodedStream, lattice: Lattice, threads: int) -> None:
        self._stream, self._lattice, self._threads = stream, lattice, threads
        self._references = References(MOST_STORED_BYTES)
        stream.keepers.append(self._references.store)

    def sample(
        self, batch: Columns, is_wanted: NDArray[np.bool_]
    ) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """The points of the wanted frames, and which frames had to be parsed for them."""
        self._references.forget_before(batch)
        is_needed = _with_colocated(batch, is_wanted)
        frames = planned(select(batch, is_needed), self._stream.timeline, self._references)
        points = np.empty((np.count_nonzero(is_needed), *self._lattice), FLOW_POINT)
        for row, sampled in enumerate(ahead(frames, self._points, self._threads)):
            points[row] = sampled
        return points[is_wanted[is_needed]], is_needed

    def _points(self, frame: ParsedFrame) -> NDArray[Any]:
        points = np.empty(self._lattice, FLOW_POINT)
        _core.sample_flow(frame.parsed, points, self._lattice)
        return points


def _with_colocated(batch: Columns, is_wanted: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Planned in their own right, the links of a chain are parsed on all threads."""
    needed = set(batch["index"][is_wanted].tolist())
    is_needed = np.zeros(length(batch), bool)
    for row in np.argsort(-batch["index"]).tolist():
        if batch["index"][row] in needed:
            is_needed[row] = True
            needed.update(_core.colocated(batch["coded"][row]))
    return is_needed
