"""`index --ray`, and the manual's Ray Data pipeline, on a head and a second node."""

import os
import re
import signal
import socket
import sys
import time
from concurrent.futures import Future
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import pytest

import mbstats
from mbstats.workers import cluster as product
from tests.conftest import HANG_SECONDS
from tests.library.cluster import HOST, kill_session, private_cluster
from tests.library.helpers import all_rows, session_of, states, stock, wait_for
from tests.shared import FIXTURES, REPOSITORY, fixture_truth

INDEX = [sys.executable, "-m", "mbstats", "index"]
STOPPING_SECONDS = 1  # a signal takes a moment
FAULTY_INDEX = """
import sys
from mbstats.library import indexing
from tests.library import faults
indexing.examine = faults.examine
indexing.index(*sys.argv[1:], ray="auto", timeout_seconds=5)
"""
PRINT_ENVIRONMENT = """
from mbstats.workers.cluster import joined
with joined("auto"):
    import ray
    print("uploaded:", ray.get_runtime_context().runtime_env.get("working_dir"))
"""


def needs_ray(test):
    is_missing = find_spec("ray") is None or sys.platform != "linux"
    skip = pytest.mark.skipif(is_missing, reason="needs the ray extra, and Linux")
    return pytest.mark.slow(pytest.mark.xdist_group("ray")(skip(test)))


@pytest.fixture(scope="module")
def cluster():
    with private_cluster() as started:
        yield started


def held_video(process: int) -> Path | None:
    with suppress(OSError):
        for link in Path(f"/proc/{process}/fd").iterdir():
            if (file := link.readlink()).suffix == ".264":
                return file
    return None


def freeze_at_work(node) -> Path | None:
    """Stops the node's worker if it is in the middle of a video, and gives that video."""
    for process, command in session_of(node.pid).items():
        if "mbstats.workers.serving" in command and held_video(process):
            os.kill(process, signal.SIGSTOP)
            time.sleep(STOPPING_SECONDS)
            if video := held_video(process):
                return video
            os.kill(process, signal.SIGCONT)
    return None


@needs_ray
def test_a_cluster_that_loses_a_node_gives_the_rows_of_a_local_run(cluster, tmp_path):
    names = ["movie.264", "published-cut.264", "published-pan.264", "published-dissolve.264"]
    folder = stock(tmp_path / "in", {f"{n}-{name}": name for n in range(6) for name in names})
    (folder / "0-empty.mp4").touch()
    mbstats.index(folder, local := tmp_path / "local.db")
    node, db = cluster.add_node(), tmp_path / "ray.db"
    driver = cluster.launch(*INDEX, folder, "--db", db, "--ray", cluster.address)
    lost = wait_for(lambda: driver.poll() is not None or freeze_at_work(node))
    assert driver.poll() is None, driver.stdout.read()
    wait_for(lambda: ("done", None) in states(db).values())
    kill_session(node)
    assert states(db)[lost.name] == ("pending", None)
    said = driver.communicate(timeout=HANG_SECONDS)[0]
    assert said.splitlines()[-2:] == [  # Ray's notice of the loss comes before
        f"mbstats: {folder}/0-empty.mp4: the file is empty",
        f"{db}: 24 scanned, 0 unchanged, 0 removed, 1 failed",
    ]
    assert all_rows(db) == all_rows(local)


@needs_ray
def test_files_that_end_or_hang_their_workers_are_recorded_and_stop_nothing(cluster, tmp_path):
    names = ["dies.mp4", "fells.mp4", "hangs.mp4", "later.mp4"]
    folder, db = stock(tmp_path, dict.fromkeys(names, "wipe.mp4")), tmp_path / "a.db"
    command = [sys.executable, "-c", FAULTY_INDEX, folder, db]
    driver = cluster.launch(*command, cwd=REPOSITORY, RAY_ADDRESS=cluster.address)
    said = driver.communicate(timeout=HANG_SECONDS)[0]
    assert driver.returncode == 0, said
    assert states(db) == {
        "dies.mp4": ("failed", "the worker died: signal 9 (Killed)"),
        "fells.mp4": ("failed", "the cluster lost it 4 times: WorkerCrashedError"),
        "hangs.mp4": ("failed", "the worker hung: no progress in 5 seconds"),
        "later.mp4": ("done", None),
    }


