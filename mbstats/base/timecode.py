"""Clock times (`HH:MM:SS.mmm`) and SMPTE timecodes (`HH:MM:SS:FF`), in both directions."""

import re
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral

from mbstats.base.errors import InputError, UsageError

# A length or a place: an int counts frames, a float or Fraction seconds. Text is "120", "120f",
# "4.8s" or "00:00:04.800".
Time = int | float | Fraction | str

_FRAMES = re.compile(r"(\d{1,12})f?", re.ASCII)
_SECONDS = re.compile(r"\d{1,12}\.?\d{0,12}|\.\d{1,12}", re.ASCII)
_CLOCK = re.compile(r"(?:(\d{1,6}):)?(\d{1,6}):(\d{1,6})(?:[.,](\d{1,20}))?", re.ASCII)
_SMPTE = re.compile(r"(\d{1,6})[:;](\d{1,2})[:;](\d{1,2})([:;])(\d{1,4})", re.ASCII)


def parse_time(time: Time, what: str = "a time") -> int | Fraction:
    """Frames as an int, or seconds as a Fraction."""
    if isinstance(time, str):
        if frames := _FRAMES.fullmatch(time.strip()):
            return int(frames[1])
        text = time.strip().removesuffix("s")
        if _SECONDS.fullmatch(text):
            return Fraction(text)
        if is_clock(text):
            return parse_clock(text, carry=True)
    elif 0 <= time < 10**12:
        if isinstance(time, int | Integral):  # NumPy's integers count frames too
            return int(time)
        return (
            time if isinstance(time, Fraction) else Fraction(float(time)).limit_denominator(10**6)
        )
    raise UsageError(
        f"{what} is frames (120), seconds (4.8s) or a clock time (0:04.8), not {time!r}"
    )


def format_clock(seconds: Fraction) -> str:
    """`HH:MM:SS.mmm`, to the nearest millisecond."""
    milliseconds = round(seconds * 1000)
    whole, fraction = divmod(abs(milliseconds), 1000)
    return f"{'-' if milliseconds < 0 else ''}{_format_seconds(whole)}.{fraction:03d}"


def is_clock(text: str) -> bool:
    """Whether `text` has the shape of a clock time, whatever the range of its fields."""
    return _CLOCK.fullmatch(text) is not None


def parse_clock(text: str, *, carry: bool = False) -> Fraction:
    """The seconds in `HH:MM:SS` or `MM:SS`, with any decimals after a point or a comma.

    With `carry`, 0:90 is a minute and a half; without, it is a mistake.
    """
    match = _CLOCK.fullmatch(text)
    if match is None:
        raise InputError(f"{text!r} is not a time; write HH:MM:SS.mmm or MM:SS")
    hours, minutes, seconds, decimals = match.groups()
    if not carry and (int(seconds) > 59 or (hours is not None and int(minutes) > 59)):
        raise InputError(f"{text!r} has minutes or seconds above 59; write HH:MM:SS.mmm")
    whole = int(hours or 0) * 3600 + int(minutes) * 60 + int(seconds)
    return whole + Fraction(f"0.{decimals or 0}")


@dataclass(frozen=True)
class Timecode:
    """How an editing program labels a video: in even frames at `rate`, from the file's own start.

    `start` counts the frames from 00:00:00:00 to the video's first.
    """

    rate: Fraction
    start: int = 0
    drop_frame: bool = False

    def position(self, seconds: Fraction) -> int:
        """By time and not by number, since editors lay uneven frames onto an even grid."""
        return self.start + round(seconds * self.rate)

    def label(self, position: int) -> str:
        """The label of a position, which starts anew at midnight."""
        return format_smpte(position % self.day, self.rate, self.drop_frame)

    def count(self, label: str) -> int:
        """The position of a label, whichever mark stands before its frames."""
        clock, _, frames = label.replace(";", ":").rpartition(":")
        return parse_smpte(f"{clock}{';' if self.drop_frame else ':'}{frames}", self.rate)

    @property
    def day(self) -> int:
        """The frames in 24 hours of labels."""
        return self.count("24:00:00:00")


