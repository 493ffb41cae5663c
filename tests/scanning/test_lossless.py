"""The bitstream model misses much in lossless H.264, so the pixels judge it."""

import mbstats
from tests.made_results import FIXTURES, result_from_truth, truth_path


def test_lossless_video_keeps_its_dissolves(tmp_path):
    source, video = FIXTURES / "dissolves.mp4", tmp_path / "lossless.mp4"
    mbstats.encode(
        source, video, shots=result_from_truth(source), lossless=True, preset="ultrafast"
    )
    result = mbstats.scan(video)
    assert result.method == "pixels"
    assert "lossless" in result.fallback
    assert mbstats.score(result, truth_path(source)).f1 == 1
