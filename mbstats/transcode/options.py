"""What an encoder can be asked to do. The CLI reads this at start-up, so PyAV stays out."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self, TypedDict

from mbstats.base.errors import UsageError

ENCODERS = ("x264", "x265", "svt-av1")
PACK_ENCODERS = ("x265", "x264")
PLACEMENTS = ("cuts", "fixed", "scenecut")
GRADUAL_PLACES = ("none", "start", "middle", "end")
ORDERS = ("best", "chain")
PIECE_CONTAINERS = ("mp4", "mov", "mkv")
# The encoders whose every frame is a keyframe, with their presets. They have no rate control.
INTRA_PRESETS = {"ffv1": (), "prores": ("proxy", "lt", "standard", "hq", "4444", "4444xq")}
AUDIO_CODECS = ("aac", "opus", "mp3", "ac3", "flac", "alac", "pcm")

DEFAULT_GOP = "10s"  # x264's own at 25 frames a second
DEFAULT_GRADUAL = "none"  # measured: docs/benchmarks.md
PACK_GOP = 9999  # x265 codes worse with no limit at all than with one that is seldom reached

USUAL_CRF = {"x264": 23, "x265": 28, "svt-av1": 35}  # the encoders' own defaults
FINE_CRF = {"x264": 18, "x265": 20, "svt-av1": 25}  # where the user did not ask to compress
PACK_CRF = dict.fromkeys(PACK_ENCODERS, 20)  # as published
COARSEST = {"x264": 51, "x265": 51, "svt-av1": 63}
SVT_CRF_STEP = 0.25
MOST_BFRAMES = 16
BITRATES = range(1000, 2 * 10**9 + 1)
X26X_PRESETS = (
    *("ultrafast", "superfast", "veryfast", "faster", "fast"),
    *("medium", "slow", "slower", "veryslow", "placebo"),
)
SVT_PRESETS = tuple(map(str, range(14)))


class EncoderOptions(TypedDict, total=False):
    """The keyword arguments that choose and tune an encoder; Encoding explains them."""

    encoder: str
    crf: float | None
    qp: int | None
    bitrate: int | None
    lossless: bool
    bframes: int | None
    preset: str | None
    options: Mapping[str, str]
    threads: int | None


@dataclass(frozen=True, kw_only=True)
class Encoding:
    CHOICES: ClassVar[tuple[str, ...]] = ENCODERS

    encoder: str = "x264"
    crf: float | None = None  # SVT-AV1 takes the nearest quarter, as `quality` then says
    qp: int | None = None
    bitrate: int | None = None  # bits a second, on average
    lossless: bool = False
    bframes: int | None = None  # the most in a row
    preset: str | None = None
    options: Mapping[str, str] = field(default_factory=dict)  # by the encoder's own names
    threads: int | None = None

    def __post_init__(self) -> None:
        check_choice("encoder", self.encoder, self.CHOICES)
        for name, text in self.options.items():
            if not re.fullmatch(r"[\w-]+", name, re.ASCII) or not str(text).isprintable():
                raise UsageError(f"an encoder option is NAME=VALUE, not {f'{name}={text}'!r}")
        self._check_tuning()

    def _check_tuning(self) -> None:
        if len(self._rate_controls) > 1:
            raise UsageError("give only one of --crf, --qp, --bitrate and --lossless")
        is_av1 = self.encoder == "svt-av1"
        for name, value in (("CRF", self.crf), ("QP", self.qp)):
            if value is not None and not is_av1 <= value <= COARSEST[self.encoder]:
                limits = f"from {is_av1:d} to {COARSEST[self.encoder]}"
                raise UsageError(f"{self.encoder}'s {name} must be {limits}, not {value:g}")
        if is_av1 and self.crf is not None:
            object.__setattr__(self, "crf", round(self.crf / SVT_CRF_STEP) * SVT_CRF_STEP)
        if self.bitrate is not None and not BITRATES[0] <= self.bitrate <= BITRATES[-1]:
            raise UsageError(f"the bit rate must be from 1k to 2000M, not {self.bitrate}")
        if self.bframes is not None and not 0 <= self.bframes <= MOST_BFRAMES:
            raise UsageError(f"--bframes must be from 0 to {MOST_BFRAMES}, not {self.bframes}")
        if is_av1 and (self.bframes is not None or self.lossless):
            raise UsageError("--bframes and --lossless are for x264 and x265, not svt-av1")
        if self.preset is not None:
            check_choice("preset", self.preset, SVT_PRESETS if is_av1 else X26X_PRESETS)

    @property
    def _rate_controls(self) -> list[str]:
        named = {"CRF": self.crf, "QP": self.qp}
        given = [f"{name} {value:g}" for name, value in named.items() if value is not None]
        given += [] if self.bitrate is None else [f"{self.bitrate / 1000:g} kbit/s"]
        return given + ["lossless"] * self.lossless

    @property
    def quality(self) -> str:
        """Such as "CRF 23"."""
        return "".join(self._rate_controls)

    def or_crf(self, defaults: Mapping[str, int]) -> Self:
        return self if self._rate_controls else replace(self, crf=defaults[self.encoder])


class PieceEncoding(Encoding):
    """A piece needs no keyframes placed, so it can have an encoder for archives or editors too."""

    CHOICES = (*ENCODERS, *INTRA_PRESETS)

    def _check_tuning(self) -> None:
        if self.encoder not in INTRA_PRESETS:
            super()._check_tuning()
        elif self.bframes is not None or super().quality not in ("", self.quality):
            raise UsageError(f"{self.encoder} takes no rate control and no --bframes")
        elif self.preset is not None:
            if not INTRA_PRESETS[self.encoder]:
                raise UsageError(f"{self.encoder} has no presets")
            check_choice("preset", self.preset, INTRA_PRESETS[self.encoder])

    @property
    def quality(self) -> str:
        intra = {"ffv1": "lossless", "prores": self.preset or "hq"}
        return intra.get(self.encoder, super().quality)

    def or_crf(self, defaults: Mapping[str, int]) -> Self:
        return self if self.encoder in INTRA_PRESETS else super().or_crf(defaults)


def check_choice(what: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise UsageError(f"unknown {what} {value!r}; choose from {', '.join(choices)}")
