"""Draws the crops that a model learns from, and disturbs them so that it cannot learn by heart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mbstats.detect.network import CONTEXT
from tools.training.examples import CUT_WEIGHT, TARGET_COUNT, Example

Halves = NDArray[np.float16]

CROP, BATCH = 300, 16
WINDOWED_SHARE = 0.4  # of the pixel model's crops
WINDOW_FRAMES, WINDOW_GAPS = (16, 16, 24, 32, 32, 32, 40, 56, 80), (8, 24)


@dataclass(frozen=True)
class Restraint:
    """In each crop whole features and channels go missing, and the other features are scaled and
    shifted."""

    feature_dropout: float
    channel_dropout: float
    gain: float
    shift: float
    weight_decay: float


MILD, STRICT = Restraint(0.04, 0.05, 0.07, 0.12, 0.2), Restraint(0.1, 0.12, 0.12, 0.25, 0.4)


@dataclass(frozen=True)
class Views:
    """The ways in which a model meets a video."""

    odds: tuple[float, ...]  # of each of an example's variants
    optional: tuple[slice, ...] = ()  # features that a video may lack, hidden in half of the crops
    needs: NDArray[np.intp] | None = None  # frames either side, where short windows are judged too


class Batches:
    """`odds` are those of the examples. A batch depends only on the seed and its step."""

    def __init__(
        self,
        data: Sequence[Example],
        odds: Sequence[float],
        views: Views,
        restraint: Restraint,
        seed: int,
    ) -> None:
        self._data, self._views, self.restraint, self.seed = data, views, restraint, seed
        self._odds = np.array(odds) / sum(odds)
        rows = np.concatenate([example.features[0, ::64] for example in data]).astype(np.float32)
        is_flag = np.all((rows == 0) | (rows == 1), axis=0)
        self._spread = rows.std(0) * ~is_flag
        self.width = rows.shape[1]

    def draw(self, step: int) -> tuple[Halves, Halves, NDArray[np.float64], NDArray[np.float64]]:
        """Features and targets by frame and crop, and each crop's gains and shifts."""
        rng = np.random.default_rng([self.seed, step])
        inputs = np.zeros((CROP + sum(CONTEXT), BATCH, self.width), np.float16)
        targets = np.zeros((CROP, BATCH, TARGET_COUNT), np.float16)
        for crop, index in enumerate(rng.choice(len(self._data), BATCH, p=self._odds)):
            self._fill(rng, self._data[index], inputs[:, crop], targets[:, crop])
        kept = rng.random((BATCH, self.width)) > self.restraint.feature_dropout
        kept[:, 0] = True
        for columns in self._views.optional:
            kept[rng.random(BATCH) < 0.5, columns] = False
        gain = rng.normal(1, self.restraint.gain, kept.shape)
        shift = rng.normal(0, self.restraint.shift, kept.shape)
        return inputs, targets, kept * gain, shift * self._spread

    def _fill(
        self, rng: np.random.Generator, example: Example, inputs: Halves, targets: Halves
    ) -> None:
        features = example.features[rng.choice(len(self._views.odds), p=self._views.odds)]
        if self._views.needs is not None and rng.random() < WINDOWED_SHARE:
            _fill_windows(rng, example, self._views.needs, inputs[CONTEXT[0] :], targets)
            return
        spare = max(0, len(features) - CROP)
        first = int(np.clip(rng.integers(-CROP // 3, spare + CROP // 3), 0, spare))
        _copy_from(features, first - CONTEXT[0], inputs)
        _copy_from(example.targets, first, targets)


def _copy_from(rows: Halves, first: int, out: Halves) -> None:
    part = rows[max(0, first) : max(0, first + len(out))]
    out[max(0, -first) :][: len(part)] = part


def _fill_windows(
    rng: np.random.Generator,
    example: Example,
    needs: NDArray[np.intp],
    inputs: Halves,
    targets: Halves,
) -> None:
    """Short stretches with nothing around them, as the cross-check decodes them."""
    place, frames = 0, len(example.targets)
    while place + (count := min(rng.choice(WINDOW_FRAMES), frames)) <= CROP:
        first, rows = rng.integers(frames - count + 1), np.arange(count)[:, None]
        is_known = (rows >= needs[:, 0]) & (rows[::-1] >= needs[:, 1])
        window = slice(place, place + count)
        np.copyto(inputs[window], example.features[0, first : first + count], where=is_known)
        targets[window] = example.targets[first : first + count]
        targets[place, CUT_WEIGHT] = 0
        place += count + rng.integers(*WINDOW_GAPS)
