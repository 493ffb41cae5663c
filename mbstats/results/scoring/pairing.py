"""Score found transitions against true ones."""

import heapq
import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from mbstats.base.errors import UsageError
from mbstats.base.model import Transition

# A found transition may last twice the true one plus this; a longer one would be near anything.
SLACK_FRAMES = 25

_Span = tuple[int, int]


@dataclass(frozen=True)
class Score:
    """`hits` and `false_alarms` are found transitions, and `missed` are true ones.

    A share of nothing is 1.0: precision where nothing was found, recall where nothing is true.
    `pearson` is |r| between the true and the found 0/1 vectors over all frames, in which a
    transition marks one frame and a matched pair marks the same one.
    """

    precision: float
    recall: float
    f1: float
    pearson: float
    hits: tuple[Transition, ...]
    missed: tuple[Transition, ...]
    false_alarms: tuple[Transition, ...]

    def _rows(self) -> list[dict[str, object]]:
        lists = {"hit": self.hits, "missed": self.missed, "false_alarm": self.false_alarms}
        rows = [(outcome, each) for outcome, listed in lists.items() for each in listed]
        rows.sort(key=lambda row: row[1].start)
        return [{"outcome": outcome, **vars(each)} for outcome, each in rows]


def score_transitions(
    found: Sequence[Transition],
    truth: Sequence[Transition],
    frames: int,
    tolerance: int = 2,
    unscored: Sequence[tuple[int, int]] = (),
) -> Score:
    """Pair the two lists and count. A spare detection at an `unscored` span counts for nothing."""
    pairs = pair(found, truth, tolerance)
    paired_found, paired_truth = {index for index, _ in pairs}, {index for _, index in pairs}
    accounted = paired_found | {index for index, _ in _fitting(_spans(found), unscored, tolerance)}
    hits = tuple(found[index] for index, _ in pairs)
    missed = tuple(item for index, item in enumerate(truth) if index not in paired_truth)
    false_alarms = tuple(item for index, item in enumerate(found) if index not in accounted)
    reported = len(hits) + len(false_alarms)
    return Score(
        precision=_share(len(hits), reported),
        recall=_share(len(hits), len(truth)),
        f1=_share(2 * len(hits), reported + len(truth)),
        pearson=_correlation(len(hits), reported, len(truth), frames),
        hits=hits,
        missed=missed,
        false_alarms=false_alarms,
    )


def pair(
    found: Sequence[Transition], truth: Sequence[Transition], tolerance: int = 2
) -> list[tuple[int, int]]:
    """As many one-to-one (index in `found`, index in `truth`) as possible, in `found`'s order.

    Two transitions may pair where they come within `tolerance` frames and the found one is not
    far longer. Kinds play no part, and nearer pairs go first. Time and memory follow the number
    of pairs that are within the tolerance.
    """
    if tolerance < 0:
        raise UsageError(f"the tolerance must be 0 or more frames, not {tolerance}")

    def distance(candidate: tuple[int, int]) -> tuple[int, tuple[int, int]]:
        ours, theirs = found[candidate[0]], truth[candidate[1]]
        return abs(ours.start - theirs.start) + abs(ours.end - theirs.end), candidate

    matching = _Matching(len(found))
    for index, true_index in sorted(
        _fitting(_spans(found), _spans(truth), tolerance), key=distance
    ):
        matching.offer(index, true_index)
    for index in range(len(found)):
        if index not in matching.truth_of:
            matching.make_room_for(index)
    return sorted(matching.truth_of.items())


class _Matching:
    """A bipartite matching: greedy at first, then made maximum by augmenting paths."""

    def __init__(self, found_count: int) -> None:
        self.truth_of: dict[int, int] = {}
        self._found_of: dict[int, int] = {}
        self._choices: list[list[int]] = [[] for _ in range(found_count)]
        # What one failed search reached can help no later search, so it is never walked again.
        self._exhausted: set[int] = set()

    def offer(self, found: int, true: int) -> None:
        self._choices[found].append(true)
        if found not in self.truth_of and true not in self._found_of:
            self.truth_of[found], self._found_of[true] = true, found

    def make_room_for(self, newcomer: int) -> None:
        reached_from: dict[int, int] = {}
        queue = deque([newcomer])
        while queue:
            found = queue.popleft()
            for true in self._choices[found]:
                if true in reached_from or true in self._exhausted:
                    continue
                reached_from[true] = found
                if true not in self._found_of:
                    self._shift_along(reached_from, true)
                    return
                queue.append(self._found_of[true])
        self._exhausted.update(reached_from)

    def _shift_along(self, reached_from: dict[int, int], free: int | None) -> None:
        while free is not None:
            found = reached_from[free]
            released = self.truth_of.get(found)
            self.truth_of[found], self._found_of[free] = free, found
            free = released


def _spans(transitions: Sequence[Transition]) -> list[_Span]:
    return [(transition.start, transition.end) for transition in transitions]


def _fitting(
    found: Sequence[_Span], truth: Sequence[_Span], tolerance: int
) -> Iterator[tuple[int, int]]:
    """Every (found index, true index) that may pair, from one sweep in order of start."""
    sides = (found, truth)
    spans = sorted(
        (start, end, side, index)
        for side in (0, 1)
        for index, (start, end) in enumerate(sides[side])
    )
    in_reach: tuple[list[tuple[int, int]], ...] = ([], [])
    for start, end, side, index in spans:
        others = in_reach[1 - side]
        while others and others[0][0] + tolerance < start:
            heapq.heappop(others)
        for _, other in others:
            ours, theirs = (other, index) if side else (index, other)
            if _length(found[ours]) <= 2 * _length(truth[theirs]) + SLACK_FRAMES:
                yield ours, theirs
        heapq.heappush(in_reach[side], (end, index))


def _length(span: _Span) -> int:
    return span[1] - span[0]


def _share(part: int, whole: int) -> float:
    return part / whole if whole else 1.0


def _correlation(both: int, found: int, true: int, frames: int) -> float:
    """|r| of two 0/1 vectors, from their counts of ones."""
    if both == found == true:
        return 1.0
    frames = max(frames, found + true - both)
    spread = found * (frames - found) * true * (frames - true)
    return abs(frames * both - found * true) / math.sqrt(spread) if spread else 0.0
