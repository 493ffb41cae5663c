"""Says which candidates stand, and which of those are one transition."""

from collections.abc import Iterable

from mbstats.base.model import Transition
from mbstats.base.shots import Step
from mbstats.detect.fusion import are_one, joined
from mbstats.scanning.efforts import WIDEST_MARGIN
from mbstats.scanning.log import ScanLog


class Verdicts:
    """The log keeps the candidates that the pixels overruled."""

    def __init__(self, threshold: float, log: ScanLog) -> None:
        self._threshold = threshold
        self._log = log
        self._settled = Transition("cut", 0, 0)  # the latest
        self._held: list[Transition] = []  # a later candidate may yet join these
        self._until = 0

    def settle(self, candidates: Iterable[Transition], until: int) -> Step:
        """No later candidate starts before `until`, though its check may move it there."""
        for candidate in candidates:
            if candidate.confidence >= self._threshold:
                self._hold(candidate)
            elif candidate.check and candidate.check.bitstream_confidence >= self._threshold:
                self._log.reject(candidate)
        self._until = until
        return self._release(sum(one.end + WIDEST_MARGIN < until for one in self._held))

    def finish(self) -> Step:
        return self._release(len(self._held))

    def _hold(self, candidate: Transition) -> None:
        while self._held and are_one(self._held[-1], candidate):
            candidate = joined(self._held.pop(), candidate)
        latest = self._held[-1] if self._held else self._settled
        if candidate.start >= latest.end and candidate.middle > latest.middle:
            self._held.append(candidate)

    def _release(self, count: int) -> Step:
        settled, self._held = self._held[:count], self._held[count:]
        self._settled = settled[-1] if settled else self._settled
        return Step(settled, min([self._until, *(one.start for one in self._held)]))
