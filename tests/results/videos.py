"""Tiny videos whose clocks and headers matter, and whose pictures do not."""

import av
import numpy as np


def write_video(
    path, frames, *, rate=25, ticks=None, timecode=None, channels=0, b_frames=0, aspect=None
):
    with av.open(str(path), "w") as container:
        options = {"preset": "ultrafast", "bf": str(b_frames), "threads": "1"}
        stream = container.add_stream("libx264", rate, options)
        stream.width, stream.height = 32, 16
        if aspect:
            stream.codec_context.sample_aspect_ratio = aspect
        if timecode:
            container.metadata["timecode"] = timecode
        if channels:
            layout = ("mono", "stereo")[channels - 1]
            sound = container.add_stream("pcm_s16le", 8000, layout=layout)
            samples = np.zeros((1, 800 * channels), np.int16)
            silence = av.AudioFrame.from_ndarray(samples, "s16", layout)
            silence.sample_rate, silence.pts = 8000, 0
            container.mux(sound.encode(silence))
        for tick in ticks or range(frames):
            frame = av.VideoFrame.from_ndarray(np.zeros((16, 32), np.uint8), "gray")
            frame.pts = tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path
