"""What passes between the process that leads a batch and those that do its work."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeAlias, TypeVar

from mbstats.base.errors import Error
from mbstats.base.settings import Progress

T = TypeVar("T")
# One job. It and its result can be pickled, and it calls its argument whenever it gets on.
Task: TypeAlias = Callable[[Progress], T]

READY, PROGRESS, DONE = "ready", "progress", "done"  # what a worker says


@dataclass(frozen=True)
class Failure:
    message: str
    is_crash: bool = False
    is_lost: bool = False  # by the cluster, which says nothing of the job
    kind: type[Error] = field(default=Error, compare=False)

    def as_error(self, name: str) -> Error:
        """What the job raised. `name` is the file to blame, if the job could not say."""
        return (
            Error(f"{name}: {self.cause(name)}") if self.kind is Error else self.kind(self.message)
        )

    def cause(self, name: str) -> str:
        """Without the file's name, which only some messages begin with."""
        return self.message.removeprefix(f"{name}: ")


def as_finished(
    futures: Iterable[Future[T]],
    most_in_flight: Callable[[], int],
    on_wake: Callable[[], None] = lambda: None,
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
        on_wake()
