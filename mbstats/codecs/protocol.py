"""What mbstats asks of a codec. CODECS lists those that answer."""

from abc import abstractmethod
from fractions import Fraction
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from numpy.typing import NDArray

from mbstats.media.source import Packet

if TYPE_CHECKING:
    from mbstats.codecs._core import Frame


class PastLimitError(Exception):
    """A stream is past the limit that the message states. The core raises its own LimitError."""


class DeclinedError(Exception):
    """A stream uses the feature that the message names, as the core's error of this name."""


class StreamFacts(NamedTuple):
    """What the packets so far have said of their stream."""

    is_readable: bool = False  # a picture has come with usable parameter sets
    frame_rate: Fraction | None = None  # that the first picture states
    encoder_note: str = ""
    is_lossless: bool = False
    is_field_sequence: bool = False  # each frame is a single field
    may_decline: bool = False  # the profile allows tools that the core declines, at any point
    undecodable: str | None = None  # why FFmpeg cannot give the pixels
    complaint: str | None = None  # why the latest unusable parameter set was so
    oversize: str | None = None  # that complaint, if it was ever of a picture's size


class Crop(NamedTuple):
    size_mbs: tuple[int, int]  # of the coded picture: across and down
    hidden: tuple[int, int, int, int]  # pixels at the left, right, top and bottom


class CodecReader(Protocol):
    """Turns packets into free-standing frames, which `_core.Job` parses in any order.

    It is made from the container's extradata. `push` and `finish` raise `_core.DeclinedError`
    for a coding tool that the core does not read, and FFmpeg then takes over.
    """

    @abstractmethod
    def push(self, packet: Packet) -> int:
        """Reads the headers in a packet. Returns how many frames wait to be taken."""

    @abstractmethod
    def finish(self) -> None:
        """There are no more packets."""

    @abstractmethod
    def take(self) -> tuple[list["Frame"], NDArray[Any]]:
        """The frames that are ready, in display order, and a FRAME_HEADER for each."""

    @abstractmethod
    def frame_rate(self, parameters: int) -> Fraction | None:
        """The rate that is stated for frames with this `parameters` in their header."""

    @abstractmethod
    def crops(self) -> set[Crop]:
        """Each that the frames so far have had."""

    @abstractmethod
    def facts(self) -> StreamFacts: ...


class PacketFollower(Protocol):
    """Tells what FFmpeg's decoder keeps to itself. It must work without the core."""

    rate: Fraction | None  # that the latest picture states
    has_picture: bool  # one begins in the latest packet
    is_broken: bool  # a slice of that packet has a hole

    @abstractmethod
    def continues_frame(self, packet: bytes) -> bool:
        """Whether the packet opens with the rest of the frame in the packet before."""

    @abstractmethod
    def facts(self) -> StreamFacts: ...
