"""The laboratory, life-table and matrix pages: findings, units, captions and Methods."""

import re
from functools import cache

import numpy as np
import pandas as pd
import pytest

from biocontrol import analyse_experiment, analyse_life_table, analyse_matrix
from biocontrol.core.wording import MARK, USUAL
from biocontrol.inputs.experiments.kinds import LAB_KINDS
from biocontrol.lab.pages import report_part
from biocontrol.life_table import pages as life_table_pages
from biocontrol.life_table.settings import LifeTableSettings
from biocontrol.matrix import pages as matrix_pages
from biocontrol.report.blocks import Definitions, Figure, Table, Text
from helpers import FIXTURES, ROOT

pytestmark = pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")

HOSTS = np.tile([5, 10, 20, 40, 80, 160], 2)
# Type II with a = 50 and h = 0.001, so large that rounding to whole attacks changes nothing.
TYPE_II = pd.DataFrame({"density": HOSTS, "attacked": np.round(50 * HOSTS / (1 + 0.05 * HOSTS))})


def simulated(kind):
    return pd.read_csv(ROOT / "raw/lab" / kind / "simulated.csv")


def told(rows, kind, **lab):
    """The blocks of the experiment's page, and the Methods."""
    results = analyse_experiment(rows, kind, {"lab": {"resamples": 40} | lab})._results
    part = report_part(results, {})
    return part.pages[1].blocks, USUAL(" ".join(part.methods))


@cache
def example(kind):
    return told(simulated(kind), kind)


def answer(blocks):
    return USUAL(" ".join(b.text for b in blocks if isinstance(b, Text) and b.style == "answer"))


def captions(blocks):
    return [block.caption for block in blocks if isinstance(block, Figure)]


@pytest.mark.parametrize("kind", LAB_KINDS)
def test_a_page_opens_with_numbers_and_shows_no_code(kind):
    blocks, methods = example(kind)
    assert blocks[0].style == "answer"
    assert re.search(r"\d\.\d", blocks[0].text)
    assert len(set(captions(blocks))) == len(captions(blocks)) > 0
    shown = [methods]
    for block in blocks:
        if isinstance(block, Figure):
            shown += [block.title, block.caption]
            shown += re.findall(r'"(?:title|domain)":(\[.*?\]|".*?")', block.json)
        else:
            shown.append(repr(block).replace("\\ufdd0", MARK))
    text = USUAL(" ".join(shown)).replace("lab.linear_range", "").replace("lab.duration_unit", "")
    assert re.findall(r"\w+_\w+|briere|rogers|theta|sqrt|lab/", text) == []
    # The glossary gives these their meaning in the field.
    assert re.findall(r"(?i)\bdispersion|γ|carrying capacity", text) == []


def test_only_the_models_of_the_page_are_explained():
    (explained,) = (b for b in example("lifespan")[0] if isinstance(b, Definitions))
    assert [name for name, _ in explained.entries] == ["Logistic"]


@pytest.mark.parametrize(
    ("duration", "rate", "handling"),
    [
        ({"duration": 2}, r"25\.0 ± \S+ per day", r"0\.00200 ± \S+ days"),
        ({"duration (h)": 2}, r"25\.0 ± \S+ per hour", r"0\.00200 ± \S+ hours"),
        ({}, r"50\.0 ± \S+ per trial", r"0\.00100+ ± \S+ trials"),
    ],
)
def test_a_functional_response_is_in_the_files_unit_of_time(duration, rate, handling):
    blocks, methods = told(TYPE_II.assign(**duration), "functional_response")
    assert re.search(f"attack rate was {rate} and the handling time {handling}", answer(blocks))
    estimates = next(block for block in blocks if isinstance(block, Table))
    assert rate.endswith(estimates.rows[0][estimates.headings.index("Unit")])
    # With more attacks than hosts, Rogers's model cannot be fitted.
    assert "Rogers" not in " ".join([answer(blocks), methods, *captions(blocks)])


