"""`encode --target-vmaf` gives each shot its own CRF, in one ordinary stream."""

import csv
import gc
import json
import math
import re
import shutil
import signal
import subprocess
import sys
import time
from statistics import fmean

import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from mbstats import to_rows
from mbstats.base.errors import OutputError, UsageError
from mbstats.transcode.encode import encode
from mbstats.transcode.per_shot import job
from mbstats.transcode.per_shot.search import Target
from mbstats.transcode.per_shot.vmaf import Viewing
from mbstats.transcode.picture_format import PictureFormat
from mbstats.transcode.whole import WholeEncode
from mbstats.workers.crew import Crew
from tests.browser import browser, served  # noqa: F401
from tests.shared import FIXTURES, needs_program
from tests.transcode import media
from tests.transcode.media import CUTS, SIZE, film, shots_at
from tests.transcode.test_carried import SHOTS, assert_carried, laden, properties  # noqa: F401
from tools.benchmark.per_shot import vmaf_afresh

SMALL = {"target_vmaf": 90, "vmaf_size": SIZE, "preset": "veryfast", "shots": shots_at()}
PRESETS = {"x264": "veryfast", "x265": "ultrafast", "svt-av1": "12"}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    path = tmp_path_factory.mktemp("per-shot") / "in.mkv"
    return film(path, "pyramid", times=media.UNEVEN, sound="aac")


@pytest.fixture
def in_process(monkeypatch):
    """Saves the start of the workers."""

    def run(_crew, tasks, _jobs, _on_counts):
        return ((place, task(lambda *_: None)) for place, task in enumerate(tasks))

    monkeypatch.setattr(Crew, "run", run)
    gc.freeze()  # as a worker does, or each score would have all of pytest's objects looked at
    yield
    gc.unfreeze()


def fresh_scores(done, source, size=SIZE):
    scores = vmaf_afresh(done.path, source, size)
    return [fmean(scores[shot.start : shot.end]) for shot in done.per_shot.shots]


@pytest.mark.parametrize(
    ("encoder", "name"),
    [
        ("x264", "a.mp4"),
        pytest.param("x264", "a.ts", marks=pytest.mark.slow),
        pytest.param("x265", "a.mp4", marks=pytest.mark.slow),
        pytest.param("svt-av1", "a.mkv", marks=pytest.mark.slow),
    ],
)
def test_shots_land_on_the_target_in_one_stream(source, tmp_path, in_process, encoder, name):
    options = SMALL | {"encoder": encoder, "preset": PRESETS[encoder]}
    done = encode(source, tmp_path / name, **options)
    shots, scores = done.per_shot.shots, fresh_scores(done, source)
    assert scores == pytest.approx([90] * 5, abs=1)
    assert scores[1:] == pytest.approx([shot.vmaf for shot in shots[1:]], abs=0.3)
    assert [(shot.start, shot.end) for shot in shots] == media.ranges()
    assert len({shot.crf for shot in shots}) > 1
    assert media.keyframes(done.path) == [0, *CUTS]
    assert media.milliseconds(done.path) == media.UNEVEN
    assert media.sound_times(done.path) == pytest.approx(media.sound_times(source), abs=0.002)
    assert ([path.name for path in tmp_path.iterdir()], done.warnings) == ([name], ())


def test_all_that_encode_keeps_is_kept(laden, tmp_path, in_process):  # noqa: F811
    done = encode(laden, tmp_path / "a.mp4", **SMALL | {"shots": SHOTS})
    assert_carried(done.path, done.warnings, properties(laden), [])
    assert "made for SDR" in done.warnings[0]


def test_resized_pictures_are_scored_against_the_source(source, tmp_path, in_process):
    done = encode(source, tmp_path / "a.mp4", **SMALL | {"resize": (48, 48), "crf_range": (20, 20)})
    reported = [shot.vmaf for shot in done.per_shot.shots]
    assert fresh_scores(done, source) == pytest.approx(reported, abs=0.3)


@pytest.mark.parametrize(("gradual", "change"), [("none", 30), ("start", 20)])
def test_gradual_transition_has_one_quality(source, in_process, gradual, change):
    options = SMALL | {"shots": shots_at([(20, 30)]), "crf_range": (30, 30)}
    done = encode(source, dry_run=True, gradual=gradual, **options)
    assert [shot.start for shot in done.per_shot.shots] == [0, change]


