import pytest

from mbstats.cli import main
from mbstats.workers import crew, serving


@pytest.fixture
def run(capsys):
    """The command line in this process: its status, standard output and standard error."""
    return lambda *words: (main(list(map(str, words))), *capsys.readouterr())


@pytest.fixture
def without_workers(monkeypatch):
    """Runs the tasks in this process, which spares a start-up. The last finishes first."""

    def run_here(tasks, *_):
        for place, task in reversed(list(enumerate(tasks))):
            yield place, serving._outcome(task, lambda *_: None)

    monkeypatch.setattr(crew, "run_here", run_here)
