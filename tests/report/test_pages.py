"""Using the report in a browser: its table of sites, links, terms, and narrow and printed pages."""

from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest

from biocontrol.core.results import Results
from biocontrol.core.wording import PEST, USUAL, Words
from biocontrol.field.answers import site_answers
from biocontrol.field.common_notes import PERIOD_UNSURVEYED
from biocontrol.field.pages.site_list import site_table
from biocontrol.report.blocks import Page, Text
from biocontrol.report.glossary import TERMS
from biocontrol.report.html import page_table, write_assets, write_pages

SITES = 10_000
WATER = ("dry", "<b>wet", "hazard")


def show(page, folder, blocks, labels=None):
    words = Words.of(labels or {})
    write_assets(folder, "", words)
    write_pages(folder, page_table([Page("index.html", "Test", blocks)], words), [])
    page.goto((folder / "index.html").as_uri())


def names(page):
    return page.locator("tbody td:first-child").all_inner_texts()


@pytest.mark.slow
def test_ten_thousand_sites_can_be_searched_sorted_and_filtered(page, finished_example, tmp_path):
    first = site_answers(Results(finished_example / "results"))[0]
    rows = [
        first
        | {"site": f"Île {i}", "season": 2020 + i % 4, "status": "ok" if i % 7 else "no_peak"}
        | {"sting_peak_density": i * 37 % SITES + 0.5 if i % 10 else None}
        | {"notes": [PERIOD_UNSURVEYED] if i == 9000 else []}
        for i in range(SITES)
    ]
    water = {(row["site"], row["season"]): WATER[i % 3] for i, row in enumerate(rows)}
    show(page, tmp_path, [site_table(rows, {"Water": water})])
    assert names(page) == [f"Île {i}" for i in range(50)]
    assert page.locator(".count").inner_text() == "10,000 rows; the first 50 are shown"

    page.get_by_label("Search rows").fill('"ile 987"')
    assert names(page) == [f"Île {i}" for i in (987, *range(9870, 9880))]
    page.get_by_label("Search rows").fill("")
    for label, choice in (
        ("Season", "2021"),
        ("Water", "<b>wet"),
        ("Status", "parabola has no peak"),
    ):
        page.get_by_role("combobox", name=label).select_option(label=choice)
    kept = [rows[i] for i in range(SITES) if (i % 4, i % 3, i % 7) == (1, 1, 0)]
    assert names(page) == [row["site"] for row in kept[:50]]
    page.get_by_role("button", name="Show more").click()
    assert names(page) == [row["site"] for row in kept]
    for label in ("Season", "Water", "Status"):
        page.get_by_role("combobox", name=label).select_option(label="All")

    known = [row for row in rows if row["sting_peak_density"]]
    for descending in (False, True):  # in neither do the sites without a value come first
        page.get_by_role("button", name="Field's peak").click()
        known.sort(key=lambda row: row["sting_peak_density"], reverse=descending)
        assert names(page) == [row["site"] for row in known[:50]]
    for _ in range(2):
        page.locator("th button").first.click()
    assert names(page)[:2] == ["Île 9999", "Île 9998"]
    page.get_by_role("combobox", name="Warning").select_option(
        label="No visits are in the threshold period"
    )
    assert names(page) == ["Île 9000"]
    assert "sites/ile-9000-" in page.locator("tbody a").first.get_attribute("href")


