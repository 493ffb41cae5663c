"""`info`, against the way each video was made and FFmpeg's macroblock types."""

from collections import Counter
from math import log2

import pytest

from mbstats.inspection.gops import Gops
from mbstats.inspection.summary import info
from tests.small_videos import debug_grids, encode, packets


@pytest.mark.parametrize("engine", ["native", "pyav"])
def test_format_encoder_and_groups_are_as_encoded(tmp_path, engine):
    params = "keyint=10:scenecut=0:bframes=2:b-adapt=0:cabac=0:sar=4/3"
    options = {"x264-params": params, "profile": "main", "level": "3.1"}
    path = encode(tmp_path / "a.264", 24, options=options, size=(72, 40))
    summary = info(path, engine=engine)
    form = summary.format
    assert (form.profile, form.level, form.entropy_coding) == ("Main", "3.1", "CAVLC")
    assert (form.width, form.height, form.chroma_format, form.bit_depth) == (72, 40, "4:2:0", 8)
    assert form.sample_aspect_ratio.as_integer_ratio() == (4, 3)
    assert form.encoder.startswith("x264 core")
    assert form.encoder_settings["keyint"] == "10"
    assert summary.gops == Gops(
        count=3, open=0, shortest=4, longest=10, median=10, longest_b_run=2,
        display_order="IBBPBBPBBP", coding_order="IPBBPBBPBB",
    )  # fmt: skip
    assert {kind: p.frames for kind, p in summary.pictures.items()} == {"I": 3, "P": 7, "B": 14}
    assert summary.compression_ratio == pytest.approx(24 * 72 * 40 * 1.5 / summary.size_bytes)
    assert (summary.bits is None) == (summary.macroblocks is None) == (engine == "pyav")


def test_open_groups_are_counted(tmp_path):
    options = {"x264-params": "keyint=9:scenecut=0:bframes=2:b-adapt=0:open-gop=1"}
    gops = info(encode(tmp_path / "a.264", 22, options=options)).gops
    assert (gops.count, gops.open, gops.coding_order) == (3, 2, "IPBBPBBIBB")


def test_macroblock_mix_and_entropy_follow_from_ffmpegs_types(tmp_path):
    # Without B pictures and the 8x8 transform, each of FFmpeg's letters is one type.
    path = encode(tmp_path / "a.264", 12, options={"profile": "baseline"}, size=(176, 144))
    first, *rest = ("".join(types.flat) for _, types in debug_grids(path))
    summary = info(path)
    assert [totals.frames for totals in summary.pictures.values()] == [1, 11]
    names = {"i": "I_4X4", "I": "I_16X16", ">": "P", "S": "P_SKIP"}
    mix = Counter(names[letter] for letter in first + "".join(rest))
    assert {name: totals.mbs for name, totals in summary.macroblocks.items()} == mix
    bits = sum(log2(len(text) / text.count(c)) for text in (first, "".join(rest)) for c in text)
    assert bits > 0
    assert summary.bits.type_entropy_per_mb == pytest.approx(bits / (12 * 99))


def test_the_bits_add_up_to_the_size(tmp_path):
    path = encode(tmp_path / "a.264", options={"qp": "10"})
    summary, data = info(path), path.read_bytes()
    bits = summary.bits
    units = [unit.rstrip(b"\0") for unit in data.split(b"\0\0\1")[1:]]
    in_slices = 8 * sum(len(unit) for unit in units if unit[0] & 31 in (1, 5))
    assert bits.other == 8 * summary.size_bytes - in_slices
    assert bits.residual + bits.side + bits.slice_headers == in_slices
    assert 30 * 24 < bits.slice_headers < 30 * 400  # a header is some bytes long
    assert min(bits.residual, bits.side) > 0


@pytest.mark.parametrize(
    ("name", "codec", "options", "encoder"),
    [
        ("a.mpg", "mpeg1video", {}, None),
        ("a.ts", "mpeg2video", {}, None),
        ("a.avi", "mpeg4", {}, "Lavc"),
        ("a.wmv", "wmv2", {}, None),
    ],
)
def test_other_codecs_are_described_as_far_as_known(tmp_path, name, codec, options, encoder):
    path = encode(tmp_path / name, 6, codec=codec, options=options)
    summary = info(path)
    assert (summary.frames, summary.engine, summary.bits) == (6, "pyav", None)
    assert summary.size_bytes == sum(packet.size for packet in packets(path))
    assert (summary.format.encoder and summary.format.encoder[:4]) == encoder
    assert summary.pictures["I"].intra_mbs == 12
