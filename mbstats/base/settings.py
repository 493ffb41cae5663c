"""What a scan can be asked to do. The CLI reads this at start-up, so NumPy stays out."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypedDict

from mbstats.base.errors import UsageError
from mbstats.base.pixel_options import PixelOptions
from mbstats.base.timecode import Time, parse_time

DETECTORS = ("auto", "intra", "pixel")
ENGINES = ("auto", "native", "pyav")
EFFORTS = ("fast", "normal", "full")
VERIFY_LEVELS = ("none", "doubtful", "all")

# Called with the frames done so far, and the share of the work if that is known.
Progress = Callable[[int, float | None], None]


class ScanOptions(TypedDict, total=False):
    """The keyword arguments of `scan`; Settings explains them."""

    detector: str
    engine: str
    effort: str
    sensitivity: float
    min_shot: Time
    verify: str | None
    threshold: float | None
    published: bool
    pixel: PixelOptions | None
    motion: bool
    start: Time | None
    end: Time | None
    save_stats: str | os.PathLike[str] | None
    threads: int | None
    progress: Progress | None


@dataclass(frozen=True, kw_only=True)
class Settings:
    detector: str = "auto"
    engine: str = "auto"
    effort: str = "normal"
    sensitivity: float = 0.5  # auto: higher finds more
    min_shot: Time = 0  # of two transitions that are closer, the less sure one is dropped
    verify: str | None = None  # auto: None is "doubtful", or "none" at the effort "fast"
    threshold: float | None = None  # intra: the share of intra macroblocks that makes a cut
    published: bool = False  # intra: take no I picture for a cut
    pixel: PixelOptions | None = None
    motion: bool = False  # measure each shot's motion too
    start: Time | None = None
    end: Time | None = None
    save_stats: str | os.PathLike[str] | None = None  # auto: parse in full, and keep the evidence
    threads: int | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        _check_choice("detector", self.detector, DETECTORS)
        _check_choice("engine", self.engine, ENGINES)
        _check_choice("effort", self.effort, EFFORTS)
        _check_choice("level of verification", self.verify or "none", VERIFY_LEVELS)
        _check_share("the sensitivity", self.sensitivity)
        if self.threshold is not None:
            _check_share("the threshold", self.threshold)
        parse_time(self.min_shot, "the shortest shot")
        start = parse_time(self.start or 0, "the start")
        end = math.inf if self.end is None else parse_time(self.end, "the end")
        if end == 0 or (type(start) is type(end) and start >= end):
            raise UsageError("the end must come after the start")
        if self.save_stats is not None and (self.start or self.end is not None):
            raise UsageError(
                "statistics are saved for a whole video; give the range when you use them"
            )
        if self.save_stats is not None and os.fspath(self.save_stats) == "-":
            raise UsageError("statistics are saved to a file, not to standard output")
        self._check_detector()

    def _check_detector(self) -> None:
        """An option that would do nothing is a mistake worth telling."""
        given = {
            "sensitivity": ("auto", self.sensitivity != Settings.sensitivity),
            "verify": ("auto", self.verify not in (None, "none")),
            "saving statistics": ("auto", self.save_stats is not None),
            "threshold": ("intra", self.threshold is not None),
            "published": ("intra", self.published),
            "a pixel option": ("pixel", self.pixel is not None),
        }
        for option, (detector, is_given) in given.items():
            if is_given and self.detector != detector:
                raise UsageError(f"{option} is for the {detector} detector, not {self.detector}")

    @property
    def verification(self) -> str:
        return self.verify or ("none" if self.effort == "fast" else "doubtful")


def _check_choice(what: str, value: str, choices: tuple[str, ...]) -> None:
    if value not in choices:
        raise UsageError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")


def _check_share(what: str, value: float) -> None:
    if not 0 <= value <= 1:
        raise UsageError(f"{what} must be from 0 to 1, not {value}")
