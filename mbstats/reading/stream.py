"""The exact per-frame columns of a video, from either engine."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from mbstats.base.columns import Columns
from mbstats.media.source import Source
from mbstats.media.timeline import Timeline
from mbstats.reading.video import Engine


class FrameStream(Protocol):
    """Iterate over it once, for batches of columns. The timeline covers the frames so far."""

    @property
    def timeline(self) -> Timeline: ...
    @property
    def hidden_frames(self) -> int: ...
    def __iter__(self) -> Iterator[Columns]: ...


def exact_evidence(
    source: Source, engine: Engine, threads: int | None = None
) -> tuple[FrameStream, Iterator[Columns]]:
    """The stream, and its batches with every macroblock counted."""
    if engine.name == "pyav":
        from mbstats.reading.exported import exported_stream

        decoded = exported_stream(source)
        return decoded, iter(decoded)
    from mbstats.reading.coded import CodedStream

    coded = CodedStream(source)
    return coded, parse_whole(coded, threads)


def parse_whole(batches: Iterable[Columns], threads: int | None) -> Iterator[Columns]:
    from mbstats.reading.parsing import Parser

    with Parser(threads) as parser:
        yield from parser.stream(batches)
