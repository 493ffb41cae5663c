"""Real browsers for slow tests. Import a fixture: `browser` is Chromium, and `each_browser` is
Chromium and then Firefox. `served` puts a folder online."""

import os
import shutil
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

CHROMIUM_FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage"),
    *("--window-size=1400,900", "--autoplay-policy=no-user-gesture-required"),
)
FIREFOX_PREFERENCES = {
    "browser.download.folderList": 2,  # the one that is named
    "browser.download.alwaysOpenPanel": False,
    "media.autoplay.default": 0,
    "media.gmp-manager.updateEnabled": False,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "dom.ipc.processPrelaunch.enabled": False,
}


def _program(*names):
    return next(filter(None, map(shutil.which, names)), None) or pytest.skip(f"needs {names[0]}")


def _chromium(webdriver, downloads):
    options = webdriver.ChromeOptions()
    options.binary_location = _program("chromium")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # who cannot have the sandbox
    for flag in (*CHROMIUM_FLAGS, *["--no-sandbox"] * is_root):
        options.add_argument(flag)
    options.add_experimental_option("prefs", {"download.default_directory": str(downloads)})
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(options, webdriver.ChromeService(_program("chromedriver")))


def _firefox(webdriver, downloads):
    options = webdriver.FirefoxOptions()
    options.binary_location = _program("firefox-esr", "firefox")
    for flag in ("--headless", "--width=1400", "--height=900"):
        options.add_argument(flag)
    for name, value in (FIREFOX_PREFERENCES | {"browser.download.dir": str(downloads)}).items():
        options.set_preference(name, value)
    return webdriver.Firefox(options, webdriver.FirefoxService(_program("geckodriver")))


@contextmanager
def opened(name, downloads):
    """A Selenium driver, with its download folder as `downloads`."""
    webdriver = pytest.importorskip("selenium.webdriver", reason="needs selenium")
    with {"chromium": _chromium, "firefox": _firefox}[name](webdriver, downloads) as driver:
        driver.downloads = downloads
        yield driver


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with opened("chromium", tmp_path_factory.mktemp("downloads")) as driver:
        yield driver


@pytest.fixture(scope="module", params=["chromium", "firefox"])
def each_browser(request, tmp_path_factory):
    with opened(request.param, tmp_path_factory.mktemp("downloads")) as driver:
        yield driver


class _QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def served(folder):
    """The address of `folder` on this machine. A page from file:// may not load a <track>."""
    handler = partial(_QuietHandler, directory=str(folder))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()
