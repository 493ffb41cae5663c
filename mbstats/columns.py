"""Evidence is a dict of NumPy columns, a row a frame. What an engine cannot know is absent."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Columns = dict[str, NDArray[Any]]

# The values of the `type` column, which are those of slice_type.
P_PICTURE, B_PICTURE, I_PICTURE = 0, 1, 2


def length(columns: Columns) -> int:
    return len(columns["frame"])


def select(columns: Columns, rows: slice | NDArray[Any]) -> Columns:
    return {name: column[rows] for name, column in columns.items()}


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
    the batches are cut.
    """
    window: Columns | None = None
    settled = 0
    for batch in batches:
        window = batch if window is None else join([window, batch])
        stop = length(window) - after
        if stop > settled:
            yield window, slice(settled, stop)
            dropped = max(0, stop - before)
            window, settled = select(window, slice(dropped, None)), stop - dropped
    if window is not None and length(window) > settled:
        yield window, slice(settled, length(window))
