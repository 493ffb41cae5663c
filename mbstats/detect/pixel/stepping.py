"""The fast search: compare frames a step apart, and halve the step where they are unlike."""

from collections.abc import Iterable, Iterator

from mbstats.base.model import Transition
from mbstats.base.pixel_options import Comparisons, PixelOptions
from mbstats.detect.pixel import compare
from mbstats.detect.pixel.compare import Distances
from mbstats.detect.pixel.metrics import Frame

# As published: a candidate is checked against the neighbouring pairs within 2 frames.
RECHECK_FRAMES = 2


def search(
    frames: Iterable[Frame], options: PixelOptions, tally: Comparisons
) -> Iterator[Transition]:
    """Yield the cuts in order, holding one step of frames and the recheck's margins."""
    window = _Window(options, tally)
    start, last = 0, -1
    for last, frame in enumerate(frames):
        window.add(last, frame)
        if last == start + options.step + RECHECK_FRAMES:
            yield from window.cuts_between(start, start + options.step)
            start += options.step
            window.forget_before(start - RECHECK_FRAMES)
    while start < last:
        step = options.step if start + options.step <= last else 1
        yield from window.cuts_between(start, start + step)
        start += step


class _Window:
    """The frames in reach, by number. No pair of them is compared twice."""

    def __init__(self, options: PixelOptions, tally: Comparisons) -> None:
        self._options = options
        self._tally = tally
        self._frames: dict[int, Frame] = {}
        self._measured: dict[tuple[int, int], Distances] = {}

    def add(self, number: int, frame: Frame) -> None:
        self._frames[number] = frame
        self._tally.saved += number > 0

    def forget_before(self, first: int) -> None:
        self._frames = {number: frame for number, frame in self._frames.items() if number >= first}
        self._measured = {pair: each for pair, each in self._measured.items() if pair[0] >= first}

    def cuts_between(self, first: int, last: int) -> Iterator[Transition]:
        if not compare.are_unlike(self._measure(first, last), self._options):
            return
        if last - first > 1:
            middle = (first + last) // 2
            yield from self.cuts_between(first, middle)
            yield from self.cuts_between(middle, last)
        elif cut := self._recheck(last):
            yield cut

    def _recheck(self, frame: int) -> Transition | None:
        earlier = self._neighbours(range(frame - RECHECK_FRAMES, frame))
        ahead = 0 if self._options.rule == "realtime" else RECHECK_FRAMES
        later = self._neighbours(range(frame + 1, frame + 1 + ahead))
        return compare.judge(frame, self._measure(frame - 1, frame), earlier, later, self._options)

    def _neighbours(self, frames: range) -> list[Distances]:
        return [self._measure(n - 1, n) for n in frames if n > 0 and n in self._frames]

    def _measure(self, first: int, last: int) -> Distances:
        if (first, last) not in self._measured:
            pair = self._frames[first], self._frames[last]
            self._measured[first, last] = compare.measure(*pair, self._options)
            self._tally.made += 1
            self._tally.saved -= 1
        return self._measured[first, last]
