import re
from xml.etree import ElementTree

import pytest

from biocontrol.cli import main
from biocontrol.simulation import causes
from helpers import run, table, write


def open_page(page, path):
    page.goto(path.as_uri())
    page.wait_for_function(
        "document.querySelectorAll('figure').length === document.querySelectorAll('figure "
        ".tools').length"
    )


@pytest.mark.slow
def test_every_page_draws_its_figures_offline_and_lists_their_numbers(page, finished_example):
    pages = list((finished_example / "results/report").rglob("*.html"))
    assert len(pages) >= 7
    for path in pages:
        open_page(page, path)
        assert page.locator("figure svg.marks").count() == page.locator("figure").count()
        page.evaluate("document.querySelectorAll('details').forEach(each => { each.open = true; })")
        page.wait_for_function("!document.querySelector('figure:not(:has(td.number))')")


def test_the_answer_comes_first_and_the_table_sorts(page, finished_example):
    open_page(page, finished_example / "results/report/index.html")
    assert "Estimated from stings over 3 sites" in page.locator("main > p").first.inner_text()
    assert page.locator("figure").count() == page.locator("figure + #survey").count() == 1
    assert "change field.sting" in page.locator(".warnings").inner_text()
    for _ in range(2):
        page.get_by_role("button", name="Field's peak").click()
    summary = table(finished_example, "field/impact").sort_values("peak_density", ascending=False)
    assert (
        page.locator("#sites + .table tbody td:first-child").all_inner_texts()
        == summary["site"].tolist()
    )
    page.locator("#sites + .table a").first.click()
    assert (
        "would have passed the injury level for density either way"
        in page.locator(".answer").first.inner_text()
    )


def test_a_figure_saves_as_svg(page, download, finished_example):
    open_page(
        page, next((finished_example / "results/report/sites").glob("simulated-3-*-2012.html"))
    )
    _, content = download(page.get_by_role("button", name="Save as SVG").first)
    svg = ElementTree.fromstring(content)
    assert {"Injury level 674", "Without the parasitoid", "Share parasitised"} <= set(
        svg.itertext()
    )


@pytest.mark.slow
def test_figures_save_as_pdf(finished_example, tmp_path):
    assert (
        main(["figures", str(finished_example), "--site", "simulated 1", "--to", str(tmp_path)])
        == 0
    )
    for kind in ("field", "impact"):
        assert [path.read_bytes()[:5] for path in tmp_path.glob(f"{kind}-*.pdf")] == [b"%PDF-"] * 2
    again = ["figures", str(finished_example), "--site", "simulated 2", "--format", "svg"]
    assert main([*again, "--to", str(tmp_path)]) == 0
    captions = (tmp_path / "captions.txt").read_text(encoding="utf-8")
    files = {path.name for path in tmp_path.iterdir()} - {"captions.txt"}
    assert set(captions.splitlines()[::3]) == files
    assert "2012. From the top: aphids a plant" in captions


@pytest.mark.slow
@pytest.mark.parametrize("browser", ["chromium"], indirect=True)  # only it prints to PDF
def test_a_season_in_progress_leads_with_its_outlook(page, tmp_path):
    causes.write_causes_study(tmp_path, 3, 0)
    thresholds = "  thresholds: {economic_threshold: 60, injury_level: 120}\n"
    write(tmp_path, {"config/config.yaml": causes.CONFIG + thresholds})
    assert run(tmp_path, "--as-of", "2021-07-25", "--backtest").returncode == 0
    open_page(page, tmp_path / "results/report/index.html")
    outlook = table(tmp_path, "outlook/summary")
    assert outlook["chance_above_threshold_to_come"].is_monotonic_decreasing
    assert f"Most at risk is {outlook['site'][0]}" in page.locator("main").inner_text()
    standing_out = page.locator(".answer").all_inner_texts()
    assert "field.finished_through" in page.locator("main").inner_text()
    assert "The actions are guidance" in page.locator("main").inner_text()
    for name, words in (
        ("field", "Shares of the control"),
        ("outlook", "Backtest of the outlook"),
        ("methods", "In a backtest"),
    ):
        open_page(page, tmp_path / f"results/report/{name}.html")
        assert words in page.locator("main").inner_text()
    for path in (tmp_path / "results/report/sites").iterdir():
        open_page(page, path)
        assert page.locator("figure svg.marks").count() == page.locator("figure").count() >= 4
        assert "has not been tested against real releases" in page.locator("main").inner_text()
    sheets = list((tmp_path / "results/report/sheets").iterdir())
    assert len(sheets) == 3
    for path in sheets:
        open_page(page, path)
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1
    assert [text.partition(",")[0] for text in standing_out] == ["Of 3 fields in progress"]
