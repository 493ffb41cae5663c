"""What `encode` returns. Frames and times are the source's."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Literal

from mbstats.transcode.trial import Curve


@dataclass(frozen=True, kw_only=True)
class EncodedShot:
    """Frames that share a CRF: a shot, with the whole of a gradual transition at one end."""

    start: int
    end: int
    start_seconds: Fraction
    end_seconds: Fraction
    crf: float
    vmaf: float  # the mean over all its frames
    size_bytes: int  # of the video alone
    bits_per_second: int
    missed: Literal["below", "above"] | None  # the target, at the best CRF of the range


@dataclass(frozen=True, kw_only=True)
class PerShot:
    """How an encode to a target VMAF went."""

    target_vmaf: float
    crf_range: tuple[float, float]
    vmaf_model: str
    vmaf_size: tuple[int, int]  # to which the pictures were scaled for the model
    mean_vmaf: float  # over all the frames
    shots: tuple[EncodedShot, ...]
    resumed: int  # shots that an earlier run had finished
    encoded_frames: int  # in this run, with those of every probe
    vmaf_seconds: float  # of CPU time in this run, to decode and score them


@dataclass(frozen=True, kw_only=True)
class Encoded:
    """What `encode` did, or would do."""

    path: Path | None  # None where nothing was written
    size_bytes: int | None
    frames: int
    encoder: str
    quality: str  # such as "CRF 23" or "VMAF 93"
    keyframes: tuple[int, ...]  # planned; the encoder's own scenecut adds others
    cuts: tuple[int, ...]  # those keyframes that are at a transition
    comparison: tuple[Curve, ...]  # "fixed", "scenecut", "cuts" and perhaps "truth"
    warnings: tuple[str, ...]
    segments: tuple[int, ...] = ()  # those keyframes that are on the grid of `segment`
    per_shot: PerShot | None = None

    def _rows(self) -> Sequence[object]:
        return [self] if self.per_shot is None else self.per_shot.shots
