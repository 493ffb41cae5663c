"""Whatever the bytes, the answer is a result or a refusal in one line."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mbstats
from mbstats.base.timecode import format_smpte, parse_clock, parse_smpte, parse_time
from tests.robustness.commands import COMMANDS, complaints, run, run_on
from tests.shared import FIXTURES
from tests.small_videos import encode

PATCHES = st.sampled_from([b"", bytes(4), b"\xff" * 4, b"\0\0\0\1"]) | st.binary(max_size=4)
DIGITS = st.text("0123456789\u0663\u00b2", max_size=3) | st.just("9" * 5000)
TIMES = st.lists(DIGITS | st.sampled_from([*":::;.,-+ esf", "\n"]), max_size=8).map("".join)


@st.composite
def mutated(draw, data, patches=PATCHES):
    data, chance = bytearray(data), draw(st.randoms(use_true_random=True))
    for patch in draw(st.lists(patches, min_size=1, max_size=4)):
        at = chance.randrange(len(data))
        data[at : at + max(1, len(patch))] = patch
    return bytes(data)


def assert_works_or_refuses(done, path):
    if done.status:
        (line,) = complaints(done)
        assert path.name in line


@pytest.mark.slow
@pytest.mark.parametrize("suffix", ["264", "mp4", "mkv", "ts", "flv", "avi"])
@settings(max_examples=15)
@given(data=st.data(), command=st.sampled_from(sorted(COMMANDS.keys() - {"index", "plot"})))
def test_any_video(tmp_path_factory, suffix, data, command):
    video = encode(tmp_path_factory.mktemp("video") / f"video.{suffix}", 12)
    video.write_bytes(data.draw(mutated(video.read_bytes())))
    assert_works_or_refuses(run_on(command, video, video.parent), video)


@pytest.mark.parametrize(
    ("sample", "words"),
    [
        ("stats-1.zip", ["scan"]),
        ("result-v1.json", ["scan", FIXTURES / "wipe.mp4", "--shots"]),
    ],
)
@settings(max_examples=30)
@given(data=st.data())
def test_any_saved_file(tmp_path_factory, sample, words, data):
    path = tmp_path_factory.mktemp("saved") / sample
    digits = st.sampled_from([b"0", b"9", b"-", b".", b"e9", b'"'])
    path.write_bytes(data.draw(mutated((FIXTURES / "formats" / sample).read_bytes(), digits)))
    assert_works_or_refuses(run(*words, path), path)


@settings(max_examples=200)
@given(TIMES)
def test_any_time(text):
    for parse in (parse_time, parse_clock):
        try:
            assert parse(text) >= 0
        except mbstats.Error as error:
            assert "\n" not in str(error)


@given(st.tuples(*[st.integers(0, 61)] * 4), st.sampled_from(":;"))
def test_a_timecode_is_refused_or_is_the_only_label_of_its_frame(fields, mark):
    rate, text = Fraction(60_000, 1001), "{:02}:{:02}:{:02}{mark}{:02}".format(*fields, mark=mark)
    try:
        frame = parse_smpte(text, rate)
    except mbstats.InputError:
        minutes, seconds, frames = fields[1:]
        is_dropped = mark == ";" and minutes % 10 and seconds == 0 and frames < 4
        assert is_dropped or max(minutes, seconds, frames) > 59
    else:
        assert format_smpte(frame, rate, mark == ";") == text
