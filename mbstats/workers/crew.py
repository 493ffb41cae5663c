"""One way to run jobs, wherever the workers are."""

from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

from mbstats.base.threads import thread_count
from mbstats.workers import TIMEOUT_SECONDS, check_timeout
from mbstats.workers.cluster import joined, run_on_cluster
from mbstats.workers.pool import run_here, share_cores
from mbstats.workers.tasks import Failure, T, Task


@dataclass(frozen=True)
class Crew:
    """`cores` is how many to use; None is all. A job that is silent past the timeout has hung."""

    cores: int | None = None
    timeout_seconds: float = TIMEOUT_SECONDS
    is_cluster: bool = False

    def threads_each(self, jobs: int) -> int:
        """How many threads each of so many jobs may use."""
        return 1 if self.is_cluster else share_cores(thread_count(self.cores), jobs)[1]

    def run(
        self,
        tasks: Iterable[Task[T]],
        jobs: int,
        on_counts: Callable[[int], None] = lambda _: None,
    ) -> Generator[tuple[int, T | Failure], None, None]:
        """Each outcome with its task's place, as they come. `jobs` is the number of tasks.

        Closing this kills the workers, so their temporary files belong in a folder of the caller's.
        `on_counts` hears twice a second what the unfinished tasks have counted; on a cluster, 0.
        """
        if self.is_cluster:
            return run_on_cluster(tasks, self.cores, self.timeout_seconds, lambda: on_counts(0))
        workers, _ = share_cores(thread_count(self.cores), jobs)
        return run_here(tasks, workers, self.timeout_seconds, on_counts)


@contextmanager
def hired(
    ray: str | None, cores: int | None, timeout_seconds: float = TIMEOUT_SECONDS
) -> Iterator[Crew]:
    """`ray` is "auto" or a cluster's HOST:PORT, whose nodes must see the files under our paths."""
    thread_count(cores)
    check_timeout(timeout_seconds)
    with nullcontext() if ray is None else joined(ray):
        yield Crew(cores, timeout_seconds, is_cluster=ray is not None)
