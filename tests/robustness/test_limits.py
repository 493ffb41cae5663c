"""Pictures past the limit are refused before anything of their size is allocated."""

import struct
import subprocess
import sys
import zlib

import pytest

import mbstats
from tests.codecs.h264.streams import units_of
from tests.codecs.h264.test_refusals import one_macroblock
from tests.robustness.commands import COMMANDS, cases, complaints, run_on
from tests.small_videos import encode

SIDE = 16_000
HUGE = one_macroblock(width_mbs=SIDE // 16, height_units=SIDE // 16)
# A picture of that size takes 256 MB for its luma alone.
MEASURED_INFO = """
import re, sys
from mbstats.cli import main
main(["info", sys.argv[1]])
print(re.search(r"VmHWM:\\s*(\\d+) kB", open("/proc/self/status").read())[1])
"""


def huge_png():
    header = struct.pack(">IIBBBBB", SIDE, SIDE, 8, 6, 0, 0, 0)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(bytes(10**6)), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        (len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4) for chunk in chunks
    )


def huge_flv():
    *sets, picture = (unit[4:] for unit in units_of(HUGE))
    sps, pps = (len(unit).to_bytes(2) + unit for unit in sets)
    record = b"\1" + sets[0][1:4] + b"\xff\xe1" + sps + b"\1" + pps
    bodies = [b"\x17\0\0\0\0" + record, b"\x17\1\0\0\0" + len(picture).to_bytes(4) + picture]
    tags = [b"\x09" + len(body).to_bytes(3) + bytes(7) + body for body in bodies]
    return b"FLV\1\1\0\0\0\x09\0\0\0\0" + b"".join(tag + len(tag).to_bytes(4) for tag in tags)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux, which tells the peak of memory")
@pytest.mark.parametrize(
    "data",
    [
        HUGE,
        huge_flv(),
        huge_png(),
        b"YUV4MPEG2 W%d H%d F25:1 C420\nFRAME\n" % (SIDE, SIDE) + bytes(999),
    ],
    ids=["h264", "flv", "png", "y4m"],
)
def test_a_huge_picture_is_never_allocated(tmp_path, data):
    (tmp_path / "huge").write_bytes(data)
    command = [sys.executable, "-c", MEASURED_INFO, tmp_path / "huge"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "outside the limits" in done.stderr
    assert int(done.stdout) * 1000 < SIDE * SIDE


@pytest.mark.parametrize("name", cases(COMMANDS, quick=COMMANDS.keys() - {"index"}))
def test_every_command_refuses_a_huge_picture(tmp_path, name):
    (tmp_path / "huge.264").write_bytes(HUGE)
    done = run_on(name, "huge.264", tmp_path)
    (line,) = complaints(done)
    assert done.status == 1
    assert "huge.264: a picture of 16000x16000 is outside the limits" in line


@pytest.mark.parametrize(
    ("engine", "warning"), [("native", "16000x16000"), ("pyav", "the end of the video")]
)
def test_huge_pictures_later_in_a_stream_are_left_out_with_a_warning(tmp_path, engine, warning):
    video = encode(tmp_path / "a.264", options={"bf": "0"})
    video.write_bytes(video.read_bytes() + HUGE)
    result = mbstats.scan(video, engine=engine)
    assert result.frames == 30
    assert any(warning in each for each in result.warnings)
