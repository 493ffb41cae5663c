"""Reads runs of frames in any order. Those that are decoded early wait in a temporary file."""

import shutil
import tempfile
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np
from av.video.frame import VideoFrame

from mbstats.base.errors import OutputError
from mbstats.transcode.original import Original
from mbstats.transcode.picture_format import PictureFormat, planes

# Past this, or half of the free space, the video is read once more instead.
MOST_WAITING_BYTES = 4 * 2**30


def reordered(
    original: Original, picture: PictureFormat, order: Sequence[range]
) -> Iterator[VideoFrame]:
    folder = tempfile.gettempdir()
    room = min(MOST_WAITING_BYTES, shutil.disk_usage(folder).free // 2)
    try:
        with tempfile.TemporaryFile(prefix="mbstats-") as file:
            store = _Store(file, picture)
            for runs in passes(order, room // store.frame_bytes):
                yield from _one_pass(original, picture, runs, store)
    except OSError as error:
        cause = f"frames cannot wait there for their turn (see TMPDIR): {error.strerror or error}"
        raise OutputError(f"{folder}: {cause}") from None


def passes(order: Sequence[range], most_waiting: int) -> Iterator[list[range]]:
    """Divides the order so that no pass over the video has more frames waiting than allowed."""
    ranks = {start: rank for rank, start in enumerate(sorted(run.start for run in order))}
    waiting = np.zeros(len(order), np.int64)  # while each run of the video is read
    runs: list[range] = []
    furthest = -1
    for run in order:
        rank = ranks[run.start]
        waiting[rank : furthest + 1] += len(run)
        if rank < furthest and waiting[rank : furthest + 1].max() > most_waiting:
            yield runs
            waiting[:], runs, furthest = 0, [], -1
        runs.append(run)
        furthest = max(furthest, rank)
    yield runs


class _Store:
    """Raw frames in slots of one size, which are used again."""

    def __init__(self, file: IO[bytes], picture: PictureFormat) -> None:
        self._file, self._picture = file, picture
        self.frame_bytes = sum(plane.nbytes for plane in planes(self._blank()))
        self._free: list[int] = []
        self._slots = 0

    def _blank(self) -> VideoFrame:
        return VideoFrame(self._picture.width, self._picture.height, self._picture.pixel_format)

    def put(self, image: VideoFrame) -> int:
        slot = self._free.pop() if self._free else self._slots
        self._slots = max(self._slots, slot + 1)
        self._file.seek(slot * self.frame_bytes)
        self._file.writelines(plane.tobytes() for plane in planes(image))
        return slot

    def take(self, slot: int) -> VideoFrame:
        image = self._blank()
        self._file.seek(slot * self.frame_bytes)
        for plane in planes(image):
            samples = np.frombuffer(self._file.read(plane.nbytes), plane.dtype)
            plane[:] = samples.reshape(plane.shape)
        self._free.append(slot)
        return image


def _one_pass(
    original: Original, picture: PictureFormat, runs: list[range], store: _Store
) -> Iterator[VideoFrame]:
    ascending = sorted(runs, key=lambda run: run.start)
    images, due = original.images(picture, ascending), deque(runs)
    slots: dict[range, list[int]] = defaultdict(list)
    for run in ascending:
        for _, image in zip(run, images, strict=False):
            if run == due[0]:
                yield image
            else:
                slots[run].append(store.put(image))
        if run == due[0]:
            due.popleft()
        while due and due[0] in slots:
            yield from map(store.take, slots.pop(due.popleft()))
