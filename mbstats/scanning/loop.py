"""The scan's loop. A file, a pipe and saved statistics differ only in where `batches` come from."""

from collections.abc import Generator, Iterable
from itertools import chain

from mbstats.base.columns import Columns
from mbstats.base.model import Transition
from mbstats.base.shots import Step
from mbstats.scanning.cross_check import CrossCheck
from mbstats.scanning.log import ScanLog
from mbstats.scanning.window import Window


def find_transitions(
    batches: Iterable[Columns], window: Window, cross_check: CrossCheck, verdicts: "Verdicts"
) -> Generator[Step, None, None]:
    """What a step starts on the worker threads is taken up in a later round, so no core waits."""
    for batch in chain(batches, [None]):
        window.add(batch)  # and start to parse its samples
        window.judge()  # the frames whose context is complete
        window.parse_suspects()  # further, as the effort allows
        window.judge_again()  # only around them
        cross_check.start(*window.take_findings())  # decodes around the doubtful ones
        for candidates, until in cross_check.finished():
            yield Step(verdicts.settle(candidates), until)
        window.forget(cross_check.reach)  # the frames that no one can need


class Verdicts:
    """Says which candidates stand. The log keeps those that the pixels overruled."""

    def __init__(self, threshold: float, log: ScanLog) -> None:
        self._threshold = threshold
        self._log = log
        self._latest = Transition("cut", 0, 0)

    def settle(self, candidates: Iterable[Transition]) -> list[Transition]:
        settled = []
        for candidate in candidates:
            if candidate.confidence < self._threshold:
                if candidate.check and candidate.check.bitstream_confidence >= self._threshold:
                    self._log.reject(candidate)
            # The pixels can move two candidates onto one transition.
            elif candidate.start >= self._latest.end and candidate.middle > self._latest.middle:
                settled.append(candidate)
                self._latest = candidate
        return settled
