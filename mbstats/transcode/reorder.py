"""Reads runs of frames in any order. Those that are decoded early wait in a temporary file."""

import shutil
import tempfile
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from itertools import count

import numpy as np
from av.video.frame import VideoFrame

from mbstats.base.temporary import blaming_tmpdir, temporary_file
from mbstats.transcode.frames import FrameFile
from mbstats.transcode.original import Original
from mbstats.transcode.picture_format import PictureFormat

# Past this, or half of the free space, the video is read once more instead.
MOST_WAITING_BYTES = 4 * 2**30


def reordered(
    original: Original, picture: PictureFormat, order: Sequence[range]
) -> Iterator[VideoFrame]:
    with temporary_file() as file, blaming_tmpdir():
        room = min(MOST_WAITING_BYTES, shutil.disk_usage(tempfile.gettempdir()).free // 2)
        store = _Store(FrameFile(file, picture))
        for runs in passes(order, room // store.file.frame_bytes):
            yield from _one_pass(original, picture, runs, store)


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
    """Uses the slots of a file again."""

    def __init__(self, file: FrameFile) -> None:
        self.file = file
        self._free: list[int] = []
        self._unused = count()

    def put(self, image: VideoFrame) -> int:
        slot = self._free.pop() if self._free else next(self._unused)
        self.file[slot] = image
        return slot

    def take(self, slot: int) -> VideoFrame:
        self._free.append(slot)
        return self.file[slot]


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
