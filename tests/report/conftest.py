import json
import os
import shutil

import pytest
import vl_convert
from playwright.sync_api import sync_playwright

from biocontrol.core.results import Results
from biocontrol.study_report.sites import site_page_tables
from biocontrol.study_report.whole import write_report


@pytest.fixture(scope="module")
def browser():
    chromium = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if chromium is None and not os.environ.get("CI"):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking"]
        )
        yield browser
        browser.close()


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
