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
from tools.training.sources import CACHED_AREA, FOLDS, list_videos

RUN_FRAMES = 10
RUN_SPACING = 40
MOST_RUNS = 16
VALIDATION_FOLD, TEST_FOLD = FOLDS[1], FOLDS[2]
# FFmpeg's test sources stand in for computer graphics.
DRAWN = ("testsrc", "testsrc2", "mandelbrot")
DRAWN_FRAMES = 120
FIXTURES = ("movie.264", "cuts-pyramid.mp4")
# These are only shown as they are, as examples of soft drawn scenes that have no fault.
CLEAN_FIXTURES = ("wipe.mp4", "dissolves.mp4", "fades.mp4", "flash.mp4", "short-shots.mp4")
REPOSITORY = Path(__file__).resolve().parents[2]
BLANK_DEVIATION = 10  # in levels; a fault over so little picture could not be named


@dataclass(frozen=True, eq=False)
class Clip:
    name: str
    part: str  # "training", "clean", "validation" or "test"
    path: Path | None = None  # None for a drawn one
    truth: dict | None = None


class Source(NamedTuple):
    clip: Clip
    found: Take  # the whole clip, as it was found
    runs: np.ndarray  # of packed pictures that hold no transition


def list_clips(footage: Path) -> list[Clip]:
    """Clips that share footage are in one part."""
    clips = [Clip(path.stem, _part(path), path, truth) for path, truth in list_videos(footage)]
    reserved = sorted(path for path in (footage / "reserved").iterdir() if path.suffix != ".json")
    clips += [Clip(path.stem, "test", path) for path in reserved]
    for path in (REPOSITORY / "fixtures" / name for name in FIXTURES):
        truth = json.loads(path.with_suffix(".truth.json").read_text())
        clips.append(Clip(path.stem, "training", path, truth))
    clips += [Clip(Path(n).stem, "clean", REPOSITORY / "fixtures" / n) for n in CLEAN_FIXTURES]
    return clips + [Clip(name, "training") for name in DRAWN]


def _part(path: Path) -> str:
    for part, fold in (("validation", VALIDATION_FOLD), ("test", TEST_FOLD)):
        if any(name in path.stem for name in fold):
            return part
    return "training"


def _frames(clip: Clip) -> Iterator[av.VideoFrame]:
    if clip.path is None:
        with av.open(f"{clip.name}=size=480x270", format="lavfi") as container:
            yield from islice(container.decode(video=0), DRAWN_FRAMES)
    else:
        with av.open(str(clip.path)) as container:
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
    for number, frame in enumerate(_frames(clip)):
        samples.append(sample(frame))
        if number % RUN_SPACING < RUN_FRAMES and len(kept) < MOST_RUNS * RUN_FRAMES:
            scale = min(1, math.sqrt(CACHED_AREA / (frame.width * frame.height)))
            size = pictures.even(frame.width * scale), pictures.even(frame.height * scale)
            small = shrink.reformat(frame, *size, "yuv420p", threads=1)
            kept.append(pictures.pack(pictures.from_frame(small)))
    cuts = _cuts(clip.truth, len(samples))
    runs = [
        kept[run * RUN_FRAMES :][:RUN_FRAMES]
        for run in range(len(kept) // RUN_FRAMES)
        if (cuts[run * RUN_SPACING :][:RUN_FRAMES] == NO_CUT).all()
        and pictures.unpack(kept[run * RUN_FRAMES])[0].std() > BLANK_DEVIATION
    ]
    runs_path.parent.mkdir(parents=True, exist_ok=True)
    np.save(runs_path, np.array(runs, np.uint8))
    if clip.part == "clean":
        cuts[:] = UNSCORED
    yield Take(clip.name, "as found", np.stack(samples), np.full(len(samples), GOOD), cuts)


def load_clip(clip: Clip, work: Path) -> Source:
    runs = work / "runs" / f"{clip.name}.npy"
    [take] = cached(work / "found" / clip.name, lambda: _decode(clip, runs))
    return Source(clip, take, np.asarray(np.load(runs, mmap_mode="r")))
