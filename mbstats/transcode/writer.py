"""Writes one file: a video stream, encoded or copied, and its companions in step with it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

import av
from av.container import OutputContainer
from av.stream import Stream
from av.video.frame import VideoFrame
from av.video.stream import VideoStream

from mbstats.base.errors import OutputError
from mbstats.media.container import ANY_TAGS
from mbstats.transcode.containers import container_of
from mbstats.transcode.encoder import LIBRARIES, Encoder
from mbstats.transcode.keyframes import Gop
from mbstats.transcode.options import Encoding
from mbstats.transcode.picture_format import PictureFormat
from mbstats.transcode.timing import Timing
from mbstats.transcode.tracks import Companions, Cue, Track

# A decoder needs the sound just before a piece; Opus, which needs most, asks for this much.
PRE_ROLL_SECONDS = Fraction(80, 1000)
# These describe the old file's bytes, and would be false of the new.
STALE_TAGS = (
    *("encoder", "duration", "bps", "number_of_", "_statistics"),
    *("major_brand", "minor_version", "compatible_brands"),
)


class Writer:
    """Call `encode` or `copy`, once. `piece_start` is the source's time where a piece begins."""

    def __init__(
        self,
        output: OutputContainer,
        target: Path,
        companions: Companions,
        timing: Timing,
        piece_start: Fraction | None,
    ) -> None:
        self._output, self._container = output, container_of(target)
        self._companions, self._timing, self._piece_start = companions, timing, piece_start
        self._streams: dict[Track, Stream] = {}
        self._last_stamps: dict[Track, int] = {}
        self.attachments: list[tuple[str, str, bytes]] = []  # a name, a MIME type and the content

    def encode(
        self, images: Iterable[VideoFrame], picture: PictureFormat, encoding: Encoding, gop: Gop
    ) -> None:
        rate = self._timing.rate
        stream = cast(VideoStream, self._output.add_stream(LIBRARIES[encoding.encoder], rate))
        if encoding.encoder == "x265" and self._container.has_edit_lists:
            stream.codec_context.codec_tag = "hvc1"  # Apple's players take no other
        stream.set_display_matrix(picture.matrix)
        encoder = Encoder(encoding, picture, rate, gop, stream.codec_context)
        self._write(stream, encoder.packets(images))

    def copy(self, packets: Iterable["av.Packet[Any]"], picture: PictureFormat) -> None:
        """The packets' `pts` and `dts` are frame numbers, as an Encoder's are."""
        stream = self._output.add_stream_from_template(self._companions.source.stream, opaque=True)
        stream.codec_context.sample_aspect_ratio = picture.aspect
        self._write(stream, packets)

    def _write(self, stream: VideoStream, packets: Iterable["av.Packet[Any]"]) -> None:
        timing = self._timing
        stream.time_base = timing.time_base
        _describe(stream, self._companions.source.stream)
        self._add_companions()
        for packet in packets:
            shown = packet.pts or 0
            decoded = shown if packet.dts is None else packet.dts
            packet.stream, packet.time_base = stream, timing.time_base
            packet.pts, packet.dts = timing.tick(shown), timing.tick(decoded)
            packet.duration = timing.tick(shown + 1) - timing.tick(shown)
            self._output.mux(packet)
            self._catch_up(timing.seconds(decoded))
        self._catch_up(None if self._piece_start is None else timing.seconds(timing.frames))

    def _add_companions(self) -> None:
        output, companions = self._output, self._companions
        output.metadata.update(_lasting(companions.source.container.metadata))
        for track in companions.tracks:
            if track.text_codec is None:
                stream = output.add_stream_from_template(track.stream, opaque=True)
                if isinstance(stream, av.AudioStream) and self._container.muxer == "mp4":
                    _name_channels(stream)
            else:
                stream = output.add_mux_stream(track.text_codec)
            stream.time_base = track.time_base
            self._streams[track] = _describe(stream, track.stream)
            if self._piece_start is not None:
                track.rewind(self._piece_start - PRE_ROLL_SECONDS)
        for attachment in companions.attachments:
            output.add_stream_from_template(attachment).metadata.update(attachment.metadata)
        for name, mime_type, content in self.attachments:
            output.add_attachment(name, mime_type, content)
        if self._piece_start is None:
            self._add_chapters()

    def _add_chapters(self) -> None:
        chapters = self._companions.source.container.chapters()
        if chapters and not self._container.has_chapters:
            self._companions.notes.append("the chapters are left out: the format cannot hold them")
            return
        for chapter in chapters:
            shift = round(self._companions.origin / (chapter["time_base"] or 1))
            chapter["start"] = max(0, chapter["start"] - shift)
            chapter["end"] = max(chapter["start"], chapter["end"] - shift)
        self._output.set_chapters(chapters)

    def _catch_up(self, seconds: Fraction | None) -> None:
        """Writes the companions' packets that start before a time of the output; all for None."""
        limit = None if seconds is None else seconds + (self._piece_start or 0)
        for track in self._streams:
            for cue in track.before(limit):
                if (placed := self._placed(track, cue)) is not None:
                    self._mux(track, placed)

    def _placed(self, track: Track, cue: Cue) -> Cue | None:
        if self._piece_start is None:
            return cue
        start, end = cue.start - self._piece_start, cue.end - self._piece_start
        can_trim = self._container.has_edit_lists
        if not track.is_audio:
            start, is_wanted = max(start, Fraction(0)), end > 0 or start >= 0
        elif can_trim:
            is_wanted = end > -PRE_ROLL_SECONDS  # the edit list hides what comes before time 0
        else:
            is_wanted = start >= 0
        if can_trim or not track.is_audio:
            end = min(end, self._timing.seconds(self._timing.frames))
        return Cue(start, end, cue.packet) if is_wanted else None

    def _mux(self, track: Track, cue: Cue) -> None:
        stream, packet = self._streams[track], cue.packet
        base = Fraction(stream.time_base or track.time_base)  # the muxer has chosen by now
        stamp = round(cue.start / base)
        stamp = self._last_stamps[track] = max(stamp, self._last_stamps.get(track, stamp - 1) + 1)
        packet.stream, packet.time_base = stream, base
        packet.pts = packet.dts = stamp
        packet.duration = max(0, round(cue.end / base) - stamp)
        self._output.mux(packet)


