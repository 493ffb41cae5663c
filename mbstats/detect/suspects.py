"""Which frames are worth parsing further."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from mbstats.base.columns import Columns, any_near, sliding
from mbstats.detect.network import CUT, GRADUAL


class Doubt(NamedTuple):
    """The chances between which a frame is suspect, and the frames around it that go with it."""

    cut: tuple[float, float]
    gradual: tuple[float, float]
    margin: int


def with_suspects(judged: Iterable[Columns], doubt: Doubt) -> Iterator[Columns]:
    """The columns `frame` and `is_suspect`."""
    for window, new in sliding(judged, doubt.margin, doubt.margin):
        cut, gradual = window["chances"][:, CUT], window["chances"][:, GRADUAL]
        is_doubtful = (cut > doubt.cut[0]) & (cut < doubt.cut[1])
        is_doubtful |= (gradual > doubt.gradual[0]) & (gradual < doubt.gradual[1])
        is_doubtful |= window["may_sweep"]
        yield {
            "frame": window["frame"][new],
            "is_suspect": any_near(is_doubtful, doubt.margin, doubt.margin)[new],
        }
