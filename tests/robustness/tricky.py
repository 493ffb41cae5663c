"""Files of the kinds that trip video tools, made from fixtures whose cuts are known."""

import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path

import av
import pytest

from tests.oracle import decoded
from tests.robustness import harm
from tests.shared import FIXTURES, needs_program
from tests.small_videos import encode, packets, picture, remux
from tools.fuzz.written import field_stream

MP4, MP4_CUTS = FIXTURES / "cuts-pyramid.mp4", (41, 77, 122)
TS, TS_CUTS = FIXTURES / "cuts-fixed-gop.ts", (21, 43, 66, 89, 115)  # closed GOPs of 33
RAW, RAW_CUTS = FIXTURES / "cuts-ippp-cavlc.264", (37, 80, 118)
FLV, FLV_CUTS = FIXTURES / "cuts-intra-refresh.flv", (44, 83, 127)  # no B pictures


@dataclass(frozen=True)
class Tricky:
    name: str
    write: Callable[[Path], object]
    frames: int
    cuts: tuple[int, ...]
    seconds_of: Callable[[int], Fraction] = lambda frame: Fraction(frame, 25)
    flags: tuple[str, ...] = ()

    def make(self, folder: Path) -> Path:
        self.write(folder / self.name)
        return folder / self.name


def shifted(source, shift):
    return lambda path: remux(source, path, shift=shift)


def copied(source):
    return lambda path: path.write_bytes(source.read_bytes())


def delay(frame):
    return Fraction(frame // 3, 20)


def start_in_mid_gop(path):
    data = TS.read_bytes()
    path.write_bytes(data[: 3 * harm.TS_PACKET] + data[packets(TS)[10].pos :])


def lose_packet(path):
    path.write_bytes(harm.lost_packet(TS.read_bytes(), harm.packet_of(TS, 99)))


def join_other_size(source):
    return lambda path: path.write_bytes(source.read_bytes() + encode(path).read_bytes())


def telecine(path):
    film = path.with_suffix(".yuv")
    film.write_bytes(b"".join(frame.to_ndarray().tobytes() for frame in decoded(MP4)))
    flags = ["--input-res", "176x144", "--fps", "24000/1001", "--pulldown", "32", "--quiet"]
    subprocess.run(["x264", *flags, "-o", path, film], check=True, capture_output=True)
    film.unlink()


def write_behind_another_stream(path, codec, frames, is_cover=False):
    with av.open(str(MP4)) as reader, av.open(str(path), "w") as writer:
        other = writer.add_stream(codec, 25, width=64, height=48)
        if is_cover:
            other.pix_fmt, other.disposition = "rgb24", av.stream.Disposition.attached_pic
        video = writer.add_stream_from_template(reader.streams.video[0])
        for number in range(frames):
            writer.mux(other.encode(picture(number)))
        writer.mux(other.encode())
        for packet in packets(MP4):
            packet.stream = video
            writer.mux(packet)


def put_cover_first(path):
    """FFmpeg writes the cover in the last box of the index; iTunes may put it before the tracks."""
    write_behind_another_stream(path, "png", 1, is_cover=True)
    data = path.read_bytes()
    track, cover = data.rindex(b"trak") - 4, data.rindex(b"udta") - 4
    path.write_bytes(data[:track] + data[cover:] + data[track:cover])
    with av.open(str(path)) as container:
        assert container.streams[0].name == "png"


def truncate(path):
    remux(TS, path, movflags="faststart")
    path.write_bytes(path.read_bytes()[: packets(path)[99].pos])


TRICKY = [
    Tricky("uneven.mkv", shifted(FLV, delay), 160, FLV_CUTS, lambda n: Fraction(n, 25) + delay(n)),
    Tricky("edit-list.mp4", shifted(MP4, lambda _: Fraction(-10, 25)), 150, (31, 67, 112)),
    Tricky("late-start.mkv", shifted(MP4, lambda _: 3600), 160, MP4_CUTS),
    Tricky("mid-gop.ts", start_in_mid_gop, 117, (10, 33, 56, 82)),
    Tricky("wrap.ts", shifted(TS, lambda _: Fraction(2**33, 90_000) - 2), 150, TS_CUTS),
    Tricky("leap.ts", shifted(TS, lambda index: 1000 * (index >= 33)), 150, TS_CUTS),
    Tricky("lost-packet.ts", lose_packet, 150, TS_CUTS),
    Tricky("fields.264", lambda path: path.write_bytes(field_stream()), 3, ()),
    Tricky("joined.264", join_other_size(RAW), 180, (*RAW_CUTS, 150)),
    Tricky("joined.ts", join_other_size(TS), 180, (*TS_CUTS, 150)),
    Tricky("cover-first.mp4", put_cover_first, 160, MP4_CUTS),
    Tricky(
        "second-stream.mkv",
        lambda path: write_behind_another_stream(path, "libx264", 20),
        160,
        MP4_CUTS,
        flags=("--stream", "1"),
    ),
    Tricky("wrong-extension.jpg", copied(RAW), 150, RAW_CUTS),
    Tricky("no-extension", copied(MP4), 160, MP4_CUTS),
    Tricky("truncated.mp4", truncate, 99, TS_CUTS[:4]),
    Tricky("one-frame.mp4", lambda path: encode(path, 1), 1, ()),
]
TELECINE = Tricky(
    "telecine.264", telecine, 160, MP4_CUTS, lambda n: Fraction((5 * n + 1) // 2 * 1001, 60000)
)
CASES = [
    *(pytest.param(each, id=each.name) for each in TRICKY),
    pytest.param(TELECINE, id=TELECINE.name, marks=[pytest.mark.slow, needs_program("x264")]),
]
