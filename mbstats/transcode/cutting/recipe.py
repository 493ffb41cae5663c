"""How pieces are to be written. The CLI reads this at start-up, so PyAV stays out."""

import re
from dataclasses import dataclass, fields
from fractions import Fraction
from pathlib import PureWindowsPath
from string import Formatter
from typing import Any, NamedTuple, Self

from mbstats.base.errors import UsageError
from mbstats.base.inputs import Input
from mbstats.transcode.options import (
    AUDIO_CODECS,
    EncoderOptions,
    PieceEncoding,
    check_choice,
)
from mbstats.transcode.sizes import Size

# For each encoder, the usual one first.
CONTAINERS = {
    "x264": ("mkv", "mp4", "mov"),
    "x265": ("mkv", "mp4", "mov"),
    "svt-av1": ("mkv", "mp4"),
    "ffv1": ("mkv",),
    "prores": ("mov", "mkv"),
}
STILL_FORMATS = ("jpg", "png")
MOST_STILLS = 99
AUTO = "auto"
# What a template of names can hold.
NUMBERS = ("shot", "number", "start", "end")
FIELDS = ("video", *NUMBERS, "frames", "timecode")
WIDTH = re.compile(r"0[0-9]{1,2}d?")


class Box(NamedTuple):
    """In pixels, from the top left corner."""

    x: int
    y: int
    width: int
    height: int


class CutOptions(EncoderOptions, total=False):
    """The keyword arguments that `split` and `write_clips` share; Recipe explains them."""

    smart: bool
    resize: str | tuple[int, int] | None
    crop: str | tuple[int, int, int, int] | None
    rate: Fraction | float | None
    upright: bool
    audio: bool
    audio_codec: str | None
    name: str | None
    stills: int | None
    still_format: str | None


@dataclass(frozen=True, kw_only=True)
class Recipe:
    encoding: PieceEncoding
    names_encoder: bool
    container: str | None = None
    copy: bool = False  # never encode
    smart: bool = False  # encode only the ends that cannot be copied
    resize: Size | None = None  # from "320x240", "320x-2", "256p" or (width, height)
    crop: Box | str | None = None  # "auto", or from "WxH+X+Y" or (x, y, width, height)
    rate: Fraction | None = None  # frames are dropped or repeated
    upright: bool = False  # turn the pixels as a player would
    audio: bool = True
    audio_codec: str | None = None
    name: str | None = None  # a template
    stills: int | None = None  # so many pictures of each piece, in its place
    still_format: str | None = None

    @classmethod
    def of(cls, options: CutOptions, container: str | None, copy: bool = False) -> Self:
        given: dict[str, Any] = dict(options)
        own = {
            name: given.pop(name) for name in options if name not in EncoderOptions.__annotations__
        }
        for name, parse in (("resize", Size.of), ("crop", _box), ("rate", _rate)):
            if own.get(name) is not None:
                own[name] = parse(own[name])
        encoding = PieceEncoding(**given)
        return cls(
            encoding=encoding,
            names_encoder="encoder" in given,
            container=container,
            copy=copy,
            **own,
        )

    def __post_init__(self) -> None:
        encoder = self.encoding.encoder
        if self.container is not None:
            check_choice(f"container for {encoder}", self.container, CONTAINERS[encoder])
        if self.audio_codec is not None:
            check_choice("audio codec", self.audio_codec, AUDIO_CODECS)
            if not self.audio:
                raise UsageError("give only one of --no-audio and --audio-codec")
        if self.name is not None:
            _check_template(self.name)
        is_tuned = self.encoding != PieceEncoding(threads=self.encoding.threads)
        if self.copy and is_tuned:
            raise UsageError("--copy never encodes, so it takes no encoder and no quality")
        if self.copy:
            self._refuse(
                "--copy never encodes", "smart", "resize", "crop", "rate", "upright", "stills"
            )
        if self.stills is None:
            self._refuse("video is written without --stills", "still_format")
            return
        if not 1 <= self.stills <= MOST_STILLS:
            raise UsageError(f"--stills must be from 1 to {MOST_STILLS}, not {self.stills}")
        check_choice("format of stills", self.still_format or STILL_FORMATS[0], STILL_FORMATS)
        if is_tuned or self.names_encoder:
            raise UsageError("--stills writes no video, so it takes no encoder and no quality")
        self._refuse("--stills writes no video", "smart", "rate", "audio_codec", "container")

    def _refuse(self, cause: str, *names: str) -> None:
        for field in fields(self):
            if field.name in names and getattr(self, field.name) != field.default:
                raise UsageError(f"{cause}, so it takes no --{field.name.replace('_', '-')}")

    @property
    def changes_pictures(self) -> bool:
        return bool(self.resize or self.crop or self.rate or self.upright)

    def suffix(self, preferred: str) -> str:
        """Of the container that was named, or else of the preferred one if it will do."""
        if self.stills:
            return f".{self.still_format or STILL_FORMATS[0]}"
        possible = CONTAINERS[self.encoding.encoder]
        return f".{next(c for c in (self.container, preferred, *possible) if c in possible)}"


def _check_template(template: str) -> None:
    try:
        parts = list(Formatter().parse(template))
    except ValueError as error:
        raise UsageError(f"--name {template!r}: {error}") from None
    for _, field, width, conversion in parts:
        if field is not None and (field not in FIELDS or conversion):
            choices = ", ".join(f"{{{each}}}" for each in FIELDS)
            raise UsageError(f"--name has an unknown field {{{field}}}; choose from {choices}")
        if width and not (field in NUMBERS and WIDTH.fullmatch(width)):
            raise UsageError(
                f"--name takes a width only for a number, as in {{shot:04}}: {template!r}"
            )
    steps = re.split(r"[/\\]", template)
    if {"", ".", ".."} & {*steps} or PureWindowsPath(template).drive or not template.isprintable():
        raise UsageError(f"--name must name a file within the folder, not {template!r}")


def _box(given: str | tuple[int, int, int, int]) -> Box | str:
    text = (given if isinstance(given, str) else "{2}x{3}+{0}+{1}".format(*given)).strip().lower()
    if text == AUTO:
        return AUTO
    number = "([0-9]{1,6})"
    if match := re.fullmatch(rf"{number}[x:]{number}[+:]{number}[+:]{number}", text):
        width, height, x, y = map(int, match.groups())
        if width and height:
            return Box(x, y, width, height)
    raise UsageError(f"--crop is {AUTO}, or WIDTHxHEIGHT+X+Y such as 640x272+0+44, not {given!r}")


def _rate(given: Fraction | float) -> Fraction | None:
    """Checked and read as an input's is, so that 29.97 is 30000/1001."""
    return Input("-", fps=given).rate
