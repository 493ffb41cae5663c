"""Works the review page with real keys and clicks."""

import io
import time

from PIL import Image

from tests.render.videos import HEIGHT, WIDTH, number_in

LEFT, UP, RIGHT, DOWN = "\ue012", "\ue013", "\ue014", "\ue015"  # WebDriver's keys
TAB, ENTER, ESCAPE, END, CONTROL = "\ue004", "\ue007", "\ue00c", "\ue010", "\ue009"
PATIENCE_SECONDS = 60  # only keeps a fault from hanging the run
RECORD_ERRORS = """
    window.errors = [];
    addEventListener("error", (event) => errors.push(event.message));
    addEventListener("unhandledrejection", (event) => errors.push(`${event.reason}`));
"""


def until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return value


class Visit:
    def __init__(self, driver, path):
        self.driver = driver
        driver.get(path.as_uri())
        driver.execute_script(RECORD_ERRORS)
        self.until("document.getElementById('player').dataset.video != 'looking'")

    def ask(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def until(self, expression):
        until(lambda: self.ask(expression))

    def find(self, selector):
        return self.driver.find_elements("css selector", selector)

    def text(self, selector):
        return self.find(selector)[0].get_property("textContent")

    def value(self, selector):
        return self.find(selector)[0].get_property("value")

    @property
    def actions(self):
        from selenium.webdriver import ActionChains

        return ActionChains(self.driver, duration=0)

    def press(self, *keys):
        self.actions.send_keys(*keys).perform()

    def go(self, place):
        self.press("g", str(place), ENTER)

    def click(self, *selectors):
        for selector in selectors:
            self.find(selector)[0].click()

    def choose(self, selector, path):
        """Returns what the page says of the file."""
        self.find(selector)[0].send_keys(str(path))
        return until(lambda: path.name in self.text("#status") and self.text("#status"))

    def resize(self, width, height):
        """The page, not the window."""
        outer, inner = self.driver.get_window_size(), self.ask("[innerWidth, innerHeight]")
        self.driver.set_window_size(
            outer["width"] + width - inner[0], outer["height"] + height - inner[1]
        )
        self.until(f"innerWidth == {width} && innerHeight == {height}")

    @property
    def frame(self):
        return int(self.text("#frame"))

    @property
    def has_video(self):
        return self.ask("document.getElementById('player').dataset.video") == "ready"

    @property
    def warns_on_leaving(self):
        return not self.ask("dispatchEvent(new Event('beforeunload', {cancelable: true}))")

    def download(self):
        folder = self.driver.downloads
        for old in folder.iterdir():
            old.unlink()
        self.press("d")
        return until(lambda: [path for path in folder.glob("*.json") if path.stat().st_size])[0]

    def see(self, number, selector="#screen"):
        """Waits for a picture with this number burnt in, which must then stay."""
        until(lambda: self._number_in(selector) == number)
        self.until("!document.getElementById('video').seeking")
        assert self._number_in(selector) == number

    def _number_in(self, selector):
        box = Image.open(io.BytesIO(self.find(selector)[0].screenshot_as_png))
        scale = min(box.width / WIDTH, box.height / HEIGHT)
        left, top = (box.width - scale * WIDTH) / 2, (box.height - scale * HEIGHT) / 2
        return number_in(box.crop((left, top, box.width - left, box.height - top)))
