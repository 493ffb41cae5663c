"""The expected moves and speeds are those that the videos were filmed with."""

import numpy as np
import pytest

import mbstats
from mbstats.motion.camera import View, samples_of
from mbstats.motion.flow import COLUMNS, ROWS, Flow
from tests.motion.filming import CAMERAS, FRAMES, RATE, SIZE, SPEED, filmed, motion_of, move_of
from tests.render.videos import set_display_matrix, write_video

PAN, TILT, STATIC = ("pan", "right"), ("tilt", "down"), ("static", None)
ENGINES = ["native", "pyav"]
LEFT, RIGHT = 4, 0  # places in `directions`
ENCODINGS = {
    "no-b.264": {"x264": "bframes=0:cabac=0"},
    "far-references.mkv": {"x264": "bframes=5:b-adapt=0:ref=6"},
    "mbaff.ts": {"x264": "tff=1:slices=2"},
    "intra-refresh.flv": {"x264": "bframes=0:intra-refresh=1:keyint=12"},
    "all-intra.mp4": {"x264": "keyint=1"},
    "hevc.mp4": {"codec": "libx265"},
    "hevc-no-b.ts": {"codec": "libx265", "x265": "bframes=0:ctu=16"},
    "mpeg2.ts": {"codec": "mpeg2video"},
}


@pytest.mark.parametrize("move", CAMERAS, ids=str)
def test_both_engines_name_the_move_and_its_speed(move, tmp_path):
    video = write_video(tmp_path / "move.mp4", filmed(move))
    for engine in ENGINES:
        motion = motion_of(video, engine=engine)
        assert move_of(motion) == move
        if move[0] != "shake":
            assert motion.speed == pytest.approx(SPEED * (move != STATIC), rel=0.15)
            assert motion.object_activity < SPEED / 8


@pytest.mark.parametrize("name", ENCODINGS)
def test_the_figures_do_not_depend_on_the_encoding(name, tmp_path):
    motion = motion_of(write_video(tmp_path / name, filmed(TILT), **ENCODINGS[name]))
    assert move_of(motion) == TILT
    assert (motion.speed, motion.activity) == pytest.approx((SPEED, SPEED), rel=0.12)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("size", "times"),
    [((384, 256), range(12)), (SIZE, range(0, 50, 2)), (SIZE, [*range(9), *range(9, 50, 3)])],
    ids=["larger", "slower", "uneven"],
)
def test_speeds_are_in_widths_a_second(size, times, engine, tmp_path):
    video = write_video(tmp_path / "pan.mp4", filmed(PAN, size=size, times=times), times=times)
    assert motion_of(video, engine=engine).speed == pytest.approx(SPEED, rel=0.1)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_picture_moves_against_the_camera(engine, tmp_path):
    directions = motion_of(write_video(tmp_path / "pan.mp4", filmed(PAN)), engine=engine).directions
    assert sum(directions) == pytest.approx(1)
    assert directions[LEFT] > 0.9


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("move", [STATIC, PAN], ids=str)
def test_an_object_is_told_from_the_camera(move, engine, tmp_path):
    side, step = 64, 3
    pictures, thing = list(filmed(move)), next(filmed(STATIC, seed=1))[:side, :side]
    for number, picture in enumerate(pictures):
        picture[32 : 32 + side, 20 + step * number :][:, :side] = thing
    motion = motion_of(write_video(tmp_path / "object.mp4", pictures), engine=engine)
    relative_speed = step * RATE / SIZE[0] + SPEED * (move == PAN)
    assert move_of(motion) == move
    assert motion.object_activity == pytest.approx(side**2 / np.prod(SIZE) * relative_speed, 0.35)
    assert motion.directions[RIGHT] > (0.2 if move == PAN else 0.7)


