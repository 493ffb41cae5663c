"""Converts sound that a container cannot hold, without loss where the source has none."""

import io
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from typing import Any, NamedTuple, cast

import av
from av.audio.stream import AudioStream

from mbstats.transcode.containers import Container

BITS_A_CHANNEL = 96_000  # where there must be loss
SAMPLES_A_PACKET = 1024  # where the codec does not say
USUAL_RATE = 48_000
LIBRARIES = {"opus": "libopus", "mp3": "libmp3lame"}
PCM = {"u8": "pcm_s16le", "s16": "pcm_s16le", "s32": "pcm_s24le", "flt": "pcm_f32le"}


class Cue(NamedTuple):
    """A packet of sound or a subtitle, and its span in seconds."""

    start: Fraction
    end: Fraction
    packet: "av.Packet[Any]"


class SoundConverter:
    """`stream` is the pattern of the new sound."""

    def __init__(self, source: AudioStream, codec: str, container: Container) -> None:
        self._decoder = source.codec_context
        self._scratch = av.open(io.BytesIO(), "w", container.muxer)
        encoder = av.Codec(codec, "w")
        self.is_lossless = not encoder.lossy
        rate = source.sample_rate
        if not self.is_lossless and rate not in (encoder.audio_rates or [rate]):
            rate = USUAL_RATE
        self.stream = cast(AudioStream, self._scratch.add_stream(codec, rate))
        self._encoder = context = self.stream.codec_context
        # Some layouts only count their channels, and AAC and Opus know only the usual ones.
        is_kept = self.is_lossless and not source.layout.name.endswith("channels")
        context.layout = source.layout if is_kept else f"{source.layout.nb_channels}c"
        for offered in encoder.audio_formats or ():
            if offered.packed.name == source.format.packed.name:
                context.format = offered
        context.time_base = Fraction(1, rate)
        context.bit_rate = 0 if self.is_lossless else BITS_A_CHANNEL * source.layout.nb_channels
        self._scratch.start_encoding()

    @classmethod
    def into(
        cls, container: Container, source: AudioStream, named: str | None = None
    ) -> "SoundConverter | None":
        """None where the sound cannot be decoded, or the container does not hold the new one."""
        if not source.codec_context or not source.format or container.lossy_sound is None:
            return None
        codecs = [*_lossless_codecs(container, source), container.lossy_sound]
        if named is not None:
            codecs = [_pcm(source) if named == "pcm" else LIBRARIES.get(named, named)]
        for codec in codecs:
            with suppress(av.FFmpegError, ValueError):
                return cls(source, codec, container)
        return None

    def convert(self, cues: Iterable[Cue]) -> Iterator[Cue]:
        """A new packet takes its time from the old one that held its first sample."""
        rate = self._encoder.sample_rate
        marks: deque[tuple[Fraction, Fraction]] = deque()  # seconds of sound so far, and the time
        for packet in self._encoded(self._decoded(cues, marks)):
            heard = Fraction(packet.pts or 0, rate)
            while len(marks) > 1 and marks[1][0] <= heard:
                marks.popleft()
            start = marks[0][1] + heard - marks[0][0]
            yield Cue(start, start + Fraction(packet.duration or 0, rate), packet)

    def _decoded(
        self, cues: Iterable[Cue], marks: deque[tuple[Fraction, Fraction]]
    ) -> Iterator[av.AudioFrame]:
        heard = Fraction(0)
        for cue in cues:
            marks.append((heard, cue.start))
            with suppress(av.FFmpegError):  # a damaged packet leaves a gap
                for frame in self._decoder.decode(cue.packet):
                    heard += Fraction(frame.samples, frame.sample_rate)
                    yield frame

    def _encoded(self, frames: Iterable[av.AudioFrame]) -> Iterator["av.Packet[Any]"]:
        encoder, waiting = self._encoder, av.AudioFifo()
        size = encoder.frame_size or SAMPLES_A_PACKET
        kind, resampler, done = None, None, 0

        def encode(frames: Iterable[av.AudioFrame]) -> Iterator["av.Packet[Any]"]:
            nonlocal done
            for frame in frames:
                frame.pts, frame.time_base = done, encoder.time_base
                done += frame.samples
                yield from encoder.encode(frame)

        for frame in frames:
            own = (frame.format.name, frame.layout.name, frame.sample_rate)
            if resampler is None or own != kind:  # a broadcast may change from stereo to 5.1
                kind = own
                resampler = av.AudioResampler(encoder.format, encoder.layout, encoder.sample_rate)
            frame.pts = None
            for resampled in resampler.resample(frame):
                resampled.pts = None
                waiting.write(resampled)
            yield from encode(waiting.read_many(size))
        yield from encode(waiting.read_many(size, partial=True))
        yield from encoder.encode(None)


def _lossless_codecs(container: Container, source: AudioStream) -> list[str]:
    codec = source.codec_context.codec
    if codec.lossy or not codec.lossless or container.lossless_sound is None:
        return []
    pcm = _pcm(source)
    if container.lossless_sound == "pcm":
        return [pcm]
    return [container.lossless_sound] if pcm in ("pcm_s16le", "pcm_s24le") else []  # FLAC's


def _pcm(source: AudioStream) -> str:
    """Decoders give 20 and 24 bits as 32, and lossy sound as floats that few editors take."""
    codec = source.codec_context.codec
    pcm = PCM.get(source.format.packed.name, "pcm_f64le") if codec.lossless else "pcm_s16le"
    return "pcm_s32le" if "32" in codec.name and pcm == "pcm_s24le" else pcm
