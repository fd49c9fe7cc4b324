"""Tables in the browser: downloads, search, the Back button, and the numbers of figures."""

import codecs
import csv
import io

import numpy as np
import pytest

from biocontrol.core.wording import Words
from biocontrol.report import charts
from biocontrol.report.blocks import Cell, Filter, Heading, Page, Table, Text
from biocontrol.report.charts import data, dates, key, mark, quantity
from biocontrol.report.html import page_table, write_assets, write_pages
from biocontrol.report.plots import overlaid, single

SEASONS = (2012, 2013, 2014)
PLOTS = [(site, season) for site in range(200, 260) for season in SEASONS]
SITES = Table(
    ["Site", "Season", "Peak", *(f"Measurement{i}" for i in range(8))],
    [
        [Cell(f"Île {site}", link="site.html"), str(season), Cell(f"{i}.5", i + 0.5), *"abcdefgh"]
        for i, (site, season) in enumerate(PLOTS)
    ],
    sortable=True,
    filters=[Filter("Season", [[str(season)] for _, season in PLOTS])],
)
# The tables do not depend on how a figure is drawn.
LIBRARY = "vegaEmbed = async (chart) => { chart.innerHTML = '<svg></svg>'; return {}; }"


@pytest.fixture
def show(page, tmp_path):
    def show(*blocks):
        words = Words.of({})
        pages = [Page("index.html", "My report", blocks), Page("site.html", "A site", [Text("…")])]
        write_assets(tmp_path, LIBRARY, words)
        write_pages(tmp_path, page_table(pages, words), [Cell("Summary", link="index.html")])
        page.goto((tmp_path / "index.html").as_uri())

    return show


@pytest.fixture
def download_csv(page, download):
    def download_csv(i=0):
        name, content = download(page.get_by_role("button", name="Download CSV").nth(i))
        assert content.startswith(codecs.BOM_UTF8)
        return name, list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))

    return download_csv


def listed(page):
    cells = page.locator("tbody td:nth-child(-n + 2)").all_inner_texts()
    return [f"{site} {season}" for site, season in zip(cells[::2], cells[1::2], strict=True)]


@pytest.mark.parametrize("sortable", [False, True])
def test_a_download_keeps_numbers_as_numbers_and_text_as_text(sortable, show, download_csv):
    rows = [
        ["=1+1", Cell("1,234", 1234, detail="(900–1,500)"), Cell("47%", 0.47)],
        ['Île "A", north', Cell("−0.5", -0.5), Cell("−3%", -0.03)],
        ["-2+3", Cell("–", float("nan")), Cell("–", float("nan"))],
        ["@1,000", Cell("1.2e−07", 1.2e-7), Cell("0%", 0)],
    ]
    table = Table(["+Site", "Hazard", "Reduction"], rows, sortable=sortable)
    show(Heading("Before"), Heading("Peaks / rates"), table, Heading("After"))
    assert download_csv() == (
        "my-report-peaks-rates.csv",
        [
            ["'+Site", "Hazard", "Hazard: interval or detail", "Reduction (%)"],
            ["'=1+1", "1234", "(900–1,500)", "47"],
            ['Île "A", north', "-0.5", "", "-3"],
            ["'-2+3", "", "", ""],
            ["'@1,000", "1.2e-07", "", "0"],
        ],
    )


def test_a_table_without_headings_downloads(show, download_csv):
    show(Table([], [["Visits", Cell("12", 12)], ["Share", Cell("5%", 0.05)]]))
    assert download_csv()[1] == [["Visits", "12"], ["Share", "5%"]]


def test_a_long_table_downloads_every_row_that_the_filters_keep(page, show, download_csv):
    show(SITES)
    page.get_by_role("combobox", name="Season").select_option(label="2013")
    for _ in range(2):
        page.get_by_role("button", name="Peak").click()
    assert len(listed(page)) == 50
    rows = download_csv()[1][1:]
    assert [row[:2] for row in rows] == [[f"Île {site}", "2013"] for site in range(259, 199, -1)]


def test_search_takes_several_words(page, show):
    show(SITES)
    for words, found in {
        "220 2013": ["Île 220 2013"],
        " 2013  ile 220": ["Île 220 2013"],
        '"ile 201" 2014': ["Île 201 2014"],
        "220 1999": [],
    }.items():
        page.get_by_label("Search rows").fill(words)
        assert listed(page) == found


