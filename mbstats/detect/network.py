"""The learned model: a small temporal convolution, run with NumPy."""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.model import Kind

Floats = NDArray[np.float32]

WEIGHTS = Path(__file__).with_name("weights")
# Each residual block reads the frames at three offsets. One looks only back, which gives slow
# dissolves a longer context and costs a live stream no delay.
BLOCKS = (
    *((-1, 0, 1), (-2, 0, 2), (-4, 0, 4), (-8, 0, 8), (-16, 0, 16)),
    *((-40, -20, 0), (-4, 0, 4), (-2, 0, 2), (-1, 0, 1)),
)
CONTEXT = (-sum(block[0] for block in BLOCKS), sum(block[-1] for block in BLOCKS))
GRADUAL_KINDS: tuple[Kind, ...] = ("dissolve", "fade", "wipe")
ALL_KINDS: tuple[Kind, ...] = ("cut", *GRADUAL_KINDS)
# The columns of the output: a cut before this frame; this frame in a gradual transition; its kind.
CUT, GRADUAL, KINDS = 0, 1, slice(2, 2 + len(GRADUAL_KINDS))


class Network:
    """The mean of its members, which were trained apart and err in different places. Each array
    but `calibration` has an entry a member."""

    def __init__(self, arrays: dict[str, Floats]) -> None:
        self.arrays = arrays
        self.members = [
            {name: array[member] for name, array in arrays.items() if name != "calibration"}
            for member in range(len(arrays["input"]))
        ]

    def __call__(self, features: Floats, rows: slice) -> Floats:
        """The probabilities of `rows`. Beyond the ends of `features` there are no frames."""
        first, stop = rows.start - CONTEXT[0], rows.stop + CONTEXT[1]
        padding = (max(0, -first), max(0, stop - len(features)))
        inputs = np.pad(features[max(0, first) : stop], (padding, (0, 0)))
        return np.asarray(np.mean([_chances(inputs, weights) for weights in self.members], axis=0))


def _chances(inputs: Floats, weights: dict[str, Floats]) -> Floats:
    hidden = _relu(inputs @ weights["input"] + weights["input_bias"])
    hidden = hidden @ weights["embed"] + weights["embed_bias"]
    for block, (back, middle, ahead) in enumerate(BLOCKS):
        count = len(hidden) - (ahead - back)
        taps = weights["taps"][block]
        mixed = hidden[:count] @ taps[0]
        mixed += hidden[middle - back : middle - back + count] @ taps[1]
        mixed += hidden[ahead - back :] @ taps[2]
        mixed += weights["taps_bias"][block]
        hidden = hidden[-back : count - back] + _relu(mixed) @ weights["mix"][block]
    logits = hidden @ weights["output"] + weights["output_bias"]
    kinds = np.exp(logits[:, KINDS] - logits[:, KINDS].max(1, keepdims=True))
    return np.hstack([sigmoid(logits[:, : KINDS.start]), kinds / kinds.sum(1, keepdims=True)])


def _relu(values: Floats) -> Floats:
    return np.maximum(values, 0, out=values)


def sigmoid(logits: NDArray[Any]) -> Floats:
    return np.asarray(1 / (1 + np.exp(-np.clip(logits, -30, 30))), np.float32)


@cache
def read_network(path: Path) -> Network:
    with np.load(path, allow_pickle=False) as file:
        return Network({key: file[key].astype(np.float32) for key in file.files})


def load_network(name: str) -> Network:
    """`name` is "bitstream" or "pixels"."""
    return read_network(WEIGHTS / f"{name}.npz")
