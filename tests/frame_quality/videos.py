"""Short videos with faults at known frames. The faults are made otherwise than in training."""

from functools import cache
from itertools import islice

import av
import numpy as np

from tests.shared import FIXTURES

WIDTH, HEIGHT = 256, 144
ROWS, COLUMNS = np.mgrid[:HEIGHT, :WIDTH]


@cache
def footage() -> np.ndarray:
    """The demo's first two shots, which meet at frame 78, as I420."""
    with av.open(str(FIXTURES / "movie.264")) as container:
        frames = islice(container.decode(video=0), 130)
        return np.stack([frame.to_ndarray(width=WIDTH, height=HEIGHT) for frame in frames])


def _luma(change):
    def spoil(frames):
        spoilt = frames.copy()
        spoilt[:, :HEIGHT] = np.clip(change(frames[:, :HEIGHT].astype(float)), 0, 255)
        return spoilt

    return spoil


def flat(luma, blue=128, red=128):
    planes = np.repeat([luma, blue, red], [HEIGHT, HEIGHT // 4, HEIGHT // 4]).astype(np.uint8)
    return lambda frames: np.broadcast_to(planes[:, None], frames.shape)


def _times(luma):
    return np.arange(len(luma))[:, None, None]


def _random(luma):
    return np.random.default_rng(1).uniform(-1, 1, luma.shape)


FAULTS = {
    "snow": ("no-signal", lambda f: _luma(lambda y: y + 110 * _random(y))(flat(128)(f))),
    "blue screen": ("no-signal", flat(41, 240, 110)),
    "noise": ("noise", _luma(lambda y: y + 45 * _random(y))),
    "bars": ("interference", _luma(lambda y: y + 45 * np.sin(ROWS / 2 + _times(y)))),
    "ripple": ("interference", _luma(lambda y: y + 35 * np.sin(COLUMNS + ROWS / 2 + _times(y)))),
    "streaks": ("smear", _luma(lambda y: np.mean([np.roll(y, n, 2) for n in range(-15, 16)], 0))),
    "black": ("black", flat(16)),
}


def spoilt(fault: str, start: int, end: int, frames: int) -> np.ndarray:
    video = footage()[:frames].copy()
    video[start:end] = FAULTS[fault][1](video[start:end])
    return video


def write(path, video, codec="libx264"):
    """25 frames a second, with a keyframe every 20."""
    options = {"preset": "superfast"} if codec == "libx264" else {"b": "2M"}
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 25, options | {"g": "20", "threads": "1"})
        stream.width, stream.height = WIDTH, HEIGHT
        for picture in video:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture.copy(), "yuv420p")))
        container.mux(stream.encode())
    return path


def spans(found) -> list[tuple[str, int, int]]:
    return [(span.kind, span.start, span.end) for span in found.spans]
