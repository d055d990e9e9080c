"""Headless Chromium, on local files."""

import os
import shutil
from contextlib import contextmanager

import pytest

_QUIET = "disable-quic no-first-run disable-background-networking disable-component-update disable-sync"


@contextmanager
def chromium():
    binary, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (binary and driver):
        pytest.skip("needs chromium and chromedriver")
    from selenium import webdriver

    options = webdriver.ChromeOptions()
    options.binary_location = binary
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [
        "headless",
        "disable-gpu",
        *_QUIET.split(),
        "disable-dev-shm-usage",
        *["no-sandbox"] * is_root,
    ]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


def open_page(browser, path, width):
    metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get(path.resolve().as_uri())


def assert_reads_well(browser, path, has_pictures=True):
    """Wide and narrow: nothing sticks out, every picture loads, and nothing is fetched. Returns the text."""
    for width in (1280, 375):
        open_page(browser, path, width)
        seen = browser.execute_script("""
            document.querySelectorAll("details").forEach(part => part.open = true);
            const root = document.documentElement;
            return {
                overflow: root.scrollWidth - root.clientWidth,
                pictures: [...document.images].map(image => image.naturalWidth > 0 && image.alt != ""),
                fetched: performance.getEntriesByType("resource").length + document.scripts.length,
                text: document.body.innerText,
            };
        """)
        assert seen["overflow"] <= 0
        assert bool(seen["pictures"]) == has_pictures
        assert all(seen["pictures"])
        assert not seen["fetched"]
    assert not {"nan", "None", "inf"} & set(seen["text"].split())
    return seen["text"]