def test_long_shot_is_probed_in_part_and_never_held(tmp_path, in_process, monkeypatch):
    source = film(tmp_path / "in.mp4", times=[40 * number for number in range(200)])
    monkeypatch.setattr(job, "MOST_WAITING_BYTES", 100_000)
    done = encode(source, tmp_path / "a.mp4", gop=80, **SMALL | {"shots": shots_at([], 200)})
    assert fresh_scores(done, source) == pytest.approx([90], abs=1)
    assert done.per_shot.encoded_frames % 200 in (48, 96)  # one probe or two, of two windows
    assert media.keyframes(done.path) == [0, 80, 160]


def test_finished_shots_serve_only_the_same_command(source, tmp_path, in_process, monkeypatch):
    def fail(*_):
        raise OutputError("the disk is full")

    def interrupted(video):
        with monkeypatch.context() as patch, pytest.raises(OutputError):
            patch.setattr(WholeEncode, "mux", fail)
            encode(video, output, **options)

    output, options = tmp_path / "a.mp4", SMALL | {"force": True, "crf_range": (30, 30)}
    video = shutil.copy(source, tmp_path)
    interrupted(video)
    spoilt = next(tmp_path.glob("a.mp4.parts/*-13.packets"))
    spoilt.write_bytes(spoilt.read_bytes()[:-1])
    done = encode(video, output, **options).per_shot
    assert (done.resumed, done.encoded_frames) == (4, 24 - 13)
    interrupted(video)
    done = encode(video, output, **options | {"target_vmaf": 80})
    assert done.per_shot.resumed == 0 and "have changed" in done.warnings[0]
    interrupted(video)
    film(video, "closed", times=media.UNEVEN)
    assert encode(video, output, **options).per_shot.resumed == 0


def test_reports_name_the_shots_that_fall_short(source, tmp_path, in_process):
    reports = [tmp_path / name for name in ("r.csv", "r.json")]
    options = SMALL | {"crf_range": (45, 51), "reports": reports, "av1an_zones": tmp_path / "zones"}
    done = encode(source, tmp_path / "a.264", **options)
    assert "shots 1, 2, 3, 4, 5 could not reach VMAF 90" in done.warnings[-1]
    rows = list(csv.DictReader(reports[0].read_text().splitlines()))
    assert {(row["crf"], row["missed"]) for row in rows} == {("45.0", "below")}
    assert sum(int(row["size_bytes"]) for row in rows) == pytest.approx(done.size_bytes, abs=60)
    assert [row["vmaf"] for row in to_rows(done)] == [float(row["vmaf"]) for row in rows]
    ours = json.loads(reports[1].read_text())
    sample = json.loads((FIXTURES / "formats/per-shot-v1.json").read_text())
    assert (ours.keys(), ours["shots"][0].keys()) == (sample.keys(), sample["shots"][0].keys())
    assert (tmp_path / "zones").read_text().splitlines()[1] == "13 24 x264 --crf 45"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"crf": 20}, "chooses the CRF"),
        ({"options": {"crf": "20"}}, "chooses the CRF"),
        ({"target_vmaf": math.nan}, "from 1 to 100"),
        ({"crf_range": (30, 20)}, "the smaller first"),
        ({"keyframes": "fixed"}, "no other --keyframes"),
        ({"gradual": "middle"}, "one quality"),
        ({"vmaf_size": (16, 16)}, "at least 64x64"),
        ({"reports": "r.doc"}, "must end in"),
        ({"target_vmaf": None}, "is for --target-vmaf"),
        ({"options": {"nonsense": "1"}}, "nonsense"),
    ],
)
def test_wrong_settings_are_refused(source, tmp_path, options, cause):
    with pytest.raises(UsageError, match=cause):
        encode(source, tmp_path / "a.mp4", **SMALL | options)
    assert list(tmp_path.iterdir()) == []


def test_missing_libvmaf_is_told_before_the_video_is_opened(tmp_path, monkeypatch):
    monkeypatch.setattr(av.filter, "filters_available", set())
    with pytest.raises(UsageError, match="built without it"):
        encode(tmp_path / "absent.mp4", tmp_path / "a.mp4", target_vmaf=93)


@pytest.mark.parametrize(
    ("picture", "expected"),
    [
        ((640, 272), ("vmaf_v0.6.1", 1920, 816)),
        ((360, 640), ("vmaf_v0.6.1", 608, 1080)),
        ((2560, 1440), ("vmaf_v0.6.1", 2560, 1440)),
        ((3200, 1800), ("vmaf_4k_v0.6.1", 3840, 2160)),
    ],
)
def test_pictures_are_seen_on_the_display_of_the_model(picture, expected):
    seen = Viewing.of(PictureFormat(width=picture[0], height=picture[1]), None)
    assert (seen.model, seen.width, seen.height) == expected


