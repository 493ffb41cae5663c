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


def write_video(path, pictures, x264="", codec="libx264", times=None, pix_fmt="yuv420p", **tags):
    """`pictures` are RGB arrays or frames; `times` count in 25ths; `tags` go to the encoder."""
    with av.open(f"file:{path}", "w", "h264" if path.suffix == ".264" else None) as container:
        options = {"x264-params": f"crf=16:{x264}", "preset": "veryfast"}
        stream = container.add_stream(codec, 25, options if codec == "libx264" else {"bf": "2"})
        stream.codec_context.pix_fmt, stream.codec_context.thread_count = pix_fmt, 1
        for name, value in tags.items():
            setattr(stream.codec_context, name, value)
        for number, picture in enumerate(pictures):
            is_array = isinstance(picture, np.ndarray)
            frame = av.VideoFrame.from_ndarray(picture, "rgb24") if is_array else picture
            if number == 0:
                stream.codec_context.width = frame.width
                stream.codec_context.height = frame.height
            frame.pts, frame.time_base = times[number] if times else number, Fraction(1, 25)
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


def set_display_matrix(path, a, b, c, d):
    """In an MP4's track header (ISO 14496-12, 8.3.2), in 16.16 fixed point."""
    content = bytearray(path.read_bytes())
    at = content.rindex(b"tkhd") + 44
    struct.pack_into(">5i", content, at, a << 16, b << 16, 0, c << 16, d << 16)
    path.write_bytes(content)


def pixels(path):
    with Image.open(path) as image:
        return np.asarray(image.convert("RGB")).astype(int)
