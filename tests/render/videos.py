"""Small videos whose every frame says what it is."""

import json
import struct
from fractions import Fraction

import av
import numpy as np
from PIL import Image

from mbstats.results.loading import load_result

HOSTILE_NAME = '<b>=1+1;"é.mp4'
WIDTH, HEIGHT, BITS = 160, 96, 10


def write_video(
    path,
    pictures,
    x264="",
    codec="libx264",
    times=None,
    pix_fmt="yuv420p",
    rate=25,
    x265="",
    **tags,
):
    """`pictures` are RGB arrays or frames; `times` count at `rate`; `tags` go to the encoder."""
    with av.open(f"file:{path}", "w", "h264" if path.suffix == ".264" else None) as container:
        options = {
            "libx264": {"x264-params": f"crf=16:{x264}", "preset": "veryfast"},
            "libx265": {"x265-params": f"crf=18:pools=1:log-level=-1:{x265}", "preset": "veryfast"},
        }
        stream = container.add_stream(codec, rate, options.get(codec, {"bf": "2"}))
        stream.codec_context.pix_fmt, stream.codec_context.thread_count = pix_fmt, 1
        for name, value in tags.items():
            setattr(stream.codec_context, name, value)
        for number, picture in enumerate(pictures):
            is_array = isinstance(picture, np.ndarray)
            frame = av.VideoFrame.from_ndarray(picture, "rgb24") if is_array else picture
            if number == 0:
                stream.codec_context.width = frame.width
                stream.codec_context.height = frame.height
            frame.pts, frame.time_base = times[number] if times else number, 1 / Fraction(rate)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def texture(seed=0, size=(WIDTH, HEIGHT), grain=4):
    levels = np.random.default_rng(seed).integers(20, 236, (size[1] // grain, size[0] // grain, 1))
    return levels.repeat(grain, 0).repeat(grain, 1).repeat(3, 2).astype(np.uint8)


def numbered(number):
    """The number in binary as bars along the top, over a texture."""
    picture = texture()
    bars = (number >> np.arange(BITS) & 1) * 255
    picture[: HEIGHT // 3] = bars.repeat(WIDTH // BITS)[:, None]
    return picture


def number_in(image):
    luma = np.asarray(image.convert("L"))
    centres = ((np.arange(BITS) + 0.5) * image.width / BITS).astype(int)
    return int(((luma[image.height // 6, centres] > 128) << np.arange(BITS)).sum())


def shots_of(video, frames, *transitions):
    """A transition is the frame of a cut, or (kind, start, end)."""
    spelt = [("cut", each, each) if isinstance(each, int) else each for each in transitions]
    listed = [dict(zip(("kind", "start", "end"), each, strict=True)) for each in spelt]
    path = video.parent / "given.json"
    path.write_text(json.dumps({"frames": frames, "transitions": listed}))
    return load_result(path, video)


def repeated(path, times, size=(32, 32)):
    """The same 90 frames again and again: 2,000 times make 2 hours."""
    pictures = [texture(n // 45, size) for n in range(90)]
    clip = write_video(path.with_name("clip.mp4"), pictures, "scenecut=0")
    with av.open(clip) as source, av.open(path, "w") as film:
        stream = film.add_stream_from_template(source.streams.video[0])
        packets = [(bytes(p), p.pts, p.dts, p.is_keyframe) for p in source.demux() if p.size]
        time_base = source.streams.video[0].time_base
        length = round(90 / (25 * time_base))
        for start in range(0, times * length, length):
            for content, pts, dts, is_keyframe in packets:
                packet = av.Packet(content)
                packet.pts, packet.dts, packet.time_base = start + pts, start + dts, time_base
                packet.stream, packet.is_keyframe = stream, is_keyframe
                film.mux(packet)
    return path


def with_timecode(video, path, label):
    with av.open(video) as source, av.open(f"file:{path}", "w") as copy:
        copy.metadata["timecode"] = label
        stream = copy.add_stream_from_template(source.streams.video[0])
        for packet in (packet for packet in source.demux() if packet.size):
            packet.stream = stream
            copy.mux(packet)
    return path


def with_tone(video, path, delay_seconds=0.0):
    """A copy with a tone from time 0 that is loud after one second. The pictures start later."""
    with av.open(video) as source, av.open(path, "w") as copy:
        pictures = copy.add_stream_from_template(source.streams.video[0])
        sound = copy.add_stream("aac", 44100, layout="mono")
        seconds = np.arange(3 * 44100) / 44100
        tone = (np.sin(2000 * seconds) * (seconds >= 1) / 2).astype(np.float32)
        frame = av.AudioFrame.from_ndarray(tone[None], "fltp", "mono")
        frame.sample_rate, frame.pts = 44100, 0
        copy.mux([*sound.encode(frame), *sound.encode()])
        for packet in (packet for packet in source.demux() if packet.size):
            delay = round(delay_seconds / packet.time_base)
            packet.pts, packet.dts, packet.stream = packet.pts + delay, packet.dts + delay, pictures
            copy.mux(packet)
    return path


def set_display_matrix(path, a, b, c, d):
    """In an MP4's track header (ISO 14496-12, 8.3.2), in 16.16 fixed point."""
    content = bytearray(path.read_bytes())
    at = content.rindex(b"tkhd") + 44
    struct.pack_into(">5i", content, at, a << 16, b << 16, 0, c << 16, d << 16)
    path.write_bytes(content)


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB")).astype(int)
