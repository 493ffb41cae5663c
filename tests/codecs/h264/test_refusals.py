"""Features that the core declines, and streams past its limits."""

import subprocess
import sys

import pytest

from mbstats import InputError, macroblocks, scan
from mbstats.media.source import Source
from mbstats.reading.video import open_video
from tests.codecs.h264.streams import columns_of
from tools.fuzz.written import (
    EXTENDED,
    HIGH_444,
    IDR,
    PARTITION_A,
    SI,
    SP,
    I,
    Writer,
    grey_macroblocks,
    ue,
)

# The caps are on memory and on CPU time, so a busy machine cannot trip them.
CAPPED_SCAN = """
import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (20, 20))
from mbstats.cli import main
sys.exit(main(["scan", sys.argv[1], "--detector", "intra", "--threads", "1"]))
"""


def extended_stream(plain_frames, last_slice):
    writer = Writer(profile=EXTENDED)
    plain = b"".join(writer.skipped(number) for number in range(1, plain_frames))
    return writer.opening() + plain + last_slice(writer, plain_frames)


def separate_planes():
    writer = Writer(profile=HIGH_444, separate_planes=True)
    data = grey_macroblocks(writer.mbs, chroma=False)
    planes = [writer.slice(I, data, unit=IDR, plane=plane) for plane in range(3)]
    return writer.parameter_sets() + b"".join(planes)


def sp_slice(writer, number):
    return writer.skipped(number, SP)


def si_slice(writer, number):
    return writer.slice(SI, (ue(4, 0, 0) + "1") * writer.mbs, frame_num=number)


def partition(writer, number):
    return writer.skipped(number, unit=PARTITION_A)


@pytest.mark.parametrize(
    ("stream", "feature"),
    [
        pytest.param(extended_stream(3, sp_slice), "SP and SI slices", id="SP"),
        pytest.param(extended_stream(3, si_slice), "SP and SI slices", id="SI"),
        pytest.param(extended_stream(100, sp_slice), "SP and SI slices", id="late SP"),
        pytest.param(extended_stream(3, partition), "data partitioning", id="partition"),
        pytest.param(separate_planes(), "separate colour planes", id="planes"),
    ],
)
def test_feature_is_declined_by_name(stream, feature, saved):
    path = saved(stream)
    with Source(path) as source:
        video = open_video(source)
    assert video.engine == "pyav"
    assert feature in video.fallback
    with pytest.raises(InputError, match=feature):
        next(macroblocks(path))


def test_scan_of_sp_slices_falls_back_and_says_why(saved):
    result = scan(saved(extended_stream(5, sp_slice)), detector="intra")
    assert (result.engine, result.frames) == ("pyav", 6)
    assert "SP and SI slices" in result.fallback


def test_scan_that_neither_engine_can_do_is_refused(saved):
    with pytest.raises(InputError, match=r"neither engine reads .* separate colour planes"):
        scan(saved(separate_planes()), detector="intra")


def one_macroblock(**size):
    writer = Writer(**size)
    return writer.parameter_sets() + writer.slice(I, grey_macroblocks(1), unit=IDR)


def too_many_slices():
    writer = Writer(width_mbs=256, height_units=256)
    grey = grey_macroblocks(1)
    slices = (writer.slice(I, grey, unit=IDR, first_mb=at) for at in range(65536))
    return writer.parameter_sets() + b"".join(slices)


def too_many_parameter_sets():
    """Each few bytes of it would make the core keep another slice group map of 256 KiB."""
    size = {"width_mbs": 512, "height_units": 512}
    writers = [Writer(**size, slice_groups=ue(groups, 1)) for groups in (1, 2)]
    return b"".join(
        writers[at % 2].parameter_sets()
        + writers[at % 2].slice(I, grey_macroblocks(1), unit=IDR, first_mb=at)
        for at in range(10)
    )


def too_many_bytes():
    return Writer().opening() + b"\x55" * (257 << 20)


def capped_scan(path):
    command = [sys.executable, "-c", CAPPED_SCAN, path]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux, which enforces a cap on memory")
class TestUnderCaps:
    @pytest.mark.parametrize(
        ("stream", "cause"),
        [
            (lambda: one_macroblock(width_mbs=513, height_units=512), "8208x8192"),
            (lambda: one_macroblock(width_mbs=1057, height_units=1), "16912x16"),
            (lambda: one_macroblock(width_mbs=2**30, height_units=2**30), "outside the limits"),
            (lambda: one_macroblock(references=17), "max_num_ref_frames"),
            pytest.param(too_many_slices, "more than 65535 slices", marks=pytest.mark.slow),
            (too_many_parameter_sets, "more than 1 MiB of parameter sets"),
            pytest.param(too_many_bytes, "more than 256 MiB", marks=pytest.mark.slow),
        ],
        ids=["area", "side", "overflowing size", "references", "slices", "sets", "bytes"],
    )
    def test_stream_past_a_limit_is_refused_in_one_line(self, stream, cause, saved):
        path = saved(stream())
        done = capped_scan(path)
        path.unlink()
        assert done.returncode == 1
        (line,) = done.stderr.splitlines()
        assert str(path) in line
        assert cause in line

    @pytest.mark.slow
    def test_largest_frame_of_damaged_slices_takes_bounded_work(self, saved):
        writer = Writer(width_mbs=512, height_units=512)
        slices = (writer.slice(I, ue(99), unit=IDR, first_mb=at) for at in range(65535))
        done = capped_scan(saved(writer.parameter_sets() + b"".join(slices)))
        assert done.returncode == 0, done.stderr


def test_gap_in_frame_numbers_is_counted_and_makes_no_frames(saved):
    writer = Writer()
    columns = columns_of(saved(writer.opening() + writer.skipped(30_000, order=2)))
    assert columns["lost_frames"].tolist() == [0, 29_999]
