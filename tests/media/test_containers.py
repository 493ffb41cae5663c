"""Every container opens, and what is no usable video is refused in one line."""

import os
import threading
from fractions import Fraction

import av
import numpy as np
import pytest

from mbstats import Input, InputError, MissingInputError, UsageError
from mbstats.inspection.frame_rows import frames
from mbstats.inspection.summary import info
from tests.shared import FIXTURES
from tests.small_videos import encode, picture, remux

EVEN_TIMES = [Fraction(number, 25) for number in range(30)]


def times(video, **options):
    return [row.time_seconds for row in frames(video, **options)]


@pytest.mark.parametrize("engine", ["native", "pyav"])
@pytest.mark.parametrize(
    "suffix", ["264", "h264", "jsv", "mp4", "mov", "mkv", "ts", "m2ts", "flv", "avi"]
)
def test_each_container_gives_every_frame_on_time(tmp_path, suffix, engine):
    path = encode(tmp_path / f"a.{suffix}", format="h264" if suffix == "jsv" else None)
    assert times(path, engine=engine) == EVEN_TIMES


@pytest.mark.parametrize("suffix", ["264", "ts", "mkv"])
def test_a_pipe_gives_the_rows_of_the_file(tmp_path, run_cli, suffix):
    path = encode(tmp_path / f"a.{suffix}")
    piped = run_cli("frames", "-", stdin=path.read_bytes())
    assert (piped.status, piped.stderr) == (0, "")
    rows = [line.split(",") for line in piped.stdout.splitlines()[1:]]
    assert [Fraction(row[1]) for row in rows] == EVEN_TIMES


def test_y4m_and_raw_yuv(tmp_path):
    assert times(encode(tmp_path / "a.y4m", codec="rawvideo")) == EVEN_TIMES
    raw = encode(tmp_path / "a.yuv", codec="rawvideo")
    assert times(Input(raw, size=(64, 48), fps=50)) == [time / 2 for time in EVEN_TIMES]
    assert "assuming 25" in info(Input(raw, size=(64, 48))).warnings[0]
    with pytest.raises(InputError, match="give --size"):
        info(raw)
    with pytest.raises(UsageError, match="unknown pixel format"):
        info(Input(raw, size=(64, 48), pixel_format="nonsense"))


@pytest.mark.parametrize("name", ["plain", "a.mp4", "a.txt", "a.yuv", "a.jpg", "a.ts"])
@pytest.mark.parametrize("form", ["h264", "mp4"])
def test_the_extension_does_not_matter(tmp_path, name, form):
    assert times(encode(tmp_path / name, format=form)) == EVEN_TIMES


def test_a_short_raw_stream_that_ffmpegs_probe_rejects_is_read(tmp_path):
    path = encode(tmp_path / "plain", 2, format="h264")
    path.write_bytes(path.read_bytes() + b"\0\0\1\x1e\x80" * 8)  # units of an unspecified type
    with pytest.raises(av.InvalidDataError):
        av.open(str(path))
    assert times(path) == EVEN_TIMES[:2]


@pytest.mark.parametrize(
    "name",
    ["a b.ts", "çé 映画.ts", "a%d.ts", "http:a.ts", "pipe:0", "concat:a|b", "-a.ts", "a?b#c"],
)
def test_a_name_is_only_a_name(tmp_path, monkeypatch, name):
    encode(tmp_path / name, 3, format="mpegts")
    monkeypatch.chdir(tmp_path)
    assert times(name) == EVEN_TIMES[:3]


@pytest.mark.parametrize("engine", ["native", "pyav"])
@pytest.mark.parametrize("suffix", ["264", "mp4", "ts", "mkv"])
def test_a_video_of_one_frame(tmp_path, suffix, engine):
    summary = info(encode(tmp_path / f"a.{suffix}", 1), engine=engine)
    assert (summary.frames, summary.duration_seconds) == (1, Fraction(1, 25))


