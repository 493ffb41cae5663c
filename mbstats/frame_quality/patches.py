"""A network that reads a frame patch by patch, and so finds faults that touch only a part of it."""

import numpy as np
from numpy.typing import NDArray

from mbstats.frame_quality.samples import HEIGHT, WIDTH, Floats

SIDE = 8  # of a patch, in samples
SEEN_WIDTH = WIDTH - WIDTH % (2 * SIDE)  # a whole number of cells, of 2 by 2 patches each
SEEN = np.s_[:, :HEIGHT, (WIDTH - SEEN_WIDTH) // 2 : (WIDTH + SEEN_WIDTH) // 2]  # of the samples
MIDDLE = np.s_[:, 2:5, 3:9]  # of the cells

_steps = np.arange(SIDE)
_cosines = np.cos(np.outer(_steps + 0.5, _steps) * np.pi / SIDE)
_cosines /= np.linalg.norm(_cosines, axis=0)
_DCT = np.kron(_cosines, _cosines).astype(np.float32)


def _patches(planes: Floats) -> Floats:
    """By frame, row and column: how strong each frequency is in each plane."""
    count, depth, height, width = planes.shape
    down, across = height // SIDE, width // SIDE
    tiles = planes.reshape(count, depth, down, SIDE, across, SIDE).transpose(0, 2, 4, 1, 3, 5)
    levels = np.abs(tiles.reshape(-1, SIDE * SIDE) @ _DCT)
    levels += 1
    return np.asarray(np.log(levels, out=levels).reshape(count, down, across, -1))


def spectra(luma: NDArray[np.number], neighbour: NDArray[np.number]) -> tuple[Floats, Floats]:
    """Of each frame and of its difference from a neighbour: patches, and cells at half the size."""
    planes = np.stack([luma, neighbour], 1, dtype=np.float32)
    planes[:, 1] -= planes[:, 0]
    rows = planes[:, :, ::2] + planes[:, :, 1::2]
    halved = np.asarray((rows[..., ::2] + rows[..., 1::2]) / 4, np.float32)
    return _patches(planes), _patches(halved)


def logits(
    weights: dict[str, Floats], samples: NDArray[np.uint8], others: NDArray[np.uint8]
) -> Floats:
    """For each frame, which is compared with its entry of `others`."""

    def layer(name: str, *parts: Floats) -> Floats:
        values = np.concatenate(parts, -1)
        sums = values.reshape(-1, values.shape[-1]) @ weights[name] + weights[f"{name}_bias"]
        return np.maximum(sums, 0, out=sums).reshape(*values.shape[:-1], -1)

    fine, coarse = spectra(samples[SEEN], others[SEEN])
    patches = layer("patch", fine)
    cells = layer("cell", *(patches[:, y::2, x::2] for y, x in np.ndindex(2, 2)), coarse)
    around = np.broadcast_arrays(cells, *(cells.mean(a, keepdims=True) for a in (2, (1, 2))))
    cells = cells + layer("refine", layer("context", *around))
    rows = cells.mean(2)
    frames = layer(
        "frame", rows.mean(1), cells.max((1, 2)), rows.max(1), cells[MIDDLE].mean((1, 2))
    )
    return np.asarray(frames @ weights["output"] + weights["output_bias"], np.float32)
