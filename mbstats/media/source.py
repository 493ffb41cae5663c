"""One video stream, read once from start to end as packets. A file and a pipe are alike here."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing, suppress
from fractions import Fraction
from itertools import islice, pairwise
from pathlib import Path
from types import TracebackType
from typing import Any, Self

import av

from mbstats.base.errors import InputError
from mbstats.base.inputs import SIZE_LIMITS, Input, InputLike, as_input
from mbstats.media.container import choose_stream, open_container
from mbstats.media.continuity import Packet, with_losses_placed, with_lost_sync_marked
from mbstats.media.ending import SLACK_SECONDS, early_end, missing_bytes
from mbstats.media.location import Snapshot, file_size, is_download, is_pipe, must_be_whole
from mbstats.media.losses import Tally, with_indexed_times, with_lost_fragments_marked
from mbstats.media.pipe import Pipe, interruptible
from mbstats.media.rate import OPENING_PACKETS, nominal_rate
from mbstats.media.sequences import is_sequence, pictures_of
from mbstats.media.signatures import head_of, ts_packet_bytes
from mbstats.media.spool import downloaded, spooled

__all__ = ["Packet", "Source"]

PEEK_BYTES = 48 * 2**20
PACKET_OVERHEAD_BYTES = 1024  # what a packet takes beside its data


class Source:
    """An open video. Use it in a `with` block."""

    def __init__(self, video: InputLike) -> None:
        self.input = as_input(video)
        self.name = self.input.name
        self.size_bytes = file_size(self.input)
        if isinstance(self.input, Snapshot):
            self.size_bytes = self.input.size_bytes or self.size_bytes
        self.is_sequence = is_sequence(self.input)
        self.warnings: list[str] = []
        self.likely_fault = "it is damaged, or has no keyframe"  # should no frame decode
        with ExitStack() as stack:
            pipe = Pipe(self.input) if is_pipe(self.input) else None
            if pipe and pipe.has_index_last():
                self._open(stack, stack.enter_context(spooled(self.input, pipe.chunks())))
            else:
                self._open(stack, self.input, pipe)
            # An MP4 may end in its index, and a simple server cannot go back from there.
            if is_download(self.input) and self.format.startswith("mov") and not any(self.peek()):
                stack.close()
                self.warnings.clear()
                self._open(stack, stack.enter_context(downloaded(self.input)))
            self._opened = stack.pop_all()

    def _open(self, stack: ExitStack, video: Input, pipe: Pipe | None = None) -> None:
        self._pipe, self._head = pipe, head_of(video)
        self._has_broken_off = False
        self.container = stack.enter_context(open_container(video, pipe))
        self.stream = choose_stream(self.container, video)
        self.opening_size = self.width, self.height  # which no later picture changes
        if not self.width:
            self.likely_fault += f", or its pictures are outside the limits: {SIZE_LIMITS}"
        self.codec: str = self.stream.codec_context.codec.canonical_name
        self.format: str = self.container.format.name
        self.extradata: bytes | None = self.stream.codec_context.extradata
        self.time_base = Fraction(self.stream.time_base or Fraction(1, 90_000))
        if self.size_bytes and (fault := missing_bytes(self.stream, self._head, self.size_bytes)):
            self._break_off(fault)  # said now, since not every reader goes on to the end
        self._position = 0
        self._opening: list[int | None] = []  # the first packets' times
        self._has_begun = False
        self._is_whole = True
        self._peeked: deque[Packet] = deque()
        self._unread = stack.enter_context(closing(self._demux()))

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self._opened.close()

    @property
    def width(self) -> int:
        """As last decoded, or else as the container states it; 0 where neither is known."""
        return self.stream.codec_context.width

    @property
    def height(self) -> int:
        return self.stream.codec_context.height

    @property
    def is_file(self) -> bool:
        return self.size_bytes is not None

    @property
    def share_read(self) -> float | None:
        return min(self._position / self.size_bytes, 1.0) if self.size_bytes else None

    def rate(self) -> Fraction | None:
        """Nominal frames a second, as the container tells or shows them."""
        if not self._has_begun:
            list(islice(self.peek(), OPENING_PACKETS))
        times = [stamp * self.time_base for stamp in self._opening if stamp is not None]
        guessed, average = (
            Fraction(rate.numerator, rate.denominator) if rate else None
            for rate in (self.stream.guessed_rate, self.stream.average_rate)
        )
        return nominal_rate(guessed, average, times)

    def fail(self, cause: str) -> InputError:
        return InputError(f"{self.name}: {cause}")

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def peek(self) -> Iterator[Packet]:
        """The first packets, as many as PEEK_BYTES hold. `packets` gives them again."""
        yield from list(self._peeked)
        held = sum(packet.size + PACKET_OVERHEAD_BYTES for packet in self._peeked)
        while held < PEEK_BYTES and (packet := next(self._unread, None)) is not None:
            self._peeked.append(packet)
            held += packet.size + PACKET_OVERHEAD_BYTES
            yield packet

    def packets(self) -> Iterator[Packet]:
        self._has_begun = True
        while self._peeked:
            yield self._peeked.popleft()
        yield from self._unread

    def _demux(self) -> Generator[Packet, None, None]:
        may_be_encrypted = self.format.startswith(("mov", "matroska"))
        tally = Tally(self.stream)
        for packet in self._with_losses_marked(tally):
            if may_be_encrypted and packet.has_sidedata("encryption_info"):
                raise self.fail("the video is encrypted (CENC); decrypt it first")
            self._position = packet.pos or self._position
            if len(self._opening) < OPENING_PACKETS:
                self._opening.append(packet.dts if packet.pts is None else packet.pts)
            if packet.is_corrupt:
                self._tell_loss(packet)
            yield packet
        self._check_end(tally)

    def _read(self) -> Iterator["av.Packet[Any]"]:
        """The packets of all streams."""
        try:
            # PyAV may stumble at the very end, if a stream has turned up on the way.
            with interruptible(), suppress(IndexError):
                yield from self.container.demux()
        except av.FFmpegError as error:
            cause = "nothing more came" if isinstance(error, av.ExitError) else error.strerror
            place = f"near byte {self._position}"
            self._break_off(f"breaks off: reading stopped early, {place}: {cause}")

    def _read_pictures(self) -> Iterator[Packet]:
        pictures = pictures_of(self.input)
        steps = {before: after - before for before, after in pairwise(pictures)}
        usual = min(steps.values(), default=1)
        if gaps := [before for before, step in steps.items() if step > usual]:
            self.warn(f"pictures are missing, first after {pictures[gaps[0]].name}")
        for number, path in enumerate(pictures.values()):
            if self._position >= (self.size_bytes or 0):  # it has come since
                return
            try:
                packet: av.Packet[Any] = av.Packet(path.read_bytes())
            except OSError as error:
                raise self.fail(f"{path.name} cannot be read: {error.strerror}") from None
            if not packet.size:
                self.warn(f"{path.name} is empty, and is left out")
            packet.stream, packet.time_base, packet.is_keyframe = self.stream, self.time_base, True
            packet.pts, packet.dts, packet.duration = number, number, 1
            self._position += packet.size
            yield packet

    def _with_losses_marked(self, tally: Tally) -> Iterator[Packet]:
        packets = tally.count(self._read_pictures() if self.is_sequence else self._read())
        if self.format.startswith("mov"):
            return with_lost_fragments_marked(packets, self.stream.frames)
        if self.format == "hls" and self.stream.codec_context.codec_tag.isalnum():  # not a TS
            return with_lost_fragments_marked(packets, 0)
        if self.format in ("mpegts", "hls"):
            packets = with_losses_placed(packets, self._tell_loss)
            size = ts_packet_bytes(self._head) if self.is_file else None
            return with_lost_sync_marked(packets, Path(self.input.path), size) if size else packets
        if self.format == "avi":
            return with_indexed_times(packets, self.stream)
        return tally.with_holes_marked(packets)

    def _tell_loss(self, packet: Packet) -> None:
        if self._is_whole:
            self._is_whole = False
            place = packet.pos or self._position
            self.warn(f"data is missing or cut short, first near byte {place}")

    def _check_end(self, tally: Tally) -> None:
        size = self._pipe.size_bytes if self._pipe else max(self.container.size or 0, 0)
        head = self._pipe.head if self._pipe else self._head
        has_gap = not self._is_whole and tally.longest_step_seconds > SLACK_SECONDS
        if self._has_grown():
            self.warn(f"the file is still being written; it was read as far as byte {size}")
        elif fault := early_end(tally, head, size):
            self._break_off(fault)
        elif self.format == "hls" and must_be_whole(self.input) and has_gap:
            self._break_off("lacks a segment, or a part of one")  # FFmpeg goes on with the next

    def _has_grown(self) -> bool:
        with suppress(InputError):  # it may have been moved since
            return self.is_file and (file_size(self.input) or 0) > (self.size_bytes or 0)
        return False

    def _break_off(self, fault: str) -> None:
        """Only the first sign of an early end is told."""
        if must_be_whole(self.input):
            raise self.fail(f"the stream {fault}; to use what came, save it to a file first")
        if not self._has_broken_off:
            self._has_broken_off = True
            self.warn(f"the {'file' if self.is_file else 'stream'} {fault}")
