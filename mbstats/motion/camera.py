"""Parts a frame's flow into the camera's move and the rest, and sums it up in a few numbers.

Places and velocities are complex: x + iy, to the right and down, in picture widths from the centre.
A camera adds `shift + spread * place` to the picture; the real part of `spread` is its zoom, and
the imaginary part its roll.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mbstats.base.model import COMPASS
from mbstats.motion.flow import COLUMNS, ROWS, Flow

Complexes = NDArray[np.complex64]
Floats = NDArray[np.float32]

DIRECTIONS = len(COMPASS)
# Speeds are those of the picture, in widths a frame. A frame that was not measured is all 0.
SAMPLE = np.dtype(
    [
        ("stands_for", "<f4"),
        ("reach", "<i4"),
        ("shift", "<c8"),
        ("zoom", "<f4"),
        ("object_activity", "<f4"),
        ("activities", "<f4", DIRECTIONS),  # by direction
    ]
)

LEAST_MEASURED = 0.15  # share of the points; a picture with fewer is as good as intra
GUESSES, REFINEMENTS = 12, 3
SLACK = 0.15  # the share of its own speed by which a point may differ from the camera, and agree
RIM_WEIGHT = 5  # against 1 for the very middle, where the subject usually is
MOST_LOST = 4  # for each point that is seen to move; more are a flash or an intra refresh
WIDEST_BAR = 0.36  # of the picture, on either side: upright video in a 16:9 frame
_LATTICE = np.add.outer(
    1j * ((np.arange(ROWS) + 0.5) / ROWS - 0.5), (np.arange(COLUMNS) + 0.5) / COLUMNS - 0.5
).ravel()
_PRIOR = 1 + (RIM_WEIGHT - 1) * 2 * np.maximum(abs(_LATTICE.real), abs(_LATTICE.imag))
_LOTS = (np.arange(1, _LATTICE.size + 1) ** 2 * 2**0.5 % 1).astype(np.float32)  # as if at random


class View(NamedTuple):
    """Where the coded picture's top and left edges point on the screen, in picture widths."""

    across: complex
    down: complex

    def of(self, shares: NDArray[Any]) -> Complexes:
        return np.asarray(shares.real * self.across + shares.imag * self.down, np.complex64)


def samples_of(flow: Flow, view: View) -> NDArray[np.void]:
    """A SAMPLE for each frame of the flow."""
    shape = (len(flow.rows), _LATTICE.size)
    places, velocity = view.of(_LATTICE), view.of(flow.velocity.reshape(shape))
    is_blank, trust = flow.is_blank.reshape(shape), flow.trust.reshape(shape)
    is_picture = ~_bars(flow.is_blank).reshape(shape)
    step = (flow.step[:, None] * abs(view.across)).astype(np.float32)
    weights = (trust * is_picture * _PRIOR).astype(np.float32)
    tolerance = (step + SLACK * np.abs(velocity)).astype(np.float32)
    shift, spread = _fit(places, velocity, weights, tolerance)
    camera = shift + spread * places
    velocity = np.where(is_blank, camera, velocity)
    counts = is_picture & (trust > 0)
    shares = _shares(counts, flow.is_lost.reshape(shape), np.abs(velocity))
    unexplained = np.abs(velocity - camera)

    samples = np.zeros(len(flow.rows), SAMPLE)
    samples["stands_for"], samples["reach"] = flow.stands_for, flow.reach
    samples["shift"], samples["zoom"] = shift[:, 0], spread[:, 0].real
    samples["object_activity"] = (shares * unexplained * (unexplained > step)).sum(1)
    samples["activities"] = _by_direction(velocity, shares)
    samples[counts.sum(1) < LEAST_MEASURED * is_picture.sum(1)] = 0
    return samples


