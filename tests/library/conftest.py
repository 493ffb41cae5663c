import pytest

from mbstats.cli import main
from mbstats.library import batch, indexing
from mbstats.workers import serving


@pytest.fixture
def run(capsys):
    """The command line in this process: its status, standard output and standard error."""
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


@pytest.fixture
def without_workers(monkeypatch):
    """Runs the tasks in this process, which spares a start-up. The last finishes first."""

    def run_here(tasks, count, timeout_seconds):
        for place, task in reversed(list(enumerate(tasks))):
            yield place, serving._outcome(task, lambda *_: None)

    for module in (batch, indexing):
        monkeypatch.setattr(module, "run_here", run_here)
