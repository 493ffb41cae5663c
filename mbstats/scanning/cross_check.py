"""The cross-check: decodes the frames around a candidate, and lets the pixel model judge it."""

from collections.abc import Iterable, Iterator
from functools import cached_property

from mbstats.base.columns import Columns, join, select
from mbstats.base.model import Transition
from mbstats.detect import pixel_features
from mbstats.detect.fusion import fuse
from mbstats.detect.judge import Finding, all_findings, judge_pixels
from mbstats.detect.network import load_network
from mbstats.media.reduce import Reducer
from mbstats.reading.store import FrameStore
from mbstats.reading.thumbnails import Thumbnails
from mbstats.scanning.artefacts import overlaps
from mbstats.scanning.detectors import Route

DOUBTFUL = (0.12, 0.9)  # confidences; below lies noise, and above the pixels seldom disagree
FAINTEST = 0.04  # what "all" still checks
CUT_MARGIN, GRADUAL_MARGIN = 6, 18  # frames decoded on either side
NEAR_CUT = 2  # frames; a candidate so near a sure cut may be only its echo
DECODED_SHARE = 0.05
# Any video may decode this many frames; one above 360p fewer, in proportion to its height.
ALLOWANCE_FRAMES, ALLOWANCE_MBS = 240, 920
KEPT_FRAMES = 640  # behind the frames judged: the longest stretch, and a margin
MOST_STORED_BYTES = {"doubtful": 72 * 2**20, "all": 512 * 2**20}


def _frames_to_see(finding: Finding) -> range:
    start, end = finding.transition.start, finding.transition.end
    if finding.transition.kind != "cut":
        return range(start - GRADUAL_MARGIN, end + GRADUAL_MARGIN)
    # With its other end in view, the pixel model would take a very short shot for a flash.
    earlier = [cut for cut in finding.sure_cuts if cut < start - NEAR_CUT]
    later = [cut for cut in finding.sure_cuts if cut > end + NEAR_CUT]
    return range(max([start - CUT_MARGIN, *earlier]), min([end + CUT_MARGIN, *later]))


class Verifier:
    def __init__(self, route: Route, store: FrameStore, threshold: float) -> None:
        self._route = route
        self._threshold = threshold
        self._level = route.settings.verification
        self._places: list[Columns] = []
        self.store = store

    @cached_property
    def _thumbnails(self) -> Thumbnails:
        reduce = Reducer(pixel_features.WIDTH, pixel_features.HEIGHT, "yuv420p")
        source, threads = self._route.source, self._route.settings.threads
        return Thumbnails(source, self.store, reduce, threads, runs_on=self._level == "all")

    def watch_headers(self, batches: Iterable[Columns]) -> Iterator[Columns]:
        for batch in batches:
            names = ("frame", "index", "root", "oldest_root", "mbs")
            self._places = [join([*self._places, {name: batch[name] for name in names}])]
            yield batch

    def watch_judged(self, batches: Iterable[Columns]) -> Iterator[Columns]:
        """Forgets the coded frames that no candidate can need any more."""
        for batch in batches:
            places = self._places[0]
            places = self._places[0] = select(
                places, places["frame"] >= batch["frame"][0] - KEPT_FRAMES
            )
            self.store.forget_before(int(places["oldest_root"].min()))
            yield batch

    def __call__(self, finding: Finding) -> Transition:
        """The transition as the pixels leave it, or as it is where they are not asked."""
        candidate = finding.transition
        if not self._is_due(finding):
            return candidate
        wanted = _frames_to_see(finding)
        frames = self._places[0]["frame"]
        window = select(self._places[0], (frames >= wanted.start) & (frames < wanted.stop))
        root, last = int(window["root"].min()), int(window["index"].max())
        if root < self.store.first or last >= self.store.stop:
            if self._level == "all":
                self._route.source.warn("some candidates lie too far from a keyframe to verify")
            return candidate
        if overlaps(self._route.ledger.damage, wanted.stop - (last - root + 1), wanted.stop):
            return candidate  # its pixels would be the decoder's guesses
        if self._level == "doubtful" and not self._affords(window, root, last, wanted):
            return candidate
        thumbnails = self._thumbnails.of(window)
        self._route.ledger.decoded_frames = self._thumbnails.decoded_frames
        if thumbnails is None:
            return candidate
        numbers = window["frame"]
        clip = {"frame": numbers, "is_last": numbers == numbers[-1], "thumbnail": thumbnails}
        model = load_network("pixels")
        return fuse(candidate, all_findings(judge_pixels([clip], model), model), self._threshold)

    def _is_due(self, finding: Finding) -> bool:
        confidence = finding.transition.confidence
        if finding.transition.middle not in self._route.span:
            return False
        if self._level == "all":
            return confidence >= FAINTEST
        return confidence >= DOUBTFUL[0] and (confidence < DOUBTFUL[1] or not finding.is_placed)

    def _affords(self, window: Columns, root: int, last: int, wanted: range) -> bool:
        allowance = ALLOWANCE_FRAMES * min(1, ALLOWANCE_MBS / int(window["mbs"][0])) ** 0.5
        budget = max(allowance, DECODED_SHARE * (wanted.stop - (self._route.span.start or 0)))
        return self._route.ledger.decoded_frames + self._cost(root, last, wanted) <= budget

    def _cost(self, root: int, last: int, wanted: range) -> int:
        span = self.store.span(root, last + 1)
        return sum(stored.is_reference or stored.number in wanted for _, stored in span)
