"""Keeps the measured frames, and gives each shot its motion once the shots are known."""

from dataclasses import replace

import numpy as np

from mbstats.base.columns import Columns
from mbstats.base.model import Result, Shot
from mbstats.media.timeline import Timeline
from mbstats.motion.camera import SAMPLE
from mbstats.motion.summary import summarise


class MotionLog:
    """The measured frames: 68 bytes each."""

    def __init__(self) -> None:
        self._frames = [np.empty(0, np.int64)]
        self._samples = [np.empty(0, SAMPLE)]

    def note(self, batch: Columns) -> None:
        is_measured = batch["motion"]["stands_for"] > 0
        self._frames.append(batch["frame"][is_measured])
        self._samples.append(batch["motion"][is_measured])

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
