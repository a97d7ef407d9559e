import os
import shutil

import pytest
from selenium import webdriver

import hope4genes as h4g
from tests.plot.cohorts import case

FLAGS = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage"),
    "--window-size=1200,900",
)


def programs(*names):
    """Naming both a browser and its driver keeps Selenium from fetching its own."""
    if not all(found := list(map(shutil.which, names))):
        stop = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
        stop(f"The report's tests need {' and '.join(names)} on PATH.")
    return found


@pytest.fixture(scope="session")
def downloads(tmp_path_factory):
    """The folder in which Firefox saves."""
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="session")
def firefox(downloads):
    """Headless Firefox."""
    options, (program, driver) = webdriver.FirefoxOptions(), programs("firefox", "geckodriver")
    options.binary_location = program
    options.add_argument("--headless")
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    with webdriver.Firefox(options, webdriver.FirefoxService(driver)) as running:
        yield running


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    """Headless Chromium."""
    chromium, driver = programs("chromium", "chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    profile = f"--user-data-dir={tmp_path_factory.mktemp('chromium')}"
    for flag in (*FLAGS, profile, *["--no-sandbox"] * is_root):
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as running:
        yield running


@pytest.fixture
def show(browser, tmp_path):
    """Open the report of one of the cases, or of any result."""

    def open_report(result, **options):
        if isinstance(result, str):
            result, options["labels"] = case(result)
        h4g.plot.report(result, tmp_path / "report.html", **options)
        browser.get((tmp_path / "report.html").as_uri())
        return result

    yield open_report
    assert browser.get_log("browser") == []
