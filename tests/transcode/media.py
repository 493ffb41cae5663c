"""Makes small films with sound and subtitles, and reads files back with FFmpeg alone."""

from fractions import Fraction
from itertools import accumulate, pairwise

import av
import numpy as np

from mbstats.base.model import Transition
from tests.made_results import made_up_result
from tests.small_videos import digest, picture

FAST = {"preset": "ultrafast", "threads": 1}
EXACT = {**FAST, "lossless": True}
SIZE = (64, 64)
SAMPLE_RATE = 48_000
CUTS = (13, 24, 41, 48)  # of 60 frames, which show two scenes in turn
STRUCTURES = {
    "closed": "keyint=12:scenecut=0:bframes=2:b-adapt=0:b-pyramid=none",
    "open": "keyint=12:scenecut=0:bframes=3:b-adapt=0:open-gop=1",
    "pyramid": "keyint=12:scenecut=0:bframes=7:b-adapt=0:b-pyramid=normal",
}
UNEVEN = list(accumulate([0, *([40, 17, 100, 33, 250, 40] * 10)]))[:60]  # milliseconds


def shots_at(cuts=CUTS, frames=60):
    joins = [each if isinstance(each, tuple) else (each, each) for each in cuts]
    kinds = [Transition("cut" if a == b else "dissolve", a, b) for a, b in joins]
    return made_up_result(kinds, frames)


def film(path, structure="closed", *, times=None, sound=None, tune=None, **video):
    """`sound` is a codec, for a track of noise. `tune` gets the video stream."""
    times = times or [40 * number for number in range(60)]
    codec = video.get("codec", "libx264")
    options = {"x264-params": STRUCTURES[structure]} if codec == "libx264" else {}
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 25, video.get("options", options))
        stream.width, stream.height = video.get("size", SIZE)
        stream.pix_fmt, stream.thread_count = video.get("pix_fmt", "yuv420p"), 1
        stream.codec_context.time_base = Fraction(1, 1000 if codec == "libx264" else 25)
        audio = sound and container.add_stream(sound, SAMPLE_RATE, layout="mono")
        extra = tune and tune(stream)
        for number, time in enumerate(times):
            frame = picture(number // 8, SIZE, seed=sum(cut <= number for cut in CUTS) % 2)
            _write_number(frame, number)
            frame.pts, frame.time_base = time, Fraction(1, 1000)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
        if audio:
            container.mux([*audio.encode(_noise(times[-1] + 40)), *audio.encode()])
        container.mux(extra or [])
    return path


def _write_number(frame, number):
    """In binary, as black and white squares, which no encoder blurs into the frame before."""
    luma = np.frombuffer(frame.planes[0], np.uint8).reshape(frame.height, -1)
    luma[:4, :24] = np.where(number >> np.arange(6) & 1, 235, 16).repeat(4)


def number_of(frame):
    return int((frame.to_ndarray()[2, 2:24:4] > 128) @ (1 << np.arange(6)))


def _noise(milliseconds):
    samples = np.random.default_rng(0).random((1, milliseconds * SAMPLE_RATE // 1000), np.float32)
    frame = av.AudioFrame.from_ndarray(samples - 0.5, "flt", "mono")
    frame.sample_rate, frame.pts, frame.time_base = SAMPLE_RATE, 0, Fraction(1, SAMPLE_RATE)
    return frame


def subtitled(*cues):
    """A `tune` that adds SubRip cues of (start, end, text), in milliseconds."""

    def add(video):
        stream, packets = video.container.add_mux_stream("subrip"), []
        stream.metadata["language"] = "tur"
        for start, end, text in cues:
            packet = av.Packet(text.encode())
            packet.stream, packet.time_base = stream, Fraction(1, 1000)
            packet.pts = packet.dts = start
            packet.duration = end - start
            packets.append(packet)
        return packets

    return add


def frames_of(path):
    with av.open(str(path)) as container:
        return list(container.decode(video=0))


def digests(*paths):
    return [digest(frame) for path in paths for frame in frames_of(path)]


def milliseconds(path):
    """Of each frame, from the first."""
    frames = frames_of(path)
    return [round(1000 * (frame.time - frames[0].time)) for frame in frames]


def keyframes(path):
    return [number for number, frame in enumerate(frames_of(path)) if frame.key_frame]


def payloads(path, kind="audio"):
    with av.open(str(path)) as container:
        return [bytes(packet) for packet in container.demux(**{kind: 0}) if packet.size]


def cues(path):
    """The start and end in milliseconds, and the text, as FFmpeg's decoder gives them."""
    with av.open(str(path)) as container:
        return [
            (*(round(1000 * t * packet.time_base) for t in ends), cue.dialogue.decode())
            for packet in container.demux(subtitles=0)
            if packet.size and (ends := (packet.pts, packet.pts + packet.duration))
            for cue in packet.decode()
        ]


def sound_times(path):
    """Each packet of sound, known by its last bytes, and its seconds after the first frame."""
    start = frames_of(path)[0].time
    with av.open(str(path)) as container:
        packets = [packet for packet in container.demux(audio=0) if packet.size]
        return {bytes(each)[-24:]: float(each.pts * each.time_base) - start for each in packets}


def ranges(cuts=CUTS, frames=60):
    return list(pairwise([0, *cuts, frames]))
