import runpy

import hypothesis
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import biocontrol
from biocontrol.inputs.cohorts.files import read_cohorts
from biocontrol.inputs.settings import CohortFileSettings
from biocontrol.inputs.sheets.reader import Reader
from biocontrol.life_table.age_stage import AgeStageTable
from biocontrol.life_table.parameters import FemaleTable, Histories
from biocontrol.life_table.resampling import bootstrap, resample_weights
from biocontrol.life_table.rows import (
    comparison_findings,
    life_table_findings,
    projection_findings,
)
from biocontrol.life_table.settings import LifeTableSettings
from biocontrol.stats.comparisons import holm, letters
from helpers import ROOT, errors, real_file, write

WIDE = "id,egg,larva,adult,sex,,,\n"
LONG = "individual,age,stage,sex,offspring,prey,pair\n"


def read(path, **settings):
    reader = Reader(path.parent)
    return read_cohorts(reader, path, CohortFileSettings(**settings)), reader.problems


def cohort_of(folder, text, **settings):
    cohorts, problems = read(write(folder, {"c.csv": text}) / "c.csv", **settings)
    assert errors(problems) == []
    return cohorts[0]


def summary(cohort, method="two_sex"):
    rows = life_table_findings(cohort, bootstrap(cohort, 200, 0))["life_tables/summary"]
    return pd.DataFrame(rows).query(f"method == '{method}'").set_index("parameter")


def random_files(seed):
    """One random cohort: wide, its prey, and long with the rows shuffled."""
    rng = np.random.default_rng(seed)
    wide, long = [], []
    for i in range(rng.integers(2, 15)):
        sex = "F" if i == 0 else rng.choice(list("FMN"))
        days = [*rng.integers(1, 4, 2), 0 if sex == "N" else rng.integers(1, 6)]
        eggs = (rng.poisson(rng.choice([0.2, 8]), days[2]) + (i == 0)) * (sex == "F")
        wide.append(",".join(map(str, [i, *days[:2], days[2] or "", sex, *eggs])))
        laid = np.append(np.zeros(sum(days[:2]), int), eggs)
        long += [
            (i, age, stage, sex, laid[age], rng.integers(1, 9), "")
            for age, stage in enumerate(np.repeat(["egg", "larva", "adult"], days))
        ]
    frame = pd.DataFrame(long, columns=LONG.strip().split(",")).sample(frac=1, random_state=seed)
    return WIDE + "\n".join(wide), frame[["individual", "age", "prey"]].to_csv(index=False), frame


def test_twosex_on_the_potato_tuberworm():
    (cohort,), problems = read(real_file("cohorts/potato-tuberworm.csv"))
    assert problems == []
    ours = summary(cohort)["estimate"]
    assert ours[["r", "lambda", "R0", "T"]].tolist() == pytest.approx(
        [0.135995181, 1.145676372, 69.7, 31.208461], abs=1e-6
    )
    expected = np.loadtxt(
        real_file("cohorts/potato-tuberworm.life-expectancy.txt"), delimiter=",", skiprows=2
    )
    np.testing.assert_allclose(
        AgeStageTable(cohort, np.ones(20)).exj(), expected[:-1, 1:], atol=1e-9
    )


def test_life_expectancy_is_the_mean_of_the_days_left_where_a_stage_fixes_the_fate(tmp_path):
    """Simulated: all moult at the same ages, so exj can be counted individual by individual."""
    adult_days = [1, 3, 4, 8]
    rows = "".join(f"{i},2,3,{days},M\n" for i, days in enumerate(adult_days))
    cohort = cohort_of(tmp_path, WIDE + rows + "9,2,3,2,F,4,1\n")
    exj = AgeStageTable(cohort, np.ones(5)).exj()
    assert exj[0, 0] == pytest.approx(5 + np.mean([*adult_days, 2]))
    assert exj[3, 1] == pytest.approx(2 + np.mean([*adult_days, 2]))
    assert exj[7, cohort.stage[1, 7]] == pytest.approx(np.mean([1, 2, 6]))


