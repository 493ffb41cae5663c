"""Scans many files, without an index."""

import os
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Unpack

from mbstats.base.errors import UsageError
from mbstats.base.inputs import Input
from mbstats.base.keywords import known_keywords
from mbstats.base.model import Result
from mbstats.base.settings import Progress, ScanOptions, Settings
from mbstats.base.threads import thread_count
from mbstats.library.walk import Found, Paths, as_inputs, find_videos
from mbstats.workers import TIMEOUT_SECONDS, check_timeout
from mbstats.workers.crew import Crew
from mbstats.workers.tasks import Failure


@dataclass(frozen=True)
class Scanned:
    """One file of a batch: it has either a result or an error, which says the cause."""

    path: str
    result: Result | None = None
    error: str | None = None


@known_keywords
def scan_many(
    paths: Paths, *, timeout_seconds: float = TIMEOUT_SECONDS, **options: Unpack[ScanOptions]
) -> Iterator[Scanned]:
    """Scans files and folders on all cores, and gives each file's outcome, in order.

    The options are those of `scan`, but `progress` counts files. A file that makes no progress for
    `timeout_seconds` is given up.
    """
    check_batch(options, timeout_seconds)
    return scan_found(find_videos(as_inputs(paths)), options, timeout_seconds)


def check_batch(options: ScanOptions, timeout_seconds: float) -> None:
    if Settings(**options).save_stats is not None:
        raise UsageError("statistics are saved for one video at a time")
    thread_count(options.get("threads"))
    check_timeout(timeout_seconds)


def for_worker(options: ScanOptions, threads: int) -> ScanOptions:
    return options | ScanOptions(threads=threads, progress=None)


def scan_in_worker(video: Input, options: ScanOptions, progress: Progress) -> Result:
    from mbstats.scanning.scan import scan

    return scan(video, **options | ScanOptions(progress=progress))


def counter(options: ScanOptions, total: int) -> Callable[[int], None]:
    """Tells the caller's `progress` how many files are done."""
    progress = options.get("progress")
    return lambda done: progress(done, done / total) if progress else None


def scan_found(
    files: list[Found], options: ScanOptions, timeout_seconds: float
) -> Generator[Scanned, None, None]:
    readable = [file for file in files if file.fault is None]
    crew = Crew(options.get("threads"), timeout_seconds)
    threads = crew.threads_each(len(readable))
    tasks = (partial(scan_in_worker, file.video, for_worker(options, threads)) for file in readable)
    count = counter(options, len(files))
    early: dict[str, Result | Failure] = {
        file.real_path: Failure(file.fault) for file in files if file.fault is not None
    }
    with closing(crew.run(tasks, len(readable))) as outcomes:
        for given, file in enumerate(files):
            while file.real_path not in early:
                place, outcome = next(outcomes)
                early[readable[place].real_path] = outcome
                count(given + len(early))
            path, outcome = os.fspath(file.video.path), early.pop(file.real_path)
            if isinstance(outcome, Failure):
                yield Scanned(path, error=outcome.cause(path))
            else:
                yield Scanned(path, outcome)
