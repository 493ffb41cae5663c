"""Keeps a stream's parameter sets, and hands the core those that a slice asks for."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, ClassVar

from mbstats.base.inputs import is_too_large, size_limit
from mbstats.codecs.nal import is_well_framed
from mbstats.codecs.protocol import Crop, PastLimitError, StreamFacts
from mbstats.codecs.syntax import BadSyntaxError, Fields

MAX_SET_BYTES = 128 * 1024  # holds an explicit slice group map of the largest frame
# A few bytes can switch to other sets, and each switch copies them with their slice group map.
USUAL_SWITCH_BYTES = 4096  # more than any set with no map, or the map of a 720p picture
MAX_SWITCHED_BYTES = 32 * 2**20  # of the larger ones, in a whole stream
REMEMBERED = 1024  # distinct sets, and sequences; so an endless stream takes bounded memory

# The codec's ParameterFields, its map, and the NAL units that a decoder needs.
Activated = tuple[bytes, bytes, bytes]


class SwitchingError(PastLimitError):
    """A stream is past MAX_SWITCHED_BYTES."""


class ParameterSets(ABC):
    """The host of a `_core.Sequence`. Each codec reads its own units.

    An MP4 states its sets once, so garbage that took the place of one would cost all the rest.
    Hence a set is replaced only from a well-framed packet, and only by one that can be read.
    """

    codec: ClassVar[str]
    sps_type: ClassVar[int]
    pps_type: ClassVar[int]
    sei_type: ClassVar[int]

    def __init__(self) -> None:
        self._unchecked: tuple[Any, int] | None = None
        self._is_well_framed = True
        self.encoder_note = ""  # what the encoder wrote of itself
        self.complaint: str | None = None  # why the latest unusable set was so
        self.oversize: str | None = None  # that complaint, if it was ever of a picture's size
        self.first: tuple[Fields, Fields] | None = None  # the sets that the first slice used
        self.sps_by_serial: dict[int, Fields] = {}
        self._serials = self._switched_bytes = 0
        self._units: dict[tuple[int, int], bytes] = {}  # by type and id
        self._proven: dict[int, bytes] = {}  # the picture parameter sets that were last in use

    @abstractmethod
    def unit_type(self, nal: bytes) -> int: ...

    @abstractmethod
    def read_sps(self, nal: bytes) -> Fields: ...

    @abstractmethod
    def read_pps(self, nal: bytes, sps_nal: bytes) -> Fields: ...

    @abstractmethod
    def crop(self, sps: Fields) -> Crop: ...

    @abstractmethod
    def frame_rate(self, sps: Fields) -> Fraction | None: ...

    @abstractmethod
    def _set_id(self, nal: bytes) -> int: ...

    @abstractmethod
    def _sps_id(self, pps_nal: bytes) -> int: ...

    @abstractmethod
    def _note_encoder(self, nal: bytes) -> bool:
        """Takes an SEI unit. Returns whether it changes how slices are read."""

    @abstractmethod
    def _pack(self, sps_nal: bytes, pps_nal: bytes) -> Activated: ...

    def facts(self) -> StreamFacts:
        return StreamFacts(
            is_readable=self.first is not None,
            frame_rate=self.first and self.frame_rate(self.first[0]),
            encoder_note=self.encoder_note,
            complaint=self.complaint,
            oversize=self.oversize,
        )

    def expect(self, packet: Any, length_size: int) -> None:
        """The next units come from these bytes, which are looked at only if a set changes."""
        self._unchecked = packet, length_size

    def _may_replace(self) -> bool:
        if self._unchecked is not None:
            (packet, length_size), self._unchecked = self._unchecked, None
            self._is_well_framed = length_size == 0 or is_well_framed(bytes(packet), length_size)
        return self._is_well_framed

    def store(self, nal: bytes) -> bool:
        """Takes a parameter set or SEI unit. Returns whether it changes how slices are read."""
        nal = nal[:MAX_SET_BYTES]
        if self.unit_type(nal) == self.sei_type:
            return self._note_encoder(nal)
        try:
            key = self.unit_type(nal), self._set_id(nal)
        except BadSyntaxError as error:
            self.complaint = f"a parameter set is damaged: {error}"
            return False
        if key in self._units and (self._units[key] == nal or not self._may_replace()):
            return False
        self._units[key] = nal
        return True

    def sequence_sets(self) -> dict[int, Fields]:
        units = self._units.items()
        return {key: self.read_sps(nal) for (kind, key), nal in units if kind == self.sps_type}

    def sps_for(self, pic_parameter_set_id: int) -> Fields | None:
        """The sequence parameter set behind a picture parameter set, if both have come."""
        units = self._pair(pic_parameter_set_id)
        return None if units is None else self.read_sps(units[0])

    def _pair(self, pic_parameter_set_id: int) -> tuple[bytes, bytes] | None:
        pps_nal = self._units.get((self.pps_type, pic_parameter_set_id))
        sps_nal = pps_nal and self._units.get((self.sps_type, self._sps_id(pps_nal)))
        return (sps_nal, pps_nal) if sps_nal and pps_nal else None

    def activate(self, pic_parameter_set_id: int) -> Activated | None:
        key, proven = (self.pps_type, pic_parameter_set_id), self._proven.get(pic_parameter_set_id)
        activated = self._activate(pic_parameter_set_id)
        if activated is not None:
            self._proven[pic_parameter_set_id] = self._units[key]
        elif proven is not None and proven != (latest := self._units[key]):
            self._units[key] = proven
            activated = self._activate(pic_parameter_set_id)
            if activated is None:
                self._units[key] = latest
        return activated

    def _activate(self, pic_parameter_set_id: int) -> Activated | None:
        if (pair := self._pair(pic_parameter_set_id)) is None:
            return None
        sps_nal, pps_nal = pair
        sps = self.read_sps(sps_nal)
        width, height = (16 * side for side in self.crop(sps).size_mbs)
        if is_too_large(width, height):
            self.complaint = self.oversize = size_limit(width, height)
            return None
        self._charge(len(sps_nal) + len(pps_nal))
        try:
            pps = self.read_pps(pps_nal, sps_nal)
        except BadSyntaxError as error:
            self.complaint = f"a picture parameter set is damaged: {error}"
            return None
        activated = self._pack(sps_nal, pps_nal)
        self.first = self.first or (sps, pps)
        return activated

    def _charge(self, size: int) -> None:
        self._switched_bytes += size if size > USUAL_SWITCH_BYTES else 0
        if self._switched_bytes > MAX_SWITCHED_BYTES:
            raise SwitchingError(
                f"it switches through more than {MAX_SWITCHED_BYTES >> 20} MiB of large "
                "parameter sets and slice group maps"
            )

    def _serial_of(self, sps: Fields) -> int:
        if self.sps_by_serial.get(self._serials) != sps:
            self._serials += 1
            self.sps_by_serial[self._serials] = sps
            self.sps_by_serial.pop(self._serials - REMEMBERED, None)
        return self._serials