def test_the_papers_totals():
    cohort = runpy.run_path(str(ROOT / "docs/validation.py"))["cohort_with_published_totals"]()
    two_sex, female = summary(cohort)["estimate"], summary(cohort, "female")
    assert (round(two_sex["R0"], 1), round(two_sex["C0"], 2), round(two_sex["Qp"], 2)) == (
        389.0,
        1127.98,
        2.90,
    )
    assert (round(female["estimate"]["R0"], 1), female["individuals"]["R0"]) == (387.6, 64)


@hypothesis.settings(max_examples=8)
@given(st.integers(0, 10_000))
def test_identities_and_layouts(tmp_path_factory, seed):
    wide, prey, frame = random_files(seed)
    cohort = cohort_of(write(tmp_path_factory.mktemp("wide"), {"c-prey.csv": prey}), wide)
    found, n = summary(cohort), len(cohort.stage)
    ours = found["estimate"]
    assert [ours["R0"] * n, ours["C0"] * n] == pytest.approx(
        [frame["offspring"].sum(), frame["prey"].sum()]
    )
    assert found["jackknife_se"]["R0"] == pytest.approx(
        frame.groupby("individual")["offspring"].sum().sem()
    )

    life = AgeStageTable(cohort, np.ones(n))
    matrix = np.column_stack(
        [step(life, cell.reshape(life.shape)).ravel() for cell in np.eye(life.count.size)]
    )
    assert np.abs(np.linalg.eigvals(matrix)).max() == pytest.approx(ours["lambda"])
    assert life.vxj(ours["r"])[0, 0] == pytest.approx(ours["lambda"])
    assert ours["lambda"] * (life.stable(ours["r"]) * life.cxj).sum() == pytest.approx(
        ours["finite_predation_rate"]
    )

    pd.testing.assert_frame_equal(
        summary(cohort_of(tmp_path_factory.mktemp("long"), frame.to_csv(index=False))), found
    )
    halved = summary(
        cohort_of(
            tmp_path_factory.mktemp("half"), frame.assign(age=frame["age"] / 2).to_csv(index=False)
        )
    )["estimate"]
    assert [halved["r"], halved["T"], halved["R0"]] == pytest.approx(
        [2 * ours["r"], ours["T"] / 2, ours["R0"]]
    )


@hypothesis.settings(max_examples=20)
@given(st.integers(0, 10_000))
def test_resampled_rates_agree_with_a_bracketed_search(tmp_path_factory, seed):
    cohort = cohort_of(tmp_path_factory.mktemp("c"), random_files(seed)[0])
    n = len(cohort.stage)
    weights = next(resample_weights(n, 30, np.random.default_rng(seed)))
    expected = [
        brentq(lambda r, f=f: np.exp(-r * (cohort.ages + 1)) @ f - 1, -3, 3) if f.any() else np.nan
        for f in weights @ cohort.offspring / n
    ]
    np.testing.assert_allclose(Histories.of(cohort).growth(weights)["r"], expected, atol=1e-9)


def test_the_female_table_of_a_synchronous_all_female_species_is_the_two_sex_one(tmp_path):
    cohort = cohort_of(tmp_path, "id,nymph,adult,d1,d2\n1,4,2,3,5\n2,4,1,6\n3,2\n")
    assert summary(cohort, "female")["estimate"].tolist() == pytest.approx(
        summary(cohort)["estimate"].tolist()
    )
    assert FemaleTable(cohort).sex_ratio == 1


