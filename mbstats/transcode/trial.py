"""Trial encodes that are measured and thrown away: bit rate, Y-PSNR and BD-rate."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import chain
from typing import Any, cast

import av
import numpy as np
from av.video.codeccontext import VideoCodecContext
from av.video.frame import VideoFrame
from numpy.typing import NDArray

from mbstats.base.errors import UsageError
from mbstats.transcode.encoder import CODECS, Encoder
from mbstats.transcode.keyframes import Gop
from mbstats.transcode.options import COARSEST, Encoding
from mbstats.transcode.picture_format import PictureFormat, planes

# Four qualities from the given one down: QP 23, 28, 33 and 38, or 384, 256, 128 and 64 kbit/s.
QP_STEPS = (0, 5, 10, 15)
BITRATE_SIXTHS = (6, 4, 2, 1)


@dataclass(frozen=True, kw_only=True)
class Trial:
    quality: str  # such as "QP 28"
    size_bytes: int  # of the video alone
    bits_per_second: float
    psnr_db: float  # of luma, from the squared error of all frames together


@dataclass(frozen=True, kw_only=True)
class Curve:
    """One way to encode, at several qualities."""

    name: str
    trials: tuple[Trial, ...]

    def bd_rate(self, anchor: "Curve") -> float | None:
        """Bjøntegaard's mean share of bits beyond `anchor`'s at equal PSNR: -0.1 saves a tenth.

        None where the two have no range of PSNR in common.
        """
        ours, theirs = _points(self.trials), _points(anchor.trials)
        if min(len(ours), len(theirs)) < 2:
            return None
        low, high = max(min(ours), min(theirs)), min(max(ours), max(theirs))
        if low >= high:
            return None
        return math.expm1(_mean(ours, low, high) - _mean(theirs, low, high))


def _points(trials: Sequence[Trial]) -> dict[float, float]:
    return {t.psnr_db: math.log(t.bits_per_second) for t in trials if math.isfinite(t.psnr_db)}


def _mean(points: dict[float, float], low: float, high: float) -> float:
    degree = min(3, len(points) - 1)
    area = np.polynomial.Polynomial.fit(list(points), list(points.values()), degree).integ()
    return float(area(high) - area(low)) / (high - low)


def ladder(encoding: Encoding) -> list[Encoding]:
    """The quality asked for and three coarser ones; finer ones where there is no room."""
    if encoding.lossless:
        raise UsageError("--compare needs a range of qualities, so it cannot be --lossless")
    if encoding.bitrate is not None:
        rates = (max(1000, encoding.bitrate * sixths // 6) for sixths in BITRATE_SIXTHS)
        return [replace(encoding, bitrate=rate) for rate in rates]
    finest = COARSEST[encoding.encoder] - QP_STEPS[-1]
    if encoding.qp is not None:
        return [replace(encoding, qp=min(encoding.qp, finest) + step) for step in QP_STEPS]
    return [replace(encoding, crf=min(encoding.crf or 0, finest) + step) for step in QP_STEPS]


def open_decoder(encoder: str, threads: int) -> VideoCodecContext:
    """For the packets of an Encoder that has no container."""
    name = "libdav1d" if encoder == "svt-av1" else CODECS[encoder]  # FFmpeg's own needs a GPU
    decoder = cast(VideoCodecContext, av.CodecContext.create(name, "r"))
    decoder.thread_count = threads
    return decoder


def run_trial(
    images: Iterable[VideoFrame],
    picture: PictureFormat,
    rate: Fraction,
    encoding: Encoding,
    gop: Gop,
    extra_bytes: int = 0,
) -> Trial:
    """Decodes as it encodes, so only the frames inside the two are held."""
    awaited: deque[NDArray[Any]] = deque()

    def noted() -> Iterator[VideoFrame]:
        for image in images:
            awaited.append(next(planes(image)))
            yield image

    decoder = open_decoder(encoding.encoder, 1)
    size, frames, error = extra_bytes, 0, 0.0
    for packet in chain(Encoder(encoding, picture, rate, gop).packets(noted()), [None]):
        size += 0 if packet is None else packet.size
        for image in decoder.decode(packet):
            change = np.subtract(next(planes(image)), awaited.popleft(), dtype=np.float32)
            error += float(np.einsum("ij,ij->i", change, change).sum(dtype=np.float64))
            frames += 1
    peak = (2**picture.depth - 1) ** 2 * frames * picture.width * picture.height
    return Trial(
        quality=encoding.quality,
        size_bytes=size,
        bits_per_second=float(8 * size * rate / frames),
        psnr_db=10 * math.log10(peak / error) if error else math.inf,
    )
