"""Saves a video's macroblock arrays as one NumPy archive, a frame at a time."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from shutil import copyfileobj
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np
from numpy.lib.format import dtype_to_descr, write_array_header_1_0
from numpy.typing import NDArray

from mbstats.base.errors import InputError
from mbstats.base.files import PathLike, check_suffix, replacing
from mbstats.base.inputs import InputLike, as_input
from mbstats.base.settings import Progress
from mbstats.base.temporary import temporary_folder
from mbstats.base.timecode import Time
from mbstats.media.spool import rereadable
from mbstats.reading.macroblocks import Macroblocks, chosen_arrays, macroblocks
from mbstats.reading.reporter import OnWarning

FORMAT_VERSION = 1
COPY_BYTES = 2**20


class _Column:
    """An array that grows along its first axis, in a file: its header needs the final length."""

    def __init__(self, file: IO[bytes], first: NDArray[Any]) -> None:
        self._file, self._dtype, self._length = file, first.dtype, 0
        self.row_shape = first.shape[1:]

    def extend(self, rows: NDArray[Any]) -> None:
        self._file.write(np.ascontiguousarray(rows).data)
        self._length += len(rows)

    def move_to(self, member: IO[bytes]) -> None:
        shape = (self._length, *self.row_shape)
        header = {"descr": dtype_to_descr(self._dtype), "fortran_order": False, "shape": shape}
        write_array_header_1_0(member, header)
        self._file.seek(0)
        copyfileobj(self._file, member, COPY_BYTES)
        self._file.truncate(0)


def save_macroblocks(
    video: InputLike,
    output: PathLike,
    *,
    start: Time | None = None,
    end: Time | None = None,
    vectors: bool = False,
    arrays: Iterable[str] | None = None,
    compress: bool = False,
    force: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
    on_warning: OnWarning | None = None,
) -> Path:
    """Writes the arrays of `macroblocks` to an .npz file, each with the frame as its first axis.

    The rows of "ffmpeg_vectors" lie end to end, and "ffmpeg_vector_counts" has each frame's number.
    """
    video, names = as_input(video), chosen_arrays(arrays, vectors)
    check_suffix(output, [".npz"])
    with ExitStack() as stack:
        partial = stack.enter_context(replacing(output, [video.path], force))
        video = stack.enter_context(rereadable(video))
        folder = stack.enter_context(temporary_folder(partial.parent))
        columns: dict[str, _Column] = {}
        for mbs in macroblocks(
            video, start=start, end=end, arrays=names,
            threads=threads, progress=progress, on_warning=on_warning,
        ):  # fmt: skip
            for name, rows in _rows(mbs, names).items():
                if name not in columns:
                    columns[name] = _Column(stack.enter_context((folder / name).open("w+b")), rows)
                if rows.shape[1:] != columns[name].row_shape:
                    raise InputError(
                        f"{video.name}: the picture's size changes at frame {mbs.frame}; "
                        "save the frames on either side of it as two ranges"
                    )
                columns[name].extend(rows)
        _write_archive(partial, columns, compress)
    return Path(output)


def _rows(mbs: Macroblocks, names: Iterable[str]) -> dict[str, NDArray[Any]]:
    rows = {
        "frame": np.array([mbs.frame]),
        "time_seconds": np.array([float(mbs.time_seconds)]),
        "picture_type": np.array([mbs.picture_type]),
        **{name: getattr(mbs, name)[None] for name in names},
    }
    if (listed := mbs.ffmpeg_vectors) is not None:
        rows |= {"ffmpeg_vectors": listed, "ffmpeg_vector_counts": np.array([len(listed)])}
    return rows


def _write_archive(path: Path, columns: dict[str, _Column], compress: bool) -> None:
    with ZipFile(path, "w", ZIP_DEFLATED if compress else ZIP_STORED, compresslevel=1) as archive:
        with archive.open("version.npy", "w") as member:
            np.save(member, FORMAT_VERSION)
        for name, column in columns.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                column.move_to(member)