def test_declining_barren_and_single_cohorts(tmp_path):
    declining = summary(cohort_of(tmp_path, WIDE + "1,1,2,1,F,1\n2,1,2,1,M\n"))
    assert declining["estimate"]["r"] == pytest.approx(np.log(0.5) / 4)
    assert "resamples had no offspring" in declining["note"]["r"]
    barren = summary(cohort_of(tmp_path, WIDE + "1,1,2,1,F,0\n2,1,,,N\n"))
    assert (barren["estimate"]["R0"], np.isnan(barren["estimate"]["r"])) == (0, True)
    assert "no offspring" in barren["note"]["r"]
    single = summary(cohort_of(tmp_path, WIDE + "1,1,2,1,F,16\n"))
    assert (single["estimate"]["lambda"], np.isnan(single["se"]["r"])) == (pytest.approx(2), True)


def test_a_projection_by_hand(tmp_path):
    cohort = cohort_of(
        tmp_path, LONG + "1,0,egg,F,,,\n1,1,adult,F,6,10,\n2,0,egg,M,,,\n2,1,adult,M,,4,\n"
    )

    def project(**settings):
        rows = pd.DataFrame(
            projection_findings(cohort, LifeTableSettings(days=3, **settings), 0)[
                "life_tables/projection"
            ]
        )
        return rows.query("method == 'two_sex'").groupby("quantity")["estimate"].agg(list)

    assert (project()["total"], project()["prey"]) == ([10, 10, 30, 30], [0, 70, 0, 210])
    assert project(start={"female": 2})["egg"] == [0, 12, 0, 36]


def test_a_pairs_prey_are_split_by_lone_males(tmp_path):
    cohort = cohort_of(
        tmp_path, LONG + "1,0,adult,F,1,50,A\n2,0,adult,M,,,A\n3,0,adult,M,,10,\n4,0,adult,M,,20,\n"
    )
    assert (cohort.prey[cohort.females].item(), sorted(cohort.prey[cohort.males, 0])) == (
        35,
        [10, 15, 20],
    )


def test_sex_second_negative_durations_and_treatments(tmp_path):
    text = "ID,Sex,Treatment,Egg,Larva,Adult,Eggs\n1,F,a,2,3,2,4,5\n2,N,a,2,-1\n1,F,b,2,3,1,7\n"
    (a, b), problems = read(write(tmp_path, {"c.csv": text}) / "c.csv")
    assert (a.name, problems, a.offspring.sum(), b.offspring.sum()) == ("c / a", [], 9, 7)
    assert sorted(a.censuses_in_stage.tolist()) == [[2, 1, 0, 0], [2, 3, 2, 0]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIDE + "7,1,2,2,M,0,4", "a male cannot"),
        (WIDE + "7,1,2,1,F,3,4", "after its death"),
        (WIDE + "7,1,,2,F,3,4", "this stage is blank"),
        (WIDE + "7,1,2,3,F,3,,4", "offspring are missing"),
        (WIDE + "7,1,2,1,F,3\n7,1,2,1,M", "repeated"),
        (WIDE + "7,1,2,1,N", "needs a sex"),
        (WIDE + "7,1,2,3,F,3,4,NA", "offspring are missing"),
        (LONG + "7,0,egg,F\n7,1,egg,F\n7,2,egg,F\n7,4,adult,F,3", "census is missing"),
        (LONG + "7,0,egg,F\n7,1,adult,F,1\n7,1,adult,F,1", "repeated"),
        (LONG + "7,0,egg,F\n7,1,adult,F,1\n7,2,egg,F", "out of order"),
        (LONG + "7,0,egg,M\n7,1,adult,M,4", "only an adult female"),
        (LONG + "7,0,adult,F,1,5\n7,1,adult,F,1,", "prey are missing"),
    ],
)
def test_errors_name_the_individual(tmp_path, text, message):
    cohorts, problems = read(write(tmp_path, {"c.csv": text}) / "c.csv")
    (problem,) = errors(problems)
    assert (cohorts, problem.message[:12], problem.row > 1) == ([], "Individual 7", True)
    assert message in problem.message


