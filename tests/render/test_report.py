import base64
import io
import json
from dataclasses import replace
from html.parser import HTMLParser

import av
import pytest
from PIL import Image

from mbstats import CrossCheck, Transition
from mbstats.render.report import report
from mbstats.results.loading import load_result
from mbstats.results.writing import result_as_dict
from tests.browser import browser  # noqa: F401
from tests.render.videos import HOSTILE_NAME, number_in, numbered, shots_of, texture, write_video

REASON = "</script><b>nothing</b> predicts across it<!--"
LEFT, UP, RIGHT, DOWN, END = "\ue012", "\ue013", "\ue014", "\ue015", "\ue010"  # WebDriver's keys
PATIENCE_SECONDS = 60  # only keeps a fault from hanging the run


def checked(verdict, frame):
    return CrossCheck(
        verdict=verdict,
        bitstream_start=frame,
        bitstream_end=frame,
        bitstream_confidence=0.6,
        pixel_confidence=0.9,
    )


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """The video and its report. Cuts at 20 and 90, a dissolve from 50 to 60, and a rejection."""
    folder = tmp_path_factory.mktemp("report")
    times = [n + 10 * (n > 30) for n in range(200)]
    video = write_video(folder / HOSTILE_NAME, map(numbered, range(200)), times=times)
    result = shots_of(video, 200, 20, ("dissolve", 50, 60), 90)
    first, *others = result.transitions
    result = replace(
        result,
        transitions=(replace(first, reason=REASON, check=checked("moved", 19)), *others),
        rejected=(Transition("cut", 100, 100, 0.3, "a flash", check=checked("rejected", 100)),),
    )
    return video, report(video, folder / "report.html", shots=result)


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


def test_the_page_holds_the_very_frames_on_either_side_of_each_transition(made):
    texts = Page(made[1]).texts
    pictures = {int(key[6:]): text for key, text in texts.items() if key.startswith("frame-")}
    assert {19, 20, 49, 60, 89, 90, 99, 100} <= pictures.keys()
    assert [number_at(address) for address in pictures.values()] == list(pictures)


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


