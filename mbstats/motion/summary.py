"""Sums up the measured frames of a shot."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.model import Camera, Direction, Motion

Values = NDArray[Any]
Move = tuple[Camera, Direction | None, float]

STATIC: Move = ("static", None, 0)
SLOWEST = 0.015  # widths a second: a camera that takes over a minute to cross its view is static
LEAST_MOVING = 0.3  # share of the time; one that repeats each frame three times still has more
# A zoom about a point on the picture's edge shifts the centre by half its rate.
ZOOM_WEIGHT = 0.55
STRAIGHT = 0.6  # a move gets at least this far for the length of its path
SHAKE_TURNS_PER_SECOND, FEWEST_SHAKE_TURNS = 1.0, 2


def summarise(samples: NDArray[np.void], frame_seconds: Values) -> Motion:
    """`samples` are one or more of `camera.SAMPLE`; `frame_seconds` is a frame's time at each."""
    seconds = samples["stands_for"] * frame_seconds
    per_second = samples["stands_for"] / seconds.sum()
    activities = per_second @ samples["activities"]
    activity = float(activities.sum())
    camera, direction, speed = _camera(
        -samples["shift"] / frame_seconds, samples["zoom"] / frame_seconds, seconds
    )
    return Motion(
        activity=activity,
        camera=camera,
        direction=direction,
        speed=float(speed),
        object_activity=float(per_second @ samples["object_activity"]),
        directions=tuple((activities / (activity or 1)).tolist()),
    )


def _camera(sweep: Values, zoom: Values, seconds: Values) -> Move:
    moves = np.column_stack([sweep.real, sweep.imag, ZOOM_WEIGHT * zoom])
    speeds, shares = np.linalg.norm(moves, axis=1), seconds / seconds.sum()
    is_moving = speeds > SLOWEST * ZOOM_WEIGHT
    path, net = shares @ speeds, shares @ moves
    if shares @ is_moving < LEAST_MOVING or path < SLOWEST * ZOOM_WEIGHT:
        return STATIC
    if np.linalg.norm(net) < STRAIGHT * path:
        turns = _turns(moves[is_moving])
        if turns >= max(FEWEST_SHAKE_TURNS, SHAKE_TURNS_PER_SECOND * seconds.sum()):
            return ("shake", None, shares @ abs(sweep)) if path >= SLOWEST else STATIC
        net = np.copysign(shares @ np.abs(moves), net)  # there and back
    right, down, inward = net
    move: Move
    if abs(inward) > np.hypot(right, down):
        move = "zoom", "in" if inward > 0 else "out", abs(inward) / ZOOM_WEIGHT
    elif abs(right) >= abs(down):
        move = "pan", "right" if right > 0 else "left", np.hypot(right, down)
    else:
        move = "tilt", "down" if down > 0 else "up", np.hypot(right, down)
    return move if move[2] >= SLOWEST else STATIC


def _turns(moves: Values) -> int:
    """How often the camera turns back, along the axis on which it moves most."""
    along = moves[:, np.abs(moves).sum(0).argmax()]
    return int(np.count_nonzero(np.diff(along > 0)))
