"""Users' text stays text everywhere."""

import csv

import openpyxl
import pytest

from biocontrol.cli import main
from helpers import run, survey_csv, table, write

NAMES = [
    "<script>alert(1)</script>",
    "=1+1",
    "../x",
    "a/b",
    "$(touch hacked)",
    "Saint-Édouard",
    "{input} `id` 'q'",
    "007",
    "@SUM(1)",
]


@pytest.mark.slow
@pytest.mark.parametrize("browser", ["chromium"], indirect=True)  # it runs the workflow
def test_awkward_names(page, tmp_path):
    study = tmp_path / "study"
    own = "".join(f'  "{name}": {{field: {{survival: 0.9}}}}\n' for name in NAMES)
    rows = survey_csv(NAMES) + "bad,2024-07-05,1,=cmd|<b>,0\n"
    write(study, {"raw/surveys/{a} $(id) é.csv": rows, "config/config.yaml": f"sites:\n{own}"})
    assert run(study).returncode == 1
    assert {path.name for path in tmp_path.rglob("*")}.isdisjoint({"hacked", "x"})
    names = table(study, "field/summary")["site"].tolist()
    assert set(names) == {*NAMES, "bad"}

    with (study / "results/field/summary.csv").open(encoding="utf-8-sig") as file:
        assert [row["site"] for row in csv.DictReader(file)] == [
            f"'{n}" if n[0] in "=@" else n for n in names
        ]
    assert "'=cmd" in (study / "results/problems.csv").read_text()
    sheet = openpyxl.load_workbook(study / "results/summary.xlsx")["field summary"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [
        (name, "s") for name in names
    ]

    page.goto((study / "results/report/index.html").as_uri())
    links = page.locator("#sites + .table tbody td:first-child a")
    assert links.all_inner_texts() == names
    for name, link in zip(
        names, links.evaluate_all("links => links.map(a => a.href)"), strict=True
    ):
        page.goto(link)
        assert page.locator("h1").inner_text() == f"{name}, 2024"
        if name != "bad":
            assert f"{name}, 2024" in page.locator("svg.marks").first.text_content()
    assert main(["figures", str(study), "--site", "../x", "--format", "svg"]) == 0
    assert {path.parent.name for path in tmp_path.rglob("*.svg")} == {"figures"}


def test_the_workbook_has_units_and_the_tables_values(finished_example):
    book = openpyxl.load_workbook(finished_example / "results/summary.xlsx")
    columns = {
        column[0]: column[1:] for column in book["field summary"].iter_cols(values_only=True)
    }
    summary = table(finished_example, "field/summary")
    assert columns["r0 (1/day)"] == pytest.approx(summary["r0"].tolist())
    assert abs((columns["t0"][0] - summary["t0"][0]).total_seconds()) < 1
    assert {"field means", "columns"} <= set(book.sheetnames)
