"""Runs tasks on a Ray cluster. It only ever joins one, and starts none."""

import os
import re
import socket
import sys
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache, lru_cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from mbstats._version import VERSION
from mbstats.base.errors import Error, MissingExtraError, UsageError
from mbstats.workers.tasks import Failure, T, Task, as_finished
from mbstats.workers.worker import Worker

AUTO = "auto"  # Ray's word for the cluster in RAY_ADDRESS, or else the one on this machine
ADDRESS = re.compile(r"(?:([\w.-]{1,253})|\[([0-9a-fA-F:]+)\]):([0-9]{1,5})", re.ASCII)
CONNECT_SECONDS = 5
RETRIES = 3  # of a job whose node was lost
JOBS_A_CORE = 2  # in flight: one at work, and one on its way
RECOUNT_SECONDS = 5
LOSSES = (
    *("WorkerCrashedError", "NodeDiedError", "LocalRayletDiedError"),
    *("ObjectLostError", "OutOfMemoryError"),
)
# Under `uv run`, Ray would upload the working folder, videos and all, and run uv on each node.
UV_UPLOAD = "RAY_ENABLE_UV_RUN_RUNTIME_ENV"
# Ray reads these when it is imported. What the user has set stays.
ENVIRONMENT = {
    UV_UPLOAD: "0",
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_NUM_REDIS_GET_RETRIES": "1",  # else a port that is not Ray's is tried for minutes
    "RAY_py_gcs_connect_timeout_s": str(CONNECT_SECONDS),
}
# Without it, Ray swaps a loopback address for the one that faces the internet.
LOOPBACK_ENVIRONMENT = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
LOOPBACK_HOSTS = ("127.0.0.1", "localhost", "::1")


@contextmanager
def joined(address: str) -> Iterator[None]:
    """A connection that the caller has made already is used, and left open."""
    if address == AUTO:
        address = os.environ.get("RAY_ADDRESS") or AUTO
    head = None if address == AUTO else _split(address)
    if find_spec("ray") is None:
        raise MissingExtraError("--ray", "ray")
    if head is not None:
        _check_answers(address, head)
    is_loopback = head is not None and head[0] in LOOPBACK_HOSTS
    for name, value in (ENVIRONMENT | (LOOPBACK_ENVIRONMENT if is_loopback else {})).items():
        os.environ.setdefault(name, value)
    if os.environ[UV_UPLOAD] == "0" and (read := sys.modules.get("ray._private.ray_constants")):
        setattr(read, UV_UPLOAD, False)  # the caller has imported Ray already
    ray = import_module("ray")
    if ray.is_initialized():
        yield
        return
    try:
        ray.init(address, logging_level="ERROR", log_to_driver=False)
    except Exception as error:  # Ray has no one type for these
        raise Error(f"{address}: cannot join a Ray cluster there: {_gist(error)}") from None
    try:
        yield
    finally:
        ray.shutdown()


def _check_answers(address: str, head: tuple[str, int]) -> None:
    try:
        socket.create_connection(head, CONNECT_SECONDS).close()
    except (OSError, UnicodeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise Error(f"{address}: no Ray cluster answers there: {cause}") from None


def _split(address: str) -> tuple[str, int]:
    match = ADDRESS.fullmatch(address)
    if not match or not 0 < int(match[3]) < 2**16:
        raise UsageError(
            f"a Ray address is the head's HOST:PORT, such as 127.0.0.1:6379, or {AUTO}; "
            f"not {address!r}"
        )
    return match[1] or match[2], int(match[3])


def run_on_cluster(
    tasks: Iterable[Task[T]],
    most_in_flight: int | None,
    timeout_seconds: float,
    on_wake: Callable[[], None],
) -> Generator[tuple[int, T | Failure], None, None]:
    """Like `run_here`, within `joined`."""
    ray = import_module("ray")
    remote = ray.remote(num_cpus=1, max_retries=RETRIES)(_run_on_node)
    references: dict[Future[T | Failure], Any] = {}

    def submit(task: Task[T]) -> Future[T | Failure]:
        reference = remote.remote(task, timeout_seconds, VERSION)
        future: Future[T | Failure] = reference.future()
        references[future] = reference
        return future

    @lru_cache(maxsize=1)
    def room_at(_period: float) -> int:
        return JOBS_A_CORE * max(1, int(ray.cluster_resources().get("CPU", 0)))

    def room() -> int:
        return most_in_flight or room_at(time.monotonic() // RECOUNT_SECONDS)

    try:
        for place, future in as_finished(map(submit, tasks), room, on_wake):
            del references[future]
            yield place, _outcome(future, ray.exceptions)
    finally:
        for reference in references.values():
            ray.cancel(reference, force=True)


def _outcome(future: Future[T | Failure], errors: Any) -> T | Failure:
    """A job's own faults come back as values, so any error but a loss would befall every job."""
    try:
        return future.result()
    except Exception as error:
        name = type(error).__name__
        if isinstance(error, errors.RayTaskError) or not isinstance(
            error, tuple(getattr(errors, loss) for loss in LOSSES)
        ):
            raise Error(f"the cluster cannot run mbstats: {_gist(error)}") from None
        return Failure(f"the cluster lost it {1 + RETRIES} times: {name}", is_lost=True)


def _gist(error: Exception) -> str:
    lines = str(getattr(error, "cause", error)).strip().splitlines() or [type(error).__name__]
    return lines[-1] if lines[0].startswith("Traceback") else " ".join(" ".join(lines).split())


_worker = cache(Worker)  # one for each of Ray's own, kept from task to task


def _run_on_node(task: Task[T], timeout_seconds: float, version: str) -> T | Failure:
    """Through a worker as on one machine, so that a hang or a crash is recorded alike."""
    if version != VERSION:
        raise Error(f"it has version {VERSION}, and the driver {version}")
    worker = _worker(timeout_seconds)
    outcome = worker.run(task)
    # A node that goes down may lose the worker first, which is no fault of the job.
    return worker.run(task) if isinstance(outcome, Failure) and outcome.is_crash else outcome
