"""What several writers ask of a result's shots."""

from collections.abc import Iterator
from fractions import Fraction

from mbstats.base.model import Motion, Result, Shot, Transition


def opened_shots(result: Result) -> Iterator[tuple[int, Shot, Transition | None]]:
    """Each shot with its number, from 1, and the transition that opens it."""
    openings = {transition.middle: transition for transition in result.transitions}
    for number, shot in enumerate(result.shots, 1):
        yield number, shot, openings.get(shot.start)


def has_motion(result: Result) -> bool:
    return any(shot.motion for shot in result.shots)


def camera_move(motion: Motion) -> str:
    """Such as "pan left"."""
    return f"{motion.camera} {motion.direction or ''}".strip()


def edges(result: Result) -> dict[int, Fraction]:
    """The frames at which a shot or a gap starts, in order, with their times."""
    pairs = (((s.start, s.start_seconds), (s.end, s.end_seconds)) for s in result.shots)
    return dict([edge for pair in pairs for edge in pair][:-1])


def keyframes(result: Result) -> dict[int, Fraction]:
    """The edges that need a forced keyframe. Encoders refuse an empty list, so there is one."""
    return {frame: time for frame, time in edges(result).items() if frame} or edges(result)


def chapters(result: Result) -> Iterator[tuple[str, Fraction, Fraction]]:
    """Title, start and end on a player's clock. Sound before frame 0 is in the first chapter."""
    offset = result.video.offset_seconds
    for number, shot in enumerate(result.shots, 1):
        start = shot.start_seconds + offset if shot.start else Fraction(0)
        yield f"Shot {number}", start, shot.end_seconds + offset
