import numpy as np
import pytest

from mbstats.detect.pixel_features import HEIGHT, WIDTH, measure, pixel_features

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