@pytest.mark.parametrize(
    ("headings", "message"),
    [
        ("id,temp,larva,adult,sex,,", "not look like a life stage"),
        ("id,larva,preadult,adult,sex,,", "not look like a life stage"),
        ("id,egg (h),larva,adult,sex,,", "not in days"),
        ("id,larva,male,female,sex,,", "Merge them"),
        ("id,egg,larva,adult,sex,day3,day4", "day by day"),
        ("id,egg,larva,adult,sex,day1,day3", "day by day"),
        ("id,egg,larva,adult,sex,fecundity,weight", "is a total"),
    ],
)
def test_wide_columns_that_would_be_misread_are_refused(tmp_path, headings, message):
    cohorts, problems = read(write(tmp_path, {"c.csv": f"{headings}\n1,3,9,4,F,5,6\n"}) / "c.csv")
    assert cohorts == []
    assert message in errors(problems)[0].message


def test_a_total_beside_the_days_is_not_counted_again(tmp_path):
    assert (
        cohort_of(tmp_path, "id,egg,adult,sex,fecundity,d1,d2\n1,3,2,F,32,12,20\n").offspring.sum()
        == 32
    )


def test_sexed_young_are_not_adults(tmp_path):
    assert cohort_of(tmp_path, WIDE + "1,2,2,,F\n2,2,2,,M\n").stages == (
        "egg",
        "larva",
        "female",
        "male",
    )


def test_a_pair_named_in_the_cohort_applies_to_its_prey_file(tmp_path):
    write(tmp_path, {"c-prey.csv": "individual,age,prey\n1,0,40\n2,0,40\n3,0,10\n"})
    cohort = cohort_of(
        tmp_path,
        "individual,age,stage,sex,offspring,pair\n1,0,adult,F,1,A\n2,0,adult,M,,a\n3,0,adult,M,,\n",
    )
    assert cohort.prey.sum() == 50


def test_holm_and_letters():
    assert holm(np.array([0.04, 0.01, 0.03])) == pytest.approx([0.06, 0.03, 0.06])
    assert holm(np.array([0.04, np.nan, 0.01])) == pytest.approx([0.04, np.nan, 0.02], nan_ok=True)
    assert letters("xyz", [("x", "z")]) == {"x": "a", "y": "ab", "z": "b"}


def test_only_the_different_cohort_gets_another_letter(tmp_path):
    rows = "".join(
        f"{i},{name},1,2,1,F,{eggs + i}\n"
        for name, eggs in (("a", 5), ("b", 6), ("c", 60))
        for i in range(12)
    )
    cohorts, _ = read(
        write(tmp_path, {"t.csv": "id,treatment,egg,larva,adult,sex,\n" + rows}) / "t.csv"
    )
    found = pd.DataFrame(
        comparison_findings([bootstrap(c, 2000, 0) for c in cohorts])["life_tables/letters"]
    )
    assert found.query("parameter == 'r'").sort_values("cohort")["letters"].tolist() == [
        "b",
        "b",
        "a",
    ]


def test_cohorts_that_cannot_be_tested_are_described_but_not_compared(tmp_path):
    files = {
        "a": random_files(1)[0],
        "barren": WIDE + "1,1,2,1,F,0\n2,1,,,N\n",
        "one": WIDE + "1,1,,,N\n",
        "b": random_files(2)[2].to_csv(index=False),
    }
    write(tmp_path, {f"{name}.csv": text for name, text in files.items()})
    found = biocontrol.analyse_life_table(
        sorted(tmp_path.glob("*.csv")), {"life_tables": {"resamples": 200, "days": 3}}
    )
    assert set(found.summary["cohort"]) == set(files)
    assert found.comparisons.query("parameter == 'r'")["other"].tolist() == ["b"]


def step(life, numbers):
    """The population one census later, on the whole grid of ages and stages."""
    born = (numbers * life.fxj).sum() * life.count[0] / life.count[0].sum()
    return np.vstack([born, np.einsum("xj,xjk->xk", numbers[:-1], life.moves[:-1])])
