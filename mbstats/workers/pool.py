"""Runs tasks on the cores of this machine."""

from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from queue import SimpleQueue

from mbstats.workers.tasks import Failure, T, Task, as_finished
from mbstats.workers.worker import Worker

TASKS_AHEAD = 8  # for each worker, so that none idles while the caller writes


def share_cores(cores: int, jobs: int) -> tuple[int, int]:
    """How many workers, and how many threads each. Whole jobs share out better than threads."""
    workers = max(1, min(cores, jobs))
    return workers, cores // workers


def run_here(
    tasks: Iterable[Task[T]],
    count: int,
    timeout_seconds: float,
    on_counts: Callable[[int], None] = lambda _: None,
) -> Generator[tuple[int, T | Failure], None, None]:
    """Each outcome with its task's place, as they come. Closing this ends the `count` workers.

    `on_counts` hears, in the caller's thread, the sum of what the unfinished tasks have counted.
    """
    workers = [Worker(timeout_seconds) for _ in range(count)]
    idle: SimpleQueue[Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    counts: dict[int, int] = {}

    def run(place: int, task: Task[T]) -> T | Failure:
        worker = idle.get()
        try:
            return worker.run(task, partial(counts.__setitem__, place))
        finally:
            idle.put(worker)

    with ThreadPoolExecutor(count, "mbstats-batch") as threads:
        try:
            futures = (threads.submit(run, *each) for each in enumerate(tasks))
            for place, future in as_finished(
                futures, lambda: TASKS_AHEAD * count, lambda: on_counts(sum(counts.copy().values()))
            ):
                counts.pop(place, None)
                yield place, future.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            for worker in workers:
                worker.close()
