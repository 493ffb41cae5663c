"""For each gap between two frames, how much predicts across it. Row t is the gap before frame t."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.columns import Columns, length

REACH = 16  # as the core measures it
PAST, FUTURE = 0, 1


class Crossing:
    """The pictures on one side of each gap. Entry [t, k] is about the k-th from gap t.

    `side` is the way that they look: PAST for the pictures after the gap.
    """

    def __init__(self, columns: Columns, side: int) -> None:
        count = length(columns)
        steps = np.arange(REACH)
        rows = np.arange(count)[:, None] + (steps if side == PAST else -1 - steps)
        inside = (rows >= 0) & (rows < count)
        self.rows = np.clip(rows, 0, count - 1)
        # It could predict across; and, of its references on that side, it has only those across.
        self.able = inside & (columns["farthest"][self.rows, side] > steps)
        self.spanning = inside & (columns["nearest"][self.rows, side] > steps)
        self.mbs = columns["reach_mbs"][self.rows, side, steps].astype(np.float32)
        self.bits = columns["reach_bits"][self.rows, side, steps].astype(np.float32)
        self.all_mbs = columns["parsed_mbs"].astype(np.float32)[self.rows]
        self.all_bits = columns["type_bits"].sum(1).astype(np.float32)[self.rows]

    def share(self, among: NDArray[np.bool_], by_bits: bool = False) -> NDArray[np.float32]:
        """Of the macroblocks or bits of the chosen pictures; NaN where there are none."""
        part, whole = (self.bits, self.all_bits) if by_bits else (self.mbs, self.all_mbs)
        weights = among.astype(np.float32)
        total = np.einsum("tk,tk->t", whole, weights)
        total[total == 0] = np.nan
        return np.asarray(np.einsum("tk,tk->t", part, weights) / total, np.float32)

    def outermost(self) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        """The farthest spanning picture, which was coded first: its row, and it as a choice."""
        step = REACH - 1 - np.argmax(self.spanning[:, ::-1], axis=1)
        is_it = self.spanning & (np.arange(REACH) == step[:, None])
        return self.rows[np.arange(len(step)), step], is_it