@needs_ray
def test_the_ray_data_pipeline_of_the_manual_writes_the_shots(cluster, tmp_path):
    import pyarrow.parquet

    manual = (REPOSITORY / "docs" / "library.md").read_text(encoding="utf-8")
    [example] = re.findall(r"```py\n(.*?)```", manual, re.DOTALL)
    stock(tmp_path / "videos", {"a.mp4": "cuts-pyramid.mp4", "b.mp4": "published-pan.264"})
    (tmp_path / "videos" / "empty.mp4").touch()
    driver = cluster.launch(
        sys.executable, "-c", example, cwd=tmp_path, RAY_ADDRESS=cluster.address
    )
    said = driver.communicate(timeout=HANG_SECONDS)[0]
    assert driver.returncode == 0, said
    rows = pyarrow.parquet.read_table(tmp_path / "shots").to_pylist()
    cuts = [each["start"] for each in fixture_truth("cuts-pyramid.mp4")["transitions"]]
    found = {(Path(row["path"]).name, row["start"]): row["camera"] for row in rows}
    assert sorted(found) == [*(("a.mp4", frame) for frame in (0, *cuts)), ("b.mp4", 0)]
    assert found["b.mp4", 0] == "pan"


@needs_ray
def test_a_cluster_writes_the_clips_of_a_local_run(cluster, tmp_path):
    folder = stock(tmp_path / "in", {"a.mp4": "wipe.mp4", "b.mp4": "jump-cut.mp4"})
    mbstats.index(folder, db := tmp_path / "a.db")
    done = mbstats.write_clips(mbstats.search(db), tmp_path / "local", db=db, smart=True, threads=1)
    words = ["search", "--db", db, "--smart", "--clips", "ray", "--ray", cluster.address]
    driver = cluster.launch(sys.executable, "-m", "mbstats", *words, cwd=tmp_path)
    said = driver.communicate(timeout=HANG_SECONDS)[0]
    assert (driver.returncode, len(done.clips) > 2) == (0, True), said
    for name in ("manifest.jsonl", *(clip.file for clip in done.clips)):
        assert (tmp_path / "ray" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()


@needs_ray
def test_a_cluster_encodes_to_a_target_as_a_local_run_does(cluster, tmp_path, run):
    words = ["encode", FIXTURES / "jump-cut.mp4", "--target-vmaf", "90", "--vmaf-size", "64x64"]
    remote = [*words, "--ray", cluster.address, "-o", "ray.mp4"]
    driver = cluster.launch(sys.executable, "-m", "mbstats", *remote, cwd=tmp_path)
    said = driver.communicate(timeout=HANG_SECONDS)[0]
    assert (driver.returncode, run(*words, "-o", tmp_path / "local.mp4")[0]) == (0, 0), said
    assert (tmp_path / "ray.mp4").read_bytes() == (tmp_path / "local.mp4").read_bytes()


@needs_ray
@pytest.mark.parametrize("before", ["", "import ray"])
def test_under_uv_run_the_working_folder_is_not_uploaded(before, cluster, tmp_path):
    stock(tmp_path, {"a.mp4": "wipe.mp4"})
    uv = [Path(sys.executable).with_name("uv"), "run", "--offline", "--no-project"]
    command = [*uv, "--python", sys.executable, "python", "-c", before + PRINT_ENVIRONMENT]
    driver = cluster.launch(*command, cwd=tmp_path, RAY_ADDRESS=cluster.address)
    assert driver.communicate(timeout=HANG_SECONDS)[0].splitlines()[-1] == "uploaded: None"


@needs_ray
def test_only_a_loss_is_called_one():
    from ray import exceptions

    def outcome(error):
        (future := Future()).set_exception(error)
        return product._outcome(future, exceptions)

    assert outcome(exceptions.NodeDiedError("gone")).is_lost
    for error in exceptions.RuntimeEnvSetupError("no uv"), exceptions.RaySystemError("no uv"):
        with pytest.raises(mbstats.Error, match=r"the cluster cannot run mbstats: .*no uv"):
            outcome(error)


def test_a_port_where_nothing_listens_is_refused_at_once(tmp_path, monkeypatch):
    monkeypatch.setattr(product, "find_spec", lambda _: True)
    with socket.socket() as deaf:
        deaf.bind((HOST, 0))
        address = f"{HOST}:{deaf.getsockname()[1]}"
        with pytest.raises(mbstats.Error, match="no Ray cluster answers there"):
            mbstats.index(FIXTURES / "wipe.mp4", tmp_path / "a.db", ray=address)
    assert list(tmp_path.iterdir()) == []


def test_a_node_with_another_version_does_no_work():
    with pytest.raises(mbstats.Error, match=r"it has version .*, and the driver 0\.0"):
        product._run_on_node(pytest.fail, 1, "0.0")


def test_auto_never_starts_a_cluster(tmp_path, monkeypatch):
    monkeypatch.setattr(product, "find_spec", lambda _: None)
    monkeypatch.setenv("RAY_ADDRESS", "local")  # which Ray would take as an order to start one
    with pytest.raises(mbstats.UsageError, match="not 'local'"):
        mbstats.index(FIXTURES / "wipe.mp4", tmp_path / "a.db", ray="auto")


def test_without_ray_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setattr(product, "find_spec", lambda _: None)
    with pytest.raises(mbstats.MissingExtraError, match="needs the ray extra"):
        mbstats.index(FIXTURES / "wipe.mp4", tmp_path / "a.db", ray="auto")
