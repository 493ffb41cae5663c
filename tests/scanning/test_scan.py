import json
import queue
import subprocess
import sys
import threading
import zipfile
from functools import cache

import av
import numpy as np
import pytest

import mbstats
from mbstats.detect.judge import Finding
from mbstats.reading import coded
from mbstats.reading.store import FrameStore
from mbstats.results.scoring.pairing import score_transitions
from mbstats.scanning import cross_check, efforts
from tests.shared import FIXTURES, fixture_truth, fixture_videos

MOVIE = FIXTURES / "movie.264"
STATED_DELAY_FRAMES = 200  # docs/detection.md


@cache
def scanned(path, **options):
    return mbstats.scan(path, **options)


def true_transitions(path):
    return [mbstats.Transition(**t) for t in fixture_truth(path)["transitions"]]


def places(transitions):
    return [(t.kind, t.start, t.end) for t in transitions]


def assert_right(result, path):
    truth = true_transitions(path)
    score = score_transitions(result.transitions, truth, result.frames)
    assert (places(score.missed), places(score.false_alarms)) == ([], [])
    cuts = [[t.start for t in some if t.kind == "cut"] for some in (result.transitions, truth)]
    assert cuts[0] == cuts[1]


@pytest.mark.parametrize("path", fixture_videos(), ids=lambda path: path.name)
@pytest.mark.parametrize("options", [{}, {"effort": "full"}, {"engine": "pyav"}], ids=str)
def test_every_fixture_matches_its_truth(path, options):
    result = scanned(path, **options)
    assert result.frames == fixture_truth(path)["frames"]
    assert_right(result, path)


def test_the_result_names_each_kind_and_says_why():
    result = scanned(MOVIE)
    assert [t.kind for t in result.transitions] == [t.kind for t in true_transitions(MOVIE)]
    assert all(0.5 <= t.confidence <= 1 and t.reason for t in result.transitions)
    assert "nothing predicts across" in result.transitions[0].reason
    assert (result.engine, result.method, result.fallback) == ("native", "bitstream", None)
    assert [shot.start for shot in result.shots[1:]] == [shot.end for shot in result.shots[:-1]]
    assert (result.shots[0].start, result.shots[-1].end) == (0, result.frames)


def test_less_effort_parses_less():
    fast, normal, full = (scanned(MOVIE, effort=e) for e in ("fast", "normal", "full"))
    assert 0 < fast.parsed_share < normal.parsed_share < full.parsed_share == 1
    assert fast.decoded_frames == 0


@pytest.mark.parametrize("effort", ["fast", "normal", "full"])
def test_results_depend_on_neither_threads_nor_batches(effort, monkeypatch):
    expected = mbstats.scan(MOVIE, effort=effort, threads=1, sensitivity=0.95)
    assert mbstats.scan(MOVIE, effort=effort, threads=5, sensitivity=0.95) == expected
    monkeypatch.setattr(coded, "FILE_BATCH_FRAMES", 37)
    batched = mbstats.scan(MOVIE, effort=effort, sensitivity=0.95)
    assert places(batched.transitions) == places(expected.transitions)
    assert batched.parsed_share == expected.parsed_share


def encode(path, pictures, codec="libx264", pixel_format="yuv420p", **options):
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 25, options)
        stream.height, stream.width, stream.pix_fmt = *pictures[0].shape[:2], pixel_format
        for picture in pictures:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, format="rgb24")))
        container.mux(stream.encode())
    return path


@pytest.fixture(scope="module")
def two_shots():
    """Sixty frames of the movie, with its first cut after thirty."""
    cut = true_transitions(MOVIE)[0].start
    frames = mbstats.read_frames(MOVIE, range(cut - 30, cut + 30))
    return [frame.image.to_ndarray(format="rgb24", width=320, height=176) for frame in frames]


