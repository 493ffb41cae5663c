import subprocess
from fractions import Fraction

import av
import numpy as np
import pytest

from mbstats.render.mosaic import mosaic
from tests.render.videos import pixels, set_display_matrix, shots_of, texture, write_video
from tests.shared import needs_program

RED = (200, 40, 60)
MATRICES = [(a, 0, 0, d) for a in (1, -1) for d in (1, -1)]
MATRICES += [(0, b, c, 0) for b in (1, -1) for c in (1, -1)]


def tile_of(video, **options):
    folder = video.parent
    return pixels(
        mosaic(video, folder / "m.png", shots=shots_of(video, 2), tiles=folder, **options)[1]
    )


def test_a_phone_video_stands_upright(tmp_path):
    picture = np.zeros((96, 160, 3), np.uint8)
    picture[:48, :80] = 255
    video = write_video(tmp_path / "v.mp4", [picture] * 2)
    set_display_matrix(video, 0, 1, -1, 0)  # a quarter turn clockwise
    tile = tile_of(video)
    assert tile.shape[:2] == (160, 96)
    assert (tile[[40, 40, 120, 120], [24, 72, 24, 72], 0] > 128).tolist() == [0, 1, 0, 0]


@pytest.mark.slow
@needs_program("ffmpeg")
@pytest.mark.parametrize("matrix", MATRICES)
def test_every_turn_and_flip_is_ffmpegs(matrix, tmp_path):
    video = write_video(tmp_path / "v.mp4", [texture(grain=16)] * 2)
    set_display_matrix(video, *matrix)
    command = ["ffmpeg", "-v", "error", "-i", video, "-frames:v", "1", tmp_path / "ffmpeg.png"]
    subprocess.run(command, check=True)
    expected = pixels(tmp_path / "ffmpeg.png")
    assert abs(tile_of(video, tile_width=expected.shape[1]) - expected).mean() < 2


@pytest.mark.parametrize("name", ["v.mp4", "v.264"])
def test_wide_pixels_make_a_wide_tile(name, tmp_path):
    video = write_video(tmp_path / name, [texture()] * 2, sample_aspect_ratio=Fraction(3, 2))
    assert tile_of(video, tile_width=240).shape[:2] == (96, 240)


def test_an_interlaced_tile_shows_one_field(tmp_path):
    frames = [flat_yuv(RED, BT601, False, rows=slice(None, None, 2)) for _ in range(2)]
    video = write_video(tmp_path / "v.ts", frames, "tff=1", pix_fmt="yuv444p")
    assert abs(tile_of(video, tile_width=100) - RED).max() <= 4


BT601, BT709, BT2020 = (0.299, 0.114), (0.2126, 0.0722), (0.2627, 0.0593)  # Kr and Kb, of H.273


def flat_yuv(colour, weights, is_full, size=(160, 96), rows=slice(None)):
    """Black, but for `rows`."""
    (red, green, blue), (kr, kb) = np.divide(colour, 255), weights
    luma = kr * red + (1 - kr - kb) * green + kb * blue
    chroma = np.array([(blue - luma) / (1 - kb), (red - luma) / (1 - kr)]) / 2
    levels = (
        [255 * luma, *128 + 255 * chroma] if is_full else [16 + 219 * luma, *128 + 224 * chroma]
    )
    planes = np.empty((3, size[1], size[0]), np.uint8)
    planes[:] = np.reshape([16, 128, 128], (3, 1, 1))
    planes[:, rows] = np.rint(levels).reshape(3, 1, 1)
    return av.VideoFrame.from_ndarray(planes, "yuv444p")


@pytest.mark.parametrize(
    ("tags", "weights", "is_full", "size"),
    [
        ("colormatrix=bt709", BT709, False, (160, 96)),
        ("colormatrix=bt709:tff=1", BT709, False, (160, 96)),
        ("colormatrix=bt709:fullrange=on", BT709, True, (160, 96)),
        ("colormatrix=smpte170m", BT601, False, (1280, 96)),
        ("colormatrix=bt2020nc", BT2020, False, (160, 96)),
        ("fullrange=on", BT601, True, (160, 96)),
        ("", BT601, False, (160, 96)),
        ("", BT709, False, (1280, 96)),
    ],
)
def test_colours_follow_the_matrix_and_the_range(tags, weights, is_full, size, tmp_path):
    frames = [flat_yuv(RED, weights, is_full, size) for _ in range(2)]
    video = write_video(tmp_path / "v.264", frames, tags, pix_fmt="yuv444p")
    assert abs(tile_of(video) - RED).max() <= 3


@pytest.mark.slow  # FFmpeg takes seconds to build its table of colours
def test_hdr_white_is_not_left_grey(tmp_path):
    """BT.2408 puts paper white at 58 % of the PQ signal, which taken as SDR is level 148."""
    frames = [flat_yuv((148, 148, 148), BT2020, False) for _ in range(2)]
    tags = "colormatrix=bt2020nc:colorprim=bt2020:transfer=smpte2084"
    assert tile_of(write_video(tmp_path / "v.264", frames, tags, pix_fmt="yuv444p")).min() > 165
