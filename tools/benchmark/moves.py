"""Films still pictures with a camera whose move is known."""

import cmath
import math
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

import cv2
import numpy as np

RATE, FRAMES = 25, 50
CLOSER = 1.1  # than the still, so that every frame is resampled alike
KINDS = {
    "static": [None],
    "pan": ["left", "right"],
    "tilt": ["up", "down"],
    "zoom": ["in", "out"],
    "shake": [None],
}
HEADINGS = {"right": 1, "left": -1, "down": 1j, "up": -1j}


@dataclass(frozen=True)
class Move:
    camera: str
    direction: str | None
    speed: float  # picture widths a second; of a shake, how far it strays in widths
    extra: str  # "plain", "objects", "bars" or "repeats"
    seed: int


def random_move(camera: str, rng: Random) -> Move:
    least, most = {"static": (1, 1), "shake": (0.003, 0.015)}.get(camera, (0.04, 0.4))
    speed = math.exp(rng.uniform(math.log(least), math.log(most))) * (camera != "static")
    [extra] = rng.choices(["plain", "objects", "bars", "repeats"], [4, 4, 1, 1])
    return Move(camera, rng.choice(KINDS[camera]), speed, extra, rng.getrandbits(32))


def _path(move: Move, rng: Random) -> list[tuple[complex, float]]:
    """Each frame's centre, in widths from the still's own, and its magnification."""
    times = [(frame - FRAMES / 2) / RATE for frame in range(FRAMES)]
    if move.direction in HEADINGS:
        step = move.speed * HEADINGS[move.direction] * cmath.rect(1, rng.uniform(-0.2, 0.2))
        return [(step * time / CLOSER, CLOSER) for time in times]
    if move.camera == "zoom":
        rate = move.speed * (1 if move.direction == "in" else -1)
        return [(0, math.exp(rate * time + move.speed)) for time in times]
    if rng.random() < 0.5:  # a jolt each frame, or else a sway of 2 to 6 Hz
        return [
            (move.speed * complex(rng.uniform(-1, 1), rng.uniform(-1, 1)), CLOSER) for _ in times
        ]
    across, down = (2 * math.pi * rng.uniform(2, 6) for _ in range(2))
    return [(move.speed * complex(math.sin(across * t), math.cos(down * t)), CLOSER) for t in times]


def _view(still: np.ndarray, centre: complex, zoom: float) -> np.ndarray:
    """Past its edges the still is mirrored."""
    height, width = still.shape[:2]
    left = width * (0.5 + centre.real - 0.5 / zoom)
    top = height * (0.5 - 0.5 / zoom) + width * centre.imag
    matrix = np.array([[1 / zoom, 0, left], [0, 1 / zoom, top]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(still, matrix, (width, height), None, flags, cv2.BORDER_REFLECT)


def _paste(picture: np.ndarray, patch: np.ndarray, place: complex) -> None:
    """`place` is from 0 to 1 each way, and bounces off the edges."""
    room = np.subtract(picture.shape[:2], patch.shape[:2])
    top, left = (room * np.abs((np.array([place.imag, place.real]) + 1) % 2 - 1)).astype(int)
    picture[top : top + patch.shape[0], left : left + patch.shape[1]] = patch


def film(move: Move, still: np.ndarray, other: np.ndarray) -> Iterator[np.ndarray]:
    """RGB frames with a sensor's noise. One or two objects, cut from `other`, cover 4 to 22 %."""
    rng, (height, width) = Random(move.seed), still.shape[:2]
    objects = []
    for _ in range(rng.randint(1, 2) * (move.extra == "objects")):
        down, across = (round(side * rng.uniform(0.2, 0.33)) for side in (height, width))
        patch = other[height // 3 :, width // 3 :][:down, :across]
        velocity = cmath.rect(rng.uniform(0.1, 0.5), rng.uniform(0, 2 * math.pi))
        objects.append((patch, complex(rng.random(), rng.random()), velocity))
    noise = np.random.default_rng(move.seed).integers(0, 4, (height + 64, width, 3), np.uint8)
    path = _path(move, rng)
    for frame in range(FRAMES):
        shown = frame - frame % 2 * (move.extra == "repeats")
        picture = _view(still, *path[shown])
        for patch, start, velocity in objects:
            _paste(picture, patch, start + velocity * shown / RATE)
        picture = cv2.add(picture, noise[shown * 37 % 64 :][:height])
        if move.extra == "bars":
            picture[: height // 8] = picture[-(height // 8) :] = 0
        yield picture