def _shares(counts: NDArray[np.bool_], is_lost: NDArray[np.bool_], speeds: Floats) -> Floats:
    """How much of the picture each point speaks for.

    An encoder gives up on what moves fastest. So the lost points are dealt out to the measured
    ones by their speed, where leaving them out would make a lively shot seem calm.
    """
    speeds = speeds * counts
    pull = speeds / (speeds.sum(1, keepdims=True) + np.float32(1e-20))
    moving = pull.sum(1) / (np.square(pull).sum(1) + np.float32(1e-20))  # points, in effect
    shares = counts + pull * np.minimum(is_lost.sum(1), MOST_LOST * moving)[:, None]
    return np.asarray(shares / np.maximum(shares.sum(1, keepdims=True), 1), np.float32)


def _bars(is_blank: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Blank lines at two opposite edges. All round, they are a plain background instead."""
    rows, columns = _margins(is_blank.all(2)), _margins(is_blank.all(1))
    are_bars = rows.any(1) != columns.any(1)
    return np.asarray((rows[:, :, None] | columns[:, None, :]) & are_bars[:, None, None])


def _margins(is_blank: Any) -> NDArray[np.bool_]:
    outer = np.logical_and.accumulate(is_blank & is_blank[:, ::-1], axis=1)
    outer[:, round(WIDEST_BAR * outer.shape[1]) :] = False
    return np.asarray(outer | outer[:, ::-1])


def _fit(
    places: Complexes, velocity: Complexes, weights: Floats, tolerance: Floats
) -> tuple[Complexes, Complexes]:
    """The move that most of the weight agrees with: the best of some guesses, refined."""

    def agreement(shift: Complexes, spread: Complexes) -> Floats:
        misfit = np.abs(velocity - shift - spread * places) / tolerance
        return np.asarray(weights / np.square(1 + np.square(misfit) / 2))

    shifts, spreads = _guesses(places, velocity, weights)
    scores = [agreement(*guess).sum(1) for guess in zip(shifts, spreads, strict=True)]
    best = np.argmax(scores, axis=0), np.arange(len(velocity))
    shift, spread = shifts[best], spreads[best]
    for _ in range(REFINEMENTS):
        shift, spread = _least_squares(places, velocity, agreement(shift, spread))
    return shift, spread


def _guesses(
    places: Complexes, velocity: Complexes, weights: Floats
) -> tuple[Complexes, Complexes]:
    """By (guess, frame, 1): rest, the moves that pairs of points give, and plain shifts."""
    drawn = np.argsort(_LOTS / (weights + 1e-6), axis=1)[:, : 2 * GUESSES]
    here, there = np.split(places[drawn].T[..., None], 2)
    ours, theirs = np.split(np.take_along_axis(velocity, drawn, 1).T[..., None], 2)
    spreads = (ours - theirs) / (here - there)
    plain = ours[: GUESSES // 2]
    rest = np.zeros_like(plain)
    return (
        np.concatenate([rest[:1], plain, ours - spreads * here]),
        np.concatenate([rest[:1], rest, spreads]),
    )


def _least_squares(
    places: Complexes, velocity: Complexes, weights: Floats
) -> tuple[Complexes, Complexes]:
    shares = weights / (weights.sum(1, keepdims=True) + np.float32(1e-20))

    def mean(values: NDArray[Any]) -> NDArray[Any]:
        return np.asarray((shares * values).sum(1, keepdims=True))

    centre = mean(places)
    offsets = places - centre
    # The floor keeps points that lie close together from making up a zoom.
    spread = mean(offsets.conj() * velocity) / (mean(np.square(np.abs(offsets))) + 1e-3)
    return mean(velocity) - spread * centre, spread


def _by_direction(velocity: Complexes, shares: NDArray[Any]) -> NDArray[Any]:
    turns = -np.angle(velocity) / (2 * np.pi)
    bins = np.rint(turns * DIRECTIONS).astype(int) % DIRECTIONS
    bins += DIRECTIONS * np.arange(len(bins))[:, None]
    speeds = (shares * np.abs(velocity)).ravel()
    return np.bincount(bins.ravel(), speeds, DIRECTIONS * len(bins)).reshape(-1, DIRECTIONS)
