"""A look at two cheap frames of each shot."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from av.video.reformatter import ColorRange, VideoReformatter
from PIL import Image

from mbstats.base.inputs import Input
from mbstats.base.settings import Progress
from mbstats.media.display import turn_of, turned, upright
from mbstats.media.source import Source
from mbstats.reading.costs import Costs
from mbstats.reading.reader import read_frames
from mbstats.reading.video import open_video
from mbstats.transcode.cutting.bars import Margins, margins_of, picture_areas
from mbstats.transcode.cutting.recipe import Box

SIDE = 192  # of a thumbnail
NEIGHBOURS = 512  # shots that settle their bars together, and wait in memory meanwhile


class Glimpse(NamedTuple):
    area: Box  # inside the bars, as the frames are stored
    pictures: list[Image.Image]  # of that area: small, gray, upright, and of any shape
    aspect: float  # what their shape should be, as the width over the height


class _Seen(NamedTuple):
    size: tuple[int, int]
    turn: Image.Transpose | None
    margins: Margins
    thumbnails: list[Image.Image]


def glimpses(
    video: Input, shots: Sequence[range], threads: int | None, progress: Progress
) -> Iterator[Glimpse | None]:
    """One for each of the shots, which ascend; None where neither frame can be decoded."""
    seen = _look(video, shots, threads, progress)
    while block := list(islice(seen, NEIGHBOURS)):
        known = [each for each in block if each is not None]
        areas = iter(picture_areas([s.margins for s in known], *known[0].size) if known else ())
        yield from (each and _glimpse(each, next(areas)) for each in block)


def _chosen(shot: range, costs: Costs) -> set[int]:
    """The first frame is mostly a keyframe, and is the same in every copy of the shot."""
    quarter = len(shot) // 4
    inner = np.arange(shot.start + quarter, shot.stop - quarter)
    cheapest = np.lexsort((abs(inner - shot[len(shot) // 2]), costs.decodes[inner]))[0]
    return {shot.start, int(inner[cheapest])}


def _look(
    video: Input, shots: Sequence[range], threads: int | None, progress: Progress
) -> Iterator[_Seen | None]:
    if not shots:
        return
    with Source(video) as source:
        costs = open_video(source).costs(shots[-1].stop)
    numbers = sorted({number for shot in shots for number in _chosen(shot, costs)})
    frames, reformatter = read_frames(video, numbers, threads=threads), VideoReformatter()
    first = ahead = next(frames, None)
    for shot in shots:
        grays = []
        while first and ahead and ahead.frame < shot.stop:
            size = first.image.width, first.image.height
            ranges = {
                "src_color_range": ahead.image.color_range,
                "dst_color_range": ColorRange.JPEG,
            }
            gray = reformatter.reformat(ahead.image, *size, "gray", threads=1, **ranges)
            grays.append(np.array(gray.to_ndarray(), np.uint8))
            progress(ahead.frame, None)
            ahead = next(frames, None)
        small = [Image.fromarray(g).resize((SIDE, SIDE), Image.Resampling.BOX) for g in grays]
        yield (
            _Seen(size, turn_of(first.image), margins_of(grays), small) if first and grays else None
        )


def _glimpse(seen: _Seen, area: Box) -> Glimpse:
    across, down = (SIDE / side for side in seen.size)
    right, bottom = (
        min(SIDE, (area.x + area.width) * across),
        min(SIDE, (area.y + area.height) * down),
    )
    box = (area.x * across, area.y * down, right, bottom)
    pictures = [
        upright(each.resize((SIDE, SIDE), Image.Resampling.BILINEAR, box), seen.turn)
        for each in seen.thumbnails
    ]
    width, height = turned((area.width, area.height), seen.turn)
    return Glimpse(area, pictures, width / height)
