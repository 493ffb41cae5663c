"""For each detector, the way from a source to its transitions."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np

from mbstats.base.columns import B_PICTURE, Columns, length, select, sliding
from mbstats.base.settings import Settings
from mbstats.base.shots import Step
from mbstats.detect import intra
from mbstats.detect.pixel import FRAME_HEIGHT, FRAME_WIDTH, Comparisons, PixelOptions
from mbstats.media.source import Source
from mbstats.reading.selection import Selection
from mbstats.reading.stream import FrameStream
from mbstats.reading.video import OpenVideo
from mbstats.scanning.log import Ledger

if TYPE_CHECKING:
    from mbstats.reading.parsing import Parser

# Frames read on either side of a range, so that a transition near an end is judged as in a whole
# scan. No detector looks further than this one.
MARGIN = intra.CONTEXT


@dataclass
class Route:
    """What every route works with."""

    source: Source
    video: OpenVideo
    settings: Settings
    span: Selection
    ledger: Ledger
    stack: ExitStack  # closes when the scan ends
    save: Callable[[Iterable[Columns]], Iterable[Columns]] = iter

    @cached_property
    def parser(self) -> "Parser":
        from mbstats.reading.parsing import Parser

        return self.stack.enter_context(Parser(self.settings.threads))

    def record(self, batches: Iterable[Columns]) -> Iterator[Columns]:
        """For the final evidence of each frame."""
        return self.ledger.watch(self.save(batches))

    def read(
        self, stream: FrameStream, batches: Iterable[Columns] | None = None
    ) -> Iterator[Columns]:
        """The stream's batches, or `batches` made from them, within the span."""
        reported = self._report(stream, stream if batches is None else batches)
        return self.span.clip(stream, reported, MARGIN)

    def _report(self, stream: FrameStream, batches: Iterable[Columns]) -> Iterator[Columns]:
        for batch in batches:
            if self.settings.progress is not None:
                self.settings.progress(stream.timeline.frames, self.source.share_read)
            yield batch


Found = tuple[FrameStream, Iterator[Step]]


def by_intra_rule(route: Route) -> Found:
    stream: FrameStream
    if route.video.engine == "native":
        stream = route.video.coded()
        batches = route.parser.stream(route.read(stream))
    else:
        from mbstats.reading.exported import CODECS_WITH_VECTORS, exported_stream

        if route.source.codec not in CODECS_WITH_VECTORS:
            raise route.source.fail(
                f"FFmpeg gives no macroblock types for {route.source.codec}; "
                "use --detector auto or pixel"
            )
        stream = exported_stream(route.source)
        batches = route.read(stream)
    return stream, apply_intra_rule(stream, route.record(batches), route.settings)


def apply_intra_rule(
    stream: FrameStream, batches: Iterable[Columns], settings: Settings
) -> Iterator[Step]:
    threshold = intra.DEFAULT_THRESHOLD if settings.threshold is None else settings.threshold
    done = -1
    for window, new in sliding(map(_with_lost_rows, batches), intra.CONTEXT, intra.CONTEXT):
        until = int(window["frame"][new][-1])
        found = intra.find_transitions(
            window, float(stream.timeline.rate), threshold, settings.published
        )
        yield Step([t for t in found if done < t.start <= until], until)
        done = until


def _with_lost_rows(batch: Columns) -> Columns:
    """What the rule reads. It counts the keyframe cadence in rows, so each lost frame gets one."""
    names = ("frame", "type", "mbs", "p_slice_intra_mbs", "past_mbs", "future_mbs")
    needed = {name: batch[name] for name in names}
    if not np.any(missing := batch.get("missing_frames", 0)):
        return needed
    rows = np.repeat(np.arange(length(batch)), 1 + np.clip(missing, 0, intra.CONTEXT))
    padded = select(needed, rows)
    padded["type"][:-1][rows[:-1] == rows[1:]] = B_PICTURE
    return padded


def by_pixel_detector(route: Route) -> Found:
    from mbstats.detect.pixel.search import find_cuts
    from mbstats.media.reduce import Reducer
    from mbstats.reading.decoded import DecodedStream

    reduce = Reducer(FRAME_WIDTH, FRAME_HEIGHT, "rgb24")
    stream = DecodedStream(
        route.source, lambda frame: {"rgb": reduce(frame)}, route.settings.threads
    )
    route.ledger.method = "pixels"
    tally = route.ledger.comparisons = Comparisons()

    def cuts() -> Iterator[Step]:
        batches = route.record(route.read(stream))
        if (first := next(batches, None)) is None:
            return
        offset = int(first["frame"][0])
        pixels = (batch["rgb"] for batch in chain([first], batches))
        for cut in find_cuts(pixels, route.settings.pixel or PixelOptions(), tally):
            frame = cut.start + offset
            yield Step([replace(cut, start=frame, end=frame)], frame)

    return stream, cuts()
