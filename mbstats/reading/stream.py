"""A video as numbered frames, from either engine or from saved statistics."""

from collections.abc import Iterator
from typing import Protocol

from mbstats.base.columns import Columns
from mbstats.media.timeline import Timeline


class FrameStream(Protocol):
    """Iterate over it once, for batches of columns. The timeline covers the frames so far."""

    @property
    def timeline(self) -> Timeline: ...
    @property
    def hidden_frames(self) -> int: ...
    def __iter__(self) -> Iterator[Columns]: ...