def test_degree_days_are_those_of_the_line():
    celsius = np.array([15, 20, 25])
    rows = pd.DataFrame({"temperature": celsius, "days": 120 / (celsius - 10)})
    blocks, methods = told(rows, "thermal")
    assert re.search(r"took 120 ± \S+ degree-days above a lower threshold of 10\.0", answer(blocks))
    assert "bars" not in captions(blocks)[0]
    assert re.findall("ranked|Logan|between groups", methods) == []
    assert "beyond the warmest trial (35 °C)" in answer(example("thermal")[0])


def test_models_that_fit_alike_are_not_told_apart():
    few = simulated("functional_response").sample(9, random_state=1)
    assert "cannot be told apart" in answer(told(few, "functional_response")[0])
    assert "fitted better than the Holling type III" in answer(example("functional_response")[0])


def test_without_an_estimate_the_page_says_so_and_methods_claim_nothing():
    blocks, methods = told(TYPE_II.assign(attacked=0), "functional_response")
    assert blocks[0].text.startswith("Nothing could be estimated.")
    assert methods == ""


def test_survivors_alone_give_a_test_but_no_growth():
    blocks, methods = told(simulated("competition")[["density", "survivors"]], "competition")
    assert "Density had a clear effect on survival" in answer(blocks)
    assert re.findall("(?i)growth|ranked|correlation", methods) == []


def test_competition_names_every_model_and_the_best():
    blocks, methods = example("competition")
    assert "linear, Ricker, generalised Ricker and generalised Beverton–Holt models" in methods
    assert "ranked by their adjusted sums of squares" in methods
    assert "the generalised Beverton–Holt model fitted best" in blocks[0].text
    assert "scramble" in blocks[0].text
    growth, output, fecundity, *_ = (
        re.findall("95%|standard error|Curves", caption) for caption in captions(blocks)
    )
    assert (growth, output, fecundity) == (["95%", "Curves"], [], ["standard error"])


@pytest.mark.parametrize(
    ("kind", "sentence", "rows", "lab"),
    [
        ("competition", "40 resamples", "density > 0", {"resamples": 0}),
        ("competition", "ranked", "density < 50", {}),
        ("functional_response", "sandwich", "density > 0", {"overdispersion": False}),
        ("functional_response", "Poisson", "density > 0", {"likelihood": "binomial"}),
        ("preference", "Friedman", "trial == 1", {}),
        ("reproduction", "mixed model", "parasitised == 1", {}),
        ("parasitoid_development", "Tukey", "host_stage == 'adult'", {}),
    ],
)
def test_a_sentence_of_methods_goes_with_its_cause(kind, sentence, rows, lab):
    assert sentence in example(kind)[1]
    assert sentence not in told(simulated(kind).query(rows), kind, **lab)[1]


def test_groups_have_a_finding_each_and_their_comparison_is_told():
    blocks, methods = told(pd.read_csv(FIXTURES / "lab/groups-attacks.csv"), "functional_response")
    assert [block.text[:2] for block in blocks[:3]] == ["A:", "B:", "C:"]
    assert "between groups" in methods
    assert "between groups" not in example("functional_response")[1]


def test_life_table_methods_follow_the_cohort():
    def methods(rows, **settings):
        settings |= {"resamples": 100, "days": 5}
        results = analyse_life_table(rows, {"life_tables": settings})._results
        part = life_table_pages.report_part(results, LifeTableSettings(**settings))
        return re.findall(
            "Predation|bootstrap resamples|female-only|projected", " ".join(part.methods)
        )

    rows = pd.read_csv(ROOT / "raw/cohorts/simulated-lady-beetle.csv")
    assert methods(rows) == ["Predation", "bootstrap resamples", "female-only", "projected"]
    by_individual = rows.drop(columns="prey").groupby("individual")
    male = next(own for _, own in by_individual if not own["offspring"].any())
    assert methods(male, start={"unknown": 1}) == []


@pytest.mark.parametrize(
    ("matrix", "said"),
    [([[1, 4], [0.5, 0]], ["elasticities", "R0 was"]), ([[1, 0], [0, 1]], [])],
)
def test_matrix_methods_name_what_exists(matrix, said):
    methods = " ".join(matrix_pages.report_part(analyse_matrix(matrix)._results).methods)
    assert re.findall("elasticities|R0 was", methods) == said
