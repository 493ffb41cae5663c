"""Small streams from the x264 and x265 in PyAV, one for each family of coding tools."""

from collections.abc import Iterable

import av
import numpy as np
from numpy.typing import NDArray

# The pixel format and x264's parameters.
VARIANTS = {
    f"{name}-{coder}": (pixel_format, f"cabac={int(coder == 'cabac')}:{parameters}")
    for coder in ("cabac", "cavlc")
    for name, pixel_format, parameters in [
        ("420", "yuv420p", "direct=spatial"),
        ("420-temporal", "yuv420p", "direct=temporal:slices=3:weightp=2"),
        ("420-mbaff", "yuv420p", "interlaced=1:direct=spatial:pic-struct=1"),
        ("420-mbaff-temporal", "yuv420p", "interlaced=1:direct=temporal:slices=2"),
        ("420-10bit", "yuv420p10le", "cqm=jvt:open-gop=1:keyint=6"),
        ("400", "gray", "direct=spatial"),
        ("420-refresh", "yuv420p", "intra-refresh=1:keyint=6:ref=1:b-pyramid=none"),
        ("422", "yuv422p", "direct=spatial"),
        ("422-mbaff", "yuv422p10le", "interlaced=1"),
        ("444", "yuv444p", "direct=spatial"),
        ("444-mbaff", "yuv444p", "interlaced=1"),
        ("lossless", "yuv444p", "qp=0"),
    ]
}
EVERY_TOOL = "crf=24:partitions=all:ref=3:bframes=2:b-adapt=0:scenecut=0"
HEVC_VARIANTS = {
    "hevc-420": ("yuv420p", "ctu=64:weightb=1:open-gop=1:keyint=4"),
    "hevc-420-small": ("yuv420p", "ctu=16:wpp=1:slices=2:qg-size=8:temporal-mvp=0"),
    "hevc-420-large": ("yuv420p10le", "ctu=32:min-cu-size=16:scaling-list=default:signhide=0"),
    "hevc-400": ("gray", "ctu=32:bframes=0"),
    "hevc-422": ("yuv422p10le", "ctu=32:cu-lossless=1"),
    "hevc-444": ("yuv444p", "ctu=32:crf=8"),
    "hevc-lossless": ("yuv420p", "ctu=16:lossless=1"),
}
EVERY_HEVC_TOOL = (
    "crf=26:rect=1:amp=1:tskip=1:max-merge=5:tu-intra-depth=3:tu-inter-depth=3:ref=3:bframes=2:"
    "b-adapt=0:scenecut=0:pools=1:frame-threads=1"
)


def encode(
    pictures: Iterable[NDArray[np.uint8]], pixel_format: str, parameters: str, encoder: str = "x264"
) -> bytes:
    """Annex B, from full-size Y, U and V planes."""
    context = av.CodecContext.create(f"lib{encoder}", "w")
    packets = []
    for number, picture in enumerate(pictures):
        if number == 0:
            context.height, context.width = picture.shape[1:]
            context.pix_fmt, context.framerate, context.thread_count = pixel_format, 25, 1
            # With its assembly, x264 gives different bytes from run to run.
            context.options = {f"{encoder}-params": f"{parameters}:asm=0:log-level=-1"}
        frame = av.VideoFrame.from_ndarray(picture, "yuv444p").reformat(format=pixel_format)
        frame.pts = number
        packets += context.encode(frame)
    return b"".join(map(bytes, packets + context.encode(None)))


def patchwork(frames: int, side: int) -> Iterable[NDArray[np.uint8]]:
    """Patches that are flat, smooth or rough, and still, moving or combed, so that neighbouring
    macroblocks are coded in every different way."""
    random = np.random.default_rng(0)

    def patches(size: int, choices: list[float]) -> NDArray[np.float64]:
        chosen = random.choice(choices, (side // size + 1,) * 2)
        return np.kron(chosen, np.ones((size, size)))[:side, :side]

    y, x = np.mgrid[:side, :side]
    waves = np.stack([np.sin(x / (2 + plane)) * np.cos(y / 3) for plane in range(3)])
    grain = random.uniform(-1, 1, waves.shape)
    scene = 128 + patches(16, [0, 15, 50]) * waves + patches(12, [0, 0, 10, 50]) * grain
    across, down = (patches(20, [0, 0, 1, -3]).astype(int) for _ in range(2))
    combed = patches(32, [0, 1]) * (y & 1)
    for number in range(frames):
        time = (2 * number + combed).astype(int)
        moved = scene[:, (y + down * time // 2) % side, (x + across * time) % side]
        flicker = patches(12, [0, 0, 0, 0, 12]) * random.uniform(-1, 1, waves.shape)
        yield (
            (moved + flicker + combed * 30 + patches(24, [0] * 6 + [-25]))
            .clip(0, 255)
            .astype(np.uint8)
        )


def variant(name: str, frames: int = 10, side: int = 160) -> bytes:
    if name in HEVC_VARIANTS:
        pixel_format, parameters = HEVC_VARIANTS[name]
        parameters = f"{EVERY_HEVC_TOOL}:{parameters}"
        return encode(patchwork(frames, side), pixel_format, parameters, "x265")
    pixel_format, parameters = VARIANTS[name]
    return encode(patchwork(frames, side), pixel_format, f"{EVERY_TOOL}:{parameters}")
