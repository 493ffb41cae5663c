"""One video stream, read once from start to end as packets. A file and a pipe are alike here."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from fractions import Fraction
from itertools import islice
from pathlib import Path
from types import TracebackType
from typing import Self

import av

from mbstats.base.errors import InputError
from mbstats.base.inputs import SIZE_LIMITS, Input, InputLike, as_input
from mbstats.media.container import choose_stream, open_container
from mbstats.media.continuity import Packet, with_losses_placed
from mbstats.media.location import file_size, is_download, is_pipe
from mbstats.media.pipe import Pipe, interruptible
from mbstats.media.rate import OPENING_PACKETS, nominal_rate
from mbstats.media.skips import flv_goes_on, stated_size, with_indexed_times, with_skips_marked
from mbstats.media.spool import downloaded, spooled

__all__ = ["Packet", "Source"]

AVI_SLACK_FRAMES = 8  # empty ones may end a file, for its B pictures or to match its sound
PEEK_BYTES = 48 * 2**20
PACKET_OVERHEAD_BYTES = 1024  # what a packet takes beside its data


class Source:
    """An open video. Use it in a `with` block."""

    def __init__(self, video: InputLike) -> None:
        self.input = as_input(video)
        self.name = self.input.name
        self.size_bytes = file_size(self.input)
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
        self.container = stack.enter_context(open_container(video, pipe))
        self.stream = choose_stream(self.container, video)
        self.opening_size = self.width, self.height  # which no later picture changes
        if not self.width:
            self.likely_fault += f", or its pictures are outside the limits: {SIZE_LIMITS}"
        self.codec: str = self.stream.codec_context.codec.canonical_name
        self.format: str = self.container.format.name
        self.extradata: bytes | None = self.stream.codec_context.extradata
        self.time_base = Fraction(self.stream.time_base or Fraction(1, 90_000))
        if self.size_bytes and self.size_bytes < (size := stated_size(self.input, self.stream)):
            self.warn(f"the file is cut short: it has {self.size_bytes} bytes of at least {size}")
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

    def _read(self) -> Iterator[Packet]:
        try:
            with interruptible():
                yield from (packet for packet in self.container.demux(self.stream) if packet.size)
        except av.FFmpegError as error:
            cause = "nothing more came" if isinstance(error, av.ExitError) else error.strerror
            self.warn(f"reading stopped early, near byte {self._position}: {cause}")

    def _tell_loss(self, packet: Packet) -> None:
        if self._is_whole:
            self._is_whole = False
            place = packet.pos or self._position
            self.warn(f"data is missing or cut short, first near byte {place}")

    def _demux(self) -> Generator[Packet, None, None]:
        may_be_encrypted = self.format.startswith(("mov", "matroska"))
        packets, packet = self._read(), None
        if self.format in ("mpegts", "hls"):
            packets = with_losses_placed(packets, self._tell_loss)
        elif self.format.startswith("matroska") and self.is_file:
            packets = with_skips_marked(packets, Path(self.input.path))
        elif self.format == "avi":
            packets = with_indexed_times(packets, self.stream)
        for packet in packets:
            if may_be_encrypted and packet.has_sidedata("encryption_info"):
                raise self.fail("the video is encrypted (CENC); decrypt it first")
            self._position = packet.pos or self._position
            if len(self._opening) < OPENING_PACKETS:
                self._opening.append(packet.dts if packet.pts is None else packet.pts)
            if packet.is_corrupt:
                self._tell_loss(packet)
            yield packet
        if packet is not None and self.is_file:
            self._check_end(packet)

    def _check_end(self, last: Packet) -> None:
        if self.format == "flv" and flv_goes_on(Path(self.input.path), self._position):
            self.warn(f"reading stopped early, near byte {self._position}: the file is damaged")
        stated, found = self.stream.frames, (last.dts or 0) + 1
        if self.format == "avi" and found < stated - AVI_SLACK_FRAMES:
            self.warn(f"the file is cut short or damaged: it has {found} frames of {stated}")
