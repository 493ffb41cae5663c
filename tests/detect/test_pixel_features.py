import numpy as np
import pytest

from mbstats.detect.pixel_features import HEIGHT, WIDTH, comes_back, measure, pixel_features

THUMBNAILS = np.random.default_rng(0).integers(0, 256, (70, HEIGHT * 3 // 2, WIDTH), np.uint8)


@pytest.mark.parametrize("count", [1, 5, 21, 40])
def test_a_window_has_the_features_of_the_whole_video_or_none(count):
    """Training makes the cross-check's windows in this way."""
    whole, needs = measure(THUMBNAILS)
    rows = np.arange(count)[:, None]
    is_known = (rows >= needs[:, 0]) & (count - 1 - rows >= needs[:, 1])
    window = pixel_features(THUMBNAILS[25 : 25 + count])
    assert window == pytest.approx(whole[25 : 25 + count] * is_known, abs=1e-3)


@pytest.mark.parametrize("level", [0, 128, 255])
def test_flat_pictures_have_finite_features(level):
    assert np.isfinite(pixel_features(np.full_like(THUMBNAILS, level))).all()


def test_a_picture_comes_back_after_a_flash_unless_a_part_of_it_has_changed():
    flashed = np.repeat(THUMBNAILS[:1], 12, axis=0)
    flashed[4:7] = 235
    assert comes_back(flashed)[4].tolist() == [False] * 3 + [True] * 5
    flashed[7:, :6, :8] = 0
    assert not comes_back(flashed)[4].any()