@pytest.mark.parametrize("effort", ["fast", "normal"])
def test_a_sample_is_not_blind_below_a_fixed_banner(two_shots, tmp_path, effort):
    banner = np.repeat(two_shots[0][::-1], 2, axis=0)[:288]
    pictures = [np.vstack([banner, picture]) for picture in two_shots]
    video = encode(tmp_path / "banner.mp4", pictures, **{"x264-params": "scenecut=0"})
    result = mbstats.scan(video, effort=effort, verify="none")
    assert places(result.transitions) == [("cut", 30, 30)]


@pytest.mark.parametrize(
    ("name", "codec", "pixel_format", "options"),
    [
        ("intra.mp4", "libx264", "yuv420p", {"g": "1"}),
        ("vp9.webm", "libvpx-vp9", "yuv420p", {"deadline": "realtime"}),
        ("av1.mkv", "libsvtav1", "yuv420p", {"preset": "12"}),
        ("prores.mov", "prores", "yuv422p10le", {}),
        ("wmv.wmv", "wmv2", "yuv420p", {}),
        ("plain.y4m", "rawvideo", "yuv420p", {}),
        ("plain.yuv", "rawvideo", "yuv420p", {}),
    ],
)
def test_other_video_is_judged_from_its_pixels(
    two_shots, tmp_path, name, codec, pixel_format, options
):
    video = encode(tmp_path / name, two_shots, codec, pixel_format, **options)
    result = mbstats.scan(mbstats.Input(video, size=(320, 176) if name.endswith(".yuv") else None))
    assert places(result.transitions) == [("cut", 30, 30)]
    assert (result.engine, result.method, result.decoded_frames) == ("pyav", "pixels", 60)
    assert result.fallback


def test_verifying_all_keeps_both_verdicts_and_none_decodes_nothing():
    checked = scanned(MOVIE, verify="all")
    assert_right(checked, MOVIE)
    assert {t.check.verdict for t in checked.transitions} <= {"confirmed", "moved", "added"}
    assert all(t.check.pixel_confidence > 0.5 for t in checked.transitions)
    unchecked = scanned(MOVIE, verify="none")
    assert (unchecked.decoded_frames, {t.check for t in unchecked.transitions}) == (0, {None})


def test_verifying_all_decodes_a_long_group_of_pictures_once():
    result = scanned(FIXTURES / "cuts-intra-refresh.flv", verify="all")
    assert [t.check.verdict for t in result.transitions] == ["confirmed"] * 3
    assert result.decoded_frames <= result.frames


def test_doubts_in_one_group_of_pictures_share_their_decoding(monkeypatch):
    monkeypatch.setattr(efforts, "is_due", lambda finding, _: finding.transition.confidence > 0.5)
    result = mbstats.scan(FIXTURES / "cuts-intra-refresh.flv")
    assert [t.check.verdict for t in result.transitions] == ["confirmed"] * 3
    assert result.decoded_frames <= result.frames


@pytest.mark.parametrize(("frames", "is_due"), [(4, True), (20, False)])
def test_a_sure_fade_is_checked_if_it_is_as_brief_as_a_flash(frames, is_due):
    fade = Finding(mbstats.Transition("fade", 50, 50 + frames, 0.99), True)
    assert efforts.is_due(fade, "doubtful") == is_due


