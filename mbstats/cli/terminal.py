"""Messages and the progress bar, both on standard error."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from mbstats.base.settings import Progress


def printable(text: str) -> str:
    """Text from a file or its name can hold no line break and no escape sequence."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def tell(message: str) -> None:
    print(f"mbstats: {printable(message)}", file=sys.stderr)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        tell(f"warning: {warning}")


@contextmanager
def progress_bar(label: str, unit: str = "frames") -> Iterator[Progress | None]:
    """A callback that draws the bar; None where standard error is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich import progress as rich
    from rich.console import Console

    columns = (
        rich.TextColumn("{task.description}", markup=False),
        rich.BarColumn(),
        rich.TaskProgressColumn(),
        rich.TextColumn("{task.fields[count]:,} " + unit),
        rich.TimeRemainingColumn(),
    )
    console = Console(stderr=True)
    with rich.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(printable(label), total=None, count=0)

        def advance(count: int, share: float | None) -> None:
            bar.update(task, count=count, total=None if share is None else 1, completed=share or 0)

        yield advance
