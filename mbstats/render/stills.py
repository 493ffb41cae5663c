"""Decodes scattered frames on several cores at once.

A decoder's own threads help little where most frames are lone keyframes. So the frames are parted
into stretches that share no work, each with a reader of its own.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from itertools import pairwise
from threading import Event

from av.video.frame import VideoFrame

from mbstats.base.inputs import Input
from mbstats.base.settings import Progress
from mbstats.base.threads import thread_count
from mbstats.media.display import Display
from mbstats.media.source import Source
from mbstats.reading.selection import Selection
from mbstats.reading.video import open_video

MOST_READERS = 4  # each demuxes the file up to its stretch, and that part does not run in parallel
PROGRESS_SECONDS = 0.2


class Stills:
    """For a video's first `frames` frames."""

    def __init__(
        self, video: Input, frames: int, threads: int | None, progress: Progress | None
    ) -> None:
        self.video = video
        self._threads, self._progress = thread_count(threads), progress
        with Source(video) as source:
            self.display = Display(source)
            self.costs = open_video(source).costs(frames)
            self._readers = min(self._threads, MOST_READERS) if source.is_file else 1

    def visit(
        self,
        frames: list[int],
        take: Callable[[int, VideoFrame], None],
        starts: list[int],
        is_rough: bool,
    ) -> None:
        """Calls `take`, from any thread, for each of `frames` that can be decoded.

        A stretch begins only at one of `starts`. Both lists are in order.
        """
        if not frames:
            return
        parting = self.costs.parting(frames, self._readers)
        rows = {bisect_left(frames, starts[bisect_right(starts, at) - 1]) for at in parting}
        stretches = [frames[a:b] for a, b in pairwise(sorted({0, *rows, len(frames)}))]
        done: list[int] = []
        is_over = Event()

        def read(stretch: list[int]) -> None:
            # Twice its share of threads, so that no core idles when another stretch ends first.
            threads = min(self._threads, 2 * self._threads // len(stretches))
            wanted = Selection.of(stretch)
            with Source(self.video) as source:
                reader = open_video(source).pixels(wanted, threads, is_rough=is_rough)
                for number, image in reader:
                    if is_over.is_set():
                        return
                    take(number, image)
                    done.append(number)
                wanted.found(source.name, reader.stream.timeline.frames)

        with ThreadPoolExecutor(len(stretches), "mbstats-stills") as pool:
            try:
                running = {pool.submit(read, stretch) for stretch in stretches}
                while running:
                    finished, running = wait(running, PROGRESS_SECONDS, FIRST_EXCEPTION)
                    for future in finished:
                        future.result()
                    if self._progress:
                        self._progress(len(done), len(done) / len(frames))
            finally:
                is_over.set()
