"""Slynko's three metrics of two frames: C_min, S_b and H_d."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mbstats.frame_quality.samples import Floats, pooled

ROWS, COLUMNS = 18, 32  # 720p shrunk 40 times, and 1080p 60 times
REACH_DOWN, REACH_ACROSS = 3, 4
SHIFTS = (2 * REACH_DOWN + 1) * (2 * REACH_ACROSS + 1)
B = 4  # the least of 63 equal errors is itself over two deviations under their mean
BINS = 32
LEAST_ERROR = 1e-3  # two equal frames differ by no more, after rounding


class Metrics(NamedTuple):
    c_min: Floats
    s_b: Floats
    h_d: Floats
    unshifted: Floats  # X(0, 0)


def shrink(luma: Floats) -> Floats:
    return pooled(luma, ROWS, COLUMNS)


def _shifted(frames: Floats) -> Floats:
    """Each frame at every shift, flattened, with zeros where it does not reach."""
    padded = np.pad(frames, ((0, 0), (REACH_DOWN,) * 2, (REACH_ACROSS,) * 2))
    return sliding_window_view(padded, (ROWS, COLUMNS), (1, 2)).reshape(len(frames), SHIFTS, -1)


OVERLAPS = _shifted(np.ones((1, ROWS, COLUMNS), np.float32))[0]
AREAS = OVERLAPS.sum(1)


def shift_errors(before: Floats, after: Floats) -> Floats:
    """X: for each pair and shift, the mean squared difference over the overlap."""
    differences = (_shifted(before) - after.reshape(len(after), 1, -1)) * OVERLAPS
    return np.asarray(np.einsum("nsp,nsp->ns", differences, differences) / AREAS, np.float32)


def count_as_good(errors: Floats) -> Floats:
    """S_b. The published bound is for a summed X; over N, it is X_min (1 + B sqrt(2 / N))."""
    least = np.maximum(errors.min(1, keepdims=True), LEAST_ERROR)
    return np.asarray((errors < least * (1 + B * np.sqrt(2 / AREAS))).sum(1), np.float32)


def _histograms(frames: Floats) -> Floats:
    """A sample is shared between its two nearest bins, so a flat frame's does not flicker."""
    places = frames.reshape(len(frames), -1, 1) * np.float32((BINS - 1) / 255)
    shares = np.maximum(1 - np.abs(places - np.arange(BINS, dtype=np.float32)), 0)
    return np.asarray(shares.mean(1), np.float32)


def compare(frames: Floats) -> Metrics:
    """Of each shrunk frame but the first, and the one before it."""
    errors, histograms = shift_errors(frames[:-1], frames[1:]), _histograms(frames)
    before, after = histograms[:-1], histograms[1:]
    h_d = ((after - before) ** 2 / np.maximum(after + before, 1e-9)).sum(1) / 2
    return Metrics(errors.min(1), count_as_good(errors), h_d, errors[:, SHIFTS // 2])


def as_inputs(metrics: Metrics) -> Floats:
    """The three on scales that suit a network."""
    return np.log(np.stack([metrics.c_min + 0.05, metrics.s_b, metrics.h_d + 1e-4], 1))
