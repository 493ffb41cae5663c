import pytest

from tests.made_results import FIXTURES, truth_path
from tests.robustness.commands import run as run_here

WIPE = FIXTURES / "wipe.mp4"
SAMPLES = FIXTURES / "formats"


@pytest.mark.parametrize(("least", "status"), [("0.5", 0), ("0.51", 1)])
def test_errors_are_listed_and_min_f1_sets_the_status(run_cli, tmp_path, least, status):
    (tmp_path / "found").write_text("20\n50\n")
    (tmp_path / "true").write_text("21\n75\n")
    run = run_cli(
        "score", WIPE, "--shots", "found", "--truth", "true", "--min-f1", least, cwd=tmp_path
    )
    assert run.status == status
    assert run.stdout.splitlines()[:4] == [
        "false alarm  00:00:02.000  cut at frame 50",
        "missed       00:00:03.000  cut at frame 75",
        "",
        "1 hit, 1 missed, 1 false alarm (tolerance: 2 frames)",
    ]


def test_json_is_version_1():
    shots = ("--shots", SAMPLES / "result-v1.json")
    run = run_here("score", WIPE, *shots, "--truth", truth_path(WIPE), "--format", "json")
    assert run.stdout == (SAMPLES / "score-v1.json").read_text()


@pytest.mark.parametrize("flag", [("--min-f1", "95"), ("--min-f1", "nan"), ("--tolerance", "-1")])
def test_number_out_of_range_is_wrong_usage(flag):
    assert run_here("score", WIPE, "--truth", truth_path(WIPE), *flag).status == 2
