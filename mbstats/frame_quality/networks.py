"""The small networks, run with NumPy, and the layout of their inputs."""

from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns
from mbstats.frame_quality import QualityMethod
from mbstats.frame_quality.samples import Floats

WEIGHTS = Path(__file__).with_name("weights")
LAYERS = 3  # of weights; with the inputs that makes four layers of units
CONTEXT = 2  # the rows that a frame's inputs reach, on either side
NETWORKS = {"extended": ("faults", "patches", "scenes"), "published": ("faults", "scenes")}

Weights = dict[str, Floats]
Inputs = Callable[[Columns], Floats]


@cache
def load_networks(method: QualityMethod, folder: Path = WEIGHTS) -> dict[str, Weights]:
    networks = {}
    for name in NETWORKS[method]:
        with np.load(folder / f"{method}-{name}.npz", allow_pickle=False) as file:
            networks[name] = {key: file[key].astype(np.float32) for key in file.files}
    return networks


def logits(weights: Weights, inputs: Floats) -> Floats:
    """For each row and class. Class 0 is that nothing is amiss."""
    values = inputs
    for layer in range(LAYERS):
        values = np.maximum(values, 0) if layer else values
        values = values @ weights[f"weights{layer}"] + weights[f"bias{layer}"]
    return values


def _gap(columns: Columns, table: Floats, offset: int) -> Floats:
    """The row of the gap `offset` frames on. Past an end of the video, the nearest real gap."""
    last = len(table) - 1
    first = min(int(columns["is_first"][0]), last)
    return table[np.clip(np.arange(len(table)) + offset, first, last)]


def _both_gaps(columns: Columns, table: Floats) -> list[Floats]:
    """The calmer of a frame's two gaps, and the other. A cut or a fault's edge is only in one."""
    unrest = columns["sample_change"]
    is_calmer = (_gap(columns, unrest, 0) <= _gap(columns, unrest, 1))[:, None]
    before, after = _gap(columns, table, 0), _gap(columns, table, 1)
    return [np.where(is_calmer, before, after), np.where(is_calmer, after, before)]


def calmer_neighbours(columns: Columns) -> NDArray[np.intp]:
    """For each row, the one across the calmer of its gaps."""
    rows = np.arange(len(columns["is_first"]))
    gaps = _both_gaps(columns, rows[:, None].astype(np.float32))[0][:, 0]
    return np.where(gaps > rows, rows + 1, np.maximum(rows - 1, 0))


def fault_inputs(columns: Columns) -> Floats:
    pairs = np.hstack([columns["similarities"], columns["paired"]])
    return np.hstack([columns["alone"], *_both_gaps(columns, pairs)])


def scene_inputs(columns: Columns) -> Floats:
    """A scene change stands out from the gaps around it."""
    table = columns["similarities"]
    around = []
    for distance in range(1, CONTEXT + 1):
        before, after = (_gap(columns, table, offset) for offset in (-distance, distance))
        around += [np.minimum(before, after), np.maximum(before, after)]
    return np.hstack([table, *around])


def published_inputs(columns: Columns) -> Floats:
    """C_min, S_b and H_d, against the frame before."""
    return _gap(columns, columns["similarities"][:, :3], 0)


# Each method has a network for each task.
INPUTS: dict[QualityMethod, dict[str, Inputs]] = {
    "extended": {"faults": fault_inputs, "scenes": scene_inputs},
    "published": {"faults": published_inputs, "scenes": published_inputs},
}