@pytest.mark.parametrize("browser", ["chromium"], indirect=True)  # links are the same in any
def test_every_link_resolves_and_every_page_is_reached(page, finished_example):
    report = finished_example / "results/report"
    page.route(
        "**/vega.js", lambda route: route.fulfill(body="vegaEmbed = () => new Promise(() => {})")
    )
    links, anchors, menus = {}, {}, set()
    for path in report.rglob("*.html"):
        page.goto(path.as_uri())
        links[path] = page.locator("a").evaluate_all("all => all.map(a => a.href)")
        anchors[path] = page.locator("[id]").evaluate_all("all => all.map(each => each.id)")
        menus.add(tuple(page.locator(".menu a").evaluate_all("all => all.map(a => a.href)")))
        assert page.locator(".menu [aria-current]").count() == 1, path
    assert len(menus) == 1
    assert (report.parent / "summary.xlsx").as_uri() in menus.pop()
    assert "Redistribution and use" in (report / "assets/vega-licence.txt").read_text("utf-8")
    reached, waiting = set(), [report / "index.html"]
    while waiting:
        reached.add(source := waiting.pop())
        for link in map(urlsplit, links[source]):
            target = Path(url2pathname(link.path))
            if target == report.parent / "summary.xlsx":
                assert target.is_file()
                continue
            assert unquote(link.fragment) in ["", *anchors[target]], (source, link)
            waiting += {target} - reached - set(waiting)
    assert reached == set(links)


@pytest.mark.parametrize("way", ["pointer", "keyboard", "touch"])
def test_a_term_explains_itself(way, browser, page, tmp_path):
    show(page, tmp_path, [Text("Few aphid-days were left.")])
    term, tip = page.locator(".term"), page.get_by_role("tooltip")
    assert not tip.is_visible()
    if way == "pointer":
        term.hover()
    elif way == "keyboard":
        page.locator("main").focus()
        page.keyboard.press("Tab")
    elif browser.browser_type.name == "firefox":
        pytest.skip("A touch is sent through Chromium's own protocol")
    else:
        box = term.bounding_box()
        touch = {"type": "touchStart", "touchPoints": [{"x": box["x"] + 5, "y": box["y"] + 5}]}
        page.context.new_cdp_session(page).send("Input.dispatchTouchEvent", touch)
    assert tip.inner_text() == USUAL(TERMS[f"{PEST}-days"])
    page.keyboard.press("Escape")
    assert not tip.is_visible()


def test_terms_follow_the_labels_and_leave_quotations_alone(page, tmp_path):
    text = (
        "With 'a prior crop' in raw/mummy.csv, outlook.prior and "
        "haphazard mummies gave mite-days a hazard, and another hazard."
    )
    labels = {"pest": {"one": "mite", "many": "mites", "article": "a"}}
    show(page, tmp_path, [Text(text)], labels)
    assert page.locator("main p").inner_text() == text
    assert page.locator(".term").all_inner_texts() == ["mummies", "mite-days", "hazard"]
    assert page.locator(".term").last.evaluate("term => term.previousSibling.data") == " a "
    assert "10 mites a plant" in page.locator(".term").nth(1).get_attribute("data-meaning")


@pytest.mark.parametrize("name", ["index.html", "sites/simulated-1-*-2012.html", "methods.html"])
def test_a_page_fits_a_phone_and_a_sheet_of_paper(name, browser, page, finished_example):
    page.set_viewport_size({"width": 360, "height": 700})
    page.goto(next((finished_example / "results/report").glob(name)).as_uri())
    page.wait_for_function("!document.querySelector('figure:not(:has(.tools))')")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator(".menu").evaluate("menu => menu.scrollWidth") <= 360
    for chart in page.locator("svg.marks").all():  # laid out again, rather than shrunk
        assert chart.bounding_box()["width"] > 0.85 * float(chart.get_attribute("width"))
    if browser.browser_type.name == "firefox":
        return  # it cannot emulate print
    page.set_viewport_size({"width": 673, "height": 1000})  # A4, within its margins
    page.emulate_media(media="print")
    assert page.evaluate("document.documentElement.scrollWidth") == 673
    assert not page.locator(".menu").is_visible()


def test_a_sites_page_leads_with_a_large_chart(page, finished_example):
    page.goto(next((finished_example / "results/report/sites").iterdir()).as_uri())
    chart = page.locator("h1 + nav + .answer + figure svg.marks")
    for words in ("Observed mean", "The field's own curve", "Without the parasitoid"):
        assert words in chart.text_content()
    assert chart.bounding_box()["width"] > 900
