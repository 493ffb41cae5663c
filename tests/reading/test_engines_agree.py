"""Both engines give the same frames, times, types and counts."""

import numpy as np
import pytest
from av.video.frame import PictureType, VideoFrame

from mbstats import scan
from mbstats.inspection.frame_rows import frames
from mbstats.inspection.summary import info
from mbstats.reading.exported import _measure
from tests.shared import FIXTURES, SHARED, fixture_videos, manifest, needs_shared
from tests.small_videos import encode

COMPARED = ("frame", "time_seconds", "type", "coding_order", "mbs", "intra_mbs")
H264_FIXTURES = [path for path in fixture_videos() if path.stem.startswith("cuts")]
H264_FIXTURES = [
    path for path in H264_FIXTURES if not path.stem.startswith(("cuts-mpeg", "cuts-hevc"))
]
CLEAN = [
    entry["path"]
    for entry in manifest("h264/")
    if entry["ffmpeg_clean"] and entry["frames"] and "not-h264" not in entry["path"]
    and "mjpeg" not in entry["path"]
]  # fmt: skip


def table(path, engine, names):
    return [[getattr(row, name) for name in names] for row in frames(path, engine=engine)]


@pytest.mark.parametrize("path", H264_FIXTURES, ids=lambda path: path.name)
def test_engines_agree_on_fixtures(path):
    names = (*COMPARED, "qp_mean", "keyframe")
    assert table(path, "native", names) == table(path, "pyav", names)


@pytest.mark.parametrize("interlaced", [0, 1])
def test_macroblocks_hidden_by_cropping_are_counted(tmp_path, interlaced):
    options = {"x264-params": f"interlaced={interlaced}:crop-rect=16,16,0,16"}
    path = encode(tmp_path / "a.264", 8, options=options, size=(72, 72))
    assert table(path, "pyav", COMPARED) == table(path, "native", COMPARED)
    assert {row.mbs for row in frames(path, engine="pyav")} == {5 * (6 if interlaced else 5)}


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize("path", CLEAN)
def test_engines_agree_on_real_streams(path):
    native, pyav = (list(frames(SHARED / path, engine=engine)) for engine in ("native", "pyav"))
    for ours, theirs in zip(native, pyav, strict=True):
        # Where a picture mixes slice types, FFmpeg gives it the type of the first.
        names = [name for name in COMPARED if name != "type" or ours.slices == 1]
        assert [getattr(ours, name) for name in names] == [getattr(theirs, name) for name in names]


@pytest.mark.slow
@needs_shared
def test_two_fields_in_two_packets_are_one_frame_on_pyav():
    path = SHARED / "h264/conformance/Freh7_B.264"
    summary = info(path, engine="pyav")
    assert (summary.frames, summary.hidden_frames) == (100, 0)
    assert summary.size_bytes == path.stat().st_size


@pytest.mark.parametrize(
    ("name", "codec"), [("a.mpg", "mpeg1video"), ("a.ts", "mpeg2video"), ("a.avi", "mpeg4")]
)
def test_the_last_p_frame_has_its_vectors(tmp_path, name, codec):
    path = encode(tmp_path / name, 10, codec=codec, options={"bf": "2", "g": "50"}, size=(128, 96))
    rows = list(frames(path))
    assert "".join(row.type for row in rows) == "IBBPBBPBBP"
    assert rows[-1].intra_mbs < rows[-1].mbs / 2


def test_the_end_of_an_mpeg2_video_is_no_cut():
    found = scan(FIXTURES / "cuts-mpeg2.ts", detector="intra", published=True)
    assert 124 not in [transition.start for transition in found.transitions]


def test_a_p_frame_with_nothing_exported_is_unknown_not_intra():
    frame = VideoFrame(64, 48, "yuv420p")
    frame.pict_type = PictureType.P
    row = _measure(frame)
    assert row.pop("mbs") == 12
    assert np.isnan([row["intra_mbs"], *row.values()]).all()
