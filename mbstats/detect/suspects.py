"""Which frames are worth parsing further."""

from typing import NamedTuple

from mbstats.base.columns import Columns, Stage, any_near
from mbstats.detect.network import CUT, GRADUAL


class Doubt(NamedTuple):
    """The chances between which a frame is suspect, and the frames around it that go with it."""

    cut: tuple[float, float]
    gradual: tuple[float, float]
    margin: int


def suspects_stage(doubt: Doubt) -> Stage:
    """Gives the column `is_suspect`."""

    def compute(window: Columns, rows: slice) -> Columns:
        cut, gradual = window["chances"][:, CUT], window["chances"][:, GRADUAL]
        is_doubtful = (cut > doubt.cut[0]) & (cut < doubt.cut[1])
        is_doubtful |= (gradual > doubt.gradual[0]) & (gradual < doubt.gradual[1])
        is_doubtful |= window["may_sweep"]
        return {"is_suspect": any_near(is_doubtful, doubt.margin, doubt.margin)[rows]}

    return Stage(compute, doubt.margin, doubt.margin)
