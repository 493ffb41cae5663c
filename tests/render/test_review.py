"""The review page in Chromium and Firefox."""

import json
import re
import shutil
from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest

import mbstats
from mbstats import CrossCheck, Transition, load_result
from mbstats.results.writing import result_as_dict
from tests.browser import each_browser  # noqa: F401
from tests.render.videos import (
    HOSTILE_NAME,
    number_in,
    numbered,
    repeated,
    shots_of,
    with_timecode,
    with_tone,
    write_video,
)
from tests.render.visit import CONTROL, DOWN, END, ENTER, LEFT, RIGHT, TAB, UP, Visit, until

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("review")]

BEFORE, AFTER = "#pair > :first-child", "#pair > :last-child"
REASON = "</script><b>nothing</b> predicts across it<!--"
MOVED = CrossCheck(
    verdict="moved",
    bitstream_start=19,
    bitstream_end=19,
    bitstream_confidence=0.6,
    pixel_confidence=0.9,
)


def page_of(video, shots, name="report.html", **options):
    return mbstats.report(video, video.with_name(name), shots=shots, near_misses=False, **options)


@pytest.fixture(scope="module")
def video(tmp_path_factory):
    """200 frames, from the timecode 10:00:00:00."""
    plain = write_video(tmp_path_factory.mktemp("review") / "plain.mp4", map(numbered, range(200)))
    return with_timecode(plain, plain.with_name(HOSTILE_NAME), "10:00:00:00")


@pytest.fixture(scope="module")
def shots(video):
    """Doubtful cuts at 20 and 70 and a dissolve from 40 to 50; sure cuts at 90 and 180; and a
    near miss at 110."""
    result = shots_of(video, 200, 20, ("dissolve", 40, 50), 70, 90, 180)
    first, *others = result.transitions
    doubtful = [replace(first, reason=REASON, check=MOVED), *others[:2]]
    transitions = (*(replace(each, confidence=0.7) for each in doubtful), *others[2:])
    seconds = Fraction(110, 25)
    missed = Transition("cut", 110, 110, 0.3, "a flash", seconds, seconds)
    return replace(result, transitions=transitions, rejected=(missed,))


@pytest.fixture(scope="module")
def page(video, shots):
    return page_of(video, shots)


@pytest.fixture
def open_page(each_browser):  # noqa: F811
    """Opens a page. Afterwards nothing must have gone wrong in it, and its work is forgotten."""
    yield lambda path: Visit(each_browser, path)
    assert each_browser.execute_script("return errors") == []
    each_browser.execute_script("localStorage.clear(); Storage.prototype.setItem = () => {}")


@pytest.fixture
def visit(open_page, page):
    return open_page(page)


def spans(transitions):
    return [(each.kind, each.start, each.end) for each in transitions]


def saved_starts(visit):
    return [each["start"] for each in json.loads(visit.download().read_text())["transitions"]]


def correct_by_keys(visit):
    visit.press("..", ENTER, "[[}}}3", ENTER, "x", ENTER)
    visit.go("10:00:05:05")
    visit.press("a")
    visit.go(152)
    visit.press("r", RIGHT * 8, "o", LEFT * 10, "i", "4")


def correct_by_clicks(visit):
    visit.click("#strip [value='21']", "#move-here", "#later", "#accept")
    visit.click("#start-earlier", "#start-earlier", "#make-fade", "#end")
    visit.press("10:00:02:03", ENTER)
    visit.click("#accept", "#reject", "#accept", "#position")
    visit.press("130", ENTER)
    visit.click("#add-cut", "#position")
    visit.press("6s", ENTER)
    visit.click("#add-range", "#position")
    visit.press("+10", ENTER)
    visit.click("#end-here", "#make-wipe")


@pytest.mark.parametrize("correct", [correct_by_keys, correct_by_clicks])
def test_every_kind_of_correction_reaches_the_pieces_and_the_edl(
    correct, visit, video, run_cli, tmp_path
):
    correct(visit)
    assert visit.text("#left") == "Nothing left to check"
    saved = visit.download()
    result = load_result(saved, video)
    assert spans(result.transitions) == [
        *(("cut", 22, 22), ("fade", 38, 53), ("cut", 90, 90), ("cut", 110, 110)),
        *(("cut", 130, 130), ("wipe", 150, 160), ("cut", 180, 180)),
    ]
    assert [(each.start, each.reason) for each in result.rejected] == [(70, "rejected in review")]
    assert json.loads(saved.read_text()) == result_as_dict(result)

    edges = [0, 22, 45, 90, 110, 130, 155, 180, 200]
    assert run_cli("split", video, "--shots", saved, "-o", tmp_path / "pieces").status == 0
    pieces = []
    for piece in sorted((tmp_path / "pieces").glob("*.mp4")):
        with av.open(f"file:{piece}") as container:
            pieces.append([number_in(frame.to_image()) for frame in container.decode(video=0)])
    assert pieces == [list(range(*edges[at : at + 2])) for at in range(8)]

    assert run_cli("scan", video, "--shots", saved, "-o", tmp_path / "cut.edl").status == 0
    events = re.findall(r"(?m)^\d+ .* C +(\S+) (\S+)", (tmp_path / "cut.edl").read_text())
    labels = [f"10:00:{edge // 25:02d}:{edge % 25:02d}" for edge in edges]
    assert list(dict.fromkeys(events)) == [tuple(labels[at : at + 2]) for at in range(8)]