def test_back_restores_the_search_the_filters_and_the_sort(page, show):
    show(SITES)
    page.get_by_label("Search rows").fill("ile 25")
    page.get_by_role("combobox", name="Season").select_option(label="2014")
    for _ in range(2):
        page.get_by_role("button", name="Peak").click()
    before = listed(page)
    assert before[:2] == ["Île 259 2014", "Île 258 2014"]
    page.evaluate("addEventListener('unload', () => {})")  # or the browser may keep the whole page
    page.locator("tbody a").first.click()
    page.get_by_role("heading", name="A site").wait_for()
    page.evaluate("setTimeout(() => history.back())")
    page.locator("th[aria-sort=descending]", has_text="Peak").wait_for()
    assert listed(page) == before
    assert page.get_by_label("Search rows").input_value() == "ile 25"
    assert page.locator("option:checked").inner_text() == "2014"


def test_on_a_phone_the_season_stays_beside_the_site(page, show):
    page.set_viewport_size({"width": 360, "height": 700})
    show(SITES)
    page.wait_for_function("document.querySelector('table').style.length")
    cells = page.locator("thead th:nth-child(-n + 3), tbody tr:first-child td:nth-child(-n + 3)")
    before = [cell.bounding_box()["x"] for cell in cells.all()]
    page.locator(".scroll").evaluate("box => { box.scrollLeft = 200; }")
    moved = [x - cell.bounding_box()["x"] for x, cell in zip(before, cells.all(), strict=True)]
    assert moved == pytest.approx([0, 0, 200] * 2, abs=1)


def test_the_first_link_skips_the_menu(page, show):
    show(SITES)
    skip = page.get_by_role("link", name="Skip to the content")
    assert skip.bounding_box()["y"] < 0
    page.keyboard.press("Tab")
    assert skip.bounding_box()["y"] == 0
    page.keyboard.press("Enter")
    page.keyboard.press("Tab")
    assert page.locator(":focus").get_attribute("aria-label") == "Search rows"


def test_a_figure_shows_its_numbers(page, show, download_csv):
    days = np.array(["2021-07-01", "2021-07-02"], "datetime64[D]")
    columns = {"date": days, "n": [-1.5, np.nan], "a": [-2.0, 0], "b": [1.0, 3], "unused": [7, 8]}
    shared = {"x": dates(), "color": key("Fitted", {"Fitted": charts.BLUE})}
    layers = [
        mark("area", shared | {"y": quantity("a", "Rate"), "y2": {"field": "b"}}),
        mark("line", shared | {"y": quantity("n", "Rate")}),
    ]
    share = mark("point", {"x": dates(), "y": quantity("s", "Share", axis={"format": "%"})})
    spec = overlaid(
        data(columns) | {"layer": layers},
        data({"date": days, "s": [0.07, 0.5]}) | share,
        *charts.level(250, "Threshold"),
    )
    show(single("rates", "rates", spec, "A caption."))
    assert page.locator("table").count() == 0
    page.get_by_text("Show the numbers").click()
    assert download_csv() == (
        "rates-1.csv",
        [
            ["Date", "Rate: Fitted", "Rate: Fitted, lower", "Rate: Fitted, upper"],
            ["2021-07-01", "-1.5", "-2", "1"],
            ["2021-07-02", "", "0", "3"],
        ],
    )
    assert page.locator("table").nth(1).locator("td.number").all_inner_texts() == ["7%", "50%"]
    assert page.locator("table").nth(2).locator("td").all_inner_texts() == ["Threshold", "250"]


@pytest.mark.parametrize("browser", ["chromium"], indirect=True)  # Firefox cannot emulate print
def test_the_controls_do_not_print(page, show):
    show(SITES, single("a", "a", data({"n": [1]}) | mark("point", {"x": quantity("n")}), ""))
    controls = page.locator(".skip, summary, .tools button")
    page.get_by_text("Show the numbers").wait_for()
    assert [control.is_visible() for control in controls.all()] == [True] * 6
    page.emulate_media(media="print")
    assert [control.is_visible() for control in controls.all()] == [False] * 6
