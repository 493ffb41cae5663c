"""Where the tests' inputs are: the repository's fixtures, and the footage in ../shared."""

import json
import shutil
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parent.parent
FIXTURES = REPOSITORY / "fixtures"
SHARED = REPOSITORY.parent / "shared"
MANIFEST = SHARED / "manifest.jsonl"

needs_shared = pytest.mark.skipif(
    not MANIFEST.exists(), reason="needs the test footage in ../shared, beside the repository"
)


def needs_program(*names: str) -> pytest.MarkDecorator:
    """Skips a test, saying why, unless all these programs are on the PATH."""
    missing = [name for name in names if shutil.which(name) is None]
    return pytest.mark.skipif(bool(missing), reason=f"needs {' and '.join(missing)} on the PATH")


def manifest(prefix: str = "") -> list[dict]:
    """The entries whose "path" (relative to SHARED) starts so. None where ../shared is absent."""
    if not MANIFEST.exists():
        return []
    entries = map(json.loads, MANIFEST.read_text(encoding="utf-8").splitlines())
    return [entry for entry in entries if entry["path"].startswith(prefix)]


def fixture_truth(name: str | Path) -> dict:
    """The truth file of a fixture, such as "movie.264": "video", "frames" and "transitions"."""
    return json.loads((FIXTURES / f"{Path(name).stem}.truth.json").read_text(encoding="utf-8"))


def fixture_videos() -> list[Path]:
    """Every fixture that has a truth file."""
    stems = sorted(path.name.removesuffix(".truth.json") for path in FIXTURES.glob("*.truth.json"))
    return [FIXTURES / fixture_truth(stem)["video"] for stem in stems]
