"""The scan's loop. A file, a pipe and saved statistics differ only in where `batches` come from."""

from collections.abc import Generator, Iterable
from itertools import chain

from mbstats.base.columns import Columns
from mbstats.base.shots import Step
from mbstats.scanning.cross_check import CrossCheck
from mbstats.scanning.verdicts import Verdicts
from mbstats.scanning.window import Window


def find_transitions(
    batches: Iterable[Columns], window: Window, cross_check: CrossCheck, verdicts: Verdicts
) -> Generator[Step, None, None]:
    """What a step starts on the worker threads is taken up in a later round, so no core waits."""
    for batch in chain(batches, [None]):
        window.add(batch)  # and start to parse its samples
        window.judge()  # the frames whose context is complete
        window.parse_suspects()  # further, as the effort allows
        window.judge_again()  # only around them
        cross_check.start(*window.take_findings())  # decodes around the doubtful ones
        for candidates, until in cross_check.finished():
            yield verdicts.settle(candidates, until)
        window.forget(cross_check.reach)  # the frames that no one can need
    yield verdicts.finish()
