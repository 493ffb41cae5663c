"""What a frame's spectrum shows: blur empties some directions, and interference adds peaks."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.frame_quality.samples import HEIGHT, WIDTH, Floats, ranked

Spectra = NDArray[np.complex64]

RINGS = (0.025, 0.05, 0.1, 0.18, 0.3, 0.5)  # their edges, in cycles a sample
SECTORS = 12
LEAST_POWER = 0.05  # near that of rounding to whole levels

_DOWN = np.fft.fftfreq(HEIGHT)[:, None].astype(np.float32)
_ACROSS = np.fft.rfftfreq(WIDTH).astype(np.float32)
_RADIUS = np.hypot(_DOWN, _ACROSS)
_WINDOW = np.outer(np.hanning(HEIGHT), np.hanning(WIDTH)).astype(np.float32)
_WINDOW /= np.sqrt(np.mean(_WINDOW**2))


def transform(luma: Floats) -> Spectra:
    centred = luma - luma.mean((1, 2), keepdims=True)
    # With no norm NumPy works in double precision, which takes twice as long.
    return np.asarray(np.fft.rfft2(centred * _WINDOW, norm="ortho"), np.complex64)


def power_of(spectra: Spectra) -> Floats:
    return np.asarray(np.abs(spectra) ** 2 + np.float32(LEAST_POWER), np.float32)


@cache
def _cells() -> Floats:
    """Averages a flattened spectrum over each sector of each ring."""
    sector = np.rint(np.arctan2(_DOWN, _ACROSS) / np.pi * SECTORS) % SECTORS
    cell = (np.digitize(_RADIUS, RINGS) - 1) * SECTORS + sector
    members = cell.reshape(-1, 1) == np.arange((len(RINGS) - 1) * SECTORS)
    return np.asarray(members / members.sum(0), np.float32)


def directions(power: Floats) -> list[NDArray[Any]]:
    """For each ring: its usual level, and how far single directions are from that."""
    cells = np.log(power).reshape(len(power), -1) @ _cells()
    rings = cells.reshape(len(power), -1, SECTORS)
    usual = np.median(rings, 2)
    apart = rings - usual[..., None]
    slopes = rings[:, 2:4].mean(1) - rings[:, :2].mean(1)
    extremes = [apart.min(2), apart.max(2), apart[..., 0], apart[..., SECTORS // 2]]
    return [usual, *extremes, ranked(slopes, (0, 0.5, 1)), ranked(apart.mean(1), (0, 0.1, 0.9, 1))]


def peaks(power: Floats) -> list[NDArray[Any]]:
    """The strongest level stripes, upright ones and slanted ones, against their surroundings."""
    even = power * _RADIUS**2  # a natural picture's power falls so
    half = HEIGHT // 2
    axes = (
        (even[:, 2:half, 0], even[:, 2:half, 2:5].mean(2) + even[:, -2:-half:-1, 2:5].mean(2)),
        (even[:, 0, 2:], even[:, 2:5, 2:].mean(1) + even[:, -4:-1, 2:].mean(1)),
    )
    found = [np.log(even.mean((1, 2)))]
    for axis, beside in axes:
        for place in (axis.argmax(1), (axis**2 / (axis + 8 * beside) ** 1.5).argmax(1)):
            at = np.arange(len(power)), place
            found += [np.log(axis[at]), np.log(axis[at] / beside[at]), np.log1p(place)]
        found += [np.log(np.median(axis / beside, 1))]
    slanted = even[:, 2:-1, 2:].reshape(len(power), -1)
    top = slanted.max(1)
    place = _RADIUS[2:-1, 2:].ravel()[slanted.argmax(1)]
    return [*found, np.log(top), np.log(top / slanted.mean(1)), np.log(place)]
