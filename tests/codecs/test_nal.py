"""Packets and configuration records give back the NAL units that were put into them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mbstats.codecs.nal import locate_sets, nal_units, read_configuration

UNITS = st.lists(st.binary(max_size=9).map(lambda b: b.replace(b"\0", b"\3") + b"\x80"), max_size=4)


def after_lengths(units, size=2):
    return b"".join(len(unit).to_bytes(size) + unit for unit in units)


def annex_b(units, start_code=b"\0\0\1"):
    return b"".join(start_code + unit for unit in units)


@given(UNITS, st.sampled_from([1, 2, 4]))
def test_units_follow_lengths_or_start_codes(units, size):
    assert nal_units(after_lengths(units, size), size) == units
    assert nal_units(annex_b(units, b"\0\0\0\1") + b"\0\0", 0) == units


def test_start_codes_count_where_a_muxer_should_have_written_lengths():
    units = [b"\x67" * 9, b"\x68" * 9]
    assert nal_units(annex_b(units, b"\0\0\0\1"), 4) == units
    assert nal_units(after_lengths([annex_b(units)[3:]], 4), 4) == units


@given(UNITS, UNITS)
def test_a_record_gives_back_its_sets(first, second):
    avc = b"\1abc\xfd" + bytes([0xE0 | len(first)]) + after_lengths(first)
    avc += bytes([len(second)]) + after_lengths(second)
    hevc = b"\1" + bytes(20) + b"\xfd\2"
    hevc += b"".join(b"!" + len(each).to_bytes(2) + after_lengths(each) for each in (first, second))
    assert read_configuration("h264", avc) == (2, annex_b(first + second))
    assert read_configuration("hevc", hevc) == (2, annex_b(first + second))


@pytest.mark.parametrize("codec", ["h264", "hevc"])
@given(st.binary(max_size=60))
def test_the_sets_of_any_record_lie_inside_it(codec, tail):
    record = b"\1" + tail
    assert all(size > 0 and at + size <= len(record) for at, size in locate_sets(codec, record)[1])
