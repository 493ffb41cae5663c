"""The rows of `frames`, `slices` and `nals`, against FFmpeg and the bytes of the file."""

import numpy as np
import pytest
from av.video.frame import PictureType

from mbstats import InputError
from mbstats.inspection.frame_rows import frames
from mbstats.inspection.nal_rows import nals
from mbstats.inspection.slice_rows import slices
from tests.oracle import decoded
from tests.shared import FIXTURES
from tests.small_videos import debug_grids, encode, packets

THREE_SLICES = {"x264-params": "slices=3:bframes=2:b-adapt=0"}


@pytest.mark.parametrize("name", ["cuts-pyramid.mp4", "cuts-ippp-cavlc.264"])
def test_frame_rows_equal_ffmpegs_counts(name):
    path = FIXTURES / name
    rows, grids = list(frames(path)), list(debug_grids(path))
    assert [row.type for row in rows] == [PictureType(f.pict_type).name for f in decoded(path)]
    for row, (qps, types) in zip(rows, grids, strict=True):
        assert row.mbs == types.size
        assert row.intra_mbs == np.isin(types, list("PiI")).sum()
        assert row.skip_mbs == np.isin(types, list("Sd")).sum()
        assert row.qp_mean == pytest.approx(qps.mean())


@pytest.mark.parametrize("engine", ["native", "pyav"])
def test_coding_order_and_sizes_are_those_of_the_packets(engine):
    path = FIXTURES / "cuts-pyramid.mp4"
    shown = sorted(enumerate(packets(path)), key=lambda pair: pair[1].pts)
    found = [(row.coding_order, row.size_bytes) for row in frames(path, engine=engine)]
    assert found[1:] == [(index, packet.size) for index, packet in shown[1:]]


@pytest.mark.parametrize("engine", ["native", "pyav"])
def test_the_frames_of_a_raw_stream_add_up_to_the_file(engine):
    path = FIXTURES / "published-zoom.264"
    assert sum(row.size_bytes for row in frames(path, engine=engine)) == path.stat().st_size


def test_what_an_engine_cannot_know_is_none(tmp_path):
    row = next(frames(FIXTURES / "flash.mp4", engine="pyav"))
    assert (row.intra_mbs, row.skip_mbs, row.slices, row.poc) == (99, None, None, None)
    row = next(frames(encode(tmp_path / "a.mkv", 2, codec="ffv1")))
    assert (row.type, row.mbs, row.intra_mbs, row.qp_mean) == ("I", None, None, None)


def test_slice_rows_equal_ffmpegs_counts(tmp_path):
    path = encode(tmp_path / "a.264", 7, options=THREE_SLICES)  # a row of 4 macroblocks a slice
    rows, grids = list(slices(path)), list(debug_grids(path))
    assert [(r.frame, r.slice, r.first_mb, r.mbs, r.structure) for r in rows] == [
        (frame, n, 4 * n, 4, "frame") for frame in range(7) for n in range(3)
    ]
    assert "".join(row.type for row in rows[::3]) == "IBBPBBP"
    for row in rows:
        qps, types = (grid[row.slice] for grid in grids[row.frame])
        assert row.intra_mbs == np.isin(types, list("PiI")).sum()
        assert row.skip_mbs == np.isin(types, list("Sd")).sum()
        assert row.qp_mean == pytest.approx(qps.mean())


def test_a_damaged_slice_has_no_counts(tmp_path):
    path = encode(tmp_path / "a.264", 3, options=THREE_SLICES)
    units = path.read_bytes().split(b"\0\0\1")
    second = [n for n, unit in enumerate(units) if unit[:1] == b"\x65"][1]
    units[second] = units[second][: len(units[second]) // 2]
    path.write_bytes(b"\0\0\1".join(units))
    assert [(r.frame, r.slice, r.mbs) for r in slices(path) if r.damaged] == [(0, 1, None)]
    assert [row.damaged for row in frames(path)] == [True, False, False]


@pytest.mark.parametrize("suffix", ["264", "mp4", "mkv", "flv", "avi"])
def test_nal_offsets_are_places_in_the_file(tmp_path, suffix):
    path = encode(tmp_path / f"a.{suffix}", 7, options=THREE_SLICES)
    data, units = path.read_bytes(), list(nals(path))
    assert [unit.name for unit in units] == [
        "SPS",
        "PPS",
        "SEI",
        *["IDR slice"] * 3,
        *["slice"] * 18,
    ]
    for unit in units:
        assert unit.offset_in == "file"
        assert data[unit.offset] == unit.nal_ref_idc << 5 | unit.type
        if suffix in ("264", "avi"):
            assert data[unit.offset - 3 : unit.offset] == b"\0\0\1"
        else:
            assert int.from_bytes(data[unit.offset - 2 : unit.offset]) == unit.size_bytes


def test_nal_offsets_in_a_ts_count_in_the_elementary_stream():
    path = FIXTURES / "cuts-open-gop.ts"
    stream, units = b"".join(map(bytes, packets(path))), list(nals(path))
    assert {unit.offset_in for unit in units} == {"stream"}
    assert [stream[unit.offset : unit.offset + unit.size_bytes] for unit in units] == [
        unit.rstrip(b"\0") for unit in stream.split(b"\0\0\1")[1:]
    ]


def test_fields_give_sei_and_only_what_a_slice_header_holds(tmp_path):
    options = {"x264-params": "keyint=4:open-gop=1:scenecut=0:b-adapt=0:pic-struct=1"}
    units = list(nals(encode(tmp_path / "a.mp4", 9, options=options), fields=True))
    messages = [message for u in units if u.name == "SEI" for message in u.fields["messages"]]
    assert "keyint=4" in messages[0]["text"]
    assert [m["pic_struct"] for m in messages if m["name"] == "picture timing"] == [0] * 9
    assert [m["recovery_frame_cnt"] for m in messages if m["name"] == "recovery point"] == [0, 0]
    headers = [unit.fields for unit in units if unit.type in (1, 5)]
    assert ["idr_pic_id" in header for header in headers] == [True] + [False] * 8
    assert sorted(header["pic_order_cnt_lsb"] for header in headers) == list(range(0, 18, 2))


def test_a_slice_without_its_parameter_sets_says_so(tmp_path):
    path = encode(tmp_path / "a.264", 12)
    path.write_bytes(b"".join(map(bytes, packets(path)[1:])))
    units = list(nals(path, fields=True))
    assert ["error" in unit.fields for unit in units] == [True] * 9 + [False] * 4


@pytest.mark.parametrize("rows", [nals, slices])
def test_other_codecs_have_no_nal_units_or_slices(rows):
    with pytest.raises(InputError, match="mpeg2video"):
        next(rows(FIXTURES / "cuts-mpeg2.ts"))
