"""Find the cuts in a stream of reduced frames."""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise, repeat

import numpy as np
from numpy.typing import NDArray

from mbstats.base.errors import UsageError
from mbstats.base.model import Transition
from mbstats.base.pixel_options import FRAME_HEIGHT, FRAME_WIDTH, Comparisons, PixelOptions
from mbstats.detect.pixel import compare, stepping, thresholds
from mbstats.detect.pixel.compare import Distances
from mbstats.detect.pixel.metrics import Frame


def find_cuts(
    batches: Iterable[NDArray[np.uint8]], options: PixelOptions, tally: Comparisons
) -> Iterator[Transition]:
    """Yield the cuts in order, and add the comparisons to `tally` on the way.

    Each batch is the next RGB frames, `(n, FRAME_HEIGHT, FRAME_WIDTH, 3)`; the first frame is
    number 0. The result does not depend on the sizes of the batches.
    """
    search = stepping.search if options.step > 1 else _search_every_pair
    return search(_frames(batches), options, tally)


def _frames(batches: Iterable[NDArray[np.uint8]]) -> Iterator[Frame]:
    for batch in batches:
        if batch.dtype != np.uint8 or batch.shape[1:] != (FRAME_HEIGHT, FRAME_WIDTH, 3):
            raise UsageError(
                f"the pixel detector takes uint8 batches of (n, {FRAME_HEIGHT}, {FRAME_WIDTH}, 3), "
                f"not {batch.dtype} of {batch.shape}"
            )
        yield from map(Frame.from_rgb, batch)


def _search_every_pair(
    frames: Iterable[Frame], options: PixelOptions, tally: Comparisons
) -> Iterator[Transition]:
    behind, ahead = thresholds.reach(options.rule)
    earlier: deque[Distances] = deque(maxlen=behind)
    # None marks the places past the last frame.
    upcoming = chain(_neighbour_distances(frames, options, tally), repeat(None, ahead))
    later = deque(islice(upcoming, ahead))
    for frame, newest in enumerate(upcoming, 1):
        later.append(newest)
        if distances := later.popleft():
            if cut := compare.judge(frame, distances, earlier, list(filter(None, later)), options):
                yield cut
            earlier.append(distances)


def _neighbour_distances(
    frames: Iterable[Frame], options: PixelOptions, tally: Comparisons
) -> Iterator[Distances]:
    for before, after in pairwise(frames):
        tally.made += 1
        yield compare.measure(before, after, options)
