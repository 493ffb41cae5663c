"""The frames in flight: their bytes, their evidence and their chances."""

import sys
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, Stage, length, reaches_end, select
from mbstats.detect.candidates import LONGEST_STRETCH, stretches
from mbstats.detect.judge import Finding, findings
from mbstats.detect.network import load_network
from mbstats.detect.suspects import suspects_stage
from mbstats.reading.parsing import Parse, Parser, is_unparsed
from mbstats.reading.sampling import first_rows
from mbstats.reading.store import FrameStore
from mbstats.scanning.efforts import EFFORTS
from mbstats.scanning.log import ScanLog
from mbstats.scanning.staged_rows import StagedRows

T = TypeVar("T")

LAG_ROUNDS = 1  # that work on the threads is given before it is waited for
LEAST_JUDGED_FRAMES = 192
CHECK_MARGIN = 40  # frames; more than a check sees before its candidate
KEPT_FRAMES = LONGEST_STRETCH + CHECK_MARGIN  # behind the frames judged


class _Suspects(NamedTuple):
    frames: range
    chosen: NDArray[np.bool_]  # of those
    parse: Parse


class Window:
    """Its methods are the steps of the loop, in their order.

    A first judgement rests on samples alone, never on what an earlier one had parsed. So the
    rows are held twice, and no verdict reaches further back than the model's own context.
    """

    def __init__(
        self,
        stages: Sequence[Stage],
        parser: Parser,
        store: FrameStore,
        log: ScanLog,
        is_live: bool,
    ) -> None:
        """A live stream is kept waiting for nothing. No result depends on that."""
        self.store = store
        self._parser, self._log = parser, log
        self._lag, least_rows = (0, 0) if is_live else (LAG_ROUNDS, LEAST_JUDGED_FRAMES)
        self._effort = EFFORTS[log.effort]
        suspects = self._effort.suspects and suspects_stage(self._effort.suspects)
        self._is_over = False
        self._sampling: deque[Parse | Columns] = deque()
        self._sampled = StagedRows([*stages, suspects], least_rows) if suspects else None
        self._judged: Columns = {}
        self._suspects: deque[_Suspects] = deque()
        self._final = StagedRows(stages, 0 if suspects else least_rows, KEPT_FRAMES)
        self._unsettled = 0  # the first frame that may yet belong to a finding
        self._ready = 0  # the first that has no final chances

    def add(self, batch: Columns | None) -> None:
        """None ends the video."""
        self._is_over = batch is None or reaches_end(batch)
        if batch is not None and is_unparsed(batch):
            shares = np.maximum(self._effort.sample, self._effort.sample_mbs / batch["mbs"])
            # Only a whole parse shows that a raw stream was cut off within the frame coded last.
            shares[batch["is_coded_last"]] = 1
            self._sampling.append(self._parser.start(batch, first_rows(batch, shares)))
        elif batch is not None:
            self._sampling.append(batch)

    def judge(self) -> None:
        for started in self.due(self._sampling):
            rows = started.finish() if isinstance(started, Parse) else started
            if self._sampled is None:  # nothing is parsed further, so one judgement will do
                self._final.extend(self._log.note(_without_bytes(rows)))
            else:
                self._sampled.extend(rows)
        if self._sampled is not None:
            self._judged = self._sampled.advance(self._is_over)

    def parse_suspects(self) -> None:
        if not (rows := self._judged):
            return
        chosen = rows["suspect_share"] > 0
        suspects = select({name: rows[name] for name in Parse.NEEDS}, chosen)
        parse = self._parser.start(suspects, first_rows(suspects, rows["suspect_share"][chosen]))
        first = int(rows["frame"][0])
        self._suspects.append(_Suspects(range(first, first + length(rows)), chosen, parse))
        self._final.extend(_without_bytes(rows), is_stale=chosen)
        rows["coded"][:] = None  # only the store keeps them from here on

    def judge_again(self) -> None:
        for frames, chosen, parse in self.due(self._suspects):
            rows = self._final.between(frames.start, frames.stop)
            for name, column in parse.results().items():
                rows[name][chosen] = column
            self._log.note(rows)
        waiting = sum(len(suspects.frames) for suspects in self._suspects)
        if judged := self._final.advance(self._is_over, held_back=waiting):
            self._log.save(judged)
            self._ready = int(judged["frame"][-1]) + 1

    def take_findings(self) -> tuple[list[Finding], int]:
        """The candidates that no later frame can change, and a frame before which are no more."""
        if self._ready <= self._unsettled:
            return [], max(0, self._unsettled - 1)
        ended, self._unsettled = stretches(self.rows(self._unsettled, self._ready), self._is_over)
        found = list(findings(ended, load_network(self._log.method)))
        return found, min(self._unsettled, self._ready - 1)

    def forget(self, reach: int) -> None:
        """The bytes stay of the frames that a later check may rest on, up to `reach` before it."""
        if self._is_over:
            return
        if self._sampled is not None:
            self._sampled.forget()
        self._final.forget()
        rows = self._final.between(self._unsettled - CHECK_MARGIN, sys.maxsize)
        if "oldest_root" in rows:
            oldest_root, first = int(rows["oldest_root"].min()), int(rows["index"].min())
            self.store.forget_before(max(oldest_root, first - reach))

    def rows(self, start: int, stop: int) -> Columns:
        """The final evidence of those of these frames that are here, until the next round."""
        return self._final.between(start, stop)

    def due(self, started: deque[T]) -> Iterator[T]:
        """Takes out the work that has had its rounds."""
        while len(started) > (0 if self._is_over else self._lag):
            yield started.popleft()


def _without_bytes(rows: Columns) -> Columns:
    return {name: column for name, column in rows.items() if name != "coded"}
