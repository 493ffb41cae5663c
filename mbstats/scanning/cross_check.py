"""Decodes the frames around a candidate, and lets the pixel model judge it."""

import sys
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property

from mbstats.base.columns import Columns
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


Started = Transition | Future[Transition]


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
        self._rounds: deque[tuple[list[Started], int]] = deque()
        self._stretch = self._spent = 0
        # How far before a candidate, in frames, its decoding may have to begin.
        self.reach = efforts.FURTHEST_ROOT if self._level == "doubtful" else sys.maxsize

    def start(self, findings: list[Finding], until: int) -> None:
        self._rounds.append(([self._start(one) for one in findings], until))

    def finished(self) -> Iterator[tuple[list[Transition], int]]:
        """For each round that is due: its candidates as the pixels leave them, and its `until`."""
        for started, until in self._window.due(self._rounds):
            yield [one.result() if isinstance(one, Future) else one for one in started], until

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)

    def _start(self, finding: Finding) -> Started:
        candidate, store = finding.transition, self._window.store
        if candidate.middle == 0 or not efforts.is_due(finding, self._level):
            return candidate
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
            return candidate
        if self._log.damage.touches(wanted.stop - (last - root + 1), wanted.stop):
            return candidate  # its pixels would be the decoder's guesses
        # One before the range is paid for too, so that the rest fare as in a whole scan.
        is_paid = self._level == "all" or self._pay(candidate, rows, wanted, mbs)
        if not (is_paid and is_in_range):
            return candidate
        if self._threads == 1 or self._level == "all":
            return self._check(candidate, rows, store)
        return self._thread.submit(self._check, candidate, rows, store.copy(root, last + 1))

    def _pay(self, candidate: Transition, rows: Columns, wanted: range, mbs: int) -> bool:
        """False where the check is not worth its cost, or its stretch of the video cannot."""
        if (stretch := wanted.stop // efforts.BUDGET_FRAMES) > self._stretch:
            self._stretch, self._spent = stretch, 0
        most = efforts.most_decoded(candidate.confidence, wanted, mbs, self._stretch, self._spent)
        cost = 0
        for _, stored in self._window.store.span(rows["root"].min(), rows["index"].max() + 1):
            cost += stored.is_reference or stored.number in wanted
            if cost > most:
                return False
        self._spent += cost
        return True

    @cached_property
    def _thumbnails(self) -> Thumbnails:
        assert self._source is not None
        reduce = Reducer(pixel_features.WIDTH, pixel_features.HEIGHT, "yuv420p")
        is_all = self._level == "all"
        threads = self._threads if is_all else min(self._threads, MOST_DECODER_THREADS)
        return Thumbnails(self._source, reduce, threads, runs_on=is_all)

    def _check(self, candidate: Transition, rows: Columns, store: FrameStore) -> Transition:
        thumbnails = self._thumbnails.of(rows, store)
        self._log.decoded_frames = self._thumbnails.decoded_frames
        if thumbnails is None:
            return candidate
        seen = findings_in_pixels({"frame": rows["frame"], "thumbnail": thumbnails})
        return fuse(candidate, seen, self._threshold)
