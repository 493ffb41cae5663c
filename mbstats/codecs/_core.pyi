"""The C core. Arrays have the layouts in layouts.py, and are trusted to come from a Job."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias, final

from _typeshed import ReadableBuffer
from numpy.typing import NDArray

class DeclinedError(Exception):
    """The stream uses the feature that the message names."""

class LimitError(Exception):
    """The stream is past the limit that the message states."""

class _Host(Protocol):
    def store(self, nal: bytes, /) -> bool: ...
    def activate(self, pic_parameter_set_id: int, /) -> tuple[bytes, bytes, bytes] | None: ...

@final
class Frame:
    def annex_b(self) -> bytes:
        """The frame as a decoder takes it, with its parameter sets."""
    def slices(self) -> list[tuple[int, int, int, int, int]]:
        """Each slice's type, picture structure, first macroblock, QP and size in bytes."""

@final
class Sequence:
    def __new__(cls, host: _Host, codec: str = "h264", /) -> Sequence: ...
    def push(
        self,
        packet: ReadableBuffer,
        length_size: int,
        pts: int | None = None,
        dts: int | None = None,
        duration: int | None = None,
        discarded: bool = False,
        /,
    ) -> int:
        """Read the headers in a packet. Returns how many frames have been numbered, not taken.

        Without times it is the container's parameter sets, which count in no frame's size.
        """
    def finish(self) -> None: ...
    def take(self) -> tuple[list[Frame], bytes]:
        """The frames that are ready, in display order, and a FRAME_HEADER for each."""
    def lost_slices(self) -> int: ...
    def slice_header(self, nal: bytes, /) -> dict[str, int] | None: ...

@final
class Job:
    def __new__(
        cls,
        frames: Iterable[Frame],
        limits: NDArray[Any],
        summaries: NDArray[Any],
        maps: NDArray[Any],
        grids: list[NDArray[Any]] | None = None,
        vectors: list[NDArray[Any]] | None = None,
        flow: NDArray[Any] | None = None,
        lattice: tuple[int, int] = ...,
        /,
    ) -> Job:
        """`flow` takes a `lattice` (rows, columns) of FLOW_POINT, in place of `vectors`."""
    def run(self) -> None:
        """Parse frames, without the GIL, until none is left. Any number of threads may call it."""
    def cancel(self) -> None: ...

# A frame, a MACROBLOCK for each of its macroblocks, and if asked for their vectors.
Parsed: TypeAlias = tuple[Frame, bytearray, bytearray | None]

def parse_grid(frame: Frame, most_mbs: int, has_vectors: bool, /) -> Parsed: ...
def correlate_maps(
    count: int,
    maps: NDArray[Any],
    map_rows: NDArray[Any],
    types: NDArray[Any],
    first: int,
    stop: int,
    correlations: NDArray[Any],
    bands: NDArray[Any],
    /,
) -> None:
    """Of `count` frames, measures those from `first` to `stop`; see map_correlation.h."""

def colocated(frame: Frame, /) -> list[int]:
    """The decoding indices of the frames whose vectors its own are predicted from."""

def derive_vectors(parsed: Parsed, /, *colocated: Parsed) -> None:
    """Turns the coded differences into vectors. The co-located frames have been through this."""

def number_references(parsed: Parsed, /) -> bytearray: ...
def dense_flow(derived: Parsed, /) -> bytearray: ...
def sample_flow(derived: Parsed, points: NDArray[Any], lattice: tuple[int, int], /) -> None: ...
def list_vectors(derived: Parsed, /) -> bytearray: ...
