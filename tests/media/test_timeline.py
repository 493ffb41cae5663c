"""Frame numbers and times hold where timestamps are uneven, shifted, wrapped or lost."""

import subprocess
from fractions import Fraction
from itertools import accumulate

import pytest

from mbstats import Input, scan
from mbstats.codecs.h264.sps import read_sps
from mbstats.inspection.frame_rows import frames
from mbstats.inspection.summary import info
from tests.oracle import decoded
from tests.shared import needs_program
from tests.small_videos import encode, packets, remux

pytestmark = pytest.mark.parametrize("engine", ["native", "pyav"])
TS_PACKET = 188


def times(video, engine):
    rows = list(frames(video, engine=engine))
    assert [row.frame for row in rows] == list(range(len(rows)))
    return [row.time_seconds for row in rows]


def even(count):
    return [Fraction(number, 25) for number in range(count)]


def joined(path, *parts):
    path.write_bytes(b"".join(part.read_bytes() for part in parts))
    return path


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts", "flv"])
def test_uneven_times_come_from_the_timestamps(tmp_path, engine, suffix):
    milliseconds = list(accumulate([40, 17, 120, 33, 500] * 6, initial=0))[:30]
    path = encode(tmp_path / f"a.{suffix}", milliseconds=milliseconds)
    assert times(path, engine) == [Fraction(time, 1000) for time in milliseconds]


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts"])
def test_frame_0_is_at_time_0_wherever_the_clock_starts(tmp_path, engine, suffix):
    path = remux(encode(tmp_path / "a.mp4"), tmp_path / f"b.{suffix}", shift=lambda _: 3600)
    assert times(path, engine) == even(30)


def test_frames_that_an_edit_list_discards_are_not_numbered(tmp_path, engine):
    path = remux(encode(tmp_path / "a.mp4"), tmp_path / "b.mp4", shift=lambda _: Fraction(-4, 25))
    assert times(path, engine) == even(26)
    assert info(path, engine=engine).hidden_frames == 4


def test_a_ts_that_starts_in_mid_gop_starts_at_its_first_keyframe(tmp_path, engine):
    path = encode(tmp_path / "a.ts")
    data = path.read_bytes()
    path.write_bytes(data[: 3 * TS_PACKET] + data[packets(path)[4].pos :])
    assert times(path, engine) == even(20)
    assert next(frames(path, engine=engine)).type == "I"


def test_a_ts_clock_may_wrap(tmp_path, engine):
    late = Fraction(2**33, 90_000) - Fraction(1, 2)
    path = remux(encode(tmp_path / "a.mp4"), tmp_path / "b.ts", shift=lambda _: late)
    assert min(packet.pts for packet in packets(path)) < 0  # FFmpeg's sign of a wrap
    assert times(path, engine) == even(30)


def test_a_leap_of_a_ts_clock_takes_no_time(tmp_path, engine):
    source = encode(tmp_path / "a.mp4")
    path = remux(source, tmp_path / "b.ts", shift=lambda index: 1000 * (index >= 10))
    assert times(path, engine) == even(30)


def test_a_lost_group_does_not_shift_later_times(tmp_path, engine):
    path = remux(encode(tmp_path / "a.mp4"), tmp_path / "b.ts", keep=lambda n: not 10 <= n < 20)
    assert times(path, engine) == even(10) + even(30)[20:]


def test_lost_ts_packets_are_damage_and_shift_no_time(tmp_path, engine):
    path = encode(tmp_path / "a.ts", size=(176, 144))
    data, hole = path.read_bytes(), packets(path)[10].pos + 3 * TS_PACKET
    path.write_bytes(data[:hole] + data[hole + 2 * TS_PACKET :])
    assert times(path, engine) == even(30)
    summary = info(path, engine=engine)
    assert summary.damage[0].start == 10
    assert summary.damage[-1].end <= 20
    assert "data is missing" in summary.warnings[0]


@pytest.mark.parametrize("suffix", ["264", "ts"])
def test_streams_joined_with_cat_run_on_through_a_change_of_size(tmp_path, engine, suffix):
    first = encode(tmp_path / f"a.{suffix}")
    second = encode(tmp_path / f"b.{suffix}", size=(96, 64), options={"profile": "baseline"})
    path = joined(tmp_path / f"joined.{suffix}", first, second)
    assert times(path, engine) == even(60)
    assert [row.mbs for row in frames(path, engine=engine)] == [12] * 30 + [24] * 30
    assert info(path, engine=engine).size_changes == 1


def test_a_joined_ts_may_move_its_video_to_another_pid(tmp_path, engine):
    second = encode(tmp_path / "b.ts", muxing={"mpegts_start_pid": "777", "tables_version": "1"})
    path = joined(tmp_path / "joined.ts", encode(tmp_path / "a.ts"), second)
    # FFmpeg gives the old PID's last frame out of turn, near the end.
    assert times(path, engine)[30:55] == even(60)[31:56]


def test_joined_raw_streams_each_keep_their_rate(tmp_path, engine):
    path = joined(
        tmp_path / "c.264", encode(tmp_path / "a.264"), encode(tmp_path / "b.264", rate=50)
    )
    assert times(path, engine) == even(30) + [Fraction(30, 25) + time / 2 for time in even(30)]


def test_a_raw_streams_own_rate_comes_before_fps(tmp_path, engine):
    path = encode(tmp_path / "a.264", 3, rate=Fraction(30000, 1001))
    assert times(Input(path, fps=10), engine) == [Fraction(1001 * n, 30000) for n in range(3)]
    assert "--fps is not used" in info(Input(path, fps=10), engine=engine).warnings[0]


def test_a_raw_stream_with_no_real_rate_takes_fps_and_then_25(tmp_path, engine):
    path = encode(tmp_path / "a.264", 3, milliseconds=[0, 40, 80], rate=1000)
    assert read_sps(path.read_bytes().split(b"\0\0\1")[1])["time_scale"] == 2000
    assert times(Input(path, fps=10), engine) == [Fraction(n, 10) for n in range(3)]
    assert times(path, engine) == even(3)
    assert "assuming 25" in info(path, engine=engine).warnings[0]


@pytest.mark.slow
@needs_program("x264")
@pytest.mark.parametrize("suffix", ["264", "mkv"])
def test_soft_telecine_adds_time_and_no_frames(tmp_path, engine, suffix):
    film = encode(tmp_path / "a.y4m", 24, codec="rawvideo", rate=Fraction(24000, 1001))
    path = tmp_path / f"b.{suffix}"
    subprocess.run(["x264", "--quiet", "--pulldown", "32", "-o", path, film], check=True)
    assert len(list(decoded(path))) == 24
    fields = list(accumulate([3, 2] * 12, initial=0))[:24]
    stamped = [frame.pts * frame.time_base for frame in decoded(path) if suffix == "mkv"]
    assert times(path, engine) == (stamped or [Fraction(n * 1001, 60000) for n in fields])


def test_the_rate_is_that_of_the_frames_and_not_of_their_jitter(tmp_path, engine):
    milliseconds = [40 * number + 5 * (number % 3 == 1) for number in range(60)]
    video = encode(tmp_path / "a.ts", 60, milliseconds=milliseconds)
    assert scan(video, engine=engine).video.frame_rate == 25


def test_a_slow_opening_does_not_set_the_rate(tmp_path, engine):
    milliseconds = [*range(0, 6000, 200), *range(6000, 10_000, 40)]
    video = encode(tmp_path / "a.mp4", len(milliseconds), milliseconds=milliseconds)
    assert scan(video, engine=engine).video.frame_rate == 25
