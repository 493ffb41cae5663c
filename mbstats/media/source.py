"""One video stream, read once from start to end as packets. A file and a pipe are alike here."""

from collections import deque
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from fractions import Fraction
from itertools import islice
from types import TracebackType
from typing import Self

from mbstats.base.errors import InputError
from mbstats.base.inputs import SIZE_LIMITS, Input, InputLike, as_input
from mbstats.media.container import choose_stream, open_container
from mbstats.media.continuity import Packet
from mbstats.media.demuxing import Demuxer
from mbstats.media.location import Snapshot, file_size, is_download, is_pipe
from mbstats.media.pipe import Pipe
from mbstats.media.rate import OPENING_PACKETS, nominal_rate
from mbstats.media.sequences import is_sequence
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
        self.container = stack.enter_context(open_container(video, pipe))
        self.stream = choose_stream(self.container, video)
        self.opening_size = self.width, self.height  # which no later picture changes
        if not self.width:
            self.likely_fault += f", or its pictures are outside the limits: {SIZE_LIMITS}"
        self.codec: str = self.stream.codec_context.codec.canonical_name
        self.format: str = self.container.format.name
        self.extradata: bytes | None = self.stream.codec_context.extradata
        self.time_base = Fraction(self.stream.time_base or Fraction(1, 90_000))
        self._demuxer = Demuxer(
            self.input, self.size_bytes, pipe or video, self.container, self.stream, self.warn
        )
        self._opening: list[int | None] = []  # the first packets' times
        self._has_begun = False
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
        return min(self._demuxer.position / self.size_bytes, 1.0) if self.size_bytes else None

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
        with closing(self._demuxer.packets()) as packets:
            for packet in islice(packets, OPENING_PACKETS):
                self._opening.append(packet.dts if packet.pts is None else packet.pts)
                yield packet
            yield from packets
