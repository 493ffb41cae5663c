"""Reads, in and around the range of a scan, the evidence that its detector needs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from mbstats.base.columns import Columns
from mbstats.base.settings import Settings
from mbstats.detect import intra, pixel, pixel_features
from mbstats.media.source import Source
from mbstats.reading.parsing import Parser
from mbstats.reading.selection import Selection
from mbstats.reading.store import FrameStore
from mbstats.reading.stream import FrameStream
from mbstats.reading.video import OpenVideo
from mbstats.scanning.cross_check import MOST_STORED_BYTES
from mbstats.scanning.efforts import BUDGET_FRAMES
from mbstats.scanning.log import ScanLog
from mbstats.scanning.window import CHECK_MARGIN

if TYPE_CHECKING:
    from mbstats.reading.decoded import Measure

# Frames read on either side of a range, so that a transition near an end is judged as in a whole
# scan. No detector looks further ahead than this one.
MARGIN = intra.CONTEXT
LEAD_IN = 1024  # the bitstream model looks further back: to the I picture before, and its context
# For each detector that reads pixels: its column, and the size and format of the pictures in it.
PICTURES = {
    "auto": ("thumbnail", (pixel_features.WIDTH, pixel_features.HEIGHT, "yuv420p")),
    "pixel": ("rgb", (pixel.FRAME_WIDTH, pixel.FRAME_HEIGHT, "rgb24")),
}


class Evidence(NamedTuple):
    stream: FrameStream
    batches: Iterable[Columns]
    store: FrameStore  # the coded frames, where they may be decoded
    source: Source | None = None  # of those frames
    is_live: bool = False


@dataclass
class EvidenceReader:
    video: OpenVideo
    settings: Settings
    span: Selection
    parser: Parser
    log: ScanLog

    def open(self) -> Evidence:
        detector = self.settings.detector
        is_parsed = detector == "intra" or (detector == "auto" and not self.video.needs_pixels)
        return self._coded() if is_parsed and self.video.engine == "native" else self._decoded()

    def _coded(self) -> Evidence:
        from mbstats.reading.cadence import with_cadence

        settings, source = self.settings, self.video.source
        level = settings.verification if settings.detector == "auto" else "none"
        store = FrameStore(MOST_STORED_BYTES.get(level, 0))
        stream = self.video.coded(None if level == "none" else store)
        if settings.detector == "auto" and not settings.save_stats:
            self.log.effort = settings.effort
        # The cadence is learned from all of the video before the range.
        headers = with_cadence(stream, lambda: stream.timeline.rate, stream.encoder_note)
        batches = self._clipped(stream, headers)
        if settings.motion:
            from mbstats.motion.meters import VectorMeter

            parses_all = self.log.effort == "full"
            meter = VectorMeter(stream, self.parser, settings.effort, parses_all)
            batches = map(meter.with_motion, batches)
        return Evidence(stream, batches, store, source, not source.is_file)

    def _decoded(self) -> Evidence:
        from mbstats.motion.meters import PixelMeter

        settings, source = self.settings, self.video.source
        meter = PixelMeter(source, settings.effort) if settings.motion else None
        measures = [meter.measure] if meter else []
        stream = (
            self._exported(measures) if settings.detector == "intra" else self._reduced(measures)
        )
        batches = self._clipped(stream, stream)
        if meter:
            batches = map(meter.with_motion, batches)
        return Evidence(stream, batches, FrameStore(), None, not source.is_file)

    def _exported(self, measures: Sequence["Measure"]) -> FrameStream:
        from mbstats.reading.exported import CODECS_WITH_VECTORS, exported_stream

        source = self.video.source
        if source.codec not in CODECS_WITH_VECTORS:
            raise source.fail(
                f"FFmpeg gives no macroblock types for {source.codec}; use --detector auto or pixel"
            )
        return exported_stream(source, *measures)

    def _reduced(self, measures: Sequence["Measure"]) -> FrameStream:
        from mbstats.media.reduce import Reducer
        from mbstats.reading.decoded import DecodedStream, combined

        column, shape = PICTURES[self.settings.detector]
        reduce = Reducer(*shape)
        self.log.method = "pixels"
        if self.settings.detector == "auto":
            self.log.fallback = self.video.needs_pixels or self.log.fallback
        measure = combined(lambda frame: {column: reduce(frame)}, *measures)
        stream = DecodedStream(self.video.source, measure, self.settings.threads)
        if self.settings.verify == "all":
            self.log.warn("there is nothing to verify: every frame is judged from its pixels")
        return stream

    def _clipped(self, stream: FrameStream, batches: Iterable[Columns]) -> Iterator[Columns]:
        def reported() -> Iterator[Columns]:
            for batch in batches:
                if self.settings.progress is not None:
                    self.settings.progress(stream.timeline.frames, self.video.source.share_read)
                yield batch

        return self.span.clip(stream, reported(), MARGIN, self._first_needed)

    def _first_needed(self, start: int) -> int:
        """Steps and budgets count from frame 0, as in a whole scan."""
        settings = self.settings
        if settings.detector == "pixel":
            step = (settings.pixel or pixel.PixelOptions()).step
            return (start - MARGIN) // step * step
        if settings.detector == "intra" or self.log.method == "pixels":
            return start - MARGIN
        if settings.verification == "doubtful":
            start = (start - CHECK_MARGIN) // BUDGET_FRAMES * BUDGET_FRAMES
        return start - LEAD_IN
