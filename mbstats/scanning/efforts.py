"""Parses as little as an effort allows, and then more of the frames that look suspect."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from mbstats.base.columns import Columns, join, length, select
from mbstats.detect.judge import judge_bitstream
from mbstats.detect.network import load_network
from mbstats.detect.suspects import Doubt, with_suspects
from mbstats.reading.map_correlations import with_likeness
from mbstats.reading.parsing import Limits, Parser, whole
from mbstats.reading.sampling import nothing, sample


class Plan(NamedTuple):
    first: Callable[[Columns], Limits]  # for every frame
    second: Callable[[Columns], Limits]  # for the suspects
    doubt: Doubt


# What the parser reads of a batch.
HEADER_NEEDS = ("frame", "coded", "mbs", "width_mbs", "height_mbs", "coding", "lost_slices")
PLANS = {
    "normal": Plan(sample, whole, Doubt(cut=(0.02, 0.97), gradual=(0.25, 0.97), margin=4)),
    "fast": Plan(nothing, sample, Doubt(cut=(0.012, 0.99), gradual=(0.2, 0.98), margin=6)),
}


def gather_evidence(headers: Iterable[Columns], parser: Parser, effort: str) -> Iterator[Columns]:
    """The final evidence of every frame."""
    if effort == "full":
        return with_likeness(parser.stream(headers, whole))
    plan = PLANS[effort]
    return with_likeness(_deepen(parser.stream(headers, plan.first), parser, plan))


def _deepen(batches: Iterable[Columns], parser: Parser, plan: Plan) -> Iterator[Columns]:
    waiting: deque[Columns] = deque()

    def kept() -> Iterator[Columns]:
        for batch in batches:
            waiting.append(batch)
            yield batch

    judged = judge_bitstream(with_likeness(kept()), load_network("bitstream"))
    for verdicts in with_suspects(judged, plan.doubt):
        rows = _take(waiting, length(verdicts))
        is_suspect = verdicts["is_suspect"] & (rows["stopped"] != 0)
        if is_suspect.any():
            suspects = select({name: rows[name] for name in HEADER_NEEDS}, is_suspect)
            for name, column in parser.start(suspects, plan.second(suspects)).finish().items():
                rows[name][is_suspect] = column
        yield rows


def _take(waiting: deque[Columns], count: int) -> Columns:
    """A copy of the first rows, which leave the queue. Windows upstream may still see them."""
    parts = []
    while count > 0:
        batch = waiting.popleft()
        if length(batch) > count:
            waiting.appendleft(select(batch, slice(count, None)))
        parts.append(select(batch, slice(count)))
        count -= length(parts[-1])
    return join([*parts, select(parts[-1], slice(0))])
