"""Measures motion as the frames go by, and gives each shot its own once the shots are known."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from av.video.frame import VideoFrame

from mbstats.base.columns import Columns, length
from mbstats.base.model import Result, Shot
from mbstats.base.settings import Settings
from mbstats.media.formats import DEFAULT_RATE
from mbstats.media.orientation import Turn, opening_turn, pixel_aspect, stated_turn
from mbstats.media.source import Source
from mbstats.media.timeline import Timeline
from mbstats.motion.camera import SAMPLE, View, samples_of
from mbstats.motion.flow import Flow
from mbstats.motion.pixel_flow import PixelFlow
from mbstats.motion.summary import summarise
from mbstats.reading.decoded import DecodedStream
from mbstats.reading.selection import Selection
from mbstats.reading.stream import FrameStream
from mbstats.reading.video import OpenVideo
from mbstats.scanning.detectors import Route
from mbstats.scanning.log import Ledger


class MotionLog:
    """The measured frames: 68 bytes each."""

    def __init__(self) -> None:
        self._frames = [np.empty(0, np.int64)]
        self._samples = [np.empty(0, SAMPLE)]

    def watch(self, batches: Iterable[Columns]) -> Iterator[Columns]:
        """Passes on batches that have the column `motion`, and takes note of it."""
        for batch in batches:
            is_measured = batch["motion"]["stands_for"] > 0
            self._frames.append(batch["frame"][is_measured])
            self._samples.append(batch["motion"][is_measured])
            yield batch

    def describe(self, result: Result, timeline: Timeline) -> Result:
        frames, samples = np.concatenate(self._frames), np.concatenate(self._samples)
        ticks, earlier = timeline.ticks, np.maximum(frames - samples["reach"], 0)
        seconds = (ticks[frames] - ticks[earlier]) * float(timeline.time_base)

        def described(shot: Shot) -> Shot:
            rows = np.arange(*np.searchsorted(frames, [shot.clean_start, shot.clean_end]))
            rows = rows[(earlier[rows] >= shot.clean_start) & (seconds[rows] > 0)]
            frame_seconds = seconds[rows] / samples["reach"][rows]
            motion = summarise(samples[rows], frame_seconds) if len(rows) else None
            return replace(shot, motion=motion)

        return replace(result, shots=tuple(map(described, result.shots)))


# Adds the column `motion` to a stream's batches. It is made before any is read.
Meter = Callable[[Iterable[Columns]], Iterator[Columns]]


def _vector_meter(route: Route, stream: FrameStream) -> Meter:
    from mbstats.motion.vector_flow import VectorFlow

    source, turn = route.source, opening_turn(route.source)
    flow_of = VectorFlow(route.parser, route.settings.effort, route.ledger.effort == "full")

    def measured(batches: Iterable[Columns]) -> Iterator[Columns]:
        view = None
        for batch in batches:
            coded = 16 * int(batch["width_mbs"][0]), 16 * int(batch["height_mbs"][0])
            shown = source.width or coded[0], source.height or coded[1]
            view = view or _view(source, turn, coded, shown)
            yield _with_motion(*flow_of(batch, float(stream.timeline.rate)), view)

    return measured


def _pixel_meter(source: Source, stream: DecodedStream, effort: str) -> Meter:
    rate = source.input.rate if source.input.size else source.rate()
    flow_of, measure = PixelFlow(effort, float(rate or DEFAULT_RATE)), stream.measure
    views: list[View] = []

    def with_grey(frame: VideoFrame) -> dict[str, Any]:
        if not views:
            size = frame.width, frame.height
            views.append(_view(source, stated_turn(frame), size, size))
        return measure(frame) | flow_of.reduce(frame)

    def measured(batches: Iterable[Columns]) -> Iterator[Columns]:
        for batch in batches:
            rest = {name: column for name, column in batch.items() if name != "grey"}
            yield _with_motion(rest, flow_of(batch), views[0])

    stream.measure = with_grey
    return measured


def _view(source: Source, turn: Turn, coded: tuple[int, int], shown: tuple[int, int]) -> View:
    """`shown` is the size after cropping."""
    aspect = float(pixel_aspect(source))
    width = max(shown[0] * aspect, shown[1])
    return View(
        complex(*turn[:2]) * coded[0] * aspect / width, complex(*turn[2:]) * coded[1] / width
    )


def _with_motion(batch: Columns, flow: Flow, view: View) -> Columns:
    samples = np.zeros(length(batch), SAMPLE)
    samples[flow.rows] = samples_of(flow, view)
    return batch | {"motion": samples}


@dataclass
class MotionRoute(Route):
    """Any detector's route, with the motion measured on the way."""

    log: MotionLog = field(default_factory=MotionLog)

    def read(
        self, stream: FrameStream, batches: Iterable[Columns] | None = None
    ) -> Iterator[Columns]:
        if isinstance(stream, DecodedStream):
            meter = _pixel_meter(self.source, stream, self.settings.effort)
        else:
            meter = _vector_meter(self, stream)
        return self.log.watch(meter(super().read(stream, batches)))


def motion_alone(
    video: OpenVideo, stream: FrameStream, stack: ExitStack
) -> tuple[Iterator[Columns], MotionLog]:
    """Measures as a default scan does, with no detector. Read the batches to fill the log."""
    settings = Settings()
    ledger = Ledger(effort=settings.effort)
    route = MotionRoute(video.source, video, settings, Selection(), ledger, stack)
    return route.read(stream), route.log