class Visit:
    def __init__(self, driver, path):
        self.driver = driver
        driver.get_log("browser")
        driver.get(path.as_uri())
        self.until("document.getElementById('summary').textContent.includes('shot')")

    def ask(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def until(self, expression):
        from selenium.webdriver.support.wait import WebDriverWait

        WebDriverWait(self.driver, PATIENCE_SECONDS, 0.05).until(lambda _: self.ask(expression))

    def find(self, selector):
        return self.driver.find_elements("css selector", selector)

    def text(self, selector):
        return self.find(selector)[0].text

    @property
    def actions(self):
        from selenium.webdriver import ActionChains

        return ActionChains(self.driver, duration=0)

    def press(self, *keys):
        self.actions.send_keys(*keys).perform()

    @property
    def frame(self):
        return int(self.text("#readout").split()[1])

    def download(self):
        from selenium.webdriver.support.wait import WebDriverWait

        folder = self.driver.downloads
        for old in folder.iterdir():
            old.unlink()
        self.press("d")
        wait = WebDriverWait(self.driver, PATIENCE_SECONDS, 0.05)
        return wait.until(lambda _: [p for p in folder.glob("*.json") if p.stat().st_size])[0]

    def frame_on_screen(self):
        self.until("!document.getElementById('video').seeking")
        picture = Image.open(io.BytesIO(self.find("#video")[0].screenshot_as_png))
        height = picture.width * 96 // 160
        top = (picture.height - height) // 2
        return number_in(picture.crop((0, top, picture.width, top + height)))


@pytest.fixture
def visit(made, browser):  # noqa: F811
    visit = Visit(browser, made[1])
    visit.until("document.getElementById('video').readyState > 1")
    yield visit
    assert browser.get_log("browser") == []


@pytest.mark.slow
def test_a_transition_shows_its_frames_reason_and_verdict(visit):
    assert visit.text("h1") == HOSTILE_NAME
    assert REASON in visit.text("#inspector")
    assert "Moved here from frame 19" in visit.text("#inspector")
    visit.press(DOWN)
    assert [number_at(img.get_attribute("src")) for img in visit.find("#inspector img")] == [49, 60]
    visit.find("[aria-controls=facts]")[0].click()
    assert "160\u00d796" in visit.text("#facts")


@pytest.mark.slow
def test_the_corrected_result_is_accepted_as_shots(visit, made, run_cli):
    visit.press("x", DOWN, DOWN, LEFT * 3, "a", RIGHT, "a", "u", DOWN, DOWN, "x")
    assert visit.text("#summary") == "5 shots · 3 cuts · 1 gradual · 3 corrections"
    saved = visit.download()
    result = load_result(saved, made[0])
    assert [(t.start, t.end) for t in result.transitions] == [
        (50, 60),
        (87, 87),
        (90, 90),
        (100, 100),
    ]
    assert result.rejected == ()
    document = json.loads(saved.read_text())
    assert document["shots"] == result_as_dict(result)["shots"]
    assert document["transitions"][1]["start_seconds"] == (87 + 10) / 25
    assert run_cli("mosaic", made[0], "--shots", saved, "-o", saved.with_suffix(".jpg")).status == 0


@pytest.mark.slow
def test_an_unedited_download_is_the_result(visit, made):
    embedded = json.loads(Page(made[1]).texts["data"])["result"]
    assert json.loads(visit.download().read_text()) == embedded


@pytest.mark.slow
def test_a_cut_inside_a_dissolve_is_refused_with_a_reason(visit):
    visit.press(DOWN, RIGHT, "a")
    assert "a dissolve here already" in visit.text("#status")
    assert "correction" not in visit.text("#summary")


@pytest.mark.slow
def test_the_video_shows_the_frame_at_the_cursor(visit):
    for keys, frame in [(LEFT, 19), (DOWN * 3, 90), (RIGHT, 91), (UP + UP, 50)]:
        visit.press(keys)
        assert visit.frame == frame
        assert visit.frame_on_screen() == frame


@pytest.mark.slow
@pytest.mark.parametrize("name", ["late.mp4", "late.mkv"])
def test_the_video_follows_where_its_timestamps_start_late(name, browser, tmp_path):  # noqa: F811
    video = write_video(tmp_path / name, map(numbered, range(80)), times=range(50, 130))
    page = report(video, tmp_path / "late.html", shots=shots_of(video, 80, 20, 70))
    visit = Visit(browser, page)
    visit.until("document.getElementById('video').readyState > 1")
    assert visit.frame_on_screen() == visit.frame == 20
    visit.press(DOWN)
    assert visit.frame_on_screen() == visit.frame == 70


@pytest.mark.slow
def test_a_click_plays_from_there(visit):
    visit.find("#transitions .row")[2].click()
    visit.until("document.getElementById('video').played.length")
    assert 100 <= 25 * visit.ask("document.getElementById('video').played.start(0)") < 101


@pytest.mark.slow
def test_the_timeline_zooms_about_the_pointer(visit):
    from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

    (canvas,) = visit.find("#timeline")

    def frame_under(x):
        visit.actions.move_to_element_with_offset(canvas, x, 0).perform()
        return visit.frame

    before = frame_under(0), frame_under(300)
    for _ in range(3):
        visit.actions.scroll_from_origin(ScrollOrigin.from_element(canvas), 0, -150).perform()
    after = frame_under(0), frame_under(300)
    assert abs(after[0] - before[0]) <= 1
    assert after[1] - after[0] < (before[1] - before[0]) / 2


@pytest.mark.slow
def test_without_the_video_the_page_works_and_takes_one(made, browser, tmp_path):  # noqa: F811
    alone = tmp_path / "alone.html"
    alone.write_bytes(made[1].read_bytes())
    visit = Visit(browser, alone)
    visit.until("!document.getElementById('no-video').hidden")
    visit.press(DOWN)
    assert visit.frame == 50
    visit.find("#choose")[0].send_keys(str(made[0]))
    visit.until("document.getElementById('video').readyState > 1")
    assert visit.frame_on_screen() == 50


def two_hours(path):
    """2,000 times the same 90 frames, which is 2 hours at 25 frames/s."""
    pictures = [texture(n // 45, (32, 32)) for n in range(90)]
    clip = write_video(path.with_name("clip.mp4"), pictures, "scenecut=0")
    with av.open(clip) as source, av.open(path, "w") as film:
        stream = film.add_stream_from_template(source.streams.video[0])
        packets = [(bytes(p), p.pts, p.dts, p.is_keyframe) for p in source.demux() if p.size]
        time_base = source.streams.video[0].time_base
        for start in range(0, round(7200 / time_base), round(90 / (25 * time_base))):
            for content, pts, dts, is_keyframe in packets:
                packet = av.Packet(content)
                packet.pts, packet.dts, packet.time_base = start + pts, start + dts, time_base
                packet.stream, packet.is_keyframe = stream, is_keyframe
                film.mux(packet)
    return path


@pytest.mark.slow
def test_a_two_hour_film_builds_only_what_is_in_view(browser, tmp_path):  # noqa: F811
    film = two_hours(tmp_path / "film.mp4")
    shots = shots_of(film, 180_000, *range(90, 180_000, 90))
    visit = Visit(browser, report(film, tmp_path / "film.html", shots=shots))
    visit.press(END, UP, UP, "x")
    assert visit.text("#readout").startswith("frame 179820 · 01:59:52.800")
    assert "01:59:52.800" in visit.text("#transitions .current.rejected")
    assert visit.ask("document.querySelectorAll('main *').length") < 500
    starts = [each.start for each in load_result(visit.download(), film).transitions]
    assert starts == [start for start in range(90, 180_000, 90) if start != 179_820]
