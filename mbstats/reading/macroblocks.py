"""Every macroblock of a video as NumPy arrays, a frame at a time."""

from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from mbstats.base.errors import UsageError
from mbstats.base.inputs import InputLike
from mbstats.base.settings import Progress
from mbstats.base.timecode import Time
from mbstats.codecs.layouts import SLICE_TYPES, MacroblockType
from mbstats.media.source import Source
from mbstats.reading.reporter import OnWarning, Reporter
from mbstats.reading.selection import Selection
from mbstats.reading.video import open_video

if TYPE_CHECKING:
    from mbstats.reading.grids import ParsedFrame

GRID_ARRAYS = (
    *("type", "partition", "sub_partition", "field", "transform_8x8", "slice", "qp", "bits"),
    *("coefficients", "dc_residual", "ref_idx", "references"),
)
VECTOR_ARRAYS = ("vectors", "flow", "ffmpeg_vectors")
ARRAYS = GRID_ARRAYS + VECTOR_ARRAYS
NAMES = (*ARRAYS, "coding_units")  # which is HEVC's alone
# A byte of four two-bit values, as four bytes.
QUADRANTS = (np.arange(256)[:, None] >> [0, 2, 4, 6] & 3).astype(np.uint8).view(np.uint32)
CODING_UNIT = np.dtype(
    [("type", "u1"), ("size", "u1"), ("part_mode", "u1"), ("qp", "i1"), ("ref_idx", "i1", 2)]
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Macroblocks:
    """One frame's macroblocks. An array starts with the axes (row, column), and is None where
    `arrays` leaves it out.

    The rows of two fields alternate, top field first, as do the halves of MBAFF pairs. Where
    `type` is UNKNOWN the macroblock was not parsed or is damaged, and the rest means nothing.

    HEVC is laid on the same grid of 16x16 pixels: a larger coding unit shares its bits and
    coefficients out evenly, and smaller ones add up.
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
    # A row a vector, as FFmpeg exports them: source, w, h, src_x, src_y, dst_x, dst_y, motion_x,
    # motion_y, motion_scale.
    ffmpeg_vectors: NDArray[np.int32] | None = None
    # HEVC's own blocks, on the axes of `flow`: the `type`, `size` in pixels, `part_mode` and `qp`
    # of the coding unit there, and `ref_idx` by list.
    coding_units: NDArray[np.void] | None = None


def macroblocks(
    video: InputLike,
    *,
    frames: Iterable[int] | None = None,
    start: Time | None = None,
    end: Time | None = None,
    vectors: bool = False,
    arrays: Iterable[str] | None = None,
    limit: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
    on_warning: OnWarning | None = None,
) -> Iterator[Macroblocks]:
    """The macroblocks of each frame, of the given `frames`, or of a range, in display order.

    `arrays` names the arrays to make; by default, all but those of vectors. `vectors` adds
    "vectors" and "flow". Only with an array of vectors are the references of H.264's temporal
    direct blocks and of HEVC's merged blocks exact; else they are guessed within the picture.
    `limit` stops each frame after that many macroblocks.
    """
    names = chosen_arrays(arrays, vectors)
    has_vectors = any(name not in GRID_ARRAYS for name in names)
    if limit is not None and (limit < 1 or has_vectors):
        raise UsageError("limit must be at least 1, and cannot be combined with vectors")
    if frames is not None and (start is not None or end is not None):
        raise UsageError("give either the frames, or a start and an end")
    wanted = Selection(start, end) if frames is None else Selection.of(frames)
    with Source(video) as source:
        opened, report = open_video(source, "native"), Reporter(source, progress, on_warning)
        if "coding_units" in names and source.codec != "hevc":
            raise source.fail("only HEVC has the array coding_units")
        from mbstats.reading.grids import parsed_frames

        unpack = partial(_unpack, names)
        for mbs in parsed_frames(
            opened, wanted, unpack, vectors=has_vectors, limit=limit, threads=threads
        ):
            report(mbs.frame + 1)
            yield mbs
        report.warnings()


def chosen_arrays(arrays: Iterable[str] | None, vectors: bool) -> tuple[str, ...]:
    """Text counts as a list of names with commas between."""
    if isinstance(arrays, str):
        arrays = arrays.replace(",", " ").split()
    names = [*(GRID_ARRAYS if arrays is None else arrays), *(VECTOR_ARRAYS[:2] if vectors else ())]
    for name in names or [""]:
        if name not in NAMES:
            raise UsageError(f"there is no array {name!r}; choose from {', '.join(NAMES)}")
    return tuple(dict.fromkeys(names))


def _coding_units(macroblocks: NDArray[Any]) -> NDArray[np.void]:
    rows, columns = macroblocks.shape
    stated = macroblocks["units"].transpose(0, 2, 1, 3).reshape(2 * rows, 1, 2 * columns, 1)
    is_known = stated["type"] != MacroblockType.UNKNOWN
    units = np.empty((2 * rows, 2, 2 * columns, 2), CODING_UNIT)
    for name in ("type", "part_mode", "qp"):
        units[name] = stated[name]
    units["size"] = is_known << stated["log2_size"]
    ref_idx = macroblocks["ref_idx"].transpose(0, 3, 1, 4, 2).reshape(*units.shape, 2)
    units["ref_idx"] = np.where(is_known[..., None], ref_idx, -1)
    return units.reshape(4 * rows, 4 * columns)


def _unpack(names: Collection[str], frame: "ParsedFrame") -> Macroblocks:
    from mbstats.codecs import _core

    def own(array: NDArray[Any]) -> NDArray[Any]:
        if not frame.is_shared:
            return array
        return array.view(np.uint8).copy().view(array.dtype)  # as bytes, a structure copies fast

    def made(make: Callable[["_core.Parsed"], bytearray], kind: str, *shape: int) -> NDArray[Any]:
        return np.frombuffer(make(frame.parsed), kind).reshape(shape)

    grid, (rows, columns) = own(frame.grid), frame.shape
    makers: dict[str, Callable[[], NDArray[Any]]] = {
        "sub_partition": lambda: QUADRANTS.take(grid["sub_partitions"][..., None]).view(np.uint8),
        "field": lambda: grid["field"] != 0,
        "transform_8x8": lambda: grid["transform_8x8"] != 0,
        "slice": lambda: np.subtract(grid["slice"], 1, dtype=np.int32),
        "dc_residual": lambda: grid["dc"],
        "references": lambda: made(_core.number_references, "i4", rows, columns, 2, 4),
        "vectors": lambda: own(frame.vectors),
        "flow": lambda: made(_core.dense_flow, "f4", 4 * rows, 4 * columns, 2),
        "ffmpeg_vectors": lambda: made(_core.list_vectors, "i4", -1, 10),
        "coding_units": lambda: _coding_units(frame.units),
    }
    if "ref_idx" in names and not grid["type"].all():
        grid["ref_idx"][grid["type"] == MacroblockType.UNKNOWN] = -1
    arrays: dict[str, Any] = dict.fromkeys(NAMES)
    arrays |= {name: makers[name]() if name in makers else grid[name] for name in names}
    return Macroblocks(
        frame=frame.number,
        time_seconds=frame.time_seconds,
        picture_type=SLICE_TYPES[frame.type],
        **arrays,
    )
