"""VMAF as its makers ask: frames in step, scaled to the display that the model was made for."""

import csv
import gc
import os
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from statistics import fmean
from typing import Self

import av
from av.filter import Graph
from av.video.frame import VideoFrame

from mbstats.base.errors import UsageError
from mbstats.base.inputs import is_too_large, size_limit
from mbstats.base.temporary import PREFIX, blaming_tmpdir, unfinished
from mbstats.transcode.ffmpeg import buffer_like
from mbstats.transcode.picture_format import PictureFormat

HD, UHD = (1920, 1080), (3840, 2160)
MOST_HD_AREA = 2560 * 1440
LEAST_SIDE = 64  # libvmaf halves a picture four times

Pair = tuple[VideoFrame, VideoFrame]  # a decoded frame, and the source's


def check_measurable(size: tuple[int, int] | None) -> None:
    if size is not None and min(size) < LEAST_SIDE:
        raise UsageError(f"--vmaf-size must be at least {LEAST_SIDE}x{LEAST_SIDE}")
    if size is not None and is_too_large(*size):
        raise UsageError(size_limit(*size))
    if "libvmaf" not in av.filter.filters_available:
        raise UsageError(
            "--target-vmaf needs libvmaf, and the FFmpeg in this PyAV was built without it; "
            "install a wheel of av from PyPI"
        )


@dataclass(frozen=True)
class Viewing:
    """A model, and the size at which it sees the pictures."""

    model: str
    width: int
    height: int
    pixel_format: str

    @classmethod
    def of(cls, source: PictureFormat, size: tuple[int, int] | None) -> Self:
        """Unless `size` is given, a small picture grows to fit the display in its own shape."""
        width, height = size or (source.width, source.height)
        is_uhd = width * height > MOST_HD_AREA
        if size is None:
            across, down = UHD if is_uhd else HD
            growth = min(across / (width * float(source.aspect)), down / height)
            if growth >= 1:
                grown = width * float(source.aspect) * growth, height * growth
                width, height = (max(LEAST_SIDE, 2 * round(side / 2)) for side in grown)
        model = "vmaf_4k_v0.6.1" if is_uhd else "vmaf_v0.6.1"
        return cls(model, width, height, "yuv420p10le" if source.depth > 8 else "yuv420p")

    def score(self, pairs: Iterable[Pair], threads: int) -> float:
        """The mean over all the frames."""
        pairs = iter(pairs)
        opening = list(islice(pairs, 2))
        # The first frame would count as still, so the second one goes before it too.
        return self._mean(chain(opening[-1:], opening, pairs), opening[0], 1, threads)

    def estimate(self, frames: int, samples: int, pairs: Iterable[Pair], threads: int) -> float:
        """The mean over at most a third of the frames, each between its neighbours for motion."""
        chosen = {int((each + 0.5) * frames / samples) for each in range(samples)}
        triples = (pair for n, pair in enumerate(pairs) if not chosen.isdisjoint((n - 1, n, n + 1)))
        first = next(triples)
        return self._mean(chain([first] * 3, triples), first, 3, threads)

    def _mean(self, pairs: Iterable[Pair], like: Pair, step: int, threads: int) -> float:
        """Of every `step`th frame but the first."""
        log = Path(tempfile.gettempdir(), f"{PREFIX}{os.urandom(8).hex()}.csv")
        with unfinished(log.unlink):
            self._run(pairs, like, step, threads, log)
            gc.collect()  # the log is written when the graph, which refers to itself, is freed
            with blaming_tmpdir():
                if not (text := log.read_text()).endswith("\n"):
                    raise OSError("libvmaf's scores were cut short")
        return fmean(float(row["vmaf"]) for row in list(csv.DictReader(text.splitlines()))[1:])

    def _run(self, pairs: Iterable[Pair], like: Pair, step: int, threads: int, log: Path) -> None:
        graph = Graph()
        graph.threads = 1
        vmaf = graph.add(
            "libvmaf", model=f"version={self.model}", log_fmt="csv", log_path=str(log),
            n_subsample=str(step), n_threads=str(threads if threads > 1 else 0),
        )  # fmt: skip
        inlets = [graph.add("buffer", buffer_like(image)) for image in like]
        for place, inlet in enumerate(inlets):
            scale = graph.add("scale", f"{self.width}:{self.height}:flags=bicubic")
            graph.link_nodes(inlet, scale, form := graph.add("format", self.pixel_format))
            form.link_to(vmaf, 0, place)
        vmaf.link_to(outlet := graph.add("buffersink"))
        for number, pair in enumerate(chain(pairs, [(None, None)])):
            for inlet, image in zip(inlets, pair, strict=True):
                if image is not None:
                    image.pts = number
                inlet.push(image)
            with suppress(av.BlockingIOError, av.EOFError):
                while True:
                    outlet.pull()
