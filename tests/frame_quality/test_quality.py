"""`quality`, from a file to its spans."""

from fractions import Fraction

import numpy as np
import pytest

import mbstats
from mbstats.frame_quality import LEARNED_KINDS
from tests.frame_quality.videos import FAULTS, HEIGHT, flat, footage, spans, spoilt, write
from tests.shared import FIXTURES, fixture_truth, fixture_videos
from tests.small_videos import encode


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    return write(tmp_path_factory.mktemp("quality") / "noisy.mp4", spoilt("noise", 25, 37, 45))


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_named_and_found_to_the_frame(tmp_path, fault):
    found = mbstats.quality(write(tmp_path / "clip.mp4", spoilt(fault, 6, 16, 22)))
    assert spans(found) == [(FAULTS[fault][0], 6, 16)]
    assert [score < 0 for score in found.scores] == [6 <= frame < 16 for frame in range(22)]
    assert all(-1 <= score <= 1 for score in found.scores)
    assert found.scene_changes == ()


def test_other_codecs_are_judged_alike(tmp_path):
    found = mbstats.quality(write(tmp_path / "clip.avi", spoilt("snow", 6, 16, 22), "mpeg4"))
    assert spans(found) == [("no-signal", 6, 16)]


def test_the_published_method_finds_snow_once_k_frames_have_passed(tmp_path):
    video = write(tmp_path / "clip.mp4", spoilt("snow", 6, 22, 32))
    [(kind, start, end)] = spans(mbstats.quality(video, method="published"))
    # The metrics of the frames at either edge of the snow are those of a cut.
    assert (kind, start in (10, 11), end in (25, 26)) == ("no-signal", True, True)


def test_one_fault_that_follows_another_has_its_own_span(tmp_path):
    video = spoilt("noise", 4, 14, 28)
    video[14:24] = FAULTS["snow"][1](video[14:24])
    found = mbstats.quality(write(tmp_path / "clip.mp4", video))
    assert spans(found) == [("noise", 4, 14), ("no-signal", 14, 24)]


def test_a_brief_fault_counts_only_under_a_looser_filter(tmp_path):
    video = write(tmp_path / "clip.mp4", spoilt("snow", 6, 8, 14))
    assert spans(mbstats.quality(video)) == []
    assert spans(mbstats.quality(video, k=2, n=3)) == [("no-signal", 6, 8)]


def test_cuts_are_scene_changes_and_no_faults():
    found = mbstats.quality(FIXTURES / "cuts-open-gop.ts")
    truth = fixture_truth("cuts-open-gop.ts")
    assert list(found.scene_changes) == [cut["start"] for cut in truth["transitions"]]
    assert (found.spans, found.frames, len(found.scores)) == ((), truth["frames"], truth["frames"])


@pytest.mark.slow
@pytest.mark.parametrize("video", fixture_videos(), ids=lambda path: path.name)
def test_the_network_finds_no_fault_in_a_clean_fixture(video):
    assert [span for span in spans(mbstats.quality(video)) if span[0] in LEARNED_KINDS] == []


def test_a_fade_through_black_is_no_fault(tmp_path):
    video = footage()[:36]
    share = np.minimum(np.abs(np.arange(36) - 18) / 14, 1)[:, None, None]
    faded = (video * share + flat(16)(video) * (1 - share)).round().astype(np.uint8)
    assert spans(mbstats.quality(write(tmp_path / "clip.mp4", faded))) == []


def test_a_freeze_is_found_across_keyframes(tmp_path):
    shown = [*range(15), *[14] * 35, *range(50, 60)]
    found = mbstats.quality(write(tmp_path / "clip.mp4", footage()[shown]))
    [(kind, start, end)] = spans(found)
    assert (kind, end) == ("frozen", 50)
    assert 15 <= start <= 17  # the encoder goes on refining the picture
    assert set(found.scores[start:end]) == {-1}


def test_a_black_picture_with_a_title_is_not_black(tmp_path):
    video = flat(16)(footage()[:30]).copy()
    letters = np.random.default_rng(0).integers(0, 2, (5, 50)).repeat(3, 0).repeat(3, 1)
    video[:, HEIGHT // 2 : HEIGHT // 2 + 15, 53:203] = 16 + 219 * letters
    assert spans(mbstats.quality(write(tmp_path / "clip.mp4", video))) == []


def test_the_parser_finds_a_damaged_frame(tmp_path):
    video = write(tmp_path / "clip.h264", footage()[:30])
    [_, keyframe] = (unit for unit in mbstats.nals(video) if unit.type == 5)
    data, at = bytearray(video.read_bytes()), keyframe.offset + keyframe.size_bytes // 2
    data[at : at + 60] = bytes(range(7, 67))
    video.write_bytes(data)
    found = mbstats.quality(video)
    assert [span for span in spans(found) if span[0] == "damaged"] == [("damaged", 20, 21)]
    assert found.scores[20] == -1


def test_a_range_keeps_the_numbers_times_and_scores_of_the_whole(noisy):
    whole, part = mbstats.quality(noisy, threads=1), mbstats.quality(noisy, start="0.88s", end=41)
    assert (part.first_frame, part.frames, spans(part)) == (22, 41, [("noise", 25, 37)])
    assert (part.spans[0].start_seconds, part.seconds(41)) == (1, Fraction(41, 25))
    assert list(part.scores[1:-1]) == pytest.approx(list(whole.scores[23:40]), abs=1e-3)


def test_progress_reaches_the_last_frame(noisy):
    calls = []
    mbstats.quality(noisy, progress=lambda frames, share: calls.append(frames))
    assert calls == sorted(calls)
    assert calls[-1] == 45


@pytest.mark.parametrize("size", [(16, 16), (18, 400)])
def test_a_single_frame_of_any_size_gets_a_score(tmp_path, size):
    found = mbstats.quality(encode(tmp_path / "clip.mp4", 1, size=size))
    assert len(found.scores) == 1
    assert -1 <= found.scores[0] <= 1


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"k": 0}, mbstats.UsageError, "K of N"),
        ({"k": 9}, mbstats.UsageError, "not 9 of 8"),
        ({"n": 7.5}, mbstats.UsageError, "K of N"),
        ({"method": "best"}, mbstats.UsageError, "unknown method 'best'"),
        ({"start": 45}, mbstats.InputError, "noisy.mp4: .* the last is 44"),
        ({"start": 30, "end": "1s"}, mbstats.UsageError, "after the start"),
    ],
)
def test_bad_options_are_refused(noisy, options, error, words):
    with pytest.raises(error, match=words):
        mbstats.quality(noisy, **options)
