"""Parses batches of coded frames on all cores, and turns the core's summaries into columns."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from types import TracebackType
from typing import Any, Self
from weakref import WeakSet

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, length
from mbstats.base.threads import thread_count
from mbstats.codecs.layouts import (
    CODED_AS_FIELDS,
    FLOW_POINT,
    FRAME_SUMMARY,
    INTRA_TYPES,
    LIMIT,
    MACROBLOCK,
    MAPS_SHAPE,
    SKIP_TYPES,
    VECTORS_SHAPE,
    MacroblockType,
)

Limits = NDArray[np.void]
Lattice = tuple[int, int]


def whole(columns: Columns) -> Limits:
    """Limits that stop nothing."""
    limits = np.zeros(length(columns), LIMIT)
    limits["mbs"] = np.iinfo(np.int32).max
    return limits


def is_unparsed(batch: Columns) -> bool:
    return "coded" in batch and "maps" not in batch


class Parse:
    """A batch that is being parsed. `grids` and `vectors` hold an array a frame, if asked for.

    With a `lattice` of (rows, columns) `flow` holds one for each I or P picture that is parsed.
    """

    NEEDS = ("frame", "coded", "mbs", "width_mbs", "height_mbs", "coding", "lost_slices")

    def __init__(
        self, columns: Columns, limits: Limits, grids: bool, vectors: bool, lattice: Lattice | None
    ) -> None:
        from mbstats.codecs import _core  # a scan on the pyav engine may lack it

        self._columns = columns
        self._summaries = np.empty(len(limits), FRAME_SUMMARY)
        self._maps = np.empty((len(limits), *MAPS_SHAPE), np.float32)
        shapes = (
            np.stack([columns["height_mbs"], columns["width_mbs"]], 1).tolist() if grids else []
        )
        self.grids = [np.empty(shape, MACROBLOCK) for shape in shapes]
        self.vectors = [np.empty((*shape, *VECTORS_SHAPE), np.int16) for shape in shapes if vectors]
        self.flow = np.zeros((len(limits), *(lattice or (0, 0))), FLOW_POINT)
        self.job = _core.Job(
            columns["coded"],
            limits,
            self._summaries,
            self._maps,
            self.grids or None,
            self.vectors or None,
            self.flow if lattice else None,
            lattice or (0, 0),
        )
        self.helpers: list[Future[None]] = []

    def run(self) -> None:
        self.job.run()

    def wait(self) -> None:
        """Works on what is left."""
        self.run()
        for helper in self.helpers:
            if not helper.cancel():
                helper.result()

    def results(self) -> Columns:
        """The columns that parsing gives."""
        self.wait()
        return _summary_columns(self._columns, self._summaries) | {"maps": self._maps}

    def finish(self) -> Columns:
        """The batch's columns, with the parsed ones added."""
        return self._columns | self.results()


class Parser:
    """The threads that help the caller's own. Use it in a `with` block."""

    def __init__(self, threads: int | None = None) -> None:
        self.threads = thread_count(threads)
        self._helpers = self.threads - 1
        self._pool = ThreadPoolExecutor(max(self._helpers, 1), "mbstats-parse")
        self._started: WeakSet[Parse] = WeakSet()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        for parse in self._started:
            parse.job.cancel()
        self._pool.shutdown(cancel_futures=True)

    def start(
        self,
        columns: Columns,
        limits: Limits,
        *,
        grids: bool = False,
        vectors: bool = False,
        lattice: Lattice | None = None,
    ) -> Parse:
        parse = Parse(columns, limits, grids or vectors, vectors, lattice)
        self._started.add(parse)
        helpers = min(self._helpers, len(limits))
        parse.helpers = [self._pool.submit(parse.run) for _ in range(helpers)]
        return parse

    def stream(
        self, batches: Iterable[Columns], limits_of: Callable[[Columns], Limits] = whole
    ) -> Iterator[Columns]:
        """Parses each batch while the caller works on the one before.

        Batches that need no parse pass through.
        """
        running: Parse | None = None
        for batch in batches:
            if not is_unparsed(batch):
                yield batch
                continue
            started = self.start(batch, limits_of(batch))
            if running is not None:
                yield running.finish()
            running = started
        if running is not None:
            yield running.finish()


def _summary_columns(headers: Columns, summaries: NDArray[Any]) -> Columns:
    columns = {name: np.ascontiguousarray(summaries[name]) for name in summaries.dtype.names or ()}
    counts = columns["type_mbs"]
    unknown = counts[:, MacroblockType.UNKNOWN]
    parsed = headers["mbs"] - unknown
    unreadable = columns["damaged_slices"] + headers["lost_slices"]
    # A slice that never arrived shows only as a hole. A lone field leaves just half unknown.
    is_lone_field = (headers["coding"] == CODED_AS_FIELDS) & (2 * unknown == headers["mbs"])
    has_hole = (unknown > 0) & (columns["stopped"] == 0) & ~is_lone_field
    return columns | {
        "parsed_mbs": parsed,
        "intra_mbs": counts[:, INTRA_TYPES].sum(1),
        "skip_mbs": counts[:, SKIP_TYPES].sum(1),
        "qp_mean": np.where(parsed > 0, columns["qp_sum"] / np.maximum(parsed, 1), np.nan),
        "past_mbs": columns["reach_mbs"][:, 0, 0],
        "future_mbs": columns["reach_mbs"][:, 1, 0],
        "damaged_slices": np.maximum(unreadable, has_hole),
    }
