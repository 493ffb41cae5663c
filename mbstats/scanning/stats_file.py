"""A scan's evidence on disk, to be judged again without a second parse. See docs/detection.md."""

import json
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from fractions import Fraction
from typing import Any

import numpy as np

from mbstats.base.columns import Columns
from mbstats.base.errors import Error, InputError
from mbstats.base.files import PathLike, replacing
from mbstats.base.model import Video
from mbstats.detect import features
from mbstats.media.timeline import Timeline
from mbstats.reading.stream import FrameStream

FORMAT, FORMAT_VERSION = "mbstats evidence", 2
# Version 1 has this other name, and `cadence` only for I pictures, which the model is used to.
RENAMED = {"likeness": "correlations"}
ABOUT = "about.json"
MAX_MEMBER_BYTES = 256 * 2**20
EXACT_FACTS = ("frame_rate", "duration_seconds", "offset_seconds", "origin_seconds")
KEPT_COLUMNS = {
    *features.COLUMNS,
    *("ticks", "p_slice_intra_mbs", "past_mbs", "future_mbs", "damaged_slices", "lost_frames"),
    *("thumbnail", "corrupt", "keyframe", "lost_slices", "missing_frames", "motion"),
}


class StatsWriter:
    """A ZIP file of one NumPy table a batch, and ABOUT."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._has_motion = False

    def write(self, batch: Columns) -> None:
        kept = {name: batch[name] for name in sorted(KEPT_COLUMNS & batch.keys())}
        self._has_motion = "motion" in kept
        table = np.empty(len(kept["frame"]), [(n, c.dtype, c.shape[1:]) for n, c in kept.items()])
        for name, column in kept.items():
            table[name] = column
        with self._archive.open(f"{table['frame'][0]:010}.npy", "w") as member:
            np.lib.format.write_array(member, table, allow_pickle=False)

    def finish(self, video: Video, stream: FrameStream, method: str, fallback: str | None) -> None:
        about = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "video": asdict(video),
            "frames": stream.timeline.frames,
            "time_base": stream.timeline.time_base,
            "method": method,
            "fallback": fallback,
            "hidden_frames": stream.hidden_frames,
            "motion": self._has_motion,
        }
        self._archive.writestr(ABOUT, json.dumps(about, default=str, indent=1))


@contextmanager
def _reading(name: str) -> Iterator[None]:
    faults = (zipfile.BadZipFile, zlib.error, OSError, EOFError, NotImplementedError, RuntimeError)
    try:
        yield
    except Error:
        raise
    except (*faults, ArithmeticError, LookupError, SyntaxError, TypeError, ValueError):
        raise InputError(f"{name}: neither a video nor a whole file of saved statistics") from None


def _exact(text: str) -> Fraction:
    """`Fraction` alone would take an exponent, and work for ever on a large one."""
    if not re.fullmatch(r"[0-9]{1,20}(/[0-9]{1,20})?", text):
        raise ValueError
    return Fraction(text)


class StatsReader:
    """A FrameStream. Use `open_stats`."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._archive, self._name = archive, name
        if any(member.file_size > MAX_MEMBER_BYTES for member in archive.infolist()):
            raise InputError(
                f"{name}: a part of it is past the limit of {MAX_MEMBER_BYTES >> 20} MiB"
            )
        about: dict[str, Any] = json.loads(archive.read(ABOUT))
        if about["format"] != FORMAT or about["method"] not in ("bitstream", "pixels"):
            raise ValueError
        if about["version"] > FORMAT_VERSION:
            raise InputError(
                f"{name}: saved by a later mbstats (version {about['version']}); upgrade"
            )
        facts = {"origin_seconds": "0"} | about["video"]
        exact = {key: _exact(facts[key]) for key in EXACT_FACTS}
        self.video = Video(**facts | exact)
        texts = (
            self.video.path,
            self.video.codec,
            self.video.fingerprint or "",
            about["fallback"] or "",
        )
        counts = (self.video.width, self.video.height, about["frames"], about["hidden_frames"])
        if {*map(type, texts)} != {str} or {*map(type, counts)} != {int} or min(counts) < 0:
            raise ValueError
        self._frames: int = about["frames"]
        self.method: str = about["method"]
        self.fallback: str | None = about["fallback"]
        self.hidden_frames = int(about["hidden_frames"])
        self.has_motion = about.get("motion") is True
        self.timeline = Timeline(_exact(about["time_base"]), self.video.frame_rate)
        if self.timeline.time_base == 0 or self.video.frame_rate == 0:
            raise ValueError

    def __iter__(self) -> Iterator[Columns]:
        end = int(self.video.duration_seconds / self.timeline.time_base)
        latest = 0
        for name in sorted(set(self._archive.namelist()) - {ABOUT}):
            with self._archive.open(name) as member:
                table = np.lib.format.read_array(member, allow_pickle=False)
            names = table.dtype.names or ()
            batch = {RENAMED.get(key, key): np.ascontiguousarray(table[key]) for key in names}
            if not np.array_equal(batch["frame"], self.timeline.frames + np.arange(len(table))):
                raise ValueError
            ticks = batch["ticks"].astype(np.int64)
            if np.diff(ticks, prepend=latest, append=end).min() < 0:
                raise ValueError
            latest = int(ticks[-1])
            self.timeline.extend(ticks, end - latest)
            yield batch
        if self.timeline.frames != self._frames:
            raise ValueError


@contextmanager
def open_stats(path: PathLike) -> Iterator[StatsReader]:
    """Whatever a damaged file breaks inside the block becomes an InputError."""
    with _reading(os.fspath(path)), zipfile.ZipFile(path) as archive:
        yield StatsReader(archive, os.fspath(path))


@contextmanager
def create_stats(path: PathLike, video: PathLike) -> Iterator[StatsWriter]:
    with (
        replacing(path, [video]) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        yield StatsWriter(archive)
