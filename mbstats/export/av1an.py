"""Av1an's scenes file. Av1an encodes split_scenes as they are, so long ones are parted here."""

import json
from itertools import pairwise
from typing import TextIO

from mbstats.base.model import Result
from mbstats.export import shots

LONGEST_SECONDS = 10  # the default of Av1an's --extra-split-sec


def write(result: Result, file: TextIO) -> None:
    # Av1an drops what no scene covers, so the frames outside the shots are scenes too.
    edges = sorted({0, *shots.edges(result), result.frames})
    longest = max(1, round(LONGEST_SECONDS * result.video.frame_rate))
    splits = [edge for start, end in pairwise(edges) for edge in _parts(start, end, longest)]
    scenes = {"scenes": _scenes(edges), "split_scenes": _scenes([*splits, result.frames])}
    print(json.dumps({"frames": result.frames, **scenes}), file=file)


def _parts(start: int, end: int, longest: int) -> list[int]:
    """The starts of the fewest equal parts that are short enough."""
    count = -((start - end) // longest)
    return [start + (end - start) * part // count for part in range(count)]


def _scenes(edges: list[int]) -> list[dict[str, int | None]]:
    return [
        {"start_frame": start, "end_frame": end, "zone_overrides": None}
        for start, end in pairwise(edges)
    ]
