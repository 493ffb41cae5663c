"""Offsets that 31 or 32 bits cannot hold. The files are sparse, and so take little room."""

import os
import struct

import pytest

import mbstats
from tests.small_videos import encode, packets

FRAMES = 30
FRAGMENTS = {"movflags": "frag_keyframe+empty_moov+default_base_moof+skip_trailer"}


def with_padding(video, box, size):
    """Puts a `free` box of `size` bytes before the first box of this type."""
    data = video.read_bytes()
    place = data.index(box) - 4
    with video.open("wb") as file:
        file.write(data[:place] + struct.pack(">I4sQ", 1, b"free", size))
        file.seek(size - 16, os.SEEK_CUR)
        file.write(data[place:])
    return video


@pytest.mark.parametrize("size", [2**31, 2**32])
@pytest.mark.parametrize(
    ("box", "muxing"), [(b"moov", {}), (b"moof", FRAGMENTS)], ids=["index", "frames"]
)
def test_what_lies_past_two_gibibytes_is_read(tmp_path, box, muxing, size):
    video = with_padding(encode(tmp_path / "a.mp4", FRAMES, muxing=muxing), box, size)
    assert mbstats.scan(video).frames == FRAMES
    done = mbstats.encode(video, tmp_path / "out.mp4", preset="ultrafast")
    assert (len(packets(done.path)), done.warnings) == (FRAMES, ())