def standard_rate(rate: Fraction) -> Fraction:
    """The rate that a container has rounded: 60000/1001 for Matroska's 19001/317."""
    whole = Fraction(nominal_rate(rate))
    usual = (whole, whole * 1000 / 1001)
    # The two lie 1/1000 apart, and 23.98 is 1/6000 from its own.
    return next((each for each in usual if abs(rate / each - 1) < Fraction(1, 5000)), rate)


def nominal_rate(rate: Fraction) -> int:
    """The frame labels in one timecode second: 30 at 29.97 frames/s."""
    return max(1, round(rate))


def has_drop_frame(rate: Fraction) -> bool:
    """Whether drop-frame counting is defined: at 29.97 frames/s and its multiples."""
    nominal = nominal_rate(rate)
    # Containers round 30000/1001 in many ways; accept what is nearer to it than to 30.
    return nominal % 30 == 0 and abs(rate / nominal - Fraction(1000, 1001)) < Fraction(1, 2002)


def format_smpte(frame: int, rate: Fraction, drop_frame: bool | None = None) -> str:
    """`HH:MM:SS:FF`, or drop-frame `HH:MM:SS;FF`, the default wherever it is defined.

    Hours go on past 23, so that every frame has a label of its own.
    """
    if drop_frame is None:
        drop_frame = has_drop_frame(rate)
    if drop_frame and not has_drop_frame(rate):
        raise UsageError(f"there is no drop-frame timecode at {float(rate):g} frames/s")
    if frame < 0:
        raise UsageError(f"frame {frame} has no timecode; frames count from 0")
    nominal = nominal_rate(rate)
    label = frame + (_labels_dropped_before(frame, nominal) if drop_frame else 0)
    seconds, frames = divmod(label, nominal)
    return f"{_format_seconds(seconds)}{';' if drop_frame else ':'}{frames:02d}"


def is_smpte(text: str) -> bool:
    """Whether `text` has the shape of an SMPTE timecode, whatever the range of its fields."""
    return _SMPTE.fullmatch(text) is not None


def parse_smpte(text: str, rate: Fraction) -> int:
    """The frames from `00:00:00:00` to a timecode, which is drop-frame if it ends in `;FF`."""
    match = _SMPTE.fullmatch(text)
    if match is None:
        raise InputError(f"{text!r} is not a timecode; write HH:MM:SS:FF or HH:MM:SS;FF")
    hours, minutes, seconds, frames = (int(match[group]) for group in (1, 2, 3, 5))
    nominal = nominal_rate(rate)
    if minutes > 59 or seconds > 59:
        raise InputError(f"{text!r} has minutes or seconds above 59; write HH:MM:SS:FF")
    if frames >= nominal:
        raise InputError(
            f"{text!r} counts {frames} frames in a second of {nominal}; "
            "if those are decimals, write HH:MM:SS.mmm"
        )
    minutes += hours * 60
    label = (minutes * 60 + seconds) * nominal + frames
    if match[4] == ":":
        return label
    if not has_drop_frame(rate):
        raise InputError(
            f"{text!r} is drop-frame, but the video has {float(rate):g} frames/s; write HH:MM:SS:FF"
        )
    dropped = _dropped_each_minute(nominal)
    if minutes % 10 and seconds == 0 and frames < dropped:
        raise InputError(
            f"{text!r} is a label that drop-frame skips; that minute starts at ;{dropped:02d}"
        )
    return label - dropped * (minutes - minutes // 10)


def _format_seconds(seconds: int) -> str:
    return f"{seconds // 3600:02d}:{seconds // 60 % 60:02d}:{seconds % 60:02d}"


def _dropped_each_minute(nominal: int) -> int:
    """Drop-frame skips 2 labels in 30 at the start of each minute but every tenth."""
    return nominal // 15


def _labels_dropped_before(frame: int, nominal: int) -> int:
    dropped = _dropped_each_minute(nominal)
    short_minute = 60 * nominal - dropped
    tens, rest = divmod(frame, 10 * short_minute + dropped)
    return dropped * (9 * tens + max(0, rest - dropped) // short_minute)
