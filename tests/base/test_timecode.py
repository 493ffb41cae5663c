from fractions import Fraction
from itertools import islice, product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mbstats.base.errors import InputError, UsageError
from mbstats.base.timecode import format_clock, format_smpte, parse_clock, parse_smpte

NTSC = Fraction(30000, 1001)
PAL = Fraction(25)
quick = settings(derandomize=True, deadline=None, max_examples=60)


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (Fraction(0), "00:00:00.000"),
        (Fraction(2, 3), "00:00:00.667"),
        (Fraction("3599.9996"), "01:00:00.000"),
        (Fraction(360061), "100:01:01.000"),
        (Fraction(-1, 25), "-00:00:00.040"),
    ],
)
def test_clock_rounds_to_the_millisecond(seconds, text):
    assert format_clock(seconds) == text


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("1:02:03.5", "3723.5"), ("01:30", "90"), ("90:00", "5400"), ("00:00:01,250", "1.25")],
)
def test_clock_forms(text, seconds):
    assert parse_clock(text) == Fraction(seconds)


@pytest.mark.parametrize("text", ["", "12", "00:60", "1:60:00", "-0:01", "1:2:3:4"])
def test_bad_clock_is_refused(text):
    with pytest.raises(InputError, match="HH:MM:SS"):
        parse_clock(text)


@pytest.mark.parametrize(
    ("frame", "rate", "text"),
    [
        (1799, NTSC, "00:00:59;29"),
        (1800, NTSC, "00:01:00;02"),
        (17982, NTSC, "00:10:00;00"),
        (107892, Fraction("29.97"), "01:00:00;00"),
        (3600, 2 * NTSC, "00:01:00;04"),
        (1800, Fraction(30), "00:01:00:00"),
        (1441, Fraction(24000, 1001), "00:01:00:01"),
    ],
)
def test_known_timecodes(frame, rate, text):
    assert format_smpte(frame, rate) == text
    assert parse_smpte(text, rate) == frame


def test_drop_frame_equals_counting_the_labels():
    labels = (
        f"00:{minute:02d}:{second:02d};{frame:02d}"
        for minute, second, frame in product(range(60), range(60), range(30))
        if not (minute % 10 and second == 0 and frame < 2)
    )
    assert [format_smpte(frame, NTSC) for frame in range(20000)] == list(islice(labels, 20000))


@pytest.mark.parametrize(
    ("text", "rate", "cause"),
    [
        ("00:01:00;01", NTSC, "drop-frame skips"),
        ("00:00:01;00", PAL, "25 frames/s"),
        ("00:00:01:25", PAL, "25 frames in a second of 25"),
        ("00:61:00:00", PAL, "above 59"),
        ("00:01", PAL, "not a timecode"),
    ],
)
def test_impossible_timecode_is_refused(text, rate, cause):
    with pytest.raises(InputError, match=cause):
        parse_smpte(text, rate)


@pytest.mark.parametrize(("frame", "drop_frame"), [(-1, False), (0, True)])
def test_frame_without_a_label_is_refused(frame, drop_frame):
    with pytest.raises(UsageError):
        format_smpte(frame, PAL, drop_frame)


@quick
@given(
    st.integers(0, 10**8), st.sampled_from([PAL, NTSC, 2 * NTSC]), st.sampled_from([None, False])
)
def test_timecode_round_trip(frame, rate, drop_frame):
    assert parse_smpte(format_smpte(frame, rate, drop_frame), rate) == frame


@quick
@given(st.fractions(0, 10**6))
def test_clock_round_trip(seconds):
    assert abs(parse_clock(format_clock(seconds)) - seconds) <= Fraction(1, 2000)
