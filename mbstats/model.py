"""What a scan returns."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal["cut", "dissolve", "fade", "wipe"]


@dataclass(frozen=True)
class Transition:
    """A change of shot.

    `start` is the first frame that is no longer purely the old shot and `end` the first that is
    purely the new one, so a cut has `start == end`.
    """

    kind: Kind
    start: int
    end: int
    confidence: float = 1.0
    reason: str = ""
