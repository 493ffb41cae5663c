"""Lost video is reported whatever the container and the engine, and a varying rate is no loss."""

from contextlib import contextmanager
from fractions import Fraction

import av
import pytest

import mbstats
from mbstats.media.source import Source
from tests.small_videos import encode, packets
from tests.sources import piping, serving

FRAMES = 60  # with a keyframe every 10
FRAGMENTS = {"movflags": "frag_keyframe+empty_moov"}
CLUSTERS = {"cluster_time_limit": "390"}
VP8 = {"codec": "libvpx", "options": {"g": "10", "keyint_min": "10", "deadline": "realtime"}}
KINDS = {
    "a.mp4": {"muxing": {"movflags": "faststart"}},
    "fragments.mp4": {"muxing": FRAGMENTS},
    "indexed.mp4": {"muxing": {"movflags": "frag_keyframe+dash+global_sidx"}},
    "a.mkv": {"muxing": CLUSTERS},
    "live.mkv": {"muxing": CLUSTERS | {"live": "1"}},
    "a.webm": {"muxing": CLUSTERS, **VP8},
    "a.flv": {},
    "a.ts": {},
    "a.m2ts": {},
    "a.avi": {"options": {"bf": "0", "g": "10"}},
    "a.ivf": VP8,
    "a.y4m": {"codec": "wrapped_avframe"},
}
ENGINES = ["auto", "pyav"]


@pytest.fixture(scope="module")
def videos(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    return {name: encode(folder / name, FRAMES, **kind) for name, kind in KINDS.items()}


def zeroed(video, first, stop=None):
    """From just before one frame's headers to just before another's, or to the end."""
    data, found = video.read_bytes(), packets(video)

    def end_of(packet):
        at = data.find(bytes(packet), packet.pos, packet.pos + packet.size + 32)
        return at + packet.size if at >= 0 else packet.pos + 32  # a TS has it in pieces

    start, end = end_of(found[first - 1]), len(data) if stop is None else end_of(found[stop - 1])
    return data[:start] + bytes(end - start) + data[end:]


def cut_within_a_frame(video):
    packet = packets(video)[30]
    return video.read_bytes()[: packet.pos + packet.size * 3 // 4 | 1]


@contextmanager
def delivered(how, data, path):
    path.write_bytes(data)
    if how == "file":
        yield path
    else:
        with piping(data) if how == "pipe" else serving(path.parent) as place:
            yield place if how == "pipe" else f"{place}/{path.name}"


def warnings_of(video):
    with Source(video) as source:
        for _ in source.packets():
            pass
        return source.warnings


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", sorted(KINDS.keys() - {"a.ivf"}))
def test_a_zeroed_stretch_is_reported(videos, tmp_path, name, engine):
    (tmp_path / name).write_bytes(zeroed(videos[name], 20, 40))
    result = mbstats.scan(tmp_path / name, engine=engine)
    assert result.warnings or result.damage


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["indexed.mp4", "a.mkv", "live.mkv", "a.webm"])
def test_the_frame_after_a_lost_fragment_is_damage_and_keeps_its_time(
    videos, tmp_path, name, engine
):
    (tmp_path / name).write_bytes(zeroed(videos[name], 20, 40))
    result = mbstats.scan(tmp_path / name, engine=engine)
    assert (result.frames, result.video.duration_seconds) == (40, Fraction(FRAMES, 25))
    assert [run.start for run in result.damage] == [20]


def test_a_fragment_that_is_left_out_is_damage(tmp_path):
    video = encode(tmp_path / "a.mp4", FRAMES, muxing={"movflags": "frag_keyframe+dash"})
    parts = video.read_bytes().split(b"sidx")
    video.write_bytes(b"sidx".join(parts[:3] + parts[4:]))
    result = mbstats.scan(video)
    assert (result.frames, [run.start for run in result.damage]) == (50, [20])


@pytest.mark.parametrize("how", ["file", "pipe"])
@pytest.mark.parametrize("name", KINDS)
def test_a_video_that_ends_within_a_frame_is_reported(videos, tmp_path, name, how):
    with delivered(how, cut_within_a_frame(videos[name]), tmp_path / name) as video:
        assert any("cut short" in warning for warning in warnings_of(video))


@pytest.mark.parametrize("name", sorted(KINDS.keys() - {"a.mp4"}))  # whose frames are all listed
def test_an_end_that_is_still_zeros_is_reported(videos, tmp_path, name):
    (tmp_path / name).write_bytes(zeroed(videos[name], 20))
    assert warnings_of(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "header", "warning"),
    [("a.avi", 8, "it has 30 frames of 60"), ("a.flv", 0, "it ends after 1.28 s of 2.48")],
)
def test_an_end_between_two_frames_is_known_from_the_declared_length(
    videos, tmp_path, name, header, warning
):
    video = videos[name]
    (tmp_path / name).write_bytes(video.read_bytes()[: packets(video)[30].pos - header])
    assert [warning in each for each in warnings_of(tmp_path / name)] == [True]


