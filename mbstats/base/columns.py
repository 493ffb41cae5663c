"""Evidence is a dict of NumPy columns, a row a frame. reading/schema.py lists them."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]

# The values of the `type` column, which are those of slice_type.
P_PICTURE, B_PICTURE, I_PICTURE = 0, 1, 2


class Stage(NamedTuple):
    """A pure function that gives new columns for some rows of a window.

    It reads at most `before` rows before them and `after` rows after them. Where the window has
    fewer, the video begins or ends there.
    """

    compute: Callable[[Columns, slice], Columns]
    before: int
    after: int


def run_stages(clip: Columns, stages: Iterable[Stage]) -> Columns:
    """A whole clip, with the columns that the stages add."""
    for stage in stages:
        clip = clip | stage.compute(clip, slice(0, length(clip)))
    return clip


def length(columns: Columns) -> int:
    return len(columns["frame"])


def select(columns: Columns, rows: slice | NDArray[Any]) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


def runs_of(flags: NDArray[np.bool_]) -> list[range]:
    """The rows of each run of true values."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
    return [range(start, stop) for start, stop in edges.tolist()]


def any_near(flags: NDArray[np.bool_], before: int, after: int) -> NDArray[np.bool_]:
    """For each row, whether it, or one of so many before or after it, is true."""
    counts = np.concatenate([np.zeros(before + 1, int), flags, np.zeros(after, int)]).cumsum()
    return np.asarray(counts[before + after + 1 :] > counts[: len(flags)])


def reaches_end(columns: Columns) -> bool:
    """Whether the last row is known to be the video's last."""
    return "is_last" in columns and bool(columns["is_last"][-1:].any())


def join(parts: Sequence[Columns]) -> Columns:
    """One after the other. A column that any part lacks is dropped."""
    if len(parts) == 1:
        return parts[0]
    names = [name for name in parts[0] if all(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts]) for name in names}


def sliding(batches: Iterable[Columns], before: int, after: int) -> Iterator[tuple[Columns, slice]]:
    """Windows, each with the rows of it that are new and have all their context.

    Every row is new once. Only at the ends of the video has it fewer than `before` rows before it
    or `after` rows after it. So a function of that much context gives the same answers however
    the batches are cut. Nothing is held back at a known end, so a short video is one window.
    """
    window: Columns | None = None
    settled = 0
    for batch in batches:
        window = batch if window is None else join([window, batch])
        stop = length(window) - (0 if reaches_end(window) else after)
        if stop > settled:
            yield window, slice(settled, stop)
            dropped = max(0, stop - before)
            window, settled = select(window, slice(dropped, None)), stop - dropped
    if window is not None and length(window) > settled:
        yield window, slice(settled, length(window))


def placement(weights: NDArray[np.float32], floor: float) -> list[NDArray[np.float32]]:
    """For a column of maps: the centre of each one's weight and its spread, across and down.

    A wipe moves them. `floor` is a total weight that is too little to have a place.
    """
    measures = []
    for profile in (np.einsum("nyx->nx", weights), np.einsum("nyx->ny", weights)):
        places = np.linspace(-1, 1, profile.shape[1], dtype=np.float32)
        total = profile.sum(1) + np.float32(floor)
        centre = profile @ places / total
        measures += [centre, np.sqrt(np.maximum(profile @ places**2 / total - centre**2, 0))]
    return measures
