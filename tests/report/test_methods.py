"""The Methods page tells of what ran, and lists what it cites."""

import html
import re

import pytest

from biocontrol.config import Config
from biocontrol.core.results import Results
from biocontrol.field.answers import site_answers
from biocontrol.field.pages.methods import methods
from biocontrol.field.settings import FieldSettings
from biocontrol.report.references import REFERENCES
from biocontrol.study_report.whole import write_report

SIGNS = {
    "field": "estimated from stings",
    "comparisons": "were pooled",
    "projection": "stage matrix (Miksanek",
    "life_tables": "two-sex life table",
    "lab": "Functional responses were fitted",
    "matrix": "eigenanalysis",
}


def methods_of(report):
    source = html.unescape((report / "methods.html").read_text(encoding="utf-8"))
    text, _, listed = source.partition("<h2>References</h2>")
    return text, [item.strip() for item in re.findall(r"(?s)<li>(.*?)</li>", listed)]


def test_the_references_are_those_cited(finished_example):
    text, listed = methods_of(finished_example / "results/report")
    name = r"[A-Z]\w+"
    found = re.findall(rf"((?:{name}, )?{name}(?: & {name}| et al\.)?) \(?((?:19|20)\d\d)\b", text)
    assert len(found) > 8
    assert listed == sorted({REFERENCES[" ".join(citation)] for citation in found})
    assert all(sign in text for sign in SIGNS.values())
    assert re.findall("preset|standard season|preference for host sizes", text) == []


@pytest.mark.parametrize("kept", [["field"], ["life_tables"], ["lab", "matrix"]])
def test_only_what_ran_is_told(kept, finished_example, tmp_path):
    results = tmp_path / "results"
    results.mkdir()
    for name in (*kept, "problems.csv", "provenance.json"):
        (results / name).symlink_to(finished_example / "results" / name)
    write_report(
        tmp_path / "report", Results(results), Config(seed=41), tmp_path / "history", "", []
    )
    text, _ = methods_of(tmp_path / "report")
    assert {name for name, sign in SIGNS.items() if sign in text} == set(kept)
    assert ("seed 41" in text) == ("field" in kept)
    for absent in ("Outlooks", "Treatments were compared"):
        assert absent not in text


@pytest.mark.parametrize(
    ("record", "told"), [("has_weather", "hourly field temperature"), ("has_emergence", "Reared")]
)
def test_optional_records_are_told_of_where_a_site_has_them(record, told, finished_example):
    row = site_answers(Results(finished_example / "results"))[0]
    assert told in methods(FieldSettings(), [row], [], 0)
    assert told not in methods(FieldSettings(), [row | {record: False}], [], 0)


def test_counts_alone_claim_no_estimate_of_control(finished_example):
    row = site_answers(Results(finished_example / "results"))[0]
    lacking = ("method", "mummies", "sting_peak_ratio", "published_r_cad_low")
    text = methods(FieldSettings(), [row | dict.fromkeys(lacking)], [], 0)
    assert "penalised cubic spline" in text
    assert re.findall(r"sting|mumm|γ|published", text) == []


def test_weather_and_its_lack_are_each_told_only_where_they_were_so(finished_example):
    row = site_answers(Results(finished_example / "results"))[0]
    without = row | {"has_weather": False}
    assert "without weather" not in methods(FieldSettings(), [row], [], 0)
    assert "sites without weather" in methods(FieldSettings(), [row, without], [], 0)


@pytest.mark.parametrize("kind", ["predator", "sprays"])
def test_only_the_causes_that_were_counted_are_told(kind, finished_example):
    row = site_answers(Results(finished_example / "results"))[0] | {"causes": "Lady"}
    settings = FieldSettings(predators={"Lad": {"consumption": 9}, "Lady": {"consumption": 60}})
    causes = [{"cause": "Lady" if kind == "predator" else "sprays", "kind": kind}]
    text = methods(settings, [row], causes, 0)
    assert ("A spray left" in text) == (kind == "sprays")
    assert ("A predator's hazard" in text) == ("Lady ate 60" in text) == (kind == "predator")
    assert "Lad ate" not in text
