"""A real Ray cluster that talks to nothing but itself.

Ray's defaults reach out. Even with its statistics and dashboard off, the head asks three clouds'
metadata services where it runs, and reports to Ray's makers that the statistics are off.
"""

import os
import secrets
import select
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.library import second_node
from tests.library.helpers import session_of, wait_for

HOST = "127.0.0.1"
RAY = [Path(sys.executable).with_name("ray")]
SECOND_RAY = [sys.executable, "-P", second_node.__file__]
PRIVATE = {
    second_node.MULTI_NODE: "0",  # else 127.0.0.1 becomes the outward address
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_USAGE_STATS_REPORT_URL": "nowhere",  # no URL, so no report can be sent
    "RAY_AUTH_MODE": "token",
}
NODE_FLAGS = [
    *("--block", "--disable-usage-stats", f"--node-ip-address={HOST}", "--num-cpus=1"),
    *("--object-store-memory=100000000", "--include-log-monitor=false"),
    *("--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"),
]
HEAD_FLAGS = ["--head", "--include-dashboard=false", "--no-monitor"]


def kill_session(leader: subprocess.Popen) -> None:
    """As a power cut would. `ray stop` would end every Ray of the machine, not only this one."""
    while living := session_of(leader.pid):
        for process in sorted(living):
            with suppress(ProcessLookupError):
                os.kill(process, signal.SIGKILL)
    leader.wait()


class Cluster:
    def __init__(self, home: Path, proxy: socket.socket, stack: ExitStack) -> None:
        self._home, self._stack = home, stack
        with socket.create_server((HOST, 0)) as free:
            port = free.getsockname()[1]
        self.address = f"{HOST}:{port}"
        (home / "ray_bootstrap_config.yaml").write_text("{}")  # with this, no cloud is looked for
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("RAY_") and not name.lower().endswith("_proxy")
        }
        proxies = dict.fromkeys(
            ["http_proxy", "https_proxy"], "http://{}:{}".format(*proxy.getsockname())
        )
        own = {"HOME": str(home), "RAY_TMPDIR": str(home), "RAY_AUTH_TOKEN": secrets.token_hex()}
        self.environment = inherited | PRIVATE | proxies | own
        self.head = self._start(RAY, *HEAD_FLAGS, f"--port={port}")

    def add_node(self) -> subprocess.Popen:
        return self._start(SECOND_RAY, f"--address={self.address}")

    def _start(self, program: list, *flags: str) -> subprocess.Popen:
        log = self._home / f"{secrets.token_hex(4)}.log"
        with log.open("w") as file:
            node = self.launch(*program, "start", *NODE_FLAGS, *flags, output=file)
        wait_for(lambda: "block forever" in log.read_text() or node.poll() is not None)
        assert node.poll() is None, log.read_text()
        return node

    def launch(self, *words, output=subprocess.PIPE, cwd=None, **variables) -> subprocess.Popen:
        """A program with the cluster's settings, which ends with it at the latest."""
        process = subprocess.Popen(
            list(map(str, words)),
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            text=True,
            cwd=cwd,
            env=self.environment | variables,
            start_new_session=True,
        )
        self._stack.callback(kill_session, process)
        return process


@contextmanager
def private_cluster():
    """Should a later Ray find a new reason for a web request, it ends at our proxy, and fails."""
    with (
        TemporaryDirectory(prefix="ray") as home,  # short, since sockets' paths must be
        socket.create_server((HOST, 0)) as proxy,
    ):
        with ExitStack() as stack:
            yield Cluster(Path(home), proxy, stack)
        assert not select.select([proxy], [], [], 0)[0], "Ray made a web request"
