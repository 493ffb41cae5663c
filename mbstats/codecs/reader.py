"""The CodecReader of the codecs that the core reads."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.codecs import _core
from mbstats.codecs.layouts import FRAME_HEADER
from mbstats.codecs.nal import read_configuration
from mbstats.codecs.parameter_sets import ParameterSets
from mbstats.codecs.protocol import CodecReader, Crop, DeclinedError, StreamFacts
from mbstats.media.source import Packet


class CoreReader(CodecReader):
    def __init__(self, parameter_sets: ParameterSets, extradata: bytes | None) -> None:
        self.parameter_sets = parameter_sets
        self._sequence = _core.Sequence(parameter_sets, parameter_sets.codec)
        self._configure(extradata)

    def _configure(self, extradata: bytes | None) -> None:
        self._length_size, units = read_configuration(self.parameter_sets.codec, extradata)
        self.parameter_sets.expect(units, 0)
        self._sequence.push(units, 0)

    def push(self, packet: Packet) -> int:
        if packet.has_sidedata("new_extradata"):
            self._configure(bytes(packet.get_sidedata("new_extradata")))
        self.parameter_sets.expect(packet, self._length_size)
        times = packet.pts, packet.dts, packet.duration
        try:
            return self._sequence.push(packet, self._length_size, *times, packet.is_discard)
        except DeclinedError as error:
            raise _core.DeclinedError(*error.args) from None

    def finish(self) -> None:
        self._sequence.finish()

    def take(self) -> tuple[list[_core.Frame], NDArray[Any]]:
        frames, headers = self._sequence.take()
        return frames, np.frombuffer(headers, FRAME_HEADER)

    def frame_rate(self, parameters: int) -> Fraction | None:
        sets = self.parameter_sets
        return sets.frame_rate(sets.sps_by_serial.get(parameters, {}))

    def crops(self) -> set[Crop]:
        return set(map(self.parameter_sets.crop, self.parameter_sets.sps_by_serial.values()))

    def facts(self) -> StreamFacts:
        return self.parameter_sets.facts()