@given(st.floats(0, 60), st.floats(0.03, 0.3), st.floats(97, 104), st.floats(-2, 2))
def test_search_lands_or_ends_at_a_limit(middle, slope, ceiling, bias):
    """The curve is not of the shape that the search assumes, and the probes are off."""

    def score(crf):
        return min(100, ceiling / (1 + 0.07 * math.exp(slope * (crf - middle))))

    crf, vmaf = Target.of(93, (10, 45), "x264").search(
        22, lambda c: min(100, score(c) + bias), score
    )
    assert vmaf == score(crf)
    assert abs(vmaf - 93) < 1 or crf == (10 if vmaf < 93 else 45)


@pytest.mark.slow
def test_command_goes_on_after_kill_9_to_the_same_file(tmp_path, run_cli):
    words = ["encode", FIXTURES / "cuts-pyramid.mp4", "--target-vmaf", "90"]
    words += ["--vmaf-size", "320x180", "--preset", "veryfast"]
    whole = run_cli(
        *words, "-o", "whole.mkv", "--report-format", "json", "--report", "r.png", cwd=tmp_path
    )
    assert (whole.status, whole.stderr) == (0, "") and json.loads(whole.stdout)["version"] == 1
    assert np.ptp(Image.open(tmp_path / "r.png")) > 0
    words += ["--threads", "1", "-o", tmp_path / "a.mkv"]
    with subprocess.Popen([sys.executable, "-m", "mbstats", *words]) as process:
        while process.poll() is None and not list(tmp_path.glob("a.mkv.parts/[0-9a-f]*.json")):
            time.sleep(0.005)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    assert re.search(r"[1-9] of \d+ shots from an earlier run", run_cli(*words).stdout)
    assert (tmp_path / "a.mkv").read_bytes() == (tmp_path / "whole.mkv").read_bytes()
    assert not (tmp_path / "a.mkv.parts").exists()


@pytest.mark.slow
@needs_program("x264")
@needs_program("x265")
@pytest.mark.parametrize(("encoder", "suffix"), [("x264", "264"), ("x265", "265")])
def test_zones_bring_the_program_near_the_target(tmp_path, in_process, encoder, suffix):
    raw, zones, output = tmp_path / "in.y4m", tmp_path / "zones", tmp_path / f"a.{suffix}"
    film(raw, codec="rawvideo")
    options = SMALL | {"encoder": encoder, "target_vmaf": 70, "zones": zones}
    assert encode(raw, tmp_path / "a.mp4", dry_run=True, **options).path is None
    assert {*tmp_path.iterdir()} == {raw, zones}
    (tmp_path / "qp").write_text("".join(f"{cut} I -1\n" for cut in CUTS))
    words = [encoder, "--preset", "veryfast", "--qpfile", tmp_path / "qp", "-o", output, raw]
    scores = []
    for more in ([], ["--zones", zones.read_text().strip()]):
        subprocess.run([*words, *more], check=True, capture_output=True)
        scores.append(fmean(vmaf_afresh(output, raw, SIZE)))
    assert scores[0] > 85 and scores[1] == pytest.approx(70, abs=7)


PLAY = """
const [video, done] = [document.createElement("video"), arguments[1]];
video.src = URL.createObjectURL(await (await fetch(arguments[0])).blob());
video.onerror = () => done(video.error.message);
video.onended = () => done([video.getVideoPlaybackQuality().totalVideoFrames, video.currentTime]);
document.body.append(video);
video.play();
"""


@pytest.mark.slow
@pytest.mark.parametrize(("encoder", "name"), [("x264", "a.mp4"), ("svt-av1", "a.webm")])
def test_it_plays_through_in_chromium(tmp_path, in_process, browser, encoder, name):  # noqa: F811
    options = {"encoder": encoder, "preset": PRESETS[encoder], "shots": shots_at([13, 14, 24, 41])}
    encode(film(tmp_path / "in.mp4"), tmp_path / name, **SMALL | options)
    with served(tmp_path) as address:
        browser.get(address)
        assert browser.execute_async_script(PLAY, name) == [60, pytest.approx(2.4, abs=0.05)]
