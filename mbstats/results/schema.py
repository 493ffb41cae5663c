"""The JSON of a result, which may have been edited by hand. Unknown keys are ignored."""

import math
import re
from fractions import Fraction
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import Meta, Struct

from mbstats.base.errors import InputError
from mbstats.base.model import COMPASS, CrossCheck, Motion, Transition
from mbstats.results.lists.record import KINDS, MAX_FRAME
from mbstats.results.lists.text import quoted

T = TypeVar("T")
Frame = Annotated[int, Meta(ge=0, le=MAX_FRAME)]
_RATIO = re.compile(r"-?[0-9]{1,15}(\.[0-9]{1,20})?(e-[0-9]{1,2}|/0*[1-9][0-9]{0,14})?")


class Versioned(Struct):
    version: int = 1


class Span(Struct):
    start: Frame
    end: Frame

    def __post_init__(self) -> None:
        if self.end < self.start:
            raise ValueError(f"it ends at {self.end}, before its start at {self.start}; swap them")


class TransitionOutline(Span):
    kind: str = "cut"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.kind = self.kind.strip().lower()
        if self.kind not in KINDS:
            raise ValueError(f"its kind is {quoted(self.kind)}; choose from {', '.join(KINDS)}")
        if self.kind == "cut" and self.start != self.end:
            raise ValueError(
                f"it is a cut from {self.start} to {self.end}; "
                'set both to the new shot\'s first frame, or give another "kind"'
            )

    @property
    def transition(self) -> Transition:
        return Transition(**msgspec.structs.asdict(self))


class ShotOutline(Span):
    clean_start: Frame | None = None
    clean_end: Frame | None = None

    @property
    def clean(self) -> range:
        return range(self.clean_start or self.start, self.clean_end or self.end)


class Outline(Struct):
    """The frames alone, which are all that is asked of truth."""

    transitions: list[TransitionOutline]
    shots: list[ShotOutline] = []
    unscored: list[Span] = []
    first_frame: Frame | None = None
    frames: Frame | None = None

    def __post_init__(self) -> None:
        for place, each in enumerate(self.transitions):
            # A scan's range may end inside a gradual transition, after its middle.
            end = each.end if self.first_frame is None else (each.start + each.end) // 2
            if self.frames is not None and end > self.frames:
                raise ValueError(
                    f'transitions[{place}] ends at {each.end}, but "frames" is {self.frames}; '
                    "correct one of them"
                )


class SavedTransition(TransitionOutline):
    confidence: Annotated[float, Meta(ge=0, le=1)] = 1.0
    reason: str = ""
    start_seconds: Fraction | None = None
    end_seconds: Fraction | None = None
    check: CrossCheck | None = None


class SavedShot(ShotOutline):
    start_seconds: Fraction | None = None
    end_seconds: Fraction | None = None
    clean_start_seconds: Fraction | None = None
    clean_end_seconds: Fraction | None = None
    motion: Motion | None = None

    def __post_init__(self) -> None:
        if (motion := self.motion) is None:
            return
        for name in ("activity", "speed", "object_activity"):
            if not 0 <= (speed := getattr(motion, name)) < math.inf:
                raise ValueError(f".motion.{name} is {speed}: write 0 or more")
        shares = motion.directions
        if len(shares) != len(COMPASS) or not all(0 <= share <= 1 for share in shares):
            raise ValueError(f".motion.directions: write {len(COMPASS)} shares, from 0 to 1")


class Saved(Struct):
    """The lists of a result, with all that they say."""

    transitions: list[SavedTransition] = []
    rejected: list[SavedTransition] = []
    shots: list[SavedShot] = []


def convert(value: object, kind: type[T], name: str = "") -> T:
    """An error names the member at fault, within `name`, and its value."""
    try:
        return msgspec.convert(value, kind, strict=False, dec_hook=_fraction)
    except msgspec.ValidationError as error:
        problem, _, path = str(error).removesuffix("`").partition(" - at `$")
    found: Any = value
    for key, index in re.findall(r"\.(\w+)|\[(\d+)\]", path):
        found = found[key or int(index)]
    place = (name + path).lstrip(".")
    place += "" if isinstance(found, dict | list) else f" is {quoted(found)}"
    joint = ": " if place and not problem.startswith(".") else ""  # a check may name a member
    raise InputError(place + joint + problem[:1].lower() + problem[1:])


def _fraction(_: type, value: object) -> Fraction:
    if isinstance(value, Fraction):
        return value
    if not _RATIO.fullmatch(str(value)):
        raise ValueError("write a number")
    return Fraction(str(value))
