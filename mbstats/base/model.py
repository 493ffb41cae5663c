"""What a scan returns. Frames count from 0 in display order, and every range is half-open."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from fractions import Fraction
from itertools import pairwise
from typing import Literal

Kind = Literal["cut", "dissolve", "fade", "wipe"]
Verdict = Literal["confirmed", "moved", "rejected", "added"]
Camera = Literal["static", "pan", "tilt", "zoom", "shake"]
Direction = Literal["left", "right", "up", "down", "in", "out"]
COMPASS = ("right", "up_right", "up", "up_left", "left", "down_left", "down", "down_right")
EDGES = ("start", "end", "clean_start", "clean_end")  # of a shot
# The columns of a shot's row that tell of the transition that opens it.
_OPENING = {
    "transition": "kind",
    "transition_start": "start",
    "transition_end": "end",
    "confidence": "confidence",
    "reason": "reason",
}


@dataclass(frozen=True, kw_only=True)
class CrossCheck:
    """What the bitstream said of a transition, and what the pixels made of that."""

    verdict: Verdict
    bitstream_start: int
    bitstream_end: int
    bitstream_confidence: float
    pixel_confidence: float


@dataclass(frozen=True)
class Transition:
    """A change of shot.

    `start` is the first frame that is no longer purely the old shot and `end` the first that is
    purely the new one, so a cut has `start == end`. Those of a Result always have their times.
    """

    kind: Kind
    start: int
    end: int
    confidence: float = 1.0
    reason: str = ""
    start_seconds: Fraction | None = None
    end_seconds: Fraction | None = None
    check: CrossCheck | None = None

    @property
    def middle(self) -> int:
        """The frame at which the two shots part."""
        return (self.start + self.end) // 2


@dataclass(frozen=True, kw_only=True)
class Motion:
    """What moves in a shot, as the viewer sees it.

    Speeds are in picture widths a second; the width is the picture's longer side.
    """

    activity: float  # the mean speed of all that is in the picture
    camera: Camera
    direction: Direction | None = None  # the camera's: in a pan right, the picture moves left
    speed: float  # of the camera's move; 0 if it is static
    object_activity: float  # the activity that the camera does not explain
    # The shares of the activity by the way that the picture moves, in the order of COMPASS.
    directions: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Shot:
    """The clean range leaves out the frames of gradual transitions."""

    start: int
    end: int
    clean_start: int
    clean_end: int
    start_seconds: Fraction
    end_seconds: Fraction
    clean_start_seconds: Fraction
    clean_end_seconds: Fraction
    motion: Motion | None = None  # None unless it was asked for and could be measured


@dataclass(frozen=True, kw_only=True)
class Video:
    """The video that a result describes."""

    path: str
    codec: str
    width: int
    height: int
    frame_rate: Fraction
    duration_seconds: Fraction
    offset_seconds: Fraction  # from the start of the container to frame 0, whose time is 0
    origin_seconds: Fraction = Fraction(0)  # what a browser's clock reads at the container's start
    fingerprint: str | None = None  # of the content, so that a saved result knows its video


@dataclass(frozen=True, kw_only=True)
class Damage:
    """A run of frames with slices that could not be read, or that follows lost frames."""

    start: int
    end: int
    slices: int


@dataclass(frozen=True, kw_only=True)
class Result:
    """The transitions and shots of one video, and how they were found.

    The shots of a scan tile the frames from `first_frame` to `frames`. Those of a selection, which
    is read from a list of ranges, leave `gaps`, and each edge of a gap is a transition.
    """

    video: Video
    frames: int  # in the video; where `end` stopped the scan early, up to there
    transitions: tuple[Transition, ...]
    shots: tuple[Shot, ...]
    engine: str
    detector: str
    method: str  # what the detector read: "bitstream" or "pixels"
    fallback: str | None = None  # why the native engine did not run
    effort: str = "full"
    parsed_share: float = 0.0  # of the video's bytes
    decoded_frames: int = 0
    hidden_frames: int = 0  # coded, but not shown by a player
    comparisons_made: int | None = None  # by the pixel detector
    comparisons_saved: int | None = None
    rejected: tuple[Transition, ...] = ()  # by the cross-check
    damage: tuple[Damage, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def first_frame(self) -> int:
        """Where the first shot starts: 0, unless only a part of the video is described."""
        return self.shots[0].start if self.shots else 0

    @property
    def gaps(self) -> tuple[range, ...]:
        """The frames between shots that belong to none."""
        between = (range(before.end, after.start) for before, after in pairwise(self.shots))
        return tuple(filter(None, between))

    def _rows(self) -> Iterator[dict[str, object]]:
        openings = {transition.middle: transition for transition in self.transitions}
        for number, shot in enumerate(self.shots, 1):
            row: dict[str, object] = {"path": self.video.path, "shot": number}
            row |= {f"{edge}_frame": getattr(shot, edge) for edge in EDGES}
            row |= {f"{edge}_seconds": getattr(shot, f"{edge}_seconds") for edge in EDGES}
            row["length_frames"] = shot.end - shot.start
            row["length_seconds"] = shot.end_seconds - shot.start_seconds
            opening, motion = openings.get(shot.start), shot.motion
            row |= {name: opening and getattr(opening, own) for name, own in _OPENING.items()}
            yield row | {
                each.name: motion and getattr(motion, each.name) for each in fields(Motion)
            }
