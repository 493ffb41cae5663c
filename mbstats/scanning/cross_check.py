"""Decodes the frames around a candidate, and lets the pixel model judge it."""

import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mbstats.base.columns import Columns, join, select
from mbstats.base.model import Transition
from mbstats.base.settings import Settings
from mbstats.base.threads import thread_count
from mbstats.detect import pixel_features
from mbstats.detect.fusion import fuse
from mbstats.detect.judge import Finding, findings_in_pixels, least_confidence
from mbstats.media.reduce import Reducer
from mbstats.media.source import Source
from mbstats.reading.selection import Selection
from mbstats.reading.store import FrameStore
from mbstats.reading.thumbnails import Thumbnails
from mbstats.scanning import efforts
from mbstats.scanning.log import ScanLog
from mbstats.scanning.window import Window

MOST_STORED_BYTES = {"doubtful": 128 * 2**20, "all": 512 * 2**20}
MOST_DECODER_THREADS = 4  # each holds pictures of its own, and a check is too short for more

Checked = dict[Transition, Transition]  # candidates, and what the pixels make of each


class Check(NamedTuple):
    candidate: Transition
    rows: Columns  # of the frames to see
    root: int  # the index at which its decoding begins
    last: int  # and ends


class Round(NamedTuple):
    candidates: list[Transition]
    started: list[Checked | Future[Checked]]
    until: int


def _sharing(checks: list[Check]) -> list[list[Check]]:
    """Those that rest on the same frames are decoded in one run."""
    runs: list[list[Check]] = []
    for check in checks:
        if runs and check.root <= runs[-1][-1].last:
            runs[-1].append(check)
        else:
            runs.append([check])
    return runs


class CrossCheck:
    """Whether a candidate is checked is decided at once and in order, so that it never depends on
    timing. The checks then take turns on a thread of their own."""

    def __init__(
        self,
        source: Source | None,
        window: Window,
        settings: Settings,
        span: Selection,
        log: ScanLog,
    ) -> None:
        """With no `source`, every candidate passes as it is."""
        self._source = source
        self._window = window
        self._span = span
        self._log = log
        self._level = settings.verification if source else "none"
        self._threshold = least_confidence(settings.sensitivity)
        self._threads = thread_count(settings.threads)
        self._thread = ThreadPoolExecutor(1, "mbstats-check")
        self._rounds: deque[Round] = deque()
        self._stretch = 0
        self._paid: set[int] = set()  # the indices of the frames that this stretch decodes
        # How far before a candidate, in frames, its decoding may have to begin.
        self.reach = efforts.FURTHEST_ROOT if self._level == "doubtful" else sys.maxsize

    def start(self, findings: list[Finding], until: int) -> None:
        checks = [check for one in findings if (check := self._plan(one))]
        started = [self._start(run) for run in _sharing(checks)]
        self._rounds.append(Round([one.transition for one in findings], started, until))

    def finished(self) -> Iterator[tuple[list[Transition], int]]:
        """For each round that is due: its candidates as the pixels leave them, and its `until`."""
        for candidates, started, until in self._window.due(self._rounds):
            checked: Checked = {}
            for run in started:
                checked |= run.result() if isinstance(run, Future) else run
            yield [checked.get(one, one) for one in candidates], until

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

    def _plan(self, finding: Finding) -> Check | None:
        candidate, store = finding.transition, self._window.store
        if candidate.middle == 0 or not efforts.is_due(finding, self._level):
            return None
        mbs = int(self._window.rows(candidate.start, candidate.end + 1)["mbs"][0])
        wanted = efforts.frames_to_see(candidate, self._level, mbs)
        seen = self._window.rows(wanted.start, wanted.stop)
        rows = {name: seen[name].copy() for name in ("frame", "index", "root")}
        root, last = int(rows["root"].min()), int(rows["index"].max())
        span = self._span
        is_in_range = (
            span.start is not None and span.start < wanted.stop and wanted.start < span.stop
        )
        if last - root > self.reach or root < store.first or last >= store.stop:
            if self._level == "all" and is_in_range:
                self._log.warn("some candidates lie too far from a keyframe to verify")
            return None
        if self._log.damage.touches(wanted.stop - (last - root + 1), wanted.stop):
            return None  # its pixels would be the decoder's guesses
        check = Check(candidate, rows, root, last)
        # One before the range is paid for too, so that the rest fare as in a whole scan.
        is_paid = self._level == "all" or self._pay(check, wanted, mbs)
        return check if is_paid and is_in_range else None

    def _pay(self, check: Check, wanted: range, mbs: int) -> bool:
        """False where the check is not worth its cost, or its stretch of the video cannot."""
        if (stretch := wanted.stop // efforts.BUDGET_FRAMES) > self._stretch:
            self._stretch, self._paid = stretch, set()
        most = efforts.most_decoded(check.candidate, wanted, mbs, self._stretch, len(self._paid))
        owed = []
        for index, stored in self._window.store.span(check.root, check.last + 1):
            if index not in self._paid and (stored.is_reference or stored.number in wanted):
                owed.append(index)
                if len(owed) > most:
                    return False
        self._paid.update(owed)
        return True

    def _start(self, run: list[Check]) -> Checked | Future[Checked]:
        store = self._window.store
        if self._threads == 1 or self._level == "all":
            return self._check(run, store)
        root, last = min(one.root for one in run), max(one.last for one in run)
        return self._thread.submit(self._check, run, store.copy(root, last + 1))

    @cached_property
    def _thumbnails(self) -> Thumbnails:
        assert self._source is not None
        reduce = Reducer(pixel_features.WIDTH, pixel_features.HEIGHT, "yuv420p")
        is_all = self._level == "all"
        threads = self._threads if is_all else min(self._threads, MOST_DECODER_THREADS)
        return Thumbnails(self._source, reduce, threads, runs_on=is_all)

    def _check(self, run: list[Check], store: FrameStore) -> Checked:
        rows = join([check.rows for check in run])
        rows = select(rows, np.unique(rows["frame"], return_index=True)[1])
        thumbnails = self._thumbnails.of(rows, store)
        self._log.decoded_frames = self._thumbnails.decoded_frames
        if thumbnails is None:
            return {}
        checked = {}
        for candidate, own, *_ in run:
            shown = thumbnails[np.searchsorted(rows["frame"], own["frame"])]
            seen = findings_in_pixels({"frame": own["frame"], "thumbnail": shown})
            checked[candidate] = fuse(candidate, seen, self._threshold)
        return checked
