"""Reads a stream's packets, and tells of those that are lost on the way or at the end."""

from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

import av
from av.container import InputContainer
from av.video.stream import VideoStream

from mbstats.base.errors import InputError
from mbstats.base.inputs import Input
from mbstats.media.continuity import Packet, with_losses_placed, with_lost_sync_marked
from mbstats.media.ending import SLACK_SECONDS, early_end, is_fragmented, missing_bytes
from mbstats.media.location import file_size, is_download, is_large_snapshot, must_be_whole
from mbstats.media.losses import Tally, with_indexed_times, with_lost_fragments_marked
from mbstats.media.pipe import Pipe, interruptible
from mbstats.media.sequences import is_sequence, pictures_of
from mbstats.media.signatures import head_of, ts_packet_bytes


class Demuxer:
    """A packet that is garbled, or follows a loss, comes marked as corrupt.

    `size_bytes` is None but for a file. `origin` is the pipe or the file that `container` reads.
    """

    def __init__(
        self,
        video: Input,
        size_bytes: int | None,
        origin: Input | Pipe,
        container: InputContainer,
        stream: VideoStream,
        warn: Callable[[str], None],
    ) -> None:
        self.position = 0  # in bytes
        self._video, self._size_bytes, self._warn = video, size_bytes, warn
        self._container, self._stream, self._format = container, stream, container.format.name
        self._pipe = origin if isinstance(origin, Pipe) else None
        self._head = origin.head if isinstance(origin, Pipe) else head_of(origin)
        self._end_byte = size_bytes if is_large_snapshot(video) else None
        self._has_lost = self._has_ended_early = False
        if size_bytes and (fault := missing_bytes(stream, self._head, size_bytes)):
            self._tell_early_end(fault)  # now, since not every reader goes on to the end

    def packets(self) -> Generator[Packet, None, None]:
        may_be_encrypted = self._format.startswith(("mov", "matroska"))
        tally = Tally(self._stream)
        read = self._read_pictures() if is_sequence(self._video) else self._read()
        for packet in self._with_losses_marked(tally.count(read), tally):
            if may_be_encrypted and packet.has_sidedata("encryption_info"):
                raise self._fail("the video is encrypted (CENC); decrypt it first")
            self.position = packet.pos or self.position
            if packet.is_corrupt:
                self._tell_loss(packet)
            yield packet
        self._check_end(tally)

    def _read(self) -> Iterator["av.Packet[Any]"]:
        """The packets of all streams."""
        try:
            # PyAV may stumble at the very end, if a stream has turned up on the way.
            with interruptible(), suppress(IndexError):
                packets = self._container.demux()
                if end := self._end_byte:
                    packets = takewhile(lambda packet: (packet.pos or 0) < end, packets)
                yield from packets
        except av.FFmpegError as error:
            cause = "nothing more came" if isinstance(error, av.ExitError) else error.strerror
            place = f"near byte {self.position}"
            self._tell_early_end(f"breaks off: reading stopped early, {place}: {cause}")

    def _read_pictures(self) -> Iterator[Packet]:
        pictures = pictures_of(self._video)
        steps = {before: after - before for before, after in pairwise(pictures)}
        usual = min(steps.values(), default=1)
        if gaps := [before for before, step in steps.items() if step > usual]:
            self._warn(f"pictures are missing, first after {pictures[gaps[0]].name}")
        for number, path in enumerate(pictures.values()):
            try:
                packet: av.Packet[Any] = av.Packet(path.read_bytes())
            except OSError as error:
                raise self._fail(f"{path.name} cannot be read: {error.strerror}") from None
            if not packet.size:
                self._warn(f"{path.name} is empty, and is left out")
            elif self.position >= (self._size_bytes or 0):  # it has come since
                return
            packet.stream, packet.time_base = self._stream, self._stream.time_base or Fraction(1)
            packet.pts, packet.dts, packet.duration, packet.is_keyframe = number, number, 1, True
            self.position += packet.size
            yield packet

    def _with_losses_marked(self, packets: Iterator[Packet], tally: Tally) -> Iterator[Packet]:
        if is_fragmented(self._stream, self._head):
            return with_lost_fragments_marked(packets)
        if self._format in ("mpegts", "hls"):
            packets = with_losses_placed(packets, self._tell_loss)
            if self._size_bytes and (size := ts_packet_bytes(self._head)):
                return with_lost_sync_marked(packets, Path(self._video.path), size)
            return packets
        if self._format == "avi":
            return with_indexed_times(packets, self._stream)
        return packets if self._format.startswith("mov") else tally.with_holes_marked(packets)

    def _check_end(self, tally: Tally) -> None:
        size = self._pipe.size_bytes if self._pipe else max(self._container.size or 0, 0)
        if self._has_grown():
            end = self._end_byte or size
            self._warn(f"the file is still being written; it was read as far as byte {end}")
        elif self._has_dropped(tally, size):
            self._tell_early_end("breaks off: a part of the download did not come")
        elif fault := early_end(tally, self._head, size):
            is_as_served = is_download(self._video) and size > 0 and self._format != "hls"
            self._tell_early_end(fault, is_its_own=is_as_served)

    def _has_grown(self) -> bool:
        with suppress(InputError):  # it may have been moved since
            return bool(self._size_bytes and (file_size(self._video) or 0) > self._size_bytes)
        return False

    def _has_dropped(self, tally: Tally, size: int) -> bool:
        """Where a connection fails, FFmpeg goes on with the next segment or the next sample."""
        if not is_download(self._video):
            return False
        if self._format == "hls":
            return self._has_lost and tally.longest_step_seconds > SLACK_SECONDS
        is_cut_file = missing_bytes(self._stream, self._head, size)
        return self._format.startswith("mov") and tally.cut_packets > 0 and not is_cut_file

    def _tell_loss(self, packet: Packet) -> None:
        if not self._has_lost:
            self._has_lost = True
            place = packet.pos or self.position
            self._warn(f"data is missing or cut short, first near byte {place}")

    def _tell_early_end(self, fault: str, is_its_own: bool = False) -> None:
        """Only its first sign is told. `is_its_own` clears the delivery of blame."""
        if must_be_whole(self._video) and not is_its_own:
            raise self._fail(f"the stream {fault}; to use what came, save it to a file first")
        if not self._has_ended_early:
            self._has_ended_early = True
            self._warn(f"the {'file' if self._size_bytes else 'stream'} {fault}")

    def _fail(self, cause: str) -> InputError:
        return InputError(f"{self._video.name}: {cause}")
