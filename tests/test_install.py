"""Installs in clean environments outside the checkout, each of which must scan a video."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from mbstats.cli.parser import command_names
from tests.robustness.commands import COMMANDS
from tests.shared import FIXTURES, REPOSITORY, fixture_truth, needs_program

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("install"), needs_program("git", "cc")]

VIDEO = "published-cut.264"
PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OLDEST_PYTHON = tuple(map(int, PROJECT["requires-python"].removeprefix(">=").split(".")))


def run(*words, cwd, status=0, **environment) -> subprocess.CompletedProcess:
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run(
        list(map(str, words)), cwd=cwd, env=inherited | environment, capture_output=True, text=True
    )
    assert done.returncode == status, done.stdout[-3000:] + done.stderr[-3000:]
    return done


class Environment:
    def __init__(self, folder: Path, python: str | Path = sys.executable) -> None:
        run(python, "-m", "venv", folder, cwd=folder.parent)
        self.folder = folder
        (self.packages,) = folder.glob("lib/python*.*/site-packages")

    def run(self, program: str, *words, **environment) -> subprocess.CompletedProcess:
        return run(self.folder / "bin" / program, *words, cwd=self.folder, **environment)

    def install(self, *words, **environment) -> None:
        self.run("python", "-m", "pip", "install", "--no-compile", *words, **environment)

    def scan(self, *options) -> tuple[dict, str]:
        done = self.run("mbstats", "scan", FIXTURES / VIDEO, "--format", "json", *options)
        return json.loads(done.stdout), done.stderr

    def check_scans(self, engine: str, *options) -> str:
        """The default detector needs the model; the intra rule has a known answer."""
        assert self.scan(*options)[0]["engine"] == engine
        result, messages = self.scan("--detector", "intra", *options)
        truth = fixture_truth(VIDEO)
        assert (result["engine"], result["frames"]) == (engine, truth["frames"])
        assert [t["start"] for t in result["transitions"]] == [truth["transitions"][0]["start"]]
        return messages

    def check_every_command(self) -> None:
        """Each works, with no word from a library, and the pyav engine too."""
        assert self.check_scans("native") == self.check_scans("pyav", "--engine", "pyav") == ""
        (self.folder / "truth.json").write_text('{"transitions": []}')
        lines = [[*words, FIXTURES / "cuts-pyramid.mp4"] for words in COMMANDS.values()]
        lines += [["unpack", "packed.mkv", "-o", "out.y4m"], ["search", "--db", "out.db"]]
        lines += [["completion", "bash"]]
        assert {words[0] for words in lines} == set(command_names())
        for words in lines:
            messages = self.run("mbstats", *words).stderr.splitlines()
            assert [line for line in messages if "will not pay" not in line] == []


@pytest.fixture(scope="module")
def repository(tmp_path_factory) -> Path:
    """What a commit of the working tree would hold, so with nothing built."""
    folder = tmp_path_factory.mktemp("repository")
    listing = run("git", "ls-files", "-z", "-co", "--exclude-standard", cwd=REPOSITORY).stdout
    for name in listing.split("\0"):
        if (REPOSITORY / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(REPOSITORY / name, folder / name)
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for words in (["init"], ["add", "."], [*author, "commit", "--no-gpg-sign", "-m", "Test"]):
        run("git", *words, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def sdist(repository, tmp_path_factory) -> Path:
    folder = tmp_path_factory.mktemp("sdist")
    run(sys.executable, "-m", "build", "--sdist", "--outdir", folder, repository, cwd=folder)
    return next(folder.glob("*.tar.gz"))


@pytest.fixture(scope="module")
def wheel(sdist, tmp_path_factory) -> Path:
    """Built from the sdist, just as pip does when it installs one."""
    folder = tmp_path_factory.mktemp("wheel")
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-cache-dir", sdist, cwd=folder)
    return next(folder.glob("*.whl"))


@pytest.fixture(scope="module")
def from_git(repository, tmp_path_factory) -> Environment:
    environment = Environment(tmp_path_factory.mktemp("git"))
    environment.install(f"git+{repository.as_uri()}")
    return environment


def test_install_from_a_git_url_scans_natively(from_git):
    assert from_git.check_scans("native") == ""


def test_a_missing_extra_is_named_with_its_install_command(from_git):
    video = FIXTURES / VIDEO
    from_git.run("mbstats", "index", video)
    with socket.create_server(("127.0.0.1", 0)) as server:
        needs = {
            "otio": ["scan", video, "-o", "shots.otio"],
            "parquet": ["search", "-o", "shots.parquet"],
            "ray": ["index", video, "--ray", f"127.0.0.1:{server.getsockname()[1]}"],
        }
        for extra, words in needs.items():
            [line] = from_git.run("mbstats", *words, status=1).stderr.splitlines()
            assert extra in PROJECT["optional-dependencies"]
            assert line.endswith(f'pip install ".[{extra}]"')
    assert list(from_git.folder.glob("shots.*")) == []


def test_install_with_no_compiler_runs_on_pyav_and_says_so(sdist, from_git, tmp_path):
    environment = Environment(tmp_path)
    environment.install("--no-deps", "--no-cache-dir", sdist, CC=str(tmp_path / "no-compiler"))
    # The other environment comes later on the path, and so lends only the dependencies.
    (environment.packages / "dependencies.pth").write_text(str(from_git.packages))
    assert "C compiler" in environment.check_scans("pyav")


def test_wheel_keeps_to_the_stable_abi(wheel):
    assert f"-cp{OLDEST_PYTHON[0]}{OLDEST_PYTHON[1]}-abi3-" in wheel.name
    assert "mbstats/codecs/_core.abi3.so" in zipfile.ZipFile(wheel).namelist()
    run(sys.executable, "-m", "abi3audit", "--strict", wheel, cwd=wheel.parent)


def test_wheel_holds_the_whole_package_and_nothing_else(wheel, repository):
    sources = {
        path.relative_to(repository).as_posix()
        for path in (repository / "mbstats").rglob("*")
        if path.is_file() and path.suffix not in (".c", ".h", ".pyc") and path.stem != "tsconfig"
    }
    names = {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name}
    assert names == sources | {"mbstats/codecs/_core.abi3.so"}
    assert {"mbstats/py.typed", "mbstats/codecs/_core.pyi"} <= names


def pythons() -> dict[tuple[int, int], Path]:
    """Those that run, by version, from the PATH and from pyenv."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = {sys.version_info[:2]: Path(sys.executable)}
    for folder in [*map(Path, os.get_exec_path()), *sorted(pyenv.glob("versions/*/bin"))]:
        for path in folder.glob("python3.*"):
            if (match := re.fullmatch(r"python3\.(\d+)", path.name)) is None:
                continue
            version = (3, int(match[1]))
            if version >= OLDEST_PYTHON and version not in found:
                done = subprocess.run([path, "-c", "import ensurepip"], capture_output=True)
                found |= {version: path} if done.returncode == 0 else {}
    return found


def test_wheel_runs_with_the_oldest_python_and_dependencies(wheel, tmp_path):
    python = pythons().get(OLDEST_PYTHON) or pytest.skip("needs the oldest Python declared")
    floors = [re.match(r"([\w.-]+)>=([\d.]+)", line) for line in PROJECT["dependencies"]]
    environment = Environment(tmp_path, python)
    environment.install(wheel, *(f"{floor[1]}=={floor[2]}" for floor in floors))
    environment.check_every_command()


def test_wheel_runs_with_the_newest_python_and_dependencies(wheel, tmp_path):
    version, python = max(pythons().items())
    if version == OLDEST_PYTHON:
        pytest.skip("needs a newer Python on the PATH or in pyenv")
    environment = Environment(tmp_path, python)
    environment.install(wheel)
    environment.check_every_command()


def test_a_free_threaded_python_builds_a_core_of_its_own(sdist, tmp_path):
    found = [path for folder in os.get_exec_path() for path in Path(folder).glob("python3.*t")]
    runs = (path for path in found if subprocess.run([path, "-V"]).returncode == 0)
    environment = Environment(tmp_path, next(runs, None) or pytest.skip("needs python3.14t"))
    environment.install(sdist)
    assert environment.check_scans("native") == ""
