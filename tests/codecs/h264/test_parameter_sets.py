"""NAL, SPS and PPS fields agree with h26x-extractor, and no bytes can upset the parsers."""

import pytest
from bitstring import BitStream
from h26x_extractor import nalutypes
from h26x_extractor.h26x_parser import H26xParser
from hypothesis import given
from hypothesis import strategies as st

from mbstats.codecs.h264.activation import H264Sets
from mbstats.codecs.h264.field_pairs import FieldPairs
from mbstats.codecs.syntax import BadSyntaxError, Syntax
from mbstats.inspection.h264_units import H264Units
from mbstats.inspection.nal_rows import nals, read_fields
from tests.shared import FIXTURES, SHARED, manifest, needs_shared

THEIR_NAMES = {
    "max_num_ref_frames": "num_ref_frames",
    "offset_for_top_to_bottom_field": "offset_for_top_to_bottom_filed",
    "pic_width_in_mbs_minus1": "pic_width_in_mbs_minus_1",
    "pic_height_in_map_units_minus1": "pic_height_in_map_units_minus_1",
    "bottom_field_pic_order_in_frame_present_flag": "pic_order_present_flag",
    "num_ref_idx_l0_default_active_minus1": "num_ref_idx_l0_active_minus1",
    "num_ref_idx_l1_default_active_minus1": "num_ref_idx_l1_active_minus1",
}
# h26x-extractor keeps these in another form.
NOT_COMPARED = {"delta_scale", "seq_scaling_list_present_flag", "pic_scaling_list_present_flag"}
NOT_COMPARED |= {"nal_hrd_parameters"}
RAW_STREAMS = [
    e["path"] for e in manifest("h264/conformance/") if e["frames"] or "jcodec" in e["path"]
]


def check_against_h26x_extractor(path):
    data, units = path.read_bytes(), list(nals(path, fields=True))
    theirs = H26xParser(None, data.hex())
    assert [(u.offset, u.size_bytes, u.nal_ref_idc, u.type) for u in units] == [
        (start, len(data[start : last + 1].rstrip(b"\0")), nal_ref_idc, kind)
        for start, last, _, _, nal_ref_idc, kind in theirs.nalu_pos
    ]
    sets = {data[u.offset : u.offset + u.size_bytes]: u for u in units if u.type in (7, 8)}
    assert len(sets) >= 2
    for unit in sets.values():
        rbsp = bytes(theirs.getRSBP(unit.offset + 1, unit.offset + unit.size_bytes))
        # It guesses more_rbsp_data() from the bytes left, and so misses or invents a PPS's
        # extension. With padding it always reads one.
        parsed = {7: nalutypes.SPS, 8: nalutypes.PPS}[unit.type](BitStream(rbsp + b"\xff" * 256))
        names = [name for name in unit.fields if name not in NOT_COMPARED]
        assert len(names) >= 15
        if unit.fields.get("seq_scaling_matrix_present_flag"):  # it loses its place in these lists
            names = names[: names.index("seq_scaling_matrix_present_flag") + 1]
        ours = {name: unit.fields[name] for name in names}
        assert ours == {name: getattr(parsed, THEIR_NAMES.get(name, name), None) for name in ours}


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("*.264")), ids=lambda path: path.name)
def test_fixture_fields_agree_with_h26x_extractor(path):
    check_against_h26x_extractor(path)


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("path", RAW_STREAMS)
def test_real_stream_fields_agree_with_h26x_extractor(path):
    check_against_h26x_extractor(SHARED / path)


OPENING = [
    u.rstrip(b"\0")[:40] for u in (FIXTURES / "movie.264").read_bytes().split(b"\0\0\1")[1:6]
]


@st.composite
def mutated_units(draw):
    """The opening units of a real stream, with some bytes changed and some tails replaced."""
    units = [bytearray(unit) for unit in OPENING]
    for _ in range(draw(st.integers(1, 4))):
        unit = draw(st.sampled_from(units))
        at = draw(st.integers(1, len(unit)))
        unit[at : at + draw(st.sampled_from([1, 99]))] = draw(st.binary(max_size=12))
    return list(map(bytes, units))


@given(mutated_units())
def test_a_mutated_unit_gives_fields_or_one_error(units):
    reader, sets, pairs = H264Units(), H264Sets(), FieldPairs(None)
    for unit in units:
        fields = read_fields(reader, unit)
        assert fields
        assert "error" not in fields or len(fields) == 1
        assert pairs.continues_frame(b"\0\0\1" + unit) in (False, unit[0] & 31 == 1)
        if unit[0] & 31 in (6, 7, 8):
            sets.store(unit)
    assert (sets.activate(0) is None) == (sets.first is None)


@given(st.integers(0, 2**32 - 2))
def test_exp_golomb_codes_are_read_as_9_1_defines_them(value):
    code = f"{value + 1:b}"
    bits = ("0" * (len(code) - 1) + code).ljust(64, "0")
    assert Syntax(int(bits, 2).to_bytes(8)).ue("x") == value


def test_an_error_names_the_element_and_its_value():
    with pytest.raises(BadSyntaxError, match="chroma_format_idc is 4, outside 0 to 3"):
        Syntax(bytes([0b00101000])).ue("chroma_format_idc", 3)
