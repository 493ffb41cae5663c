"""Results that do not depend on what any detector finds."""

from fractions import Fraction
from pathlib import Path

from mbstats.base.model import Result, Video
from mbstats.base.shots import tile, timed
from mbstats.results.loading import load_result
from tests.shared import FIXTURES

__all__ = ["FIXTURES", "made_up_result", "result_from_truth", "truth_path"]


def truth_path(video_path) -> Path:
    """A fixture's truth file, which also serves as `--shots`."""
    return Path(video_path).with_suffix(".truth.json")


def result_from_truth(video_path) -> Result:
    return load_result(truth_path(video_path), video_path)


def made_up_result(transitions, frames, *, start=0, rate=Fraction(25), path="clip.mp4", **facts):
    """The result of a video that does not exist, with even timestamps."""

    def seconds(frame):
        return frame / rate

    video = Video(
        path=str(path),
        codec="h264",
        width=640,
        height=360,
        frame_rate=rate,
        duration_seconds=seconds(frames),
        offset_seconds=Fraction(0),
    )
    return Result(
        video=video,
        frames=frames,
        transitions=tuple(timed(each, seconds) for each in transitions),
        shots=tile(transitions, start, frames, seconds),
        **{"engine": "native", "detector": "auto", "method": "bitstream"} | facts,
    )
