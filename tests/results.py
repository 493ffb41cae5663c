"""Results that do not depend on what any detector finds."""

from pathlib import Path

from mbstats.model import Result
from mbstats.saved import load_result

FIXTURES = Path(__file__).parent.parent / "fixtures"


def truth_path(video_path) -> Path:
    """A fixture's truth file, which also serves as `--shots`."""
    return Path(video_path).with_suffix(".truth.json")


def result_from_truth(video_path) -> Result:
    return load_result(truth_path(video_path), video_path)