class TestBudgetOfTheCrossCheck:
    @pytest.fixture
    def video(self, tmp_path, monkeypatch):
        """Every candidate is due, and each stretch of the video can pay for only some."""
        monkeypatch.setattr(efforts, "is_due", lambda *_: True)
        for limit in ("decoding_budget", "worth"):
            monkeypatch.setattr(efforts, limit, lambda *_: 150)
        (tmp_path / "long.264").write_bytes(MOVIE.read_bytes() * 7)
        return tmp_path / "long.264"

    def test_only_the_opening_is_checked_where_no_check_is_worth_its_cost(self, video, monkeypatch):
        monkeypatch.setattr(efforts, "worth", lambda *_: 0)
        result = mbstats.scan(video)
        checked = [t.start for t in result.transitions if t.check]
        assert checked
        assert max(checked) < efforts.OPENING_FRAMES
        assert result.decoded_frames <= 150 * efforts.OPENING_TIMES

    def test_it_is_kept_on_any_number_of_threads(self, video):
        result = mbstats.scan(video, threads=1)
        stretches = -(-result.frames // efforts.BUDGET_FRAMES)
        assert 100 * (stretches - 1) < result.decoded_frames <= 150 * stretches
        assert mbstats.scan(video, threads=3) == result

    @pytest.mark.slow
    def test_a_range_is_checked_as_in_a_whole_scan(self, video):
        whole = mbstats.scan(video).transitions
        checked = [t for t in whole if t.check and t.start > 2 * efforts.BUDGET_FRAMES - 50]
        for start in (checked[0].start - 20, checked[-1].end_seconds + 1):
            part = mbstats.scan(video, start=start)
            assert part.transitions
            assert part.transitions == tuple(t for t in whole if t.middle > part.first_frame)


def test_a_check_is_worth_most_at_an_even_chance():
    def worth(confidence, mbs=8160, kind="dissolve"):
        return efforts.worth(mbstats.Transition(kind, 10, 20, confidence), mbs)

    worths = [worth(confidence) for confidence in (0.15, 0.3, 0.5, 0.7, 0.85)]
    assert worths[0] < worths[1] < worths[2] > worths[3] > worths[4]
    assert worth(0.5, 920) > worth(0.5, 3600) > worths[2] == worth(0.15, kind="wipe")


def test_the_smaller_the_picture_the_more_of_its_frames_may_be_decoded():
    for stretch in (0, 1):
        budgets = [efforts.decoding_budget(stretch, mbs) for mbs in (920, 3600, 8160)]
        assert budgets[0] > budgets[1] > budgets[2]
    assert efforts.decoding_budget(1, 1) < 0.15 * efforts.BUDGET_FRAMES
    assert efforts.decoding_budget(0, 32400) == efforts.decoding_budget(1, 32400) > 0


def test_a_range_keeps_the_steps_of_the_fast_pixel_search():
    options = {"detector": "pixel", "pixel": mbstats.PixelOptions(step=8)}
    whole, part = (mbstats.scan(MOVIE, start=start, **options) for start in (0, 523))
    assert part.transitions == tuple(t for t in whole.transitions if t.start > 523)
    assert mbstats.scan(MOVIE, start=526, **options).comparisons_made == whole.comparisons_made


def test_more_sensitivity_finds_no_less():
    counts = [len(scanned(MOVIE, sensitivity=s, verify="none").transitions) for s in (0, 0.5, 1)]
    assert counts == sorted(counts)
    assert counts[0] < counts[2]


@pytest.mark.parametrize("shortest", [10, "0.4s", 0.4])
def test_min_shot_takes_frames_or_seconds(shortest):
    path = FIXTURES / "short-shots.mp4"
    lengths = [shot.end - shot.start for shot in mbstats.scan(path, min_shot=shortest).shots]
    assert min(lengths) >= 10
    assert len(lengths) >= 3


@pytest.mark.parametrize("detector", ["auto", "intra", "pixel"])
def test_a_range_keeps_the_frame_numbers_of_the_whole_file(detector):
    result = mbstats.scan(MOVIE, start=250, end="15s", detector=detector)
    assert [(shot.start, shot.end) for shot in result.shots] == [(250, 273), (273, 328), (328, 360)]


def test_a_range_that_opens_or_closes_inside_a_dissolve_is_not_clean_there():
    path = FIXTURES / "dissolves.mp4"
    _, before, after = scanned(path).transitions
    [shot] = mbstats.scan(path, start=before.end - 4, end=after.start + 6).shots
    assert (shot.clean_start, shot.clean_end) == (before.end, after.start)


def test_a_range_knows_the_keyframe_cadence_from_before_it(monkeypatch):
    monkeypatch.setattr("mbstats.scanning.evidence.LEAD_IN", 10)
    path = FIXTURES / "cuts-fixed-gop.ts"
    keyframes = {row.frame for row in mbstats.frames(path) if row.type == "I"}
    [frame] = keyframes & {t.start for t in true_transitions(path)}
    found = mbstats.scan(
        path, start=frame - 3, end=frame + 3, sensitivity=1, verify="none"
    ).transitions
    assert [t.reason[:19] for t in found] == ["a periodic keyframe"]


def test_frames_kept_for_the_cross_check_are_bounded_before_a_range_starts(monkeypatch):
    monkeypatch.setitem(cross_check.MOST_STORED_BYTES, "doubtful", 200_000)
    add, sizes = FrameStore.add, []

    def watched(self, *batch):
        add(self, *batch)
        sizes.append(self.size_bytes)

    monkeypatch.setattr(FrameStore, "add", watched)
    mbstats.scan(MOVIE, start=630)
    assert 100_000 < max(sizes) <= 200_000


def test_a_range_past_the_end_is_refused():
    with pytest.raises(mbstats.InputError, match=r"movie\.264: there is no frame in that range"):
        mbstats.scan(MOVIE, start=5000)


def test_damage_is_reported_and_is_no_cut(tmp_path):
    data = bytearray(MOVIE.read_bytes())
    slices = [unit for unit in mbstats.nals(MOVIE) if unit.type == 1 and unit.size_bytes > 600]
    for unit in slices[5:40:8]:
        data[unit.offset + 200 : unit.offset + 260] = bytes(range(7, 67))
    video = tmp_path / "damaged.264"
    video.write_bytes(data)
    result = mbstats.scan(video, effort="full")
    assert sum(run.slices for run in result.damage) == len(slices[5:40:8])
    assert_right(result, MOVIE)


@pytest.mark.parametrize(
    "words",
    [
        ["--sensitivity", "2"],
        ["--threshold", "0.3"],
        ["--min-shot", "soon"],
        ["--threads", "0"],
        ["--start", "2s", "--end", "10"],
        ["--save-stats", "-"],
        ["--save-stats", "x.json", "-o", "./x.json"],
    ],
)
def test_wrong_options_are_wrong_usage(run_cli, words):
    run = run_cli("scan", MOVIE, *words)
    assert (run.status, run.stdout, run.stderr.count("\n")) == (2, "", 1)


def test_a_pipe_prints_each_transition_while_it_is_still_open():
    first = true_transitions(MOVIE)[0].start
    starts = [unit.offset for unit in mbstats.nals(MOVIE) if unit.type in (1, 5)]
    data, held_back = MOVIE.read_bytes(), starts[first + STATED_DELAY_FRAMES]
    command = [sys.executable, "-m", "mbstats", "scan", "-", "--format", "jsonl"]
    lines = queue.Queue()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        reader = threading.Thread(target=lambda: list(map(lines.put, process.stdout)))
        reader.start()
        try:
            process.stdin.write(data[:held_back])
            process.stdin.flush()
            found = [json.loads(lines.get(timeout=120))]  # only keeps a fault from hanging the run
            process.stdin.write(data[held_back:])
        finally:
            process.stdin.close()
            reader.join()
    found += map(json.loads, lines.queue)
    assert [(t["kind"], t["start"], t["end"]) for t in found] == places(scanned(MOVIE).transitions)


class TestSavedStatistics:
    @pytest.mark.parametrize("engine", ["native", "pyav"])
    def test_they_give_the_same_result_without_the_video(self, tmp_path, engine):
        video, stats = tmp_path / "clip.mp4", tmp_path / "clip.stats"
        video.write_bytes((FIXTURES / "dissolves.mp4").read_bytes())
        options = {"verify": "none", "sensitivity": 0.9}
        first = mbstats.scan(video, save_stats=stats, engine=engine, **options)
        video.unlink()
        assert first.parsed_share == 1
        assert mbstats.scan(stats, **options) == first

    def test_another_threshold_of_the_intra_rule_needs_no_parse(self, tmp_path):
        mbstats.scan(MOVIE, save_stats=tmp_path / "stats")
        options = {"detector": "intra", "threshold": 0.2}
        assert mbstats.scan(tmp_path / "stats", **options) == mbstats.scan(MOVIE, **options)

    @pytest.mark.parametrize("version", [1, 2])
    def test_every_version_opens(self, version):
        result = mbstats.scan(FIXTURES / "formats" / f"stats-{version}.zip")
        assert_right(result, "cuts-pyramid.mp4")

    @pytest.mark.parametrize("member", ["about.json", "0000000000.npy"])
    def test_a_damaged_file_is_refused_by_name(self, tmp_path, member):
        with (
            zipfile.ZipFile(FIXTURES / "formats" / "stats-1.zip") as whole,
            zipfile.ZipFile(tmp_path / "cut.zip", "w") as cut,
        ):
            for name in whole.namelist():
                cut.writestr(name, whole.read(name)[: 50 if name == member else None])
        with pytest.raises(mbstats.InputError, match=r"cut\.zip: neither a video nor"):
            mbstats.scan(tmp_path / "cut.zip")

    @pytest.mark.parametrize(
        "change",
        [{"frames": 161}, {"time_base": "-1"}, {"time_base": "1e99999999"}, {"fallback": 5}],
        ids=str,
    )
    def test_edited_facts_are_refused(self, tmp_path, change):
        with (
            zipfile.ZipFile(FIXTURES / "formats" / "stats-1.zip") as whole,
            zipfile.ZipFile(tmp_path / "edited.zip", "w") as edited,
        ):
            for name in set(whole.namelist()) - {"about.json"}:
                edited.writestr(name, whole.read(name))
            edited.writestr("about.json", json.dumps(json.loads(whole.read("about.json")) | change))
        with pytest.raises(mbstats.InputError, match=r"edited\.zip: neither a video nor"):
            mbstats.scan(tmp_path / "edited.zip")

    def test_they_never_replace_the_video_nor_outlive_a_failure(self, tmp_path):
        video = tmp_path / "clip.bin"
        video.write_bytes(MOVIE.read_bytes())
        with pytest.raises(mbstats.OutputError, match="is an input"):
            mbstats.scan(video, save_stats=video)

        def interrupt(*_):
            raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            mbstats.scan(video, save_stats=tmp_path / "stats", progress=interrupt)
        assert list(tmp_path.iterdir()) == [video]


class TestCompare:
    def test_cuts_agree_and_a_dissolve_is_the_bitstreams_alone(self):
        pairs = mbstats.compare(MOVIE).pairs
        agreed = [ours.start for ours, theirs in pairs if ours and theirs and ours.kind == "cut"]
        assert agreed == [t.start for t in true_transitions(MOVIE) if t.kind == "cut"]
        assert "dissolve" in [ours.kind for ours, theirs in pairs if theirs is None]

    def test_the_command_prints_verdicts_and_times(self, run_cli):
        run = run_cli("compare", FIXTURES / "cuts-pyramid.mp4", "--no-compensate")
        assert "3 agree, 0 bitstream only, 0 pixel only" in run.stdout
        answer = json.loads(run_cli("compare", FIXTURES / "wipe.mp4", "--format", "json").stdout)
        assert answer["pairs"][0]["bitstream"]["kind"] == "wipe"
        assert answer["bitstream_seconds"] > 0 < answer["pixel_seconds"]

    def test_a_pipe_is_refused(self, run_cli):
        run = run_cli("compare", "-", stdin=b"\0\0\1")
        assert (run.status, "needs a file" in run.stderr) == (2, True)


@pytest.mark.parametrize("effort", ["fast", "normal"])
def test_a_stream_cut_off_within_its_last_frame_is_damaged(tmp_path, effort):
    last = [unit for unit in mbstats.nals(MOVIE) if unit.type == 1 and unit.size_bytes > 600][8]
    video = tmp_path / "cut.264"
    video.write_bytes(MOVIE.read_bytes()[: last.offset + last.size_bytes - 30])
    assert [run.slices for run in mbstats.scan(video, effort=effort).damage] == [1]
