"""Every macroblock of a video as NumPy arrays, a frame at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.errors import UsageError
from mbstats.base.inputs import InputLike
from mbstats.codecs.layouts import FLOW_POINT, SLICE_TYPES, MacroblockType
from mbstats.media.source import Source
from mbstats.reading.selection import Selection
from mbstats.reading.video import open_video

if TYPE_CHECKING:
    from mbstats.reading.grids import ParsedFrame


@dataclass(frozen=True, kw_only=True, eq=False)
class Macroblocks:
    """One frame's macroblocks. Every array starts with the axes (row, column).

    The rows of two fields alternate, top field first, as do the halves of MBAFF pairs. Where
    `type` is UNKNOWN the macroblock was not parsed or is damaged, and the rest means nothing.
    """

    frame: int
    time_seconds: Fraction
    picture_type: str  # "I", "P" or "B"
    type: NDArray[np.uint8]  # a MacroblockType
    partition: NDArray[np.uint8]  # 0 to 3: 16x16, 16x8, 8x16, 8x8
    sub_partition: NDArray[np.uint8]  # by quadrant, 0 to 3: 8x8, 8x4, 4x8, 4x4
    field: NDArray[np.bool_]
    transform_8x8: NDArray[np.bool_]
    slice: NDArray[np.int32]  # from 0 within the frame
    qp: NDArray[np.int8]
    bits: NDArray[np.uint16]
    coefficients: NDArray[np.uint16]  # that are not 0, in all planes
    dc_residual: NDArray[np.float32]  # mean luma residual in 8-bit levels; NaN with no transform
    ref_idx: NDArray[np.int8]  # by list and quadrant; -1 where the list is not used
    references: NDArray[np.int32]  # the same as frame numbers; -1 also for a frame never shown
    vectors: NDArray[np.int16] | None  # by list, 4x4 row, 4x4 column, (x, y); quarter samples
    # The vectors as one dense field, whose axes are the frame's 4x4 blocks and then (x, y): how
    # many pixels the content moves in a frame's time, right and down. NaN where there is none.
    flow: NDArray[np.float32] | None


def macroblocks(
    video: InputLike,
    *,
    frames: Iterable[int] | None = None,
    vectors: bool = False,
    limit: int | None = None,
    threads: int | None = None,
) -> Iterator[Macroblocks]:
    """The macroblocks of each frame of an H.264 video, or of the given frames, in display order.

    `vectors` derives the true motion vectors, the flow, and the list 0 reference of temporal
    direct blocks, which without it is given as the first. `limit` stops each frame after that many
    macroblocks.
    """
    if limit is not None and (limit < 1 or vectors):
        raise UsageError("limit must be at least 1, and cannot be combined with vectors")
    wanted = Selection.of(frames)
    with Source(video) as source:
        open_video(source, "native")
        from mbstats.reading.grids import parsed_frames

        for parsed in parsed_frames(source, wanted, vectors, limit, threads):
            yield _unpack(parsed)


def _unpack(parsed: "ParsedFrame") -> Macroblocks:
    grid: NDArray[Any] = parsed.grid.copy()
    is_unknown = grid["type"] == MacroblockType.UNKNOWN
    grid["ref_idx"][is_unknown] = -1
    return Macroblocks(
        frame=parsed.number,
        time_seconds=parsed.time_seconds,
        picture_type=SLICE_TYPES[parsed.type],
        type=grid["type"],
        partition=grid["partition"],
        sub_partition=grid["sub_partitions"][..., None] >> np.array([0, 2, 4, 6], np.uint8) & 3,
        field=grid["field"] != 0,
        transform_8x8=grid["transform_8x8"] != 0,
        slice=grid["slice"].astype(np.int32) - 1,
        qp=grid["qp"],
        bits=grid["bits"],
        coefficients=grid["coefficients"],
        dc_residual=grid["dc"],
        ref_idx=grid["ref_idx"],
        references=parsed.references(),
        vectors=None if parsed.vectors is None else parsed.vectors.copy(),
        flow=None if parsed.vectors is None else _flow(parsed, parsed.vectors),
    )


def _flow(parsed: "ParsedFrame", vectors: NDArray[np.int16]) -> NDArray[np.float32]:
    from mbstats.codecs import _core

    points = np.empty([4 * side for side in parsed.grid.shape], FLOW_POINT)
    _core.dense_flow((parsed.coded, parsed.grid, vectors), points)
    flow = np.stack([points["x"], points["y"]], -1)
    flow[points["distance"] == 0] = np.nan
    return flow