@pytest.mark.parametrize("name", [*KINDS, "a.264"])
def test_a_download_that_breaks_off_is_reported(videos, tmp_path, name):
    video = videos.get(name) or encode(tmp_path / name, FRAMES)
    with serving(video.parent, breaks=lambda _: True) as url:
        assert any("breaks off" in warning for warning in warnings_of(f"{url}/{name}"))


def test_a_file_that_is_cut_short_on_its_server_is_written_with_a_warning(videos, tmp_path):
    with delivered("download", cut_within_a_frame(videos["a.mp4"]), tmp_path / "a.mp4") as url:
        done = mbstats.encode(url, tmp_path / "out.mp4", preset="ultrafast")
        mbstats.mosaic(url, tmp_path / "out.jpg")
    assert any("cut short" in warning for warning in done.warnings)


def test_matroska_from_a_writer_that_cannot_seek_is_whole(videos):
    class Unseekable(list):
        write = list.append

    with (
        av.open(videos["a.mkv"]) as reader,
        av.open(sink := Unseekable(), "w", "matroska") as writer,
    ):
        stream = writer.add_stream_from_template(reader.streams.video[0])
        for packet in packets(videos["a.mkv"]):
            packet.stream = stream
            writer.mux(packet)
    with piping(b"".join(sink)) as pipe:
        assert warnings_of(pipe) == []


@pytest.mark.parametrize("how", ["file", "pipe", "download"])
@pytest.mark.parametrize("name", sorted(KINDS.keys() - {"a.y4m"}))
def test_pauses_and_a_varying_rate_are_no_loss(tmp_path, name, how):
    pauses = [0, 40, 40, 17, 400, 40, 40, 80, 40, 40, 3000, *[40] * 9, 2000, *[100] * 8, 900]
    times = [sum(pauses[: number + 1]) for number in range(len(pauses))]
    data = encode(tmp_path / name, len(times), milliseconds=times, **KINDS[name]).read_bytes()
    with delivered(how, data, tmp_path / name) as video:
        assert warnings_of(video) == []


@pytest.mark.parametrize("segments", ["mpegts", "fmp4"])
def test_a_playlist_that_lacks_a_segment_is_reported_and_not_encoded(tmp_path, segments):
    names = f"{tmp_path}/%d.{'ts' if segments == 'mpegts' else 'm4s'}"
    muxing = {"hls_time": "0.8", "hls_segment_type": segments, "hls_segment_filename": names}
    playlist = encode(tmp_path / "a.m3u8", FRAMES, muxing=muxing)
    assert warnings_of(playlist) == []
    next(tmp_path.glob("1.*")).unlink()
    (run,) = mbstats.scan(playlist).damage
    assert 18 <= run.start <= 20  # in a TS, the last that was decoded before the loss
    with serving(tmp_path) as url, pytest.raises(mbstats.InputError, match="did not come"):
        mbstats.encode(f"{url}/a.m3u8", tmp_path / "out.mp4")


@pytest.mark.parametrize("counts_as_large", [False, True])
def test_a_growing_file_is_written_as_it_was_at_the_start(
    videos, tmp_path, monkeypatch, counts_as_large
):
    if counts_as_large:
        monkeypatch.setattr("mbstats.media.location.MAX_SUBFILE_BYTES", 0)
    data, place = videos["a.ts"].read_bytes(), packets(videos["a.ts"])[30].pos
    (video := tmp_path / "a.ts").write_bytes(data[:place])

    def grow(*_):
        with video.open("ab") as file:
            file.write(data[file.tell() :][:1000])

    done = mbstats.encode(video, tmp_path / "out.mp4", preset="ultrafast", progress=grow)
    assert len(packets(done.path)) == 30
    assert done.warnings == (
        f"the file is still being written; it was read as far as byte {place}",
    )
