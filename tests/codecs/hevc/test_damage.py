"""Damage to HEVC is placed, is not called a cut, and shifts no later time."""

import pytest

import mbstats
from tests.codecs.hevc.streams import CUTS, FIXTURE
from tests.robustness import harm
from tests.robustness.test_damage import RATE, assert_unharmed
from tests.small_videos import packets, remux


@pytest.mark.parametrize(
    ("name", "damage", "frame", "effort"),
    [
        ("a.mp4", harm.noise, 32, "full"),
        ("a.mp4", harm.zeros, 128, "fast"),
        ("a.mkv", harm.noise, 12, "full"),
        ("a.ts", harm.lost_packet, 32, "fast"),
        ("a.ts", harm.lost_start, 128, "normal"),
        ("a.ts", harm.lost_start, 44, "normal"),
    ],
)
def test_damage_is_placed_and_the_cuts_keep_their_times(tmp_path, name, damage, frame, effort):
    video = tmp_path / name
    remux(FIXTURE, video)
    video.write_bytes(damage(video.read_bytes(), harm.packet_of(video, frame)))
    assert_unharmed(mbstats.scan(video, effort=effort), FIXTURE, frame)


def test_a_reference_lost_from_a_raw_stream_keeps_its_time(tmp_path):
    video = tmp_path / "a.hevc"
    remux(FIXTURE, video)
    lost = packets(video)[
        next(row.coding_order for row in mbstats.frames(video) if row.frame == 44)
    ]
    video.write_bytes(harm.lost_frame(video.read_bytes(), lost))
    result = mbstats.scan(video)
    assert result.frames == 149
    assert_unharmed(result, FIXTURE, 44)


def test_a_recording_that_starts_in_mid_gop_begins_at_the_next_keyframe(tmp_path):
    video = tmp_path / "a.mkv"
    remux(FIXTURE, video, keep=lambda index: index >= 10)
    result = mbstats.scan(video)
    assert (result.frames, result.damage) == (150 - 32, ())
    assert [each.start for each in result.transitions] == [cut - 32 for cut in CUTS[1:]]
    assert result.video.duration_seconds * RATE == result.frames
