import av
import numpy as np
import pytest

import mbstats
from mbstats import Transition
from mbstats.detect.wipes import with_wipes
from tests.small_videos import picture

SIZE = WIDTH, HEIGHT = 320, 256
START, FRAMES = 40, 110
REGIONS = {
    "right": lambda done: np.s_[:, : round(WIDTH * done)],
    "left": lambda done: np.s_[:, WIDTH - round(WIDTH * done) :],
    "down": lambda done: np.s_[: round(HEIGHT * done)],
    "up": lambda done: np.s_[HEIGHT - round(HEIGHT * done) : HEIGHT],
}


def wiped(path, direction, length, settings):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(
            "libx264", 25, {"preset": "veryfast", "x264-params": settings}
        )
        stream.width, stream.height = SIZE
        for number in range(FRAMES):
            old, new = (picture(0, SIZE, seed).to_ndarray()[:HEIGHT] for seed in (1, 2))
            region = REGIONS[direction](np.clip((number - START + 1) / (length + 1), 0, 1))
            old[region] = new[region]
            frame = av.VideoFrame.from_ndarray(old, "gray")
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path


@pytest.mark.parametrize(
    ("direction", "length", "settings"),
    [
        ("right", 36, "bframes=3"),
        ("left", 20, "bframes=0:intra-refresh=1:keyint=50"),
        ("down", 24, "bframes=0:keyint=30:scenecut=0"),
        ("up", 30, "bframes=1"),
    ],
)
def test_a_straight_wipe_is_found_by_its_band(tmp_path, direction, length, settings):
    video = wiped(tmp_path / "wipe.mp4", direction, length, settings)
    [wipe] = mbstats.scan(video, verify="none").transitions
    assert (wipe.kind, "band" in wipe.reason) == ("wipe", True)
    assert (wipe.start, wipe.end) == pytest.approx((START, START + length), abs=4)


@pytest.fixture
def refreshed_still(tmp_path):
    return wiped(tmp_path / "still.264", "right", 10**6, "bframes=0:intra-refresh=1:keyint=20")


@pytest.mark.parametrize("effort", ["fast", "normal", "full"])
def test_intra_refresh_of_a_still_picture_is_no_wipe_and_no_cut(refreshed_still, effort):
    assert mbstats.scan(refreshed_still, effort=effort, verify="none").transitions == ()


def test_intra_refresh_that_is_not_announced_is_no_wipe(refreshed_still):
    units = refreshed_still.read_bytes().split(b"\0\0\1")
    refreshed_still.write_bytes(b"\0\0\1".join(unit for unit in units if unit[:1] != b"\6"))
    assert "wipe" not in {t.kind for t in mbstats.scan(refreshed_still, verify="none").transitions}
    assert mbstats.scan(refreshed_still).transitions == ()


@pytest.mark.parametrize(
    ("score", "rival", "expected"),
    [
        (0.8, Transition("cut", 12, 12, 0.95), ("cut", 12, 12)),
        (0.8, Transition("cut", 12, 12, 0.6), ("wipe", 10, 30)),
        (0.8, Transition("dissolve", 15, 34, 0.9), ("wipe", 10, 30)),
        (0.5, Transition("dissolve", 15, 34, 0.4), ("dissolve", 15, 34)),
    ],
)
def test_a_band_yields_only_to_a_sure_cut_or_when_it_is_faint(score, rival, expected):
    stretch = {"frame": np.arange(5, 40), "sweep": np.zeros(35, np.float32)}
    stretch["sweep"][5:25] = score
    assert [(t.kind, t.start, t.end) for t in with_wipes([rival], stretch)] == [expected]
