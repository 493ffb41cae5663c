"""The audio, subtitles, attachments and chapters that go with a video, copied where they can be."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, NamedTuple, cast

import av
from av.container import InputContainer
from av.stream import Stream

from mbstats.base.errors import UsageError
from mbstats.base.inputs import Input
from mbstats.media.container import open_container
from mbstats.media.formats import JUMPING_FORMATS, LONGEST_GAP_SECONDS
from mbstats.media.source import Source
from mbstats.transcode import subtitles
from mbstats.transcode.containers import Container
from mbstats.transcode.manifest import is_manifest
from mbstats.transcode.sound import Cue, SoundConverter

JITTER_SECONDS = Fraction(1, 5)  # a smaller step back is no reset of the clock
LOOK_BACK_SECONDS = 10  # far more than two pieces of a split share
LEAD_SECONDS = Fraction(1, 2)  # of sound on either side of a piece, for a converter to settle


class SoundChoice(NamedTuple):
    is_kept: bool = True
    codec: str | None = None  # one of AUDIO_CODECS; None converts only what must be
    heard: Sequence[tuple[Fraction, Fraction]] | None = (
        None  # rising spans; the rest is not converted
    )

    def takes(self, stream: Stream) -> bool:
        """As it is."""
        return stream.type != "audio" or self.codec in (None, _codec(stream).partition("_")[0])

    def heard_of(self, cues: Iterable[Cue]) -> Iterator[Cue]:
        spans = deque(self.heard or ())
        for cue in cues:
            while spans and cue.start > spans[0][1] + LEAD_SECONDS:
                spans.popleft()
            if self.heard is None or (spans and cue.end > spans[0][0] - LEAD_SECONDS):
                yield cue
            elif not spans:
                return


ANY_SOUND = SoundChoice()


class Track:
    """One stream, from a demuxer of its own so that no interleaving can make packets pile up.

    `origin` is the time in the container that counts as 0.
    """

    def __init__(
        self, container: InputContainer, index: int, origin: Fraction, text_codec: str | None
    ) -> None:
        self.index, self.stream = index, container.streams[index]
        self.text_codec = text_codec  # None for a plain copy
        self.is_audio = self.stream.type == "audio"
        self.time_base = Fraction(self.stream.time_base or Fraction(1, 1000))
        self._tick, self._usual = self.time_base, Fraction(0)
        context = self.stream.codec_context
        if isinstance(context, av.AudioCodecContext) and context.sample_rate:
            self.time_base = Fraction(1, context.sample_rate)
            self._usual = context.frame_size * self.time_base
        for other in container.streams:
            if other.index != index:
                other.discard = av.stream.Discard.all
        self._unread = self._cues(container, origin)
        self._ahead: deque[Cue] = deque()
        self._given: deque[Cue] = deque()

    def convert_sound(self, container: Container, sound: SoundChoice) -> SoundConverter | None:
        """Returns None if it cannot. Otherwise `stream` is the new sound's from now on."""
        converter = SoundConverter.into(container, cast(av.AudioStream, self.stream), sound.codec)
        if converter is not None:
            converter.stream.metadata.update(self.stream.metadata)
            converter.stream.disposition = self.stream.disposition
            self.stream, self._unread = (
                converter.stream,
                converter.convert(sound.heard_of(self._unread)),
            )
            self.time_base = Fraction(1, converter.stream.sample_rate)
        return converter

    def before(self, seconds: Fraction | None) -> Iterator[Cue]:
        """The next cues that start before a time; all for None."""
        while cue := self._ahead.popleft() if self._ahead else next(self._unread, None):
            if seconds is not None and cue.start >= seconds:
                self._ahead.appendleft(cue)
                return
            self._given.append(cue)
            while self._given[0].end < cue.start - LOOK_BACK_SECONDS:
                self._given.popleft()
            yield cue

    def rewind(self, seconds: Fraction) -> None:
        """Gives again the cues that last beyond a time."""
        self._ahead.extendleft(cue for cue in reversed(self._given) if cue.end > seconds)
        self._given.clear()

    def _cues(self, container: InputContainer, origin: Fraction) -> Iterator[Cue]:
        may_jump = self.is_audio and container.format.name in JUMPING_FORMATS
        expected: Fraction | None = None
        with suppress(av.FFmpegError):  # the video's reader has warned of it
            for packet in container.demux(container.streams[self.index]):
                if packet.size == 0:
                    continue
                stamp = packet.dts if packet.pts is None else packet.pts
                start = (expected or Fraction(0)) if stamp is None else stamp * self._tick - origin
                length = (packet.duration or 0) * self._tick
                if self.is_audio and expected is not None:
                    leap = start - expected
                    if may_jump and not -JITTER_SECONDS < leap <= LONGEST_GAP_SECONDS:
                        origin, start = origin + leap, expected  # as the video's clock is mended
                    elif abs(leap) <= self._rounding:
                        start = expected
                if abs(length - self._usual) < self._rounding:
                    length = self._usual
                expected = start + length
                if (packet := self._converted(packet)).size:
                    yield Cue(start, expected, packet)

    @property
    def _rounding(self) -> Fraction:
        """Matroska's milliseconds would come back as gaps and overlaps in a finer container."""
        return self._tick if self._usual and self._tick > self.time_base else Fraction(0)

    def _converted(self, packet: "av.Packet[Any]") -> "av.Packet[Any]":
        if self.text_codec is None:
            return packet
        text = subtitles.convert(bytes(packet), _codec(self.stream), self.text_codec)
        converted: av.Packet[Any] = av.Packet(len(text))
        if text:
            converted.update(text)
        converted.is_keyframe = True
        return converted


