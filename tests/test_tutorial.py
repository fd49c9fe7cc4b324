"""The manual's tutorial and notebook, done as they are written."""

import re
import runpy
import shlex
import shutil
import subprocess

import nbformat
import pytest

from helpers import ROOT, command, table

FOLDER = ROOT / "docs" / "tutorial"
PAGE = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL)
INTERVAL = r"\((\d+)–(\d+)%\)"


def squeezed(text):
    return " ".join(re.sub(INTERVAL, "()", text).split())


def limits(text):
    return [int(limit) for interval in re.findall(INTERVAL, text) for limit in interval]


def type_command(block, folder):
    """Run the block's command, and find each of its other lines in what that prints."""
    typed, *shown = block.splitlines()
    assert typed.startswith("$ biocontrol ")
    done = subprocess.run(
        command(*shlex.split(typed)[2:]),
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )
    printed = done.stdout + done.stderr
    shows_a_problem = "error:" in block or "Question:" in block
    assert done.returncode == int(shows_a_problem), printed
    for line in shown:
        assert squeezed(line) in squeezed(printed)
    # Limits come from random draws, and the page says that they may differ a little.
    assert limits(printed) == pytest.approx(limits(block), abs=3)


def edit_file(block, folder):
    name, old, new = block.splitlines()
    path = folder / name.removeprefix("--- ")
    text = path.read_text(encoding="utf-8")
    assert text.count(old[1:]) == 1
    path.write_text(text.replace(old[1:], new[1:]), encoding="utf-8")


@pytest.mark.slow
def test_the_tutorial_leads_to_its_numbers_and_a_figure(tmp_path):
    shutil.copy(FOLDER / "counts.csv", tmp_path)
    study = tmp_path / "my-study"
    for language, block in BLOCKS:
        if language == "console":
            type_command(block, tmp_path)
        elif language == "diff":
            edit_file(block, tmp_path)
        elif language == "yaml":
            (study / "config" / "config.yaml").write_text(block, encoding="utf-8")
        else:
            assert (tmp_path / "counts.csv").read_text(encoding="utf-8").startswith(block)

    [figure] = (study / "figures").glob("impact-north*.pdf")
    assert figure.read_bytes().startswith(b"%PDF")
    fields = runpy.run_path(str(FOLDER / "simulate.py"))["simulated_fields"]()
    impact = table(study, "field/impact").set_index("site")
    for name, field in fields.items():
        row, truth = impact.loc[name], field.truth.cad_ratio
        assert row.cad_ratio_low < truth < row.cad_ratio_high
        assert f"| {name} | {1 - truth:.0%} | {1 - row.cad_ratio:.0%} (" in PAGE


def test_the_tutorials_spreadsheet_is_the_simulated_one():
    script = runpy.run_path(str(FOLDER / "simulate.py"))
    made = script["spreadsheet"](script["simulated_fields"]())
    assert made == (FOLDER / "counts.csv").read_text(encoding="utf-8")


def test_the_readme_shows_the_tutorials_results():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert re.search(r"```text\n(.*?)```", readme, re.DOTALL)[1] in PAGE


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
def test_the_notebook_runs(tmp_path, monkeypatch):
    notebook = nbformat.read(FOLDER / "notebook.ipynb", as_version=4)
    nbformat.validate(notebook)
    shutil.copy(FOLDER / "counts.csv", tmp_path)
    monkeypatch.chdir(tmp_path)
    names = {}
    for cell in notebook.cells:
        if cell.cell_type == "code":
            exec(cell.source, names)

    assert set(names["result"].problems["severity"]) == {"warning"}
    for site, cut in names["reductions"]["reduction"].items():  # the same as from the command line
        assert re.search(rf"\| {site} \| \d+% \| {cut:.0f}% \(", PAGE)
    assert sorted(names["reductions"].index) == ["Hill", "North", "River"]
    assert names["by_days"].shape == (3, 3)
    assert (tmp_path / "north.pdf").read_bytes().startswith(b"%PDF")
