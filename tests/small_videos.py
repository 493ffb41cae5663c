"""Makes tiny videos with PyAV, for the tests of input, frame numbers and times."""

import zlib
from fractions import Fraction

import av
import numpy as np

from tests.oracle import debug_frames

GOP_OF_10 = {"x264-params": "keyint=10:min-keyint=10:scenecut=0:bframes=2:b-adapt=0"}


def picture(number, size=(64, 48), seed=0):
    """A texture that slides, so that no two frames are alike and all predict well."""
    width, height = size
    blocks = np.random.default_rng(seed).integers(40, 200, (height // 4 + 1, width // 4 + 1))
    luma = np.roll(blocks.repeat(4, 0).repeat(4, 1)[:height, :width] + number % 32, number, 1)
    planes = np.vstack([luma, np.full((height // 2, width), 128)]).astype(np.uint8)
    return av.VideoFrame.from_ndarray(planes, "yuv420p")


def encode(path, frames=30, *, codec="libx264", options=None, size=(64, 48), seed=0, **extra):
    """25 frames a second. `extra` may give `format`, `muxing` options, `rate`, and
    `milliseconds` (each frame's time)."""
    rate, times = extra.get("rate", 25), extra.get("milliseconds")
    with av.open(f"file:{path}", "w", extra.get("format"), extra.get("muxing")) as container:
        usual = GOP_OF_10 if codec == "libx264" else {}
        stream = container.add_stream(codec, rate, usual if options is None else options)
        stream.width, stream.height = size
        stream.codec_context.thread_count = 1
        stream.codec_context.time_base = Fraction(1, 1000) if times else 1 / Fraction(rate)
        for number in range(frames):
            frame = picture(number, size, seed)
            frame.pts = times[number] if times else number
            frame.time_base = stream.codec_context.time_base
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


def remux(source, path, *, shift=lambda index: 0, keep=lambda index: True, **muxing):
    """Copies the video. `shift` gives the seconds to add to a packet, by its place in the file."""
    with av.open(str(source)) as reader, av.open(str(path), "w", options=muxing) as writer:
        stream = writer.add_stream_from_template(reader.streams.video[0])
        for index, packet in enumerate(reader.demux(video=0)):
            if packet.size and keep(index):
                ticks = round(shift(index) / packet.time_base)
                packet.pts, packet.dts = packet.pts + ticks, packet.dts + ticks
                packet.stream = stream
                writer.mux(packet)
    return path


def packets(path):
    with av.open(str(path)) as container:
        return [packet for packet in container.demux(video=0) if packet.size]


def digest(frame):
    """A checksum of a planar frame's samples, without the padding of its rows."""
    checksum, sample_bytes = 0, -(-frame.format.components[0].bits // 8)
    for plane in frame.planes:
        rows = np.frombuffer(plane, np.uint8).reshape(plane.height, -1)
        checksum = zlib.crc32(rows[:, : plane.width * sample_bytes].tobytes(), checksum)
    return frame.width, frame.height, checksum


def debug_grids(path):
    """For each frame, the QP and the type letter that FFmpeg logs of each macroblock."""
    for _, cells in debug_frames(path):
        digits = cells[..., :2].view(np.uint8) & 15  # a space counts as 0
        yield digits @ [10, 1], cells[..., 2].astype(str)
