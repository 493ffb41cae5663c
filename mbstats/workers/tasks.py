"""What passes between the process that leads a batch and those that do its work."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import islice
from typing import TypeAlias, TypeVar

from mbstats.base.settings import Progress

T = TypeVar("T")
# The work on one file. It can be pickled, and calls its argument whenever it gets on.
Task: TypeAlias = Callable[[Progress], T]

READY, PROGRESS, DONE = "ready", "progress", "done"  # what a worker says


@dataclass(frozen=True)
class Failure:
    message: str
    is_crash: bool = False

    def cause(self, name: str) -> str:
        """Without the file's name, which only some messages begin with."""
        return self.message.removeprefix(f"{name}: ")


def as_finished(
    futures: Iterable[Future[T]], most_in_flight: Callable[[], int]
) -> Iterator[tuple[int, Future[T]]]:
    """Each with its place. The next is drawn from `futures` only when there is room for it."""
    waiting = enumerate(futures)
    places: dict[Future[T], int] = {}
    while True:
        room = max(0, most_in_flight() - len(places))
        places |= {future: place for place, future in islice(waiting, room)}
        if not places:
            return
        # The timeout lets Ctrl-C through everywhere, and a cluster that has grown get work.
        for future in wait(places, 0.5, FIRST_COMPLETED).done:
            yield places.pop(future), future