def test_the_queue_counts_what_is_doubtful_and_shows_both_sides_of_each(visit):
    assert visit.text("h1") == HOSTILE_NAME
    assert visit.text("#breakdown") == "3 doubtful · 1 near miss · 0 done"
    assert REASON in visit.text("#grounds")
    assert "moved from frame 19" in visit.text("#grounds")
    visit.press("n")
    visit.see(39, BEFORE)
    visit.see(50, AFTER)
    visited = []
    for _ in range(3):
        visit.press("n")
        visited.append(visit.value("#position"))
    assert visited == ["10:00:02:20", "10:00:04:10", "10:00:00:20"]


def test_a_frame_that_the_page_lacks_comes_from_the_video(visit):
    visit.go(140)
    visit.press("a")
    visit.see(139, BEFORE)
    visit.see(140, AFTER)


def test_the_selection_stays_while_the_video_plays_on(visit):
    visit.press("nn ")
    until(lambda: visit.frame > 92)
    visit.click("#reject")
    assert saved_starts(visit) == [20, 40, 90, 180]


def test_a_double_click_counts_once(visit):
    (button,) = visit.find("#reject")
    visit.actions.double_click(button).perform()
    visit.go(95)
    visit.press("a")
    visit.actions.double_click(button).perform()
    visit.press("x")
    assert visit.text("#status") == "Select a transition first."
    assert saved_starts(visit) == [40, 70, 90, 180]


def test_undo_and_redo_go_all_the_way(visit, shots):
    visit.press("x", ",", "u")
    visit.actions.key_down(CONTROL).send_keys("z").key_up(CONTROL).perform()
    assert json.loads(visit.download().read_text()) == result_as_dict(shots)
    assert not visit.warns_on_leaving
    visit.click("#redo", "#redo")
    assert saved_starts(visit) == [39, 70, 90, 180]


def test_what_is_refused_says_why(visit):
    visit.press("n", RIGHT, "a")
    assert "dissolve at frame 40 is in the way" in visit.text("#status")
    visit.go("09:00:00:00")
    assert "from 10:00:00:00 to 10:00:07:24" in visit.text("#status")
    assert visit.frame == 41


def test_tab_reaches_a_button_and_enter_presses_it(visit):
    visit.press("x")
    for _ in range(10):
        if visit.ask("document.activeElement.id") != "start-over":
            visit.press(TAB)
    visit.press(ENTER)
    assert visit.text("#left") == "4 left to check"


def test_work_outlasts_the_page_and_a_download_loads_again(visit, open_page, page, tmp_path):
    visit.press("x", ENTER, RIGHT)
    saved = visit.download().rename(tmp_path / "half-way.json")
    assert visit.warns_on_leaving  # since the download may have failed
    visit = open_page(page)
    assert (visit.text("#left"), visit.frame) == ("2 left to check", 71)
    visit.click("#start-over")
    assert visit.text("#left") == "4 left to check"
    assert visit.choose("#result-file", saved).startswith("Opened")
    assert visit.text("#breakdown") == "1 doubtful · 1 near miss · 2 done"
    assert visit.download().read_text() == saved.read_text()


def test_a_browser_that_keeps_nothing_is_told_of(visit):
    visit.ask("Storage.prototype.setItem = () => { throw new DOMException('full') }")
    visit.press("x")
    assert visit.text("#kept") == "Not kept: download your work"


def test_zooming_keeps_the_place(visit):
    def frame_under(x):
        visit.actions.move_to_element_with_offset(track, x, 20).perform()
        return int(visit.text("#readout").split()[1])

    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    (track,), (playhead,) = visit.find("#track"), visit.find("#playhead")
    visit.press("nn")
    before = playhead.rect
    visit.press("+++")
    assert playhead.rect["width"] > 7 * before["width"]
    assert playhead.rect["x"] <= before["x"] <= playhead.rect["x"] + playhead.rect["width"]
    visit.press("0")
    near, far = frame_under(0), frame_under(300)
    for _ in range(3):
        visit.actions.scroll_from_origin(ScrollOrigin.from_element(track), 0, -150).perform()
    assert abs(frame_under(0) - near) <= 1
    assert frame_under(300) - near < (far - near) / 2


