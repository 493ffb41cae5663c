"""Parses frames into whole grids of macroblocks, and runs the vector pass over them."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, length, select, sliding
from mbstats.codecs import _core
from mbstats.media.source import Source
from mbstats.reading.coded import CodedStream
from mbstats.reading.parsing import Parser, whole
from mbstats.reading.selection import Selection

T = TypeVar("T")
Motion = tuple[_core.Frame, NDArray[Any], NDArray[np.int16]]

BATCH_MBS = 100_000  # 16 MB with vectors
# A co-located frame is one of 16 references, and a chain of them is short in any real stream.
KEPT_REFERENCES = 256
KEPT_VECTORS = 8
LONGEST_CHAIN = 32
LOOK_AHEAD = 64  # as MAX_WAITING in display_order.h


@dataclass(frozen=True)
class ParsedFrame:
    number: int
    time_seconds: Fraction
    type: int
    coded: _core.Frame
    grid: NDArray[Any]
    vectors: NDArray[np.int16] | None

    def references(self) -> NDArray[np.int32]:
        numbers = np.empty((*self.grid.shape, 2, 4), np.int32)
        _core.number_references(self.coded, self.grid, numbers)
        return numbers


class _VectorPass:
    """Direct blocks need the vectors of a co-located frame, which is parsed when they ask."""

    def __init__(self, parser: Parser) -> None:
        self._parser = parser
        self._references: dict[int, Columns] = {}
        self._derived: dict[int, Motion] = {}

    def add(self, frames: list[_core.Frame], headers: NDArray[Any]) -> None:
        self._references = _newest(self._references, KEPT_REFERENCES)
        for row in np.flatnonzero(headers["is_reference"]).tolist():
            sizes = {name: headers[name][row : row + 1] for name in ("width_mbs", "height_mbs")}
            columns = {"frame": headers["number"][row : row + 1], "coded": np.array([frames[row]])}
            self._references[int(headers["index"][row])] = columns | sizes

    def derive(self, index: int, motion: Motion, depth: int = 0) -> Motion:
        if index in self._derived:
            return self._derived[index]
        others = [at for at in _core.colocated(motion[0]) if at != index and depth < LONGEST_CHAIN]
        colocated = [self._colocated(at, depth + 1) for at in others if at in self._references]
        _core.derive_vectors(motion, *colocated)
        if index in self._references:
            self._derived = _newest(self._derived, KEPT_VECTORS) | {index: motion}
        return motion

    def _colocated(self, index: int, depth: int) -> Motion:
        if index in self._derived:
            return self._derived[index]
        columns = self._references[index]
        parse = self._parser.start(columns, whole(columns), vectors=True)
        parse.wait()
        return self.derive(index, (columns["coded"][0], parse.grids[0], parse.vectors[0]), depth)


def _newest(items: dict[int, T], count: int) -> dict[int, T]:
    return items if len(items) <= count else dict(list(items.items())[-count:])


def parsed_frames(
    source: Source, wanted: Selection, vectors: bool, limit: int | None, threads: int | None
) -> Iterator[ParsedFrame]:
    with Parser(threads) as parser:
        vector_pass = _VectorPass(parser) if vectors else None
        stream = CodedStream(source, vector_pass)
        # The look-ahead lets the frames that the last rows refer to arrive.
        for window, new in sliding(stream, 0, LOOK_AHEAD):
            batch = select(window, new)
            is_wanted = wanted.locate(batch, stream.timeline.time_base)
            for piece in _pieces(select(batch, is_wanted)):
                yield from _parse_piece(stream, parser, vector_pass, piece, limit)
            if wanted.is_over(batch):
                break
    wanted.found(source.name, stream.timeline.frames)


def _pieces(columns: Columns) -> Iterator[Columns]:
    step = max(2, BATCH_MBS // int(columns["mbs"].max(initial=1)))
    return (select(columns, slice(at, at + step)) for at in range(0, length(columns), step))


def _parse_piece(
    stream: CodedStream,
    parser: Parser,
    vector_pass: _VectorPass | None,
    piece: Columns,
    limit: int | None,
) -> Iterator[ParsedFrame]:
    limits = whole(piece)
    if limit is not None:
        limits["mbs"] = min(limit, np.iinfo(np.int32).max)
    parse = parser.start(piece, limits, grids=True, vectors=vector_pass is not None)
    parse.wait()
    grids: list[NDArray[Any]] = parse.grids
    vectors: list[NDArray[np.int16] | None] = [None] * len(grids)
    for row in np.argsort(piece["index"]).tolist() if vector_pass else []:
        assert vector_pass is not None
        motion = (piece["coded"][row], grids[row], parse.vectors[row])
        _, grids[row], vectors[row] = vector_pass.derive(int(piece["index"][row]), motion)
    for row, number in enumerate(piece["frame"].tolist()):
        seconds = stream.timeline.seconds(number)
        yield ParsedFrame(
            number, seconds, int(piece["type"][row]), piece["coded"][row], grids[row], vectors[row]
        )