@dataclass
class Companions:
    """`source` stays open, as the pattern of the streams. `notes` name what is lost."""

    source: Source
    origin: Fraction
    tracks: list[Track] = field(default_factory=list)
    attachments: list[Stream] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@contextmanager
def open_companions(
    video: Input,
    container: Container,
    suffix: str,
    delay: Fraction = Fraction(0),
    sound: SoundChoice = ANY_SOUND,
) -> Iterator[Companions]:
    """Time 0 is the start of the video's container, or `delay` seconds after it."""
    with ExitStack() as stack:
        source = stack.enter_context(Source(video))
        origin = Fraction(source.container.start_time or 0, av.time_base) + delay
        found = Companions(source, origin)
        for stream in source.container.streams:
            is_timecode = stream.type == "data" and "timecode" in stream.metadata
            if stream.index == source.stream.index or is_manifest(stream) or is_timecode:
                continue
            if stream.type == "audio" and not sound.is_kept:
                continue
            fate = f"is left out: {suffix} cannot hold it"
            if stream.type in ("video", "data"):
                fate = "is left out: one video is kept, and no data stream"
            elif sound.takes(stream) and container.holds(stream):
                if stream.type == "attachment":
                    found.attachments.append(stream)
                else:
                    own = stack.enter_context(open_container(video))
                    found.tracks.append(Track(own, stream.index, origin, None))
                continue
            elif _codec(stream) in subtitles.TEXT_CODECS and container.text_codec:
                own = stack.enter_context(open_container(video))
                found.tracks.append(Track(own, stream.index, origin, container.text_codec))
                fate = f"becomes {container.text_codec} and loses its styling"
            elif stream.type == "audio":
                own = stack.enter_context(open_container(video))
                track = Track(own, stream.index, origin, None)
                if converter := track.convert_sound(container, sound):
                    found.tracks.append(track)
                    if sound.codec is not None:
                        continue
                    loss = "without loss" if converter.is_lossless else "with some loss"
                    fate = f"becomes {_codec(track.stream)}, {loss}: {suffix} cannot hold it"
                elif sound.codec is not None:
                    cause = f"{stream_name(stream)} cannot become {sound.codec} in {suffix}"
                    raise UsageError(f"{video.name}: {cause}; choose another --audio-codec")
            found.notes.append(f"{stream_name(stream)} {fate}")
        yield found


def stream_name(stream: Stream) -> str:
    return f"stream {stream.index} ({stream.type}, {_codec(stream)})"


def _codec(stream: Stream) -> str:
    if stream.codec_context:
        return stream.codec_context.codec.canonical_name
    return getattr(stream, "name", None) or "unknown codec"  # a stream of no type has no name
