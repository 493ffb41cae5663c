"""The flow between small grey pictures, by Lucas and Kanade's method from coarse to fine."""

from typing import Any

import numpy as np
from av.video.frame import VideoFrame
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mbstats.base.columns import Columns
from mbstats.media.reduce import Reducer
from mbstats.motion.flow import COLUMNS, ROWS, Flow

Floats = NDArray[np.float32]
Shifts = NDArray[np.complex64]  # x + iy in pixels, by (picture, row, column) of patches

PATCH = 8
WIDTH, HEIGHT = PATCH * COLUMNS, PATCH * ROWS
LEVELS, STEPS = 4, 3
RATES = {"fast": 6, "normal": 10, "full": np.inf}  # pictures compared a second, by effort
LONGEST_STRIDE = 12  # frames; a stated rate may be far above the true one
DAMPING = 0.5  # a mean squared gradient below this is mostly noise
PRECISION = 0.05  # pixels
MARGIN = 32  # pixels; no patch is followed further out of the picture


class PixelFlow:
    """Let `reduce` see each decoded frame, and give it the batches that hold its columns."""

    def __init__(self, effort: str, frame_rate: float) -> None:
        self._stride = min(max(round(frame_rate / RATES[effort]), 1), LONGEST_STRIDE)
        self._reducer = Reducer(WIDTH, HEIGHT, "gray")
        self._seen = 0
        self._frames = np.empty(0, np.int64)  # these two hold the latest picture
        self._pictures = np.empty((0, HEIGHT, WIDTH), np.uint8)

    def reduce(self, frame: VideoFrame) -> dict[str, Any]:
        is_due = self._seen % self._stride == 0
        self._seen += 1
        grey = self._reducer(frame) if is_due else np.zeros((HEIGHT, WIDTH), np.uint8)
        return {"grey": grey, "has_grey": is_due}

    def __call__(self, batch: Columns) -> Flow:
        rows = np.flatnonzero(batch["has_grey"])
        frames = np.concatenate([self._frames, batch["frame"][rows]])
        pictures = np.concatenate([self._pictures, batch["grey"][rows]])
        self._frames, self._pictures = frames[-1:], pictures[-1:]
        reach = np.diff(frames)
        shifts, detail = _track(pictures.astype(np.float32))
        velocity = -(shifts.real / WIDTH + 1j * shifts.imag / HEIGHT) / reach[:, None, None]
        is_blank = detail < DAMPING / 4
        return Flow(
            rows=rows[len(rows) - len(reach) :],
            reach=reach,
            stands_for=reach.astype(float),
            velocity=np.where(is_blank, 0, velocity).astype(np.complex64),
            step=PRECISION / WIDTH / reach,
            trust=np.where(is_blank, 0.01, detail / (detail + 4 * DAMPING)).astype(np.float32),
            is_blank=is_blank,
            is_lost=np.zeros_like(is_blank),
        )


def _track(pictures: Floats, levels: int = LEVELS) -> tuple[Shifts, Floats]:
    """Where each patch lay in the picture before, and how much detail it has to go by."""
    patches = _patches(pictures[1:])
    padded = np.pad(pictures[:-1], ((0, 0), (MARGIN, MARGIN + 1), (MARGIN, MARGIN + 1)), "edge")
    shifts = np.zeros(patches.shape[:3], np.complex64)
    if levels > 1:
        rows = pictures[:, ::2] + pictures[:, 1::2]
        coarse, _ = _track(np.asarray((rows[..., ::2] + rows[..., 1::2]) / 4), levels - 1)
        # The median mends strays, but it also wipes out objects: each patch takes the better.
        own, shared = (2 * each.repeat(2, 1).repeat(2, 2) for each in (coarse, _smoothed(coarse)))
        misfits = [(patches - _shifted_patches(padded, each)).var(3) for each in (own, shared)]
        shifts = np.where(misfits[0] < misfits[1], own, shared)
    # With its mean gradient taken out, a patch is blind to a change of brightness.
    down, across = (_patches(np.gradient(pictures[1:], axis=axis)) for axis in (1, 2))
    down, across = (slopes - slopes.mean(3, keepdims=True) for slopes in (down, across))
    xx, xy, yy = _dot(across, across) + DAMPING, _dot(across, down), _dot(down, down) + DAMPING
    for _ in range(STEPS):
        error = patches - _shifted_patches(padded, shifts)
        x, y = _dot(across, error), _dot(down, error)
        step = ((yy * x - xy * y) + 1j * (xx * y - xy * x)) / (xx * yy - xy * xy)
        shifts += step / np.maximum(np.abs(step), 1)  # gradients hold for about a pixel
    return shifts, np.asarray((xx + yy) / 2 - DAMPING)


def _patches(pictures: Floats) -> Floats:
    count, rows, columns = len(pictures), pictures.shape[1] // PATCH, pictures.shape[2] // PATCH
    tiles = pictures.reshape(count, rows, PATCH, columns, PATCH).swapaxes(2, 3)
    return tiles.reshape(count, rows, columns, PATCH**2)


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("...i,...i->...", a, b) / PATCH**2)


def _smoothed(shifts: Shifts) -> Shifts:
    """The median of each patch and its neighbours, which drops those that went astray."""
    around = sliding_window_view(np.pad(shifts, ((0, 0), (1, 1), (1, 1)), "edge"), (3, 3), (1, 2))
    around = around.reshape(*shifts.shape, 9)
    return np.asarray(np.sort(around.real)[..., 4] + 1j * np.sort(around.imag)[..., 4])


def _shifted_patches(padded: Floats, shifts: Shifts) -> Floats:
    """Interpolated between pixels."""
    picture, row, column = np.ix_(*map(np.arange, shifts.shape))
    (top, down), (left, across) = (
        np.divmod(part.clip(-MARGIN, MARGIN) + MARGIN, 1) for part in (shifts.imag, shifts.real)
    )
    windows = sliding_window_view(padded, (PATCH + 1, PATCH + 1), (1, 2))
    near = windows[picture, PATCH * row + top.astype(int), PATCH * column + left.astype(int)]
    near = near[..., :-1, :] + down[..., None, None] * np.diff(near, axis=3)
    near = near[..., :-1] + across[..., None, None] * np.diff(near, axis=4)
    return np.asarray(near.reshape(*shifts.shape, PATCH**2))