CLIPPED_CONTROLS = """
    [...document.querySelectorAll("button, input, figure")].filter((control) => {
        const box = control.getBoundingClientRect();
        const room = (control.closest(".panel") ?? document.body).getBoundingClientRect();
        return box.right > Math.min(room.right, innerWidth) + 0.5
            || box.bottom > Math.min(room.bottom, innerHeight) + 0.5;
    }).map((control) => control.outerHTML)
"""


@pytest.mark.parametrize("size", [(1024, 630), (1366, 630)])
def test_everything_fits_a_small_window(size, visit):
    visit.resize(*size)
    visit.press(DOWN)  # a dissolve has the most controls
    assert visit.ask(CLIPPED_CONTROLS.strip()) == []
    assert visit.find("#pair figure")[0].rect["width"] > 200


def test_only_the_right_video_is_taken(open_page, page, video, tmp_path):
    visit = open_page(shutil.copy(page, tmp_path / "alone.html"))
    assert not visit.has_video
    visit.press(DOWN, LEFT)
    visit.see(39)  # the page's own picture stands in
    others = {
        "upside-down.mp4": (numbered(n)[::-1].copy() for n in range(200)),
        "shorter.mp4": map(numbered, range(100)),
        "shifted.mp4": map(numbered, range(1, 201)),
    }
    for name, pictures in others.items():
        said = visit.choose("#video-file", write_video(tmp_path / name, pictures))
        assert "does not have the frames" in said
    assert "cannot play" in visit.choose("#video-file", page)
    assert not visit.has_video
    encode = write_video(tmp_path / "encode.mp4", map(numbered, range(200)), "crf=32")
    for right in (encode, video):
        assert visit.choose("#video-file", right).startswith("Opened")
        visit.go(133)
        visit.see(133)


UNEVEN = np.cumsum([0, *np.random.default_rng(1).choice([1, 2, 3, 5, 12], 119)]).tolist()
TIMINGS = {
    "23.976.mp4": {"rate": Fraction(24000, 1001)},
    "29.97.mp4": {"rate": Fraction(30000, 1001)},
    "29.97.mkv": {"rate": Fraction(30000, 1001)},
    "uneven.mp4": {"rate": 100, "times": UNEVEN},
    "late.mp4": {"times": range(50, 170)},
    "late.mkv": {"times": range(50, 170), "x264": "bframes=0"},
    "trimmed.mp4": {"times": range(-10, 120)},
    "after-sound.mp4": {},
    "remux.264": {"rate": Fraction(24000, 1001)},
    "proxy.ts": {"rate": 100, "times": UNEVEN},
}
MISLEADING_FIREFOX = ("29.97.mkv", "trimmed.mp4")


@pytest.fixture(scope="module")
def timed_pages(tmp_path_factory):
    pages = {}
    for name, timing in TIMINGS.items():
        numbers = range(120 - len(timing.get("times", range(120))), 120)
        video = write_video(
            tmp_path_factory.mktemp("timed") / name, map(numbered, numbers), **timing
        )
        if name == "after-sound.mp4":
            video = with_tone(video, video.with_name("both.mp4"), 0.3)
        copying = {way: name.startswith(way) for way in ("proxy", "remux")}
        pages[name] = page_of(video, shots_of(video, 120, 20), **copying)
    return pages


@pytest.mark.parametrize("name", TIMINGS)
def test_the_picture_is_the_frame_that_is_named(name, timed_pages, open_page):
    visit = open_page(timed_pages[name])
    if visit.driver.name == "firefox" and name in MISLEADING_FIREFOX:
        assert "--proxy" in visit.find("#no-video")[0].text
        return
    assert not visit.find("#no-video")[0].is_displayed()
    for keys, frame in [(LEFT, 19), (END, 119), (f"g0{ENTER}", 0), (f"g61{ENTER}{RIGHT}", 62)]:
        visit.press(keys)
        assert visit.frame == frame
        visit.see(frame)
    visit.press(" ")
    until(lambda: visit.frame > 64)
    visit.press(" ")
    while visit.find("#player.playing"):  # on a busy machine it had ended, and has started anew
        visit.press(" ")
    visit.see(visit.frame)


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    video = repeated(tmp_path_factory.mktemp("film") / "film.mp4", 2000)
    return page_of(video, shots_of(video, 180_000, *range(90, 180_000, 90)))


def test_a_two_hour_film_builds_only_what_is_in_view(open_page, film):
    visit = open_page(film)
    visit.press(END, LEFT, "a", UP, UP, "x")
    assert visit.value("#position") == "01:59:52:20"
    assert "01:59:52:20" in visit.text("#all [aria-selected=true][data-status=rejected]")
    assert visit.ask("document.querySelectorAll('main *').length") < 500
    kept = [start for start in range(90, 180_000, 90) if start != 179_820]
    assert saved_starts(visit) == [*kept, 179_998]
