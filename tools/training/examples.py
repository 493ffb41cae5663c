"""Turns labelled video into the features and targets that the two models learn from."""

import json
import zlib
from collections.abc import Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, join, length, run_stages
from mbstats.detect import pixel_features as pixels
from mbstats.detect.features import bitstream_features
from mbstats.detect.network import GRADUAL_KINDS
from mbstats.media.reduce import Reducer
from mbstats.media.source import Source
from mbstats.reading.cadence import with_cadence
from mbstats.reading.coded import CodedStream
from mbstats.reading.decoded import DecodedStream
from mbstats.reading.map_correlations import MAP_STAGES
from mbstats.reading.parsing import Parser, whole
from mbstats.reading.sampling import nothing, sample

Example = dict[str, NDArray[Any]]

# The columns of `targets`. The kind is -1 outside gradual transitions.
IS_CUT, IS_GRADUAL, KIND, CUT_WEIGHT, GRADUAL_WEIGHT = range(5)
CLIP_GAP = 6  # empty rows between the short clips that stand for the cross-check's windows
PIXEL_CHUNK = 256


def targets_of(truth: dict[str, Any]) -> NDArray[np.float16]:
    targets = np.zeros((truth["frames"], 5), np.float16)
    targets[:, KIND] = -1
    targets[:, CUT_WEIGHT:] = 1
    is_exact = "encoder" in truth and not truth.get("real")
    for transition in truth["transitions"]:
        start, end = transition["start"], transition["end"]
        if transition["kind"] == "cut":
            targets[start, IS_CUT] = 1
            continue
        targets[start:end, IS_GRADUAL] = 1
        targets[start:end, KIND] = GRADUAL_KINDS.index(transition["kind"])
        # Every transition counts once in a score, however long it is.
        targets[start:end, GRADUAL_WEIGHT] = np.clip((20 / (end - start)) ** 0.5, 0.5, 2)
        if not is_exact and end - start > 8:  # these ends are labelled to a few frames
            for edge in (start, end):
                targets[max(0, edge - 2) : edge + 2, GRADUAL_WEIGHT] = 0.3
    for span in truth.get("unscored", []):
        targets[max(0, span["start"] - 1) : span["end"] + 2, CUT_WEIGHT:] = 0
    targets[0, CUT_WEIGHT] = 0
    return targets


def _runs(count: int, rng: np.random.Generator, share: float) -> NDArray[np.bool_]:
    """Random stretches. They owe nothing to the labels, so being one is no hint to the model."""
    chosen = np.zeros(count, bool)
    for start in rng.integers(-20, count, round(count * share / 20)):
        chosen[max(0, start) : max(0, start + int(rng.choice([8, 14, 14, 20, 30, 60])))] = True
    return chosen


def _mix(shallow: Columns, deep: Columns, chosen: NDArray[np.bool_]) -> Columns:
    mixed = {name: column.copy() for name, column in shallow.items()}
    for name, column in mixed.items():
        column[chosen] = deep[name][chosen]
    return mixed


def bitstream_example(video: Path, truth: dict[str, Any], rng: np.random.Generator) -> Example:
    """The video as each effort sees it, before and after it has parsed its suspects further."""
    with Source(video) as source, Parser(1) as parser:
        stream = CodedStream(source)
        headers = join(
            list(with_cadence(stream, lambda: stream.timeline.rate, stream.encoder_note))
        )
        bare, sampled, full = (
            parser.start(headers, limits(headers)).finish() for limits in (nothing, sample, whole)
        )
    count = length(headers)
    depths = [full, sampled, _mix(sampled, full, _runs(count, rng, 0.6))]
    depths += [_mix(bare, sampled, _runs(count, rng, 0.9)), bare]
    features = [bitstream_features(run_stages(depth, MAP_STAGES))[0] for depth in depths]
    return {"features": np.array(features, np.float16), "targets": targets_of(truth)[None]}


def _short_clips(
    thumbnails: NDArray[np.uint8],
    targets: NDArray[np.float16],
    whole: NDArray[Any],
    rng: np.random.Generator,
) -> tuple[NDArray[Any], NDArray[Any]]:
    """The video cut into windows with no context, as the cross-check decodes them."""
    features, targets, start = np.zeros_like(whole), targets.copy(), 0
    while start < len(whole):
        stop = start + int(rng.choice([11, 13, 13, 17, 24, 40]))
        features[start:stop] = pixels.pixel_features(thumbnails[start:stop])
        targets[start, CUT_WEIGHT] = 0
        targets[stop : stop + CLIP_GAP, CUT_WEIGHT:] = 0
        start = stop + CLIP_GAP
    return features, targets


def pixel_example(video: Path, truth: dict[str, Any], rng: np.random.Generator) -> Example:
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
    features, targets = np.concatenate(chunks), targets_of(truth)
    clips, clip_targets = _short_clips(thumbnails, targets, features, rng)
    return {
        "features": np.array([features, clips], np.float16),
        "targets": np.array([targets, clip_targets]),
    }


def example_path(truth_path: Path, model: str, out: Path) -> Path:
    return out / model / truth_path.name.replace(".truth.json", ".npz")


def _extract(truth_path: Path, model: str, out: Path) -> None:
    truth = json.loads(truth_path.read_text())
    video, target = truth_path.with_name(truth["video"]), example_path(truth_path, model, out)
    with Source(video) as source:
        if model == "bitstream" and source.codec != "h264":
            return
    rng = np.random.default_rng(zlib.crc32(truth_path.name.encode()))
    example = (bitstream_example if model == "bitstream" else pixel_example)(video, truth, rng)
    if example["features"].shape[1] != truth["frames"]:
        raise ValueError(f"{video} does not have the {truth['frames']} frames of its labels")
    partial = target.with_name(f"partial-{target.name}")
    np.savez(partial, allow_pickle=False, **example)
    partial.replace(target)


def extract(truth_paths: Iterable[Path], model: str, out: Path, jobs: int) -> None:
    """Writes the examples that `out` does not have yet."""
    (out / model).mkdir(parents=True, exist_ok=True)
    missing = [path for path in truth_paths if not example_path(path, model, out).exists()]
    with ProcessPoolExecutor(jobs) as pool:
        for future in [pool.submit(_extract, path, model, out) for path in missing]:
            future.result()
