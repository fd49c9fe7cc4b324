import json
import os
import shutil
import time

import pytest
import vl_convert
from playwright.sync_api import sync_playwright

from biocontrol.core.results import Results
from biocontrol.study_report.sites import site_page_tables
from biocontrol.study_report.whole import write_report


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(
    scope="module", params=["chromium", pytest.param("firefox", marks=pytest.mark.slow)]
)
def browser(request, downloads):
    """The system's own Chromium or Firefox. CI must have Chromium."""
    if request.param == "firefox":
        program = shutil.which("firefox-esr") or pytest.skip("Firefox is not installed")
        options = {"channel": "moz-firefox"}
    else:
        names = ("chromium", "chromium-browser", "google-chrome")
        program = next(filter(None, map(shutil.which, names)), None)
        if program is None and not os.environ.get("CI"):
            pytest.skip("Chromium is not installed")
        options = {"args": ["--disable-background-networking"]}
    with sync_playwright() as playwright:
        launch = getattr(playwright, request.param).launch
        browser = launch(executable_path=program, downloads_path=downloads, **options)
        yield browser
        browser.close()


@pytest.fixture
def download(browser, page, downloads):
    """Presses a button, and gives the name and the bytes of the file that it saves."""

    def download(button):
        if browser.browser_type.name == "chromium":
            with page.expect_download() as started:
                button.click()
            return started.value.suggested_filename, started.value.path().read_bytes()
        # Playwright hears of no downloads from Firefox, so the folder is watched.
        for earlier in downloads.iterdir():
            earlier.unlink()
        button.click()
        for _ in range(600):
            time.sleep(0.05)
            saved = list(downloads.iterdir())
            if len(saved) == 1 and saved[0].suffix != ".part" and saved[0].stat().st_size:
                return saved[0].name, saved[0].read_bytes()
        pytest.fail("Nothing was downloaded")

    return download


@pytest.fixture
def page(browser):
    """A browser tab that fails the test on any console message or network request."""
    tab, faults = browser.new_page(), []
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    tab.on(
        "request",
        lambda request: (
            request.url.startswith(("file:", "data:", "blob:")) or faults.append(request.url)
        ),
    )
    yield tab
    tab.close()
    assert faults == []


@pytest.fixture
def reported(tmp_path):
    """Writes the report of some results under tmp_path/results, without the workflow."""

    def reported(results, config):
        folder = tmp_path / "results"
        folder.mkdir()
        (folder / "problems.csv").touch()
        record = {"versions": {"biocontrol": "9"}, "config": config.model_dump(mode="json")}
        (folder / "provenance.json").write_text(json.dumps(record))
        results = Results(folder, {name: results.table(name) for name in results.names})
        shards = [site_page_tables(results, config)]
        charts = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
        write_report(folder / "report", results, config, tmp_path / "history.json", charts, shards)
        return results

    return reported