def write_streams(path, sizes, cover=False):
    """A video stream for each size. With `cover`, the first is one attached picture."""
    with av.open(str(path), "w") as container:
        streams = []
        for size in sizes:
            is_cover = cover and not streams
            streams.append(stream := container.add_stream("png" if is_cover else "libx264", 25))
            stream.width, stream.height = size
            if is_cover:
                stream.pix_fmt, stream.disposition = "rgb24", av.stream.Disposition.attached_pic
        for stream, size in zip(streams, sizes, strict=True):
            for number in range(1 if stream.name == "png" else 5):
                container.mux(stream.encode(picture(number, size)))
            container.mux(stream.encode())
    return path


def test_streams_are_chosen_by_number(tmp_path):
    path = write_streams(tmp_path / "a.mkv", [(64, 48), (96, 64)])
    assert [info(Input(path, stream=n)).format.width for n in (None, 0, 1)] == [64, 64, 96]
    with pytest.raises(InputError, match="no video stream 2; it has 2"):
        info(Input(path, stream=2))


def test_cover_art_is_no_video(tmp_path):
    path = write_streams(tmp_path / "a.mp4", [(32, 32), (96, 64)], cover=True)
    assert (info(path).format.width, info(path).frames) == (96, 5)
    with pytest.raises(InputError, match="it has 1"):
        info(Input(path, stream=1))


@pytest.mark.parametrize("suffix", ["264", "ts", "mkv", "mp4", "flv"])
def test_a_truncated_download_gives_its_first_frames(tmp_path, suffix):
    muxing = {"movflags": "faststart"} if suffix == "mp4" else {}
    path = encode(tmp_path / f"a.{suffix}", options={"bf": "0", "qp": "5"}, muxing=muxing)
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 4 // 5])
    summary, found = info(path), times(path)
    assert 5 < len(found) < 30
    assert found == EVEN_TIMES[: len(found)]
    assert summary.damage or summary.warnings


def write_audio(path):
    with av.open(str(path), "w", "wav") as container:
        stream = container.add_stream("pcm_s16le", 8000, layout="mono")
        frame = av.AudioFrame.from_ndarray(np.zeros((1, 800), np.int16), "s16", "mono")
        frame.sample_rate = 8000
        container.mux(stream.encode(frame))


def write_unfinished(path):
    data = encode(path, format="mp4").read_bytes()
    path.write_bytes(data[: data.index(b"moov") - 4])


def write_encrypted(path):
    keys = {"encryption_key": "00" * 16, "encryption_kid": "11" * 16}
    remux(encode(path.with_name("clear.mp4")), path, encryption_scheme="cenc-aes-ctr", **keys)


REFUSALS = {
    "missing.mp4": (id, "no such file"),
    "empty.mp4": (lambda path: path.touch(), "the file is empty"),
    "folder.mp4": (lambda path: path.mkdir(), "this is a folder"),
    "notes.txt": (lambda path: path.write_text("Some notes.\n" * 500), "not a video"),
    "notes.264": (lambda path: path.write_text("Some notes.\n" * 500), "not a video"),
    "noise.mp4": (lambda path: path.write_bytes(bytes(range(256)) * 9), "not a video"),
    "sound.wav": (write_audio, "only audio"),
    "unfinished.mp4": (write_unfinished, "no readable index"),
    "encrypted.mp4": (write_encrypted, "encrypted"),
}


@pytest.mark.parametrize("name", REFUSALS)
def test_an_unusable_file_is_refused_with_its_cause(tmp_path, name):
    write, cause = REFUSALS[name]
    write(tmp_path / name)
    with pytest.raises(InputError, match=f"{name}: .*{cause}") as caught:
        info(tmp_path / name)
    assert isinstance(caught.value, MissingInputError) == (name == "missing.mp4")


def test_an_mp4_that_ends_in_its_index_is_read_from_a_pipe(tmp_path, run_cli):
    video = FIXTURES / "dissolves.mp4"
    assert video.read_bytes().index(b"moov") > 2**16  # twice what FFmpeg keeps
    piped = run_cli("frames", "-", stdin=video.read_bytes())
    assert (len(piped.stdout.splitlines()), piped.stderr) == (1 + 248, "")
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=[video.read_bytes()]).start()
    assert times(tmp_path / "pipe") == times(video)
