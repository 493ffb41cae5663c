"""H.264 as a CodecReader."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.codecs import _core
from mbstats.codecs.h264.activation import ParameterSets
from mbstats.codecs.h264.sps import crop, frame_rate, size_in_mbs
from mbstats.codecs.layouts import FRAME_HEADER
from mbstats.codecs.nal import read_configuration
from mbstats.codecs.protocol import CodecReader, Crop, StreamFacts
from mbstats.media.source import Packet


class H264Reader(CodecReader):
    def __init__(self, extradata: bytes | None) -> None:
        self.parameter_sets = ParameterSets()
        self._sequence = _core.Sequence(self.parameter_sets)
        self._configure(extradata)

    def _configure(self, extradata: bytes | None) -> None:
        self._length_size, units = read_configuration("h264", extradata)
        self.parameter_sets.expect(units, 0)
        self._sequence.push(units, 0)

    def push(self, packet: Packet) -> int:
        if packet.has_sidedata("new_extradata"):
            self._configure(bytes(packet.get_sidedata("new_extradata")))
        self.parameter_sets.expect(packet, self._length_size)
        return self._sequence.push(
            packet, self._length_size, packet.pts, packet.dts, packet.duration, packet.is_discard
        )

    def finish(self) -> None:
        self._sequence.finish()

    def take(self) -> tuple[list[_core.Frame], NDArray[Any]]:
        frames, headers = self._sequence.take()
        return frames, np.frombuffer(headers, FRAME_HEADER)

    def frame_rate(self, parameters: int) -> Fraction | None:
        return frame_rate(self.parameter_sets.sps_by_serial.get(parameters, {}))

    def crops(self) -> set[Crop]:
        sequences = self.parameter_sets.sps_by_serial.values()
        return {Crop(size_in_mbs(sps), crop(sps)) for sps in sequences}

    def facts(self) -> StreamFacts:
        return self.parameter_sets.facts()
