"""Every command holds up on the files that trip other tools."""

import json

import av
import numpy as np
import pytest

from tests.robustness.commands import COMMANDS, FAST, cases, complaints, run, run_on
from tests.robustness.tricky import CASES, MP4
from tests.small_videos import packets


def scanned(video, *flags):
    done = run("scan", video, "--format", "json", *flags)
    assert (done.status, complaints(done)) == (0, [])
    return json.loads(done.stdout)


def assert_cuts(result, cuts, tricky):
    found = [(t["kind"], t["start"], t["start_seconds"]) for t in result["transitions"]]
    assert found == [("cut", n, pytest.approx(tricky.seconds_of(n), abs=1e-5)) for n in cuts]


@pytest.mark.parametrize("tricky", CASES)
def test_each_cut_is_on_its_frame_and_time_in_the_whole_and_in_a_range(tmp_path, tricky):
    video = tricky.make(tmp_path)
    whole = scanned(video, *tricky.flags)
    assert whole["frames"] == tricky.frames
    assert_cuts(whole, tricky.cuts, tricky)
    if tricky.cuts:
        start, end = tricky.cuts[0] + 5, tricky.cuts[-1] - 5
        seconds = f"{float(tricky.seconds_of(start)):.3f}s"
        part = scanned(video, *tricky.flags, "--start", seconds, "--end", end)
        assert (part["shots"][0]["start"], part["shots"][-1]["end"]) == (start, end)
        assert_cuts(part, tricky.cuts[1:-1], tricky)


@pytest.mark.slow
@pytest.mark.parametrize("tricky", CASES)
def test_every_command_works_and_loses_no_frame(tmp_path, tricky):
    video = tricky.make(tmp_path)
    runs = {name: run_on(name, video, tmp_path, *tricky.flags) for name in COMMANDS}
    runs["unpack"] = run("unpack", tmp_path / "packed.mkv", *FAST, "-o", tmp_path / "unpacked.mp4")
    if tricky.name == "fields.264":
        assert "its packets are not whole frames" in runs.pop("copy").stderr
    assert {name: done.stderr for name, done in runs.items() if done.status} == {}
    assert len(runs["frames"].stdout.splitlines()) == 1 + tricky.frames
    for outputs in ("out.mp4", "unpacked.mp4", "pieces/*"):
        assert sum(len(packets(path)) for path in tmp_path.glob(outputs)) == tricky.frames
    assert len(list(tmp_path.glob("pieces/*"))) == len(tricky.cuts) + 1


@pytest.mark.parametrize("name", cases(COMMANDS, quick=COMMANDS.keys() - {"index"}))
def test_an_mp4_with_no_index_is_refused_in_one_line_and_leaves_nothing(tmp_path, name):
    video = tmp_path / "unfinished.mp4"
    video.write_bytes(MP4.read_bytes().partition(b"moov")[0][:-4])
    done = run_on(name, video, tmp_path)
    assert done.status == 1
    (line,) = complaints(done)
    assert "unfinished.mp4: the MP4 has no readable index" in line
    assert {path.name for path in tmp_path.iterdir()} <= {video.name, "truth.json", "out.db"}


def test_pcm_whose_channels_have_no_places_goes_into_an_mp4(tmp_path):
    with av.open(str(MP4)) as reader, av.open(str(tmp_path / "a.mkv"), "w") as writer:
        video = writer.add_stream_from_template(reader.streams.video[0])
        sound = av.AudioFrame.from_ndarray(np.ones((1, 9600), np.int16), "s16", "stereo")
        sound.sample_rate, sound.pts = 48_000, 0
        writer.mux(writer.add_stream("pcm_s16le", 48_000).encode(sound))
        for packet in packets(MP4)[:5]:
            packet.stream = video
            writer.mux(packet)
    assert run_on("encode", "a.mkv", tmp_path).status == 0
    with av.open(str(tmp_path / "out.mp4")) as written:
        assert sum(frame.samples for frame in written.decode(audio=0)) == 4800


@pytest.mark.parametrize(
    ("size", "cause"), [(0, "nothing came through the pipe"), (9000, "has no readable index")]
)
def test_a_pipe_that_ends_too_soon_is_refused_with_its_cause(run_cli, size, cause):
    done = run_cli("info", "-", stdin=MP4.read_bytes()[:size])
    assert (done.status, cause in done.stderr) == (1, True)


@pytest.mark.parametrize("flags", [[], ["--slices"]])
def test_a_range_of_rows_keeps_the_numbers_of_the_whole(flags):
    header, *rows = run("frames", MP4, *flags).stdout.splitlines()
    part = run("frames", MP4, *flags, "--start", "1.2s", "--end", 50).stdout.splitlines()
    assert part == [header, *rows[30:50]]
    assert "no frame in that range" in run("frames", MP4, *flags, "--start", 160).stderr
    assert run("frames", MP4, *flags, "--start", 9, "--end", 9).status == 2
