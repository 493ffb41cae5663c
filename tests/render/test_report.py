"""What `report` writes. test_review.py works the page in browsers."""

import base64
import io
import json
import shutil
import subprocess
from dataclasses import replace
from fractions import Fraction
from html.parser import HTMLParser
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image

from mbstats import OutputError, Transition, VideoWarning, load_result, report
from mbstats.base.timecode import Timecode
from mbstats.render.doubts import frames_to_picture
from tests.made_results import result_from_truth
from tests.render.videos import (
    HOSTILE_NAME,
    number_in,
    numbered,
    shots_of,
    texture,
    with_tone,
    write_video,
)
from tests.shared import FIXTURES

REASON = "</script><b>nothing</b> predicts across it<!--"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The video and its report: a doubtful cut at 20, a dissolve from 50 to 60, and a near miss."""
    folder = tmp_path_factory.mktemp("report")
    video = write_video(folder / HOSTILE_NAME, map(numbered, range(120)))
    result = shots_of(video, 120, 20, ("dissolve", 50, 60))
    cut, dissolve = result.transitions
    result = replace(
        result,
        transitions=(replace(cut, reason=REASON, confidence=0.6), dissolve),
        rejected=(Transition("cut", 100, 100, 0.3),),
    )
    return video, report(video, folder / "report.html", shots=result, near_misses=False)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], {}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, text):
        if self.tags:
            tag, attributes = self.tags[-1]
            self.texts.setdefault(attributes.get("id", tag), text)


def number_at(address):
    return number_in(Image.open(io.BytesIO(base64.b64decode(address.split(",")[1]))))


def test_the_page_holds_the_very_frames_around_each_transition(made):
    texts = Page(made[1]).texts
    pictures = {int(key[6:]): text for key, text in texts.items() if key.startswith("frame-")}
    assert {*range(12, 28), *range(46, 54), *range(56, 64), *range(92, 108)} <= pictures.keys()
    assert [number_at(address) for address in pictures.values()] == list(pictures)


def test_a_film_has_fewer_pictures_of_what_is_sure(made):
    cuts = [Transition("cut", at, at, 0.6 if at == 900 else 1) for at in range(90, 180_000, 90)]
    film = replace(shots_of(made[0], 120), frames=180_000, transitions=tuple(cuts))
    sides = {frame for cut in cuts for frame in (cut.start - 1, cut.start)}
    assert frames_to_picture(film) == sides | set(range(894, 906))


def test_names_and_reasons_are_never_markup(made):
    page = Page(made[1])
    assert "b" not in {tag for tag, _ in page.tags}
    assert page.texts["h1"] == HOSTILE_NAME
    assert json.loads(page.texts["data"])["result"]["transitions"][0]["reason"] == REASON


def test_the_page_refers_to_nothing_outside_itself(made):
    tags = Page(made[1]).tags
    addresses = [each[name] for _, each in tags for name in ("src", "href") if name in each]
    assert addresses == ["data:,"]
    assert any(each.get("content", "").startswith("default-src 'none';") for _, each in tags)


def test_what_a_list_lacks_is_a_near_miss_until_someone_rejects_it(tmp_path):
    def rejected(shots):
        data = Page(report(video, tmp_path / "r.html", shots=shots)).texts["data"]
        return {each["start"]: each["reason"] for each in json.loads(data)["result"]["rejected"]}

    video = FIXTURES / "cuts-pyramid.mp4"
    truth = result_from_truth(video)
    missed, refused, *others = truth.transitions
    refused = replace(refused, reason="rejected in review")
    listed = rejected(replace(truth, transitions=tuple(others), rejected=(refused,)))
    assert missed.start in listed
    assert listed[refused.start] == "rejected in review"
    assert not listed.keys() & {each.start for each in others}


def test_a_download_of_version_1_opens():
    result = load_result(FIXTURES / "formats" / "reviewed-v1.json", FIXTURES / "movie.264")
    assert [(each.start, each.reason) for each in result.rejected] == [(100, "rejected in review")]
    assert [each.start for each in result.transitions] == [78, 137, 193, 273, 328, 386, 470, 526]


def frames_of(path):
    with av.open(path) as container:
        return [(number_in(f.to_image()), round(f.time, 3)) for f in container.decode(video=0)]


@pytest.mark.parametrize("way", ["proxy", "remux"])
@pytest.mark.parametrize("suffix", [".264", ".ts", ".avi"])
@pytest.mark.filterwarnings("error::mbstats.VideoWarning")
def test_a_copy_has_every_frame_at_its_time(way, suffix, tmp_path):
    times = [n + 7 * (n > 9 and suffix == ".ts") for n in range(20)]
    video = write_video(tmp_path / f"v{suffix}", map(numbered, range(20)), times=times)
    report(video, tmp_path / "r.html", shots=shots_of(video, 20), near_misses=False, **{way: True})
    assert frames_of(tmp_path / "r.proxy.mp4") == [(n, at / 25) for n, at in enumerate(times)]


@pytest.mark.parametrize("way", ["proxy", "remux"])
def test_a_copy_keeps_the_sound_with_the_picture(way, tmp_path):
    silent = write_video(tmp_path / "silent.mp4", map(numbered, range(30)))
    video = with_tone(silent, tmp_path / "v.mkv", delay_seconds=0.4)
    report(video, tmp_path / "r.html", shots=shots_of(video, 30), near_misses=False, **{way: True})
    with av.open(tmp_path / "r.proxy.mp4") as copy:
        samples = np.concatenate([frame.to_ndarray()[0] for frame in copy.decode(audio=0)])
    assert np.argmax(samples > 0.1) / 48_000 == pytest.approx(1 - 0.4, abs=0.03)


def test_what_would_not_play_as_a_remux_is_encoded_and_a_copy_is_not_replaced_unasked(tmp_path):
    video = write_video(tmp_path / "v.avi", map(numbered, range(10)), codec="mpeg4")
    options = {"shots": shots_of(video, 10), "near_misses": False}
    with pytest.warns(VideoWarning, match="is a proxy, not a remux: not every browser plays mpeg4"):
        report(video, tmp_path / "r.html", remux=True, **options)
    with av.open(tmp_path / "r.proxy.mp4") as copy:
        assert copy.streams.video[0].codec_context.name == "h264"
    with pytest.raises(OutputError, match="--force"):
        report(video, tmp_path / "r.html", proxy=True, **options)


def test_a_damaged_stream_is_encoded_and_not_remuxed(tmp_path):
    video = write_video(tmp_path / "v.ts", map(texture, range(10)), "bframes=0")
    content, packet = video.read_bytes(), 188
    middle = len(content) // packet // 2 * packet
    video.write_bytes(content[:middle] + content[middle + 2 * packet :])
    with pytest.warns(VideoWarning, match="not a remux: it is damaged"):
        report(video, tmp_path / "r.html", near_misses=False, remux=True)


def node(*arguments):
    program = shutil.which("node") or pytest.skip("needs node")
    done = subprocess.run(
        [program, *arguments], cwd=Path(__file__).parent, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_the_model_of_edits():
    node("--test", "model.test.js")


@pytest.mark.slow
@pytest.mark.parametrize("rate", ["24000/1001", "25", "30000/1001", "60000/1001"])
def test_the_pages_timecodes_are_those_of_an_edl(rate):
    """Over eleven minutes that cross midnight, and back from each label to its frame."""
    rate = Fraction(rate)
    timecode = Timecode(rate, 0, rate.denominator > 1 and rate > 29)
    timecode, count = replace(timecode, start=timecode.day - 1000), round(660 * rate)
    script = f"""
        import {{ Clock }} from "../../mbstats/render/page/model/clock.js";
        const timecode = {json.dumps(vars(timecode) | {"rate": float(rate)})};
        const starts = new Float64Array({count + 1}).map((_, frame) => frame / timecode.rate);
        const clock = new Clock(0, starts, timecode);
        const labels = Array.from({{ length: {count} }}, (_, frame) => clock.timecodeOf(frame));
        console.log(JSON.stringify([labels, labels.map((label) => clock.parse(label, 0))]));
    """
    labels, frames = json.loads(node("--input-type=module", "--eval", script))
    assert frames == list(range(count))
    assert labels[::7] == [timecode.label(timecode.start + frame) for frame in frames[::7]]