@pytest.mark.parametrize(
    ("followed", "lost", "moving"), [(48, 0, 48), (24, 24, 48), (0, 48, 0), (1, 200, 5)]
)
def test_lost_points_count_as_what_is_seen_to_move(followed, lost, moving):
    ranks = np.arange(ROWS * COLUMNS).reshape(1, ROWS, COLUMNS)
    is_lost = ranks >= ranks.size - lost
    flow = Flow(
        rows=np.array([0]),
        reach=np.array([1]),
        stands_for=np.array([1.0]),
        velocity=np.complex64(0.01) * (ranks < followed),
        step=np.array([1e-4]),
        trust=np.float32(~is_lost),
        is_blank=np.zeros_like(is_lost),
        is_lost=is_lost,
    )
    [sample] = samples_of(flow, View(1, 1j))
    counted = ranks.size - lost - followed + moving
    assert sample["activities"][RIGHT] == pytest.approx(0.01 * moving / counted, rel=1e-4)


@pytest.mark.parametrize("engine", ENGINES)
def test_wide_black_bars_do_not_hold_the_camera_still(engine, tmp_path):
    pictures = list(filmed(TILT))
    for picture in pictures:
        picture[:, :64] = picture[:, -64:] = 0
    assert move_of(motion_of(write_video(tmp_path / "bars.mp4", pictures), engine=engine)) == TILT


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    ("matrix", "move"),
    [((0, 1, -1, 0), TILT), ((0, -1, 1, 0), ("tilt", "up")), ((-1, 0, 0, 1), ("pan", "left"))],
    ids=["clockwise", "anticlockwise", "mirrored"],
)
def test_directions_are_those_on_the_screen(matrix, move, engine, tmp_path):
    video = write_video(tmp_path / "turned.mp4", filmed(PAN, times=range(10)))
    set_display_matrix(video, *matrix)
    assert move_of(motion_of(video, engine=engine)) == move


@pytest.mark.parametrize("engine", ENGINES)
def test_a_blank_video_is_static(engine, tmp_path):
    video = write_video(tmp_path / "black.mp4", [np.zeros((48, 64, 3), np.uint8)] * FRAMES)
    motion = motion_of(video, engine=engine)
    assert (move_of(motion), motion.activity, motion.directions) == (STATIC, 0, (0,) * 8)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_single_frame_has_no_motion(engine, tmp_path):
    video = write_video(tmp_path / "one.mp4", filmed(PAN, times=[0]))
    assert motion_of(video, engine=engine) is None


@pytest.mark.parametrize("x264", ["bframes=0:ref=4", "bframes=3:b-adapt=0", "tff=1"])
def test_the_dense_field_is_in_pixels_a_frame(x264, tmp_path):
    video = write_video(tmp_path / "tilt.mp4", filmed(TILT, times=range(10)), x264)
    first, *others = mbstats.macroblocks(video, vectors=True)
    assert first.flow.shape == (SIZE[1] // 4, SIZE[0] // 4, 2)
    assert np.isnan(first.flow).all()
    for each in others:
        median = np.nanmedian(each.flow, axis=(0, 1))
        assert median == pytest.approx([0, -SPEED * SIZE[0] / RATE], abs=0.3)


def test_the_dense_field_undoes_the_geometry_of_fields(tmp_path):
    """Each field is filmed at its own time, and fast, so the encoder codes pairs as fields."""
    fields = list(filmed(TILT, times=range(0, 48, 3)))
    for bottom, top in zip(fields[::2], fields[1::2], strict=True):
        bottom[::2] = top[::2]
    video = write_video(tmp_path / "fields.mp4", fields[::2], "bff=1:bframes=0:ref=2")
    _, *frames = mbstats.macroblocks(video, vectors=True)
    in_fields = [each.flow[each.field.repeat(4, 0).repeat(4, 1) > 0] for each in frames]
    down = np.concatenate(in_fields)[:, 1]
    assert len(down) > 1000
    assert np.nanpercentile(down, [20, 80]) == pytest.approx(-6 * SPEED * SIZE[0] / RATE, abs=0.6)
