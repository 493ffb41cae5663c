"""Writes one file: a video stream, encoded or copied, and its companions in step with it."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

import av
import numpy as np
from av.container import OutputContainer
from av.stream import Stream
from av.video.frame import VideoFrame
from av.video.stream import VideoStream

from mbstats.base.errors import OutputError
from mbstats.base.timecode import format_clock
from mbstats.media.container import ANY_TAGS
from mbstats.transcode.containers import container_of
from mbstats.transcode.encoder import CODECS, LIBRARIES, Encoder
from mbstats.transcode.keyframes import Gop
from mbstats.transcode.options import INTRA_PRESETS, Encoding
from mbstats.transcode.picture_format import PictureFormat
from mbstats.transcode.sei import FrameData, with_messages
from mbstats.transcode.sound import Cue
from mbstats.transcode.timing import Timing
from mbstats.transcode.tracks import Companions, Track, stream_name

# A decoder needs the sound just before a piece; Opus, which needs most, asks for this much.
PRE_ROLL_SECONDS = Fraction(80, 1000)
LONGEST_MP4_GAP_SECONDS = 200  # it counts 31 bits of ticks, of which a second may have 10 million
# These describe the old file's bytes, and would be false of the new.
STALE_TAGS = (
    *("encoder", "duration", "bps", "number_of_", "_statistics"),
    *("major_brand", "minor_version", "compatible_brands", "timecode"),
)
IN_BAND_TAGS = {"h264": "avc3", "hevc": "hev1"}  # ISO 14496-15
# Matroska's names of the arrangements of stereo views: with the left one first, and the right.
STEREO_MODES = [
    ("checkerboard_lr", "checkerboard_rl"),
    ("col_interleaved_lr", "col_interleaved_rl"),
    ("row_interleaved_lr", "row_interleaved_rl"),
    ("left_right", "right_left"),
    ("top_bottom", "bottom_top"),
]


class Writer:
    """Call `encode`, `mux` or `copy`, once.

    `piece_start` is the source's time where a piece begins. `frame_data` is by output frame.
    """

    def __init__(
        self,
        output: OutputContainer,
        target: Path,
        companions: Companions,
        timing: Timing,
        piece_start: Fraction | None,
    ) -> None:
        self._output, self._target, self._container = output, target, container_of(target)
        self._companions, self._timing, self._piece_start = companions, timing, piece_start
        self._streams: dict[Track, Stream] = {}
        self._last_stamps: dict[Track, int] = {}
        self.attachments: list[tuple[str, str, bytes]] = []  # a name, a MIME type and the content
        self.timecode: str | None = None  # of the first frame
        self.keeps_chapters = piece_start is None

    def encode(
        self,
        images: Iterable[VideoFrame],
        picture: PictureFormat,
        encoding: Encoding,
        gop: Gop,
        frame_data: FrameData = (),
    ) -> None:
        self.mux(lambda encoder: encoder.packets(images), picture, encoding, gop, frame_data)

    def mux(
        self,
        packets: Callable[[Encoder], Iterable["av.Packet[Any]"]],
        picture: PictureFormat,
        encoding: Encoding,
        gop: Gop,
        frame_data: FrameData = (),
    ) -> None:
        """`packets` is given the stream's encoder, and may bring those of others like it."""
        rate = self._timing.rate
        stream = cast(VideoStream, self._output.add_stream(LIBRARIES[encoding.encoder], rate))
        if encoding.encoder == "x265" and self._container.has_edit_lists:
            stream.codec_context.codec_tag = "hvc1"  # Apple's players take no other
        encoder = Encoder(encoding, picture, rate, gop, stream.codec_context)
        in_stream = replace(picture, matrix=None) if self._container.has_tags else picture
        coded = packets(encoder)
        if encoding.encoder not in INTRA_PRESETS:
            coded = with_messages(coded, CODECS[encoding.encoder], in_stream, frame_data)
        self._write(stream, coded, picture)

    def copy(
        self, packets: Iterable["av.Packet[Any]"], picture: PictureFormat, brings_sets: bool = False
    ) -> None:
        """The packets' `pts` and `dts` are frame numbers, as an Encoder's are.

        With `brings_sets`, their keyframes carry parameter sets that the source's header lacks.
        """
        source = self._companions.source
        stream = self._output.add_stream_from_template(source.stream, opaque=True)
        if brings_sets and self._container.has_edit_lists:
            stream.codec_context.codec_tag = IN_BAND_TAGS[source.codec]
        stream.codec_context.sample_aspect_ratio = picture.aspect
        stream.codec_context.framerate = self._timing.stated_rate  # which a timecode counts in
        self._write(stream, packets, picture)

    def _write(
        self, stream: VideoStream, packets: Iterable["av.Packet[Any]"], picture: PictureFormat
    ) -> None:
        timing = self._timing
        self._describe_video(stream, picture)
        self._add_companions()
        for packet in packets:
            shown = packet.pts or 0
            decoded = shown if packet.dts is None else packet.dts
            packet.stream, packet.time_base = stream, timing.time_base
            packet.pts, packet.dts = timing.tick(shown), timing.tick(decoded)
            packet.duration = timing.tick(shown + 1) - timing.tick(shown)
            self._put(packet, self._companions.source.stream)
            self._catch_up(timing.seconds(decoded))
        self._catch_up(None if self._piece_start is None else timing.seconds(timing.frames))

    def _describe_video(self, stream: VideoStream, picture: PictureFormat) -> None:
        stream.time_base = self._timing.time_base
        stream.set_display_matrix(picture.matrix)
        _describe(stream, self._companions.source.stream)
        if picture.stereo is not None and not self._container.has_edit_lists:
            arrangement, is_right_first = picture.stereo
            stream.metadata["stereo_mode"] = STEREO_MODES[arrangement][is_right_first]
        if self.timecode is not None and self._container.has_tags:
            stream.metadata["timecode"] = self.timecode
        elif self.timecode is not None:
            self._companions.notes.append("the output does not keep the timecode")

    def _put(self, packet: "av.Packet[Any]", pattern: Stream) -> None:
        """FFmpeg's muxers give no reason of their own for refusing a packet."""
        start, length = ((each or 0) * packet.time_base for each in (packet.pts, packet.duration))
        try:
            self._output.mux(packet)
        except (av.ArgumentError, av.InvalidDataError, av.PatchWelcomeError):
            longest = max(length, int(np.diff(self._timing.ticks).max()) * self._timing.time_base)
            cause = f"{stream_name(pattern)} is damaged near {format_clock(start)}"
            if self._container.has_edit_lists and longest > LONGEST_MP4_GAP_SECONDS:
                cause = f"the timestamps have a gap of {format_clock(longest)}; .mkv holds that"
            raise OutputError(
                f"{self._target}: cannot be written: {self._target.suffix} cannot hold "
                f"{self._companions.source.name}: {cause}"
            ) from None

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
        if self.keeps_chapters:
            self._add_chapters()

    def _add_chapters(self) -> None:
        chapters = self._companions.source.container.chapters()
        if chapters and not self._container.has_chapters:
            self._companions.notes.append("the chapters are left out: the format cannot hold them")
            return
        origin, kept = self._companions.origin + (self._piece_start or 0), []
        for chapter in chapters:
            tick = chapter["time_base"] or 1
            start, end = (max(0, chapter[key] - round(origin / tick)) for key in ("start", "end"))
            if self._piece_start is not None:
                end = min(end, round(self._timing.seconds(self._timing.frames) / tick))
            chapter["start"], chapter["end"] = start, max(start, end)
            kept += [chapter] * (self._piece_start is None or start < end)
        self._output.set_chapters(kept)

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
        self._put(packet, self._companions.source.container.streams[track.index])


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
    is_index_first: bool = False,
) -> Iterator[Writer]:
    """Writes to `partial`. Errors name `target`."""
    container = container_of(target)
    # An edit list counts in the movie's ticks, which by default are too coarse for a frame's.
    options = {"movie_timescale": "90000"} if container.has_edit_lists else {}
    if is_index_first and container.has_edit_lists:
        options["movflags"] = "+faststart"
    options["fflags"] = "+bitexact"  # or Matroska draws its identifiers at random
    output = av.open(f"file:{partial}", "w", container.muxer, container_options=options, **ANY_TAGS)
    try:
        yield Writer(output, target, companions, timing, piece_start)
        output.close()
    except av.FFmpegError as error:
        raise OutputError(f"{target}: cannot be written: {error.strerror}") from None
    finally:
        with suppress(av.FFmpegError):
            output.close()
