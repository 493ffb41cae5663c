import pytest

from mbstats.base.errors import InputError, UsageError
from mbstats.results.loading import load_result
from mbstats.results.scoring.score import score
from tests.made_results import FIXTURES, result_from_truth, truth_path

VIDEO = FIXTURES / "cuts-pyramid.mp4"  # 160 frames, with cuts at 41, 77 and 122
WIPE = FIXTURES / "wipe.mp4"


@pytest.fixture
def scored(tmp_path):
    def against(truth, result=None, **options):
        (tmp_path / "truth").write_text(truth)
        return score(result or result_from_truth(VIDEO), tmp_path / "truth", **options)

    return against


def test_video_is_scanned_with_the_options():
    video = FIXTURES / "published-cut.264"
    assert [hit.start for hit in score(video, truth_path(video), detector="intra").hits] == [150]


@pytest.mark.parametrize(("tolerance", "hits"), [(0, 1), (2, 2), (3, 3)])
def test_tolerance_is_in_frames(scored, tolerance, hits):
    assert len(scored("41\n79\n125\n", tolerance=tolerance).hits) == hits


def test_times_are_placed_and_the_videos_two_ends_are_no_cuts(scored):
    assert scored("0s\n1.64s\n3.08s\n4.88s\n6.4s\n", tolerance=0).f1 == 1


@pytest.mark.parametrize(
    ("truth", "cause"),
    [
        ("41\n161\n", "reaches frame 161"),
        ("01:00:01:00\n", "reaches frame 90025"),
        ('{"frames": 159, "transitions": []}', "has 159 frames"),
        ('{"frames": 161, "transitions": []}', "has 161 frames"),
    ],
)
def test_truth_of_another_video_is_refused(scored, truth, cause):
    with pytest.raises(InputError, match=f"truth: this is for another video: it {cause}"):
        scored(truth)


def test_only_frames_that_both_cover_count(scored):
    sample = FIXTURES / "formats" / "result-v1.json"  # frames 10 to 100 of 110
    assert scored("5\n20\n55\n105\n", load_result(sample, WIPE)).f1 == 1
    assert score(result_from_truth(WIPE), sample).recall == 0.5


def test_scan_option_beside_a_result_is_refused(scored):
    with pytest.raises(UsageError, match="sensitivity"):
        scored("41", sensitivity=0.9)
