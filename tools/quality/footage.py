"""The source clips: which are trained on, and a cache of their samples and of short runs."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np
from av.video.reformatter import VideoReformatter

from mbstats.frame_quality.samples import Sampler
from tools.quality.takes import CUT, GOOD, NO_CUT, UNSCORED, Take, cached
from tools.training import pictures

RUN_FRAMES = 10
RUN_SPACING = 40  # or more, in a clip that would give over MOST_RUNS
MOST_RUNS = 30
RUN_AREA = 640 * 360
FOLDERS = ("edited", "more-edited", "single", "more-single", "reserved")
# Parts of file names. Clips that share footage, or come from one collection, are in one part.
HELD_OUT = {
    "validation": (
        "sintel", "omnishotcut-demo-video6", "media3-weather", "torchcodec-nasa", "popcorn-dutch",
        "shaka-h265", "shaka-dovi", "inf8770-drone", "inf8770-v05", "inf8770-v28", "mmaction-arm",
        "panda-lxodr1ud464", "panda-dibm", "fightsurv-", "vidseg-", "violet-", "maskvat-",
        "foleycrafter-", "trailer-titanic", "football-tiktok", "vlogger-google",
    ),
    "test": (
        "omnishotcut-demo-video1", "omnishotcut-demo-video4", "ffmpegc-forrest", "moviepy-audrey",
        "moviepy-1", "archunyuan-q35134", "archunyuan-w33698", "skvideo-bikes", "dvt-video-clip",
        "datajuicer-video3", "movienet-test2", "videollama2-sample-demo-3", "panda-a3b",
        "panda-myvsjp7", "har-", "dynvfx-", "speednet-", "valor-", "looking-", "seeing-",
        "trailer-coco", "news-anchor", "anime-naruto",
    ),
}  # fmt: skip
# FFmpeg's test sources stand in for computer graphics.
DRAWN = ("testsrc", "testsrc2", "mandelbrot")
DRAWN_FRAMES = 120
BLANK_DEVIATION = 10  # in levels; a fault over so little picture could not be named


@dataclass(frozen=True, eq=False)
class Clip:
    name: str
    part: str  # "training", "validation" or "test"
    path: Path | None = None  # None for a drawn one
    truth: dict | None = None


class Source(NamedTuple):
    clip: Clip
    found: Take  # the whole clip, as it was found
    runs: np.ndarray  # of packed pictures that hold no transition


def list_clips(footage: Path) -> list[Clip]:
    """The fixtures are in no part, so that the tests can try a new network on them."""
    clips = []
    for folder in FOLDERS:
        for path in sorted(footage.glob(f"{folder}/*")):
            if path.suffix != ".json":
                labels = path.with_suffix(".truth.json")
                truth = json.loads(labels.read_text()) if labels.exists() else None
                clips.append(Clip(path.stem, _part(path), path, truth))
    return clips + [Clip(name, "training") for name in DRAWN]


def _part(path: Path) -> str:
    if path.parent.name == "reserved":
        return "test"
    held = (part for part, names in HELD_OUT.items() if any(name in path.stem for name in names))
    return next(held, "training")


def _frames(clip: Clip) -> Iterator[av.VideoFrame]:
    if clip.path is None:
        with av.open(f"{clip.name}=size=480x270", format="lavfi") as container:
            yield from islice(container.decode(video=0), DRAWN_FRAMES)
    else:
        with av.open(str(clip.path)) as container:
            container.streams.video[0].thread_count = 1
            yield from container.decode(video=0)


def _cuts(truth: dict | None, frames: int) -> np.ndarray:
    cuts = np.full(frames, NO_CUT, np.int8)
    if truth:
        for span in truth["transitions"] + truth.get("unscored", []):
            cuts[span["start"] : span["end"] + 1] = CUT if span.get("kind") == "cut" else UNSCORED
    return cuts


def _decode(clip: Clip, runs_path: Path) -> Iterator[Take]:
    """Samples every frame at its own size, and keeps runs of them at a small one."""
    sample, shrink = Sampler(), VideoReformatter()
    samples, kept = [], []
    spacing = max(RUN_SPACING, clip.truth["frames"] // MOST_RUNS if clip.truth else 0)
    for number, frame in enumerate(_frames(clip)):
        samples.append(sample(frame))
        if number % spacing < RUN_FRAMES and len(kept) < MOST_RUNS * RUN_FRAMES:
            scale = min(1, math.sqrt(RUN_AREA / (frame.width * frame.height)))
            size = pictures.even(frame.width * scale), pictures.even(frame.height * scale)
            small = shrink.reformat(frame, *size, "yuv420p", threads=1)
            kept.append(pictures.pack(pictures.from_frame(small)))
    cuts = _cuts(clip.truth, len(samples))
    runs = [
        kept[run * RUN_FRAMES :][:RUN_FRAMES]
        for run in range(len(kept) // RUN_FRAMES)
        if (cuts[run * spacing :][:RUN_FRAMES] == NO_CUT).all()
        and pictures.unpack(kept[run * RUN_FRAMES])[0].std() > BLANK_DEVIATION
    ]
    runs_path.parent.mkdir(parents=True, exist_ok=True)
    np.save(runs_path, np.array(runs, np.uint8))
    yield Take(clip.name, "as found", np.stack(samples), np.full(len(samples), GOOD), cuts)


def load_clip(clip: Clip, work: Path) -> Source:
    runs = work / "runs" / f"{clip.name}.npy"
    [take] = cached(work / "found" / clip.name, lambda: _decode(clip, runs))
    return Source(clip, take, np.asarray(np.load(runs, mmap_mode="r")))
