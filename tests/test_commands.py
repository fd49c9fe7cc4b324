import io
import re
import shutil

import pandas as pd
import pytest

from biocontrol import analyse_field
from biocontrol.cli import main
from biocontrol.config import Config, study_config
from biocontrol.core.results import Results
from biocontrol.field.answers import site_answers
from biocontrol.field.pages.sites import site_page
from biocontrol.field.terminal import closing_lines
from biocontrol.inputs.folders import KINDS
from biocontrol.simulation.example import write_example
from helpers import FIXTURES, ROOT, analysed, survey_csv, table, values, write


def call(*arguments):
    try:
        return main(list(map(str, arguments)))
    except SystemExit as stop:
        return stop.code


@pytest.mark.parametrize("name", ["init", "run", "check", "read", "simulate", "figures"])
def test_help(name, capsys):
    assert call(name, "--help") == 0
    assert f"usage: biocontrol {name}" in capsys.readouterr().out


def test_the_templates_make_a_valid_study(tmp_path, capsys):
    assert call("init", tmp_path) == 0
    assert call("check", tmp_path) == 2
    assert "nothing to analyse" in capsys.readouterr().err
    for kind in KINDS:
        folder = tmp_path / "raw" / ("" if kind == "sites" else kind)
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(tmp_path / "templates" / f"{kind}.csv", folder)
    assert call("check", tmp_path) == 0
    assert "10 other data sets can be analysed; 0 errors" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["init", "simulate"])
def test_a_study_is_never_overwritten(tmp_path, name):
    write(tmp_path, {"raw/surveys/2021.csv": "mine"})
    assert call(name, tmp_path) == 2
    assert (tmp_path / "raw/surveys/2021.csv").read_text() == "mine"


def test_check_names_file_row_column_and_value(tmp_path, capsys):
    write(
        tmp_path,
        {"raw/surveys/a.csv": survey_csv() + "B,2024-07-05,7,2.7,0", "raw/wether/w.csv": "x"},
    )
    assert call("check", tmp_path) == 1
    printed = capsys.readouterr().out
    assert "error: raw/surveys/a.csv, row 98, column 'aphids', value '2.7'" in printed
    assert "Did you mean 'raw/weather'" in printed
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "nowhere"],
        ["check", "nowhere"],
        ["figures", "nowhere"],
        ["read", "surveys", "nothing.csv"],
        ["read", "surveys", "a.csv", "--config", "no.yaml"],
    ],
)
def test_a_wrong_path_gets_a_plain_message(arguments, capsys):
    assert call(*arguments) in (1, 2)
    assert arguments[-1] in capsys.readouterr().err


def test_settings_under_a_mistyped_name_are_not_silently_unused(tmp_path, capsys):
    config = "sites: {Nort: {}}\nmatrices: {teasle: {steps: 3}}"
    write(
        tmp_path,
        {
            "raw/surveys/a.csv": survey_csv(["North"]),
            "raw/matrices/teasel.csv": ",a\na,1\n",
            "config/config.yaml": config,
        },
    )
    assert call("check", tmp_path) == 0
    assert re.findall(r"Did you mean '(\w+)'", capsys.readouterr().out) == ["North", "teasel"]


def test_the_stages_model_writes_a_finished_study_with_its_true_effect(tmp_path, capsys):
    for name, sites, seed in (("a", 2, 5), ("b", 3, 5), ("c", 2, 6)):
        flags = ["--model", "stages", "--sites", sites, "--seed", seed]
        assert call("simulate", tmp_path / name, *flags) == 0
    a, b, c = (pd.read_csv(tmp_path / name / "truth.csv")["cad_ratio"] for name in "abc")
    assert a.tolist() == b.tolist()[:2]
    assert set(a).isdisjoint(c)
    assert b.between(0, 1, inclusive="neither").all()
    settings = study_config(tmp_path / "a").field_of("F0002")
    assert (settings.finished_through, settings.sting.capacity) == (2021, None)
    assert "published method" not in capsys.readouterr().out
    assert call("simulate", tmp_path / "d", "--sites", 1) == 0
    assert "published method's" in capsys.readouterr().out


def test_simulate_is_seeded_and_its_truth_is_recovered(tmp_path):
    for name in "ab":
        assert call("simulate", tmp_path / name, "--sites", 2, "--seed", 5) == 0
    emergence = "raw/emergence/2021.csv"
    assert (tmp_path / "a" / emergence).read_bytes() == (tmp_path / "b" / emergence).read_bytes()
    results = analysed(tmp_path / "a")
    for true in pd.read_csv(tmp_path / "a/truth.csv").itertuples():
        assert values(results[true.site, 2021])["peak_density"] == pytest.approx(
            true.peak_density, rel=0.15
        )


def test_the_example_is_what_its_simulation_writes(tmp_path):
    write_example(tmp_path / "raw", tmp_path / "truth.csv")
    assert (tmp_path / "truth.csv").read_text() == (FIXTURES / "example-truth.csv").read_text()
    for path in (tmp_path / "raw").rglob("*.csv"):
        assert path.read_text() == (ROOT / path.relative_to(tmp_path)).read_text(), path.name


def test_the_terminal_gives_both_answers(finished_example):
    lines = list(closing_lines(Results(finished_example / "results")))
    impact, summary = (table(finished_example, f"field/{n}").iloc[0] for n in ("impact", "summary"))
    cells = re.split(r"  +", next(line for line in lines if line.startswith(impact["site"])))
    shown = [float(re.match(r"[\d.]+", cell)[0]) for cell in cells[2:5]]
    kept = [impact["cad_ratio"], summary["r_cad"]]
    expected = [*(100 * (1 - share) for share in kept), impact["peak_density"]]
    assert shown == pytest.approx(expected, abs=0.5)
    assert "spared aphids would have grown like the rest" in " ".join(lines)
    assert max(map(len, lines)) <= 100
    assert len(lines) <= 30


def test_a_study_of_dissections_reads_rightly(monkeypatch):
    name = "The long north field by the river"
    rows = pd.read_csv(io.StringIO(survey_csv([name, "Short", "Bare"]))).drop(columns="mummies")
    rows = rows[(rows["site"] != "Short") | rows["date"].between("2024-07-09", "2024-07-17")]
    rows.loc[(rows["site"] != "Bare") & (rows["plant"] == 1), ["dissected", "parasitised"]] = 30, 4
    analysis = analyse_field(rows)
    results = analysis._results
    monkeypatch.setattr(Results, "provenance", {"config": Config().model_dump(mode="json")})
    lines = list(closing_lines(results))
    assert max(map(len, lines)) <= 100
    assert re.search(r"Short\* +2024 +\d+% \(", "\n".join(lines))
    assert set(analysis.dissections["parasitised"]) == {4}
    for row in site_answers(results):
        page = repr(site_page(row, results, Config().field, False, 0, [], [], []))
        sampled = row["site"] != "Bare"
        assert ("This is from dissections" in page) == ("Dissected or reared" in page) == sampled
        assert ("effect is unknown" in page) != sampled
