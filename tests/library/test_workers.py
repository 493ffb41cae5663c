"""Real worker processes, and what becomes of a batch when one of them, or its leader, is lost."""

import signal
import subprocess
import sys
from concurrent.futures import Future
from functools import partial

import pytest

import mbstats
from mbstats.library import indexing
from mbstats.workers.pool import run_here, share_cores
from mbstats.workers.tasks import Failure, as_finished
from tests.conftest import HANG_SECONDS
from tests.library import faults
from tests.library.helpers import all_rows, query, session_of, states, stock, wait_for
from tests.shared import REPOSITORY, fixture_truth

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")


def test_a_task_that_raises_exits_or_hangs_costs_only_itself():
    tasks = [faults.stumble, faults.leave, faults.hang, partial(faults.plod, 3)]
    assert dict(run_here([*tasks, partial(faults.answer, 42)], 1, 2)) == {
        0: Failure("unexpected KeyError: 'oops'"),
        1: Failure("the worker died: exit status 3 (last words)", is_crash=True),
        2: Failure("the worker hung: no progress in 2 seconds"),
        3: "arrived",  # slow is not hung
        4: 42,
    }


def test_the_leader_hears_how_far_a_task_is_and_can_raise_what_it_raised():
    heard = []
    tasks = [partial(faults.plod, 1.5), faults.refuse]
    outcomes = dict(run_here(tasks, 1, HANG_SECONDS, heard.append))
    assert 0 < max(heard) < 15
    assert heard[-1] == 0
    with pytest.raises(mbstats.InputError, match=r"^a\.mp4: no good$"):
        raise outcomes[1].as_error("b.mp4")


def test_only_so_many_tasks_are_in_flight():
    drawn = []

    def futures():
        for number in range(20):
            drawn.append(future := Future())
            future.set_result(number)
            yield future

    for given, (place, future) in enumerate(as_finished(futures(), lambda: 3)):
        assert future.result() == place
        assert len(drawn) - given <= 3
    assert given == 19


def test_cores_go_to_files_first_and_then_to_threads():
    assert [share_cores(8, files) for files in (0, 1, 3, 100)] == [(1, 8), (1, 8), (3, 2), (8, 1)]


@pytest.mark.slow
def test_index_records_a_worker_that_dies_or_hangs_and_goes_on(tmp_path, monkeypatch):
    monkeypatch.setattr(indexing, "examine", faults.examine)
    folder = stock(tmp_path, dict.fromkeys(["dies.mp4", "hangs.mp4", "later.mp4"], "wipe.mp4"))
    done = mbstats.index(folder, db := tmp_path / "a.db", threads=1, timeout_seconds=5)
    assert (done.scanned, len(done.failed)) == (1, 2)
    assert states(db) == {
        "dies.mp4": ("failed", "the worker died: signal 9 (Killed)"),
        "hangs.mp4": ("failed", "the worker hung: no progress in 5 seconds"),
        "later.mp4": ("done", None),
    }


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory, run_cli):
    names = ["cuts-pyramid.mp4", "fades.mp4", "wipe.mp4", "jump-cut.mp4", "cuts-bframes.avi"]
    folder = stock(tmp_path_factory.mktemp("videos"), {name: name for name in names})
    (folder / "empty.mp4").touch()
    assert run_cli("index", folder, "--db", folder / "a.db").status == 1
    rows = all_rows(folder / "a.db")
    assert len(rows["transitions"]) == sum(len(fixture_truth(n)["transitions"]) for n in names)
    return folder, rows


@pytest.mark.slow
@on_linux
@pytest.mark.parametrize("rows", [1, 12, 23])
def test_after_kill_9_a_rerun_ends_with_the_rows_of_an_unbroken_run(rows, unbroken, tmp_path, run):
    (folder, expected), db = unbroken, tmp_path / "a.db"
    command = [sys.executable, "-m", "tests.library.faults", str(rows), folder, "--db", db]
    leader = subprocess.Popen(command, cwd=REPOSITORY, start_new_session=True)
    assert leader.wait(HANG_SECONDS) == -signal.SIGKILL
    wait_for(lambda: not session_of(leader.pid))  # no worker is left behind
    # A search sees whole videos or nothing of them.
    assert run("search", "--db", db)[0] == 0
    [(kept,)] = query(db, "SELECT count(*) FROM videos WHERE status = 'done'")
    assert (kept > 0) == (rows > 1)
    ids = {row[0] for row in all_rows(db)["shots"]}
    assert all_rows(db)["shots"] == [row for row in expected["shots"] if row[0] in ids]
    _, summary, _ = run("index", folder, "--db", db)
    assert f"{5 - kept} scanned, {kept} unchanged" in summary
    assert all_rows(db) == expected


@pytest.mark.slow
def test_two_runs_at_once_end_with_the_rows_of_one(unbroken, tmp_path):
    (folder, expected), db = unbroken, tmp_path / "a.db"
    command = [sys.executable, "-m", "mbstats", "index", folder, "--db", db, "--threads", "1"]
    for each in [subprocess.Popen(command, stderr=subprocess.PIPE, text=True) for _ in range(2)]:
        assert each.communicate(timeout=HANG_SECONDS)[1].endswith("empty.mp4: the file is empty\n")
    assert all_rows(db) == expected


@pytest.mark.slow
@on_linux
def test_ctrl_c_ends_the_workers_too(tmp_path):
    folder = stock(tmp_path, {f"{number}.264": "movie.264" for number in range(30)})
    command = [sys.executable, "-m", "mbstats", "index", folder, "--db", tmp_path / "a.db"]
    leader = subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell may ignore it
    )
    wait_for(lambda: len(session_of(leader.pid)) > 1)
    leader.send_signal(signal.SIGINT)
    assert (leader.communicate(timeout=HANG_SECONDS)[1], leader.returncode) == (b"", 130)
    wait_for(lambda: not session_of(leader.pid))
