"""Headless Chromium."""

import os
import shutil

import pytest

FLAGS = "headless disable-gpu disable-quic no-first-run disable-sync disable-dev-shm-usage"
QUIET = "disable-background-networking disable-component-update"


def open_browser():
    from selenium import webdriver

    driver = shutil.which("chromedriver") or pytest.skip("chromedriver is not on the PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*FLAGS.split(), *QUIET.split(), *["no-sandbox"] * is_root]:
        options.add_argument(f"--{flag}")
    return webdriver.Chrome(options, webdriver.ChromeService(driver))
