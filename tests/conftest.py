"""What all tests share: a seeded Hypothesis, the command line, and no skipping in CI."""

import os
import subprocess
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    derandomize=True,
    max_examples=50,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],  # a busy machine is no fault of the code
)
settings.load_profile("quick")

os.environ["no_proxy"] = "127.0.0.1"  # where the tests serve videos
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does: idle ones spin
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each child process compiles mbstats anew

HANG_SECONDS = 300  # far beyond any test's command: it only keeps a hang from stalling the run


class Run(NamedTuple):
    status: int
    stdout: str
    stderr: str


@pytest.fixture(scope="session")
def run_cli():
    """Runs `mbstats` in a process of its own: run_cli("scan", path, stdin=b"", cwd=, env={})."""

    def run(*words, stdin=b"", cwd=None, env=None) -> Run:
        done = subprocess.run(
            [sys.executable, "-m", "mbstats", *map(str, words)],
            input=stdin,
            capture_output=True,
            cwd=cwd,
            env={**os.environ, "PYTHONUTF8": "1", **(env or {})},
            timeout=HANG_SECONDS,
        )
        texts = (output.decode(errors="surrogateescape") for output in (done.stdout, done.stderr))
        return Run(done.returncode, *texts)

    return run


def _fail_a_skip_in_ci(report):
    """CI has all that the tests need, so a skip there is a check that was lost."""
    if report.skipped and not hasattr(report, "wasxfail") and os.environ.get("CI") == "true":
        report.outcome = "failed"
        report.longrepr = f"CI allows no skip. {report.longrepr[-1]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _fail_a_skip_in_ci((yield))


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_make_collect_report():
    return _fail_a_skip_in_ci((yield))
