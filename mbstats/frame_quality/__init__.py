"""Frame quality: what `quality` returns. The CLI reads this at start-up, so NumPy stays out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Literal, get_args

from mbstats.base.model import Video

QualityKind = Literal["no-signal", "noise", "interference", "smear", "black", "frozen", "damaged"]
QUALITY_KINDS: tuple[QualityKind, ...] = get_args(QualityKind)
# The network tells these apart. Rules and the parser find the others.
LEARNED_KINDS = QUALITY_KINDS[:4]

QualityMethod = Literal["extended", "published"]
METHODS: tuple[QualityMethod, ...] = get_args(QualityMethod)
DEFAULT_K, DEFAULT_N = 5, 8
LARGEST_N = 1000


@dataclass(frozen=True, kw_only=True)
class QualitySpan:
    """A run of frames with one fault. Only a `damaged` span may overlap another."""

    kind: QualityKind
    start: int
    end: int
    start_seconds: Fraction
    end_seconds: Fraction
    score: float  # the mean of its frames' scores


@dataclass(frozen=True, kw_only=True)
class Quality:
    """The quality of the frames from `first_frame` to just before `frames`.

    The sequences are compact arrays, an item a frame: `scores[0]` is that of `first_frame`.
    """

    video: Video
    first_frame: int
    frames: int  # in the video; where `end` stopped the work early, up to there
    spans: tuple[QualitySpan, ...]  # by start
    scene_changes: tuple[int, ...]  # the first frame of each new scene
    scores: Sequence[float] = field(repr=False)  # from -1 (bad) to 1 (good)
    c_min: Sequence[float] = field(repr=False)  # the published metrics, against the frame before
    s_b: Sequence[int] = field(repr=False)
    h_d: Sequence[float] = field(repr=False)
    _ticks: Sequence[int] = field(repr=False)  # when each frame starts, and when the last ends
    _tick_seconds: Fraction = field(repr=False)
    warnings: tuple[str, ...] = ()

    def seconds(self, frame: int) -> Fraction:
        """When `frame` starts; for `frames`, when the last one ends."""
        if not self.first_frame <= frame <= self.frames:
            raise IndexError(f"the time of frame {frame} is not known")
        return self._ticks[frame - self.first_frame] * self._tick_seconds

    def _rows(self) -> Iterator[dict[str, object]]:
        kinds: dict[int, str] = {}
        damaged: set[int] = set()
        for span in self.spans:
            if span.kind == "damaged":
                damaged.update(range(span.start, span.end))
            else:
                kinds |= dict.fromkeys(range(span.start, span.end), span.kind)
        changes = set(self.scene_changes)
        for at, frame in enumerate(range(self.first_frame, self.frames)):
            yield {
                "frame": frame,
                "time_seconds": float(self.seconds(frame)),
                "score": self.scores[at],
                "kind": kinds.get(frame),
                "damaged": frame in damaged,
                "scene_change": frame in changes,
                "c_min": self.c_min[at],
                "s_b": self.s_b[at],
                "h_d": self.h_d[at],
            }