def _lasting(tags: dict[str, str]) -> dict[str, str]:
    return {key: text for key, text in tags.items() if not key.lower().startswith(STALE_TAGS)}


def _name_channels(stream: av.AudioStream) -> None:
    """Matroska and AVI only count the channels of PCM, and MP4 must say where each belongs."""
    layout = stream.codec_context.layout
    if layout.name == f"{layout.nb_channels} channels":
        with suppress(ValueError):  # so many have no usual places
            stream.codec_context.layout = f"{layout.nb_channels}c"


def _describe(stream: Stream, pattern: Stream) -> Stream:
    stream.metadata.update(_lasting(pattern.metadata))
    stream.disposition = pattern.disposition
    return stream


@contextmanager
def writing(
    partial: Path,
    target: Path,
    companions: Companions,
    timing: Timing,
    piece_start: Fraction | None = None,
) -> Iterator[Writer]:
    """Writes to `partial`. Errors name `target`."""
    container = container_of(target)
    # An edit list counts in the movie's ticks, which by default are too coarse for a frame's.
    options = {"movie_timescale": "90000"} if container.has_edit_lists else {}
    output = av.open(f"file:{partial}", "w", container.muxer, container_options=options, **ANY_TAGS)
    try:
        yield Writer(output, target, companions, timing, piece_start)
        output.close()
    except av.FFmpegError as error:
        raise OutputError(f"{target}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(av.FFmpegError):
            output.close()
