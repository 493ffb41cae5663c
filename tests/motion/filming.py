"""Small videos of a texture under a camera whose move is known."""

import cmath
from functools import cache

import numpy as np
from PIL import Image, ImageOps

import mbstats
from tests.render.videos import write_video

SIZE, FRAMES, RATE = (192, 128), 25, 25
SPEED = 0.2  # picture widths a second
REACH = 3  # the scene is this many pictures wide and high

# A camera takes the time in seconds, and gives its centre in widths and its magnification.
CAMERAS = {
    ("static", None): lambda time: (0, 1),
    ("pan", "right"): lambda time: (SPEED * time, 1),
    ("pan", "left"): lambda time: (-SPEED * time, 1),
    ("tilt", "down"): lambda time: (1j * SPEED * time, 1),
    ("tilt", "up"): lambda time: (-1j * SPEED * time, 1),
    ("zoom", "in"): lambda time: (0, np.exp(SPEED * time)),
    ("zoom", "out"): lambda time: (0, np.exp(-SPEED * time)),
    ("shake", None): lambda time: (cmath.rect(0.012, 2 * cmath.pi * 3 * time), 1),
}


@cache
def scene(seed):
    """Coarse and fine detail, as in a real picture."""
    rng, size = np.random.default_rng(seed), (REACH * SIZE[0], REACH * SIZE[1])
    coarse, fine = (
        Image.fromarray(rng.integers(0, 256, (size[1] // grain, size[0] // grain), np.uint8))
        for grain in (16, 4)
    )
    layers = (layer.resize(size, Image.Resampling.BICUBIC) for layer in (coarse, fine))
    return ImageOps.autocontrast(Image.blend(*layers, 0.4))


def filmed(move, seed=0, size=SIZE, times=None):
    """RGB pictures. `times` count in 25ths of a second."""
    still = scene(seed)
    for time in range(FRAMES) if times is None else times:
        centre, zoom = CAMERAS[move](time / RATE)
        middle = complex(*still.size) / 2 + centre * SIZE[0]
        corners = (middle + side * complex(*SIZE) / (2 * zoom) for side in (-1, 1))
        box = [part for corner in corners for part in (corner.real, corner.imag)]
        yield np.array(still.resize(size, Image.Resampling.BICUBIC, box).convert("RGB"))


def film_shots(path, moves):
    """Dark and bright in turn, with no keyframe between, so that any detector finds the cuts."""
    pictures = (
        picture // 2 + np.uint8(seed % 2 * 128)
        for seed, move in enumerate(moves)
        for picture in filmed(move, seed)
    )
    return write_video(path, pictures, "scenecut=0:bframes=0")


def motion_of(video, **options):
    """Of the whole video, whatever a detector makes of it."""
    return mbstats.scan(video, motion=True, min_shot=10**6, threads=1, **options).shots[0].motion


def move_of(motion):
    return motion.camera, motion.direction
