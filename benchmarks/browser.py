"""A headless Chromium on a report's page, for the benchmark and the tests."""

import os
import shutil
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.support.wait import WebDriverWait

FLAGS = (
    "headless disable-gpu disable-quic no-first-run disable-background-networking "
    "disable-component-update disable-sync window-size=1400,1100"
)


def started() -> webdriver.Chrome | None:
    """A browser that can reach no host, or None without a driver, which finds its browser."""
    if not (driver := shutil.which("chromedriver")):
        return None
    options = webdriver.ChromeOptions()
    for flag in [*FLAGS.split(), "host-resolver-rules=MAP * ~NOTFOUND", "no-proxy-server"]:
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root otherwise.
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    return webdriver.Chrome(options, webdriver.ChromeService(driver))


def open_page(browser: webdriver.Chrome, path: Path) -> None:
    """Return once the page has been drawn."""
    browser.get(path.resolve().as_uri())
    ready = "return document.body.dataset.ready"
    WebDriverWait(browser, 30, 0.02).until(lambda each: each.execute_script(ready))
