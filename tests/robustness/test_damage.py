"""Damage is reported with its place, is not called a cut, and shifts no later time."""

import json
from fractions import Fraction

import pytest

import mbstats
from tests.oracle import decoded
from tests.robustness import harm
from tests.robustness.commands import run
from tests.shared import FIXTURES, fixture_truth
from tests.small_videos import digest, encode, packets

RATE = 25
NEAR = 5  # frames; a lost frame shows on its neighbours in decoding order
FIXED_GOP = FIXTURES / "cuts-fixed-gop.ts"  # with a keyframe every 33 frames
# A video, what is done to it, and at which frame. No cut lies among the frames that are lost.
CASES = [
    ("cuts-fixed-gop.ts", harm.noise, 33),
    ("cuts-fixed-gop.ts", harm.zeros, 57),
    ("cuts-fixed-gop.ts", harm.lost_packet, 99),
    ("cuts-fixed-gop.ts", harm.lost_start, 33),
    ("cuts-fixed-gop.ts", harm.lost_burst, 99),
    ("cuts-open-gop.ts", harm.lost_packet, 128),
    ("cuts-pyramid.mp4", harm.zeros, 77),
    ("cuts-interlaced.mkv", harm.zeros, 71),
    ("cuts-ippp-cavlc.264", harm.noise, 89),
    ("cuts-bframes.avi", harm.broken_container, 90),
    ("cuts-mpeg2.ts", harm.lost_packet, 15),
]


def damaged(folder, name, damage, frame):
    source = FIXTURES / name
    (folder / name).write_bytes(damage(source.read_bytes(), harm.packet_of(source, frame)))
    return folder / name


def assert_unharmed(result, name, frame):
    true_times = [Fraction(t["start"], RATE) for t in fixture_truth(name)["transitions"]]
    assert [t.start_seconds for t in result.transitions] == true_times
    assert any(run.start - NEAR <= frame < run.end + NEAR for run in result.damage)
    assert result.damage[0].start >= frame - NEAR


@pytest.mark.parametrize(
    "options",
    [{"effort": "full"}, pytest.param({"engine": "pyav"}, marks=pytest.mark.slow)],
    ids=str,
)
@pytest.mark.parametrize(("name", "damage", "frame"), CASES)
def test_damage_is_placed_and_the_cuts_keep_their_times(tmp_path, name, damage, frame, options):
    assert_unharmed(mbstats.scan(damaged(tmp_path, name, damage, frame), **options), name, frame)


@pytest.mark.parametrize("damage", [harm.zeros, harm.lost_packet, harm.lost_start])
def test_a_hole_is_reported_by_a_scan_that_parses_little(tmp_path, damage):
    video = damaged(tmp_path, FIXED_GOP.name, damage, 99)
    assert_unharmed(mbstats.scan(video, effort="fast"), FIXED_GOP, 99)


def test_a_frame_lost_from_a_raw_stream_keeps_its_time(tmp_path):
    name = "cuts-ippp-cavlc.264"
    result = mbstats.scan(damaged(tmp_path, name, harm.lost_frame, 98))
    assert result.frames == fixture_truth(name)["frames"] - 1
    assert_unharmed(result, name, 98)


def test_a_change_across_lost_frames_is_put_down_to_damage_with_a_warning(tmp_path):
    result = mbstats.scan(damaged(tmp_path, FIXED_GOP.name, harm.lost_burst, 57))  # takes cut 66
    assert [t.start_seconds * RATE for t in result.transitions] == [21, 43, 89, 115]
    assert any("put down to damage" in warning for warning in result.warnings)


def test_a_range_reports_only_its_own_damage(tmp_path):
    video = damaged(tmp_path, FIXED_GOP.name, harm.zeros, 33)
    assert [run.start for run in mbstats.scan(video, start=30, end=50).damage] == [33]
    assert mbstats.scan(video, start=40).damage == ()


def test_saved_statistics_keep_the_damage(tmp_path):
    video = damaged(tmp_path, FIXED_GOP.name, harm.lost_burst, 99)
    mbstats.scan(video, save_stats=tmp_path / "stats")
    assert_unharmed(mbstats.scan(tmp_path / "stats"), FIXED_GOP, 99)


@pytest.mark.parametrize("command", ["scan", "info"])
def test_the_commands_name_the_place(tmp_path, command):
    video = damaged(tmp_path, FIXED_GOP.name, harm.zeros, 57)
    listed = json.loads(run(command, video, "--format", "json").stdout)["damage"]
    assert [(each["start"], each["end"]) for each in listed] == [(57, 58)]
    done = run(command, video)
    lines = (done.stdout + done.stderr).splitlines()
    assert any("damage" in line.lower() and "57" in line for line in lines)


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_a_last_packet_that_is_cut_off_costs_no_other_frame(tmp_path, threads):
    video = encode(tmp_path / "a.mp4", 17, muxing={"movflags": "faststart"})
    whole = [digest(frame) for frame in decoded(video)]
    lost = packets(video)[-1]
    video.write_bytes(video.read_bytes()[:-3])
    del whole[round(lost.pts * lost.time_base * RATE)]
    read = mbstats.read_frames(video, range(17), threads=threads)
    assert [digest(frame.image) for frame in read if digest(frame.image) in whole] == whole
    assert mbstats.scan(video, engine="pyav", threads=threads).damage == (
        mbstats.scan(video, engine="pyav", threads=1).damage
    )


# Picture parameter set 0 of sequence 0 with CAVLC; and the same of a sequence that is missing.
READABLE_SET, UNREADABLE_SET = b"\x68\xce\x38\x80", b"\x68\x95\x7c\xec"


@pytest.mark.parametrize(
    "garbage",
    [
        lambda size: (4).to_bytes(4) + READABLE_SET + b"\xff" * (size - 8),
        lambda size: (size - 4).to_bytes(4) + UNREADABLE_SET + b"\xff" * (size - 8),
    ],
    ids=["in a broken packet", "unreadable"],
)
def test_garbage_that_looks_like_a_parameter_set_costs_only_its_frame(tmp_path, garbage):
    def overwrite(data, packet):
        return data[: packet.pos] + garbage(packet.size) + data[packet.pos + packet.size :]

    result = mbstats.scan(damaged(tmp_path, "cuts-pyramid.mp4", overwrite, 20))
    assert result.frames == fixture_truth("cuts-pyramid.mp4")["frames"] - 1
    assert_unharmed(result, "cuts-pyramid.mp4", 20)


def test_a_download_whose_end_is_still_zeros_is_warned_of(tmp_path):
    video = encode(tmp_path / "a.mp4", 30, muxing={"movflags": "faststart"})
    data = video.read_bytes()
    video.write_bytes(data[: packets(video)[10].pos].ljust(len(data), b"\0"))
    result = mbstats.scan(video)
    assert result.frames == 10
    assert any("a run of frames cannot be read" in warning for warning in result.warnings)


def test_frames_that_a_loss_puts_out_of_order_shift_no_time(tmp_path):
    """Ten frames are lost, so that the order count of the next ones wraps the wrong way."""
    source = FIXTURES / "cuts-pyramid.mp4"
    data, lost = source.read_bytes(), packets(source)[90:100]
    start, end = lost[0].pos, lost[-1].pos + lost[-1].size
    (tmp_path / "a.mp4").write_bytes(data[:start] + bytes(end - start) + data[end:])
    result = mbstats.scan(tmp_path / "a.mp4")
    times = [each.start_seconds * RATE for each in result.transitions]
    assert (times, result.video.duration_seconds * RATE) == ([41, 77, 122], 160)
