"""Turns labelled video into the features and targets that the two models learn from."""

import json
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import join, length, run_stages
from mbstats.detect import pixel_features as pixels
from mbstats.detect.features import bitstream_features
from mbstats.detect.network import GRADUAL_KINDS
from mbstats.media.reduce import Reducer
from mbstats.media.source import Source
from mbstats.reading.cadence import with_cadence
from mbstats.reading.decoded import DecodedStream
from mbstats.reading.map_correlations import MAP_STAGE
from mbstats.reading.parsing import Parser
from mbstats.reading.sampling import first_rows
from mbstats.reading.video import open_video
from tools.training import sources
from tools.training.reels import truth_path

# The columns of `targets`. The kind is -1 outside gradual transitions.
IS_CUT, IS_GRADUAL, KIND, CUT_WEIGHT, GRADUAL_WEIGHT = range(TARGET_COUNT := 5)
PIXEL_CHUNK = 160


class Example(NamedTuple):
    features: NDArray[np.float16]  # by variant, frame and feature
    targets: NDArray[np.float16]


@dataclass(frozen=True)
class Lesson:
    """A labelled video, and the file that keeps its features."""

    video: Path
    truth: dict[str, Any]
    path: Path

    @property
    def is_reel(self) -> bool:
        return "encoder" in self.truth

    @property
    def fold(self) -> int:
        return self.truth["fold"] if self.is_reel else sources.tied_fold(self.video)

    def load(self) -> Example:
        return Example(np.load(self.path), targets_of(self.truth))


def list_lessons(footage: Path, reels: Path, numbers: range, out: Path) -> list[Lesson]:
    """The edited clips as found, the single shots that were not encoded anew, and the reels."""
    found = [
        (video, truth or {"frames": _count_frames(video), "transitions": []})
        for video, truth in sources.list_videos(footage)
        if truth or video.parent.name == sources.SINGLE[0]
    ]
    truths = [json.loads(truth_path(reels, number).read_text()) for number in numbers]
    made = [(reels / truth["video"], truth) for truth in truths]
    return [Lesson(video, truth, out / f"{video.stem}.npy") for video, truth in found + made]


def _count_frames(video: Path) -> int:
    with Source(video) as source:
        return sum(map(length, open_video(source).headers(1)))


def _frame_weight(span: dict[str, Any]) -> float:
    """Every transition counts once in a score, however long it is."""
    return float(np.clip((20 / max(span["end"] - span["start"], 1)) ** 0.5, 0.5, 2))


def targets_of(truth: dict[str, Any]) -> NDArray[np.float16]:
    targets = np.zeros((truth["frames"], TARGET_COUNT), np.float16)
    targets[:, KIND] = -1
    targets[:, CUT_WEIGHT:] = 1
    is_exact = "encoder" in truth and not truth.get("real")
    for span in truth.get("distractors", []):  # each as much as the transition that it resembles
        targets[span["start"] : span["end"], GRADUAL_WEIGHT] = max(_frame_weight(span), 1)
    for transition in truth["transitions"]:
        start, end = transition["start"], transition["end"]
        if transition["kind"] == "cut":
            targets[start, IS_CUT] = 1
            continue
        targets[start:end, IS_GRADUAL] = 1
        targets[start:end, KIND] = GRADUAL_KINDS.index(transition["kind"])
        targets[start:end, GRADUAL_WEIGHT] = _frame_weight(transition)
        if not is_exact and end - start > 8:  # these ends are labelled to a few frames
            for edge in (start, end):
                targets[max(0, edge - 2) : edge + 2, GRADUAL_WEIGHT] = 0.3
    for span in truth.get("unscored", []):
        targets[max(0, span["start"] - 1) : span["end"] + 2, CUT_WEIGHT:] = 0
    targets[0, CUT_WEIGHT] = 0
    return targets


def _deepened(shares: NDArray[Any], rng: np.random.Generator, most: float) -> NDArray[Any]:
    """With random stretches parsed further. They owe nothing to the labels, so being one is no hint
    to the model."""
    shares = shares.copy()
    for start in rng.integers(-10, len(shares), len(shares) // 16):
        stretch = shares[max(0, start) : max(0, start + rng.choice([3, 5, 7, 9, 14, 20, 40]))]
        stretch[:] = np.exp(rng.uniform(np.log(most / 10), np.log(most)))
    return shares


def bitstream_variants(video: Path, rng: np.random.Generator) -> list[NDArray[Any]]:
    """The video as each effort sees it, before and after it has parsed its suspects further."""
    with Source(video) as source, Parser(1) as parser:
        opened = open_video(source)
        if opened.fallback:
            return []
        stream = opened.coded()
        headers = join(
            list(with_cadence(stream, lambda: stream.timeline.rate, stream.encoder_note))
        )
        bare = np.zeros(length(headers))
        sampled = bare + rng.uniform(0.01, 0.05)
        depths = [bare + 1, sampled, _deepened(sampled, rng, 1.2), _deepened(bare, rng, 0.5), bare]
        parsed = [parser.start(headers, first_rows(headers, one)).finish() for one in depths]
    return [bitstream_features(run_stages(one, [MAP_STAGE]))[0] for one in parsed]


def pixel_variants(video: Path, _: np.random.Generator) -> list[NDArray[Any]]:
    reduce = Reducer(pixels.WIDTH, pixels.HEIGHT, "yuv420p")
    with Source(video) as source:
        stream = DecodedStream(source, lambda frame: {"thumbnail": reduce(frame)}, 1)
        thumbnails = join(list(stream))["thumbnail"]
    before, after = pixels.CONTEXT
    chunks = []
    for start in range(0, len(thumbnails), PIXEL_CHUNK):
        first = max(0, start - before)
        features = pixels.pixel_features(thumbnails[first : start + PIXEL_CHUNK + after])
        chunks.append(features[start - first :][:PIXEL_CHUNK])
    return [np.concatenate(chunks)]


def _extract(model: str, lesson: Lesson) -> None:
    rng = np.random.default_rng(zlib.crc32(lesson.path.name.encode()))
    variants = (bitstream_variants if model == "bitstream" else pixel_variants)(lesson.video, rng)
    if not variants:
        return
    if len(variants[0]) != lesson.truth["frames"]:
        raise ValueError(f"{lesson.video} does not have the frames of its labels")
    unfinished = lesson.path.with_name(f"partial-{lesson.path.name}")
    unfinished.parent.mkdir(parents=True, exist_ok=True)
    np.save(unfinished, np.array(variants, np.float16))
    unfinished.replace(lesson.path)


def extract(lessons: list[Lesson], model: str, jobs: int) -> list[Lesson]:
    """Writes the features that are missing. Returns the lessons that the model can read."""
    with ProcessPoolExecutor(jobs) as pool:
        missing = [lesson for lesson in lessons if not lesson.path.exists()]
        list(pool.map(partial(_extract, model), missing))
    return [lesson for lesson in lessons if lesson.path.exists()]
