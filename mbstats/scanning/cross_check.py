"""Decodes the frames around a candidate, and lets the pixel model judge it."""

from collections.abc import Iterator
from functools import cached_property

from mbstats.base.columns import Columns
from mbstats.base.model import Transition
from mbstats.base.settings import Settings
from mbstats.detect import pixel_features
from mbstats.detect.fusion import fuse
from mbstats.detect.judge import Finding, findings_in_pixels, least_confidence
from mbstats.media.reduce import Reducer
from mbstats.media.source import Source
from mbstats.reading.selection import Selection
from mbstats.reading.thumbnails import Thumbnails
from mbstats.scanning.efforts import decoding_budget, frames_to_see, is_due
from mbstats.scanning.log import ScanLog
from mbstats.scanning.window import Window

MOST_STORED_BYTES = {"none": 0, "doubtful": 72 * 2**20, "all": 512 * 2**20}


class CrossCheck:
    def __init__(
        self,
        source: Source | None,
        window: Window,
        settings: Settings,
        span: Selection,
        log: ScanLog,
    ) -> None:
        """With no `source`, every candidate passes as it is."""
        self._source, self._window, self._settings, self._span, self._log = (
            source,
            window,
            settings,
            span,
            log,
        )
        self._level = settings.verification if source else "none"
        self._done: list[tuple[list[Transition], int]] = []

    @cached_property
    def _thumbnails(self) -> Thumbnails:
        assert self._source is not None
        reduce = Reducer(pixel_features.WIDTH, pixel_features.HEIGHT, "yuv420p")
        store, threads = self._window.store, self._settings.threads
        return Thumbnails(self._source, store, reduce, threads, runs_on=self._level == "all")

    def start(self, findings: list[Finding], until: int) -> None:
        self._done.append((list(map(self._check, findings)), until))

    def finished(self) -> Iterator[tuple[list[Transition], int]]:
        while self._done:
            yield self._done.pop(0)

    def _check(self, finding: Finding) -> Transition:
        """The transition as the pixels leave it, or as it is where they are not asked."""
        candidate, store = finding.transition, self._window.store
        is_inside = candidate.middle in self._span and candidate.middle != self._span.start
        if not is_inside or not is_due(finding, self._level):
            return candidate
        wanted = frames_to_see(finding)
        rows = self._window.rows(wanted.start, wanted.stop)
        root, last = int(rows["root"].min()), int(rows["index"].max())
        if root < store.first or last >= store.stop:
            if self._level == "all":
                self._log.warn("some candidates lie too far from a keyframe to verify")
            return candidate
        if self._log.damage.touches(wanted.stop - (last - root + 1), wanted.stop):
            return candidate  # its pixels would be the decoder's guesses
        if self._level == "doubtful" and not self._affords(rows, root, last, wanted):
            return candidate
        thumbnails = self._thumbnails.of(rows)
        self._log.decoded_frames = self._thumbnails.decoded_frames
        if thumbnails is None:
            return candidate
        seen = findings_in_pixels({"frame": rows["frame"], "thumbnail": thumbnails})
        return fuse(candidate, seen, least_confidence(self._settings.sensitivity))

    def _affords(self, rows: Columns, root: int, last: int, wanted: range) -> bool:
        budget = decoding_budget(wanted.stop - (self._span.start or 0), int(rows["mbs"][0]))
        span = self._window.store.span(root, last + 1)
        cost = sum(stored.is_reference or stored.number in wanted for _, stored in span)
        return self._log.decoded_frames + cost <= budget
