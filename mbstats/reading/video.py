"""Opens a video on the engine that suits it. Nothing else chooses between the engines."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, ClassVar

from mbstats.base.columns import I_PICTURE, Columns, length
from mbstats.base.errors import UsageError
from mbstats.base.settings import ENGINES
from mbstats.codecs import CODECS
from mbstats.media.source import Source
from mbstats.reading.stream import FrameStream

if TYPE_CHECKING:
    from mbstats.reading.coded import CodedStream, FrameKeeper
    from mbstats.reading.costs import Costs
    from mbstats.reading.pixels import OnRows, PixelReader
    from mbstats.reading.selection import Selection

NO_CORE = "the native core is not installed (reinstall mbstats with a C compiler to get it)"
ALL_INTRA = "every picture is intra, so the bitstream says nothing of time"
LOSSLESS = "the video is lossless, and such a bitstream hides many cuts"
OPENING_FRAMES = 32  # as in sequence.c


@dataclass(frozen=True)
class OpenVideo:
    """A video on the `pyav` engine, which decodes it. Read it once, in one of these ways."""

    engine: ClassVar[str] = "pyav"
    source: Source
    fallback: str | None = None  # why the engine is not the native one, unless the caller chose so
    needs_pixels: str | None = None  # why the default detector decodes what the core can parse

    def headers(self, threads: int | None = None) -> FrameStream:
        """Each frame's number, time, type and size, at the least cost."""
        from mbstats.reading.decoded import DecodedStream

        return DecodedStream(self.source, lambda _: {}, threads, skip_loop_filter="all")

    def counted(
        self, threads: int | None = None, span: "Selection | None" = None
    ) -> tuple[FrameStream, Iterator[Columns]]:
        """The stream, and its batches in `span` with every macroblock counted."""
        from mbstats.reading.exported import exported_stream

        stream = exported_stream(self.source)
        return stream, _clipped(stream, span)

    def coded(self, keeper: "FrameKeeper | None" = None) -> "CodedStream":
        """The frames as they were coded, for the core to parse."""
        raise self.source.fail(f"this needs the native engine, but {self.fallback}")

    def pixels(
        self,
        wanted: "Selection",
        threads: int | None = None,
        on_rows: "OnRows | None" = None,
        is_rough: bool = False,
    ) -> "PixelReader":
        """The selected frames, decoded. `on_rows` is given columns that show their damage.

        `is_rough` lets H.264 and HEVC go without deblocking, for pictures that will be shrunk.
        """
        from mbstats.reading.exact import ExactDecoder
        from mbstats.reading.packet_index import PacketStream, plain_packets
        from mbstats.reading.pixels import ExactReader, SequentialReader
        from mbstats.reading.store import FrameStore

        if on_rows or wanted.listed is None or (packets := plain_packets(self.source)) is None:
            return SequentialReader(self.source, wanted, threads, on_rows)
        decoder = ExactDecoder(self.source, FrameStore(), threads)
        return ExactReader(PacketStream(self.source, packets, decoder.store), decoder, wanted, 1)

    def costs(self, frames: int) -> "Costs":
        """What `pixels` would have to decode for each of the first `frames` frames."""
        from mbstats.reading.costs import costs_from_packets

        return costs_from_packets(self.source, frames)


class NativeVideo(OpenVideo):
    """A video that the core reads."""

    engine = "native"

    def headers(self, threads: int | None = None) -> FrameStream:
        return self.coded()

    def counted(
        self, threads: int | None = None, span: "Selection | None" = None
    ) -> tuple[FrameStream, Iterator[Columns]]:
        stream = self.coded()
        return stream, _parsed(_clipped(stream, span), threads)

    def coded(self, keeper: "FrameKeeper | None" = None) -> "CodedStream":
        from mbstats.reading.coded import CodedStream

        return CodedStream(self.source, keeper)

    def pixels(
        self,
        wanted: "Selection",
        threads: int | None = None,
        on_rows: "OnRows | None" = None,
        is_rough: bool = False,
    ) -> "PixelReader":
        from mbstats.reading.decoded import check_decodable
        from mbstats.reading.exact import ExactDecoder
        from mbstats.reading.pixels import REORDER_MARGIN, ExactReader
        from mbstats.reading.store import FrameStore

        options = {"skip_loop_filter": "all"} if is_rough else {}
        decoder = ExactDecoder(self.source, FrameStore(), threads, **options)
        stream = self.coded(decoder.store)

        def check(rows: Columns) -> None:
            check_decodable(self.source, stream.reader.facts())
            if on_rows is not None:
                on_rows(*_parsed([rows], threads) if length(rows) else [rows])

        return ExactReader(stream, decoder, wanted, REORDER_MARGIN, check)

    def costs(self, frames: int) -> "Costs":
        from mbstats.reading.costs import costs_from_headers

        return costs_from_headers(self.source, self.coded(), frames)


def _clipped(stream: FrameStream, span: "Selection | None") -> Iterator[Columns]:
    return iter(stream) if span is None else span.clip(stream, stream)


def _parsed(batches: Iterable[Columns], threads: int | None) -> Iterator[Columns]:
    from mbstats.reading.parsing import Parser

    with Parser(threads) as parser:
        yield from parser.stream(batches)


def has_core() -> bool:
    try:
        import_module("mbstats.codecs._core")
    except ImportError:
        return False
    return True


def open_video(source: Source, engine: str = "auto") -> OpenVideo:
    """Looks at the first packets, and leaves them to be read again."""
    if engine not in ENGINES:
        raise UsageError(f"unknown engine {engine!r}; choose from {', '.join(ENGINES)}")
    if engine == "pyav":
        return OpenVideo(source)
    if source.codec not in CODECS:
        titles = " or ".join(codec.title for codec in CODECS.values())
        video = OpenVideo(source, f"the video is {source.codec}, not {titles}")
    else:
        video = _try_native(source) if has_core() else OpenVideo(source, NO_CORE)
    if engine == "native" and video.fallback:
        raise source.fail(f"this needs the native engine, but {video.fallback}")
    return video


def _try_native(source: Source) -> OpenVideo:
    from mbstats.codecs import _core
    from mbstats.reading.coded import refusals

    reader = CODECS[source.codec].reader(source.extradata)
    with refusals(source):
        try:
            for packet in source.peek():
                if reader.push(packet) >= OPENING_FRAMES and not reader.facts().may_decline:
                    break
            reader.finish()
        except _core.DeclinedError as error:
            source.likely_fault = f"neither engine reads this stream, which has {error}"
            return OpenVideo(source, f"the native engine does not read {error}")
    source.likely_fault = reader.facts().undecodable or source.likely_fault
    types = reader.take()[1]["type"]
    if len(types) > 1 and (types == I_PICTURE).all():
        return NativeVideo(source, needs_pixels=ALL_INTRA)
    return NativeVideo(source, needs_pixels=LOSSLESS if reader.facts().is_lossless else None)
