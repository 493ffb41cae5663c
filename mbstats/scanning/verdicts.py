"""Says which candidates stand, and which of those are one transition."""

from collections.abc import Iterable

from mbstats.base.model import Transition
from mbstats.base.shots import Step
from mbstats.detect.fusion import NEAR, are_one, joined
from mbstats.scanning.log import ScanLog


class Verdicts:
    """The log keeps the candidates that the pixels overruled."""

    def __init__(self, threshold: float, log: ScanLog) -> None:
        self._threshold = threshold
        self._log = log
        self._settled: Transition | None = None  # the latest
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
        return self._release(sum(one.end + NEAR < until for one in self._held))

    def finish(self) -> Step:
        return self._release(len(self._held))

    def _hold(self, candidate: Transition) -> None:
        """One that was found further on, and that its check moved onto a transition, is absorbed
        and changes nothing. A live stream would else have to wait for that check."""
        held = self._held
        found_at = candidate.check.bitstream_start if candidate.check else candidate.start
        while held and found_at <= held[-1].end + NEAR and are_one(held[-1], candidate):
            candidate = joined(held.pop(), candidate)
        if _follows(candidate, held[-1] if held else self._settled):
            held.append(candidate)

    def _release(self, count: int) -> Step:
        settled, self._held = self._held[:count], self._held[count:]
        self._settled = settled[-1] if settled else self._settled
        return Step(settled, min([self._until, *(one.start for one in self._held)]))


def _follows(candidate: Transition, latest: Transition | None) -> bool:
    if latest is None:
        return candidate.middle > 0
    return candidate.start > latest.end and not are_one(latest, candidate)
