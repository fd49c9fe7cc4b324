"""The shapes that people keep field data in."""

import shutil

import numpy as np
import pandas as pd
import pytest

import biocontrol
from biocontrol.core.days import to_date
from biocontrol.core.digests import fingerprint
from biocontrol.core.wording import USUAL
from biocontrol.field.density import within_visit_theta
from biocontrol.inputs.field.records import Samples
from biocontrol.inputs.field.spread import NO_ERRORS, SOME_ERRORS, as_single_plants
from helpers import FIXTURES, checked, errors, read_text, write

CASES = FIXTURES / "cases"
TAXA = {"column": "taxon", "count": "count", "aphids": ["green", "red"], "mummies": "mummy"}


def only_survey(study):
    sites, problems = checked(study)
    (site,) = sites.values()
    return site.records and site.records.survey, problems


def study(folder, files, config="{}"):
    files = {f"raw/surveys/{name}": text for name, text in files.items()}
    return write(folder, files | {"config/config.yaml": f"inputs: {{surveys: {config}}}"})


def said(problems):
    return " ".join(problem.message for problem in problems)


def weekly(headings, cells):
    days = pd.date_range("2024-07-01", periods=len(cells), freq="7D")
    rows = [
        f"A,{d:%Y-%m-%d},{row}" for d, own in zip(days, cells, strict=True) for row in own.split()
    ]
    return "\n".join([f"site,date,{headings}", *rows]) + "\n"


@pytest.mark.parametrize(
    ("case", "plants", "mummies", "warning"),
    [
        ("underscore-dates", 60, 0, ""),
        ("blank-is-zero", 18, 25, ""),
        ("row-per-taxon", 60, 25, "unused: 'Thrips'"),
        ("joined-rows", 12, 0, "24 rows, from this one on, repeat others"),
    ],
)
def test_each_case_has_its_totals(case, plants, mummies, warning):
    survey, problems = only_survey(CASES / case)
    assert (survey.aphids.sum(), survey.plants.sum(), np.nansum(survey.mummies)) == (
        231,
        plants,
        mummies,
    )
    assert (len(survey.time), str(to_date(survey.time[0]))) == (6, "2024-06-13")
    assert [p.severity for p in problems] == ["warning"] * bool(warning)
    assert warning in said(problems)


@pytest.mark.parametrize("seed", range(3))
def test_one_table_reads_the_same_in_every_layout(tmp_path, seed):
    rng = np.random.default_rng(seed)
    days = pd.date_range("2024-07-01", periods=6, freq="5D")
    rows = pd.MultiIndex.from_product([days, range(1, 5)], names=["date", "plant"]).to_frame(
        index=False
    )
    for name in ("green", "red", "mummy"):
        rows[name] = rng.negative_binomial(0.5, 0.1, len(rows))
    rows = rows.assign(
        site="A", aphids=rows["green"] + rows["red"], mummies=rows["mummy"], thrips=1
    )
    long = rows[["site", "date", "plant", "aphids", "mummies"]]
    wide = long.pivot(index=["site", "date"], columns="plant", values="aphids").add_prefix("plant ")
    wide = wide.assign(mummies=long.groupby(["site", "date"])["mummies"].sum()).reset_index()
    taxa = rows.melt(
        ["site", "date", "plant"], ["green", "red", "mummy", "thrips"], "taxon", "count"
    )
    taxa = taxa[taxa["count"] > 0]
    radii = pd.DataFrame({"radius": [100, 500, 1000]})
    covers = pd.DataFrame({"cover": ["wood", "grass"]})
    numbered = long.assign(date=(long["date"] - days[0]).dt.days, year=2024)
    layouts = [
        (long, {}),
        (wide, {}),
        (long.astype(object).replace(0, ""), {"blank": 0}),
        (wide.astype(object).replace(0, ""), {"blank": 0}),
        (taxa, {"taxa": TAXA}),
        (taxa.merge(radii, how="cross"), {"taxa": TAXA}),
        (long.merge(radii, how="cross").merge(covers, how="cross"), {}),
        (long.drop(columns="plant").merge(radii, how="cross"), {}),
        (wide.merge(radii, how="cross"), {}),
        (
            long.rename(columns={"aphids": "Pests"}).assign(
                date=long["date"].dt.strftime("%d_%m_%Y")
            ),
            {},
        ),
        (numbered.rename(columns={"date": "days_since_start"}), {"start": {2024: "2024-07-01"}}),
    ]
    found = []
    for number, (frame, config) in enumerate(layouts):
        text = frame.sample(frac=1, random_state=seed).to_csv(index=False)
        survey, problems = only_survey(study(tmp_path / str(number), {"a.csv": text}, config))
        assert not errors(problems), number
        found.append(fingerprint(survey))
    assert survey.aphids.sum() == long["aphids"].sum()
    assert found == found[:1] * len(layouts)


@pytest.mark.parametrize(("case", "plants"), [("row-per-taxon", 60), ("joined-rows", 12)])
def test_a_site_in_another_case_does_not_split_a_sample(tmp_path, case, plants):
    shutil.copytree(CASES / case, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "raw/surveys/counts.csv"
    path.write_text(path.read_text().replace("North", "NORTH", 1))
    survey, _ = only_survey(tmp_path)
    assert (survey.aphids.sum(), survey.plants.sum()) == (231, plants)


def test_blanks_that_may_be_zeros_are_refused_once(tmp_path):
    shutil.copytree(CASES / "blank-is-zero/raw", tmp_path / "raw")
    survey, (problem,) = only_survey(tmp_path)
    assert survey is None
    assert "inputs.surveys.blank" in problem.message
    assert only_survey(study(tmp_path, {}, {"blank": "missing"}))[0].plants.sum() == 6


def test_such_mummies_get_one_warning(tmp_path):
    _, (problem,) = read_text(tmp_path, "surveys", weekly("aphids,mummies", ["3, 4,", "5, 6,2"]))
    assert (problem.severity, problem.column) == ("warning", "mummies")


def test_only_a_sampled_blank_is_zero(tmp_path):
    text = weekly("plants,aphids,dissected,parasitised", ["5,,,", "5,NA,,", ",,,", ",,30,"])
    frame, _ = read_text(tmp_path, "surveys", text, blank=0)
    assert frame["aphids"].fillna(-1).tolist() == [0, -1, -1, -1]
    assert frame["parasitised"].fillna(-1).tolist() == [-1, -1, -1, 0]


@pytest.mark.parametrize(
    ("kind", "headings", "first", "column"),
    [
        ("surveys", "dissected,parasitised", "30", "parasitised"),
        ("enemies", "plants,enemy,count", "9,x", "count"),
    ],
)
def test_blank_dissections_and_enemies(tmp_path, kind, headings, first, column):
    text = weekly(headings, [f"{first},{n}" for n in ("", "", 2, "", 3)])
    assert f"inputs.{kind}.blank" in said(errors(read_text(tmp_path, kind, text)[1]))
    assert read_text(tmp_path, kind, text, blank=0)[0][column].tolist() == [0, 0, 2, 0, 3]


def test_an_enemy_without_a_row_can_be_zero(tmp_path):
    text = weekly("plants,enemy,count", ["9,x,1 9,y,2", "8,x,4", "7,x,2", "6,y,5"])
    assert "3 times" in said(read_text(tmp_path, "enemies", text)[1])
    frame, _ = read_text(tmp_path, "enemies", text, blank=0)
    own = frame[frame["enemy"] == "y"].sort_values("date")
    assert own[["plants", "count"]].to_numpy().tolist() == [[9, 2], [8, 0], [7, 0], [6, 5]]


def test_each_season_has_its_start(tmp_path):
    sites, problems = checked(CASES / "start-per-season")
    firsts = [str(to_date(site.records.survey.time[0])) for site in sites.values()]
    assert (firsts, problems) == (["2023-06-05", "2024-06-13"], [])


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("column", ["season", "year"])
def test_one_start_for_several_seasons_is_refused(tmp_path, split, column):
    head = f"site,{column},days_since_start,aphids\n"
    files = {"a.csv": head + "A,2023,0,4\n", "b.csv": head + "A,2024,7,5\n"}
    files = files if split else {"a.csv": files["a.csv"] + "A,2024,7,5\n"}
    sites, problems = checked(study(tmp_path, files, {"start": "2023-06-05"}))
    assert "begin again in 2024" in said(errors(problems))
    assert not any(site.records for site in sites.values())


@pytest.mark.parametrize(
    ("kind", "headings", "cells", "column"),
    [
        ("sprays", "days_since_start,efficacy", "2,0.8", "date"),
        ("events", "days_since_start,event", "2,cut", "date"),
        ("enemies", "days_since_start,enemy,count", "2,x,0", "date"),
        ("emergence", "collected,emerged,outcome", "0,2,parasitoid", "emerged"),
    ],
)
def test_starts_in_other_inputs(tmp_path, kind, headings, cells, column):
    text = f"site,season,{headings}\n" + "".join(f"A,{y},{cells}\n" for y in (2022, 2023, 2024))
    frame, problems = read_text(
        tmp_path, kind, text, start={2023: "2023-06-05", 2024: "2024-06-13"}
    )
    assert frame[column].tolist() == ["2023-06-07", "2024-06-15"]
    assert "2022 has no start" in said(errors(problems))
    assert read_text(tmp_path, kind, text, start="2023-06-05")[0].empty


def test_numbers_that_run_on_through_the_years_need_one_start(tmp_path):
    text = "site,year,days_since_start,aphids\nA,2023,0,1\nA,2024,40,2\nA,2025,500,3\n"
    frame, _ = read_text(tmp_path, "surveys", text, start="2023-12-01")
    assert frame["date"].tolist() == ["2023-12-01", "2024-01-10", "2025-04-14"]


@pytest.mark.parametrize(
    "text",
    ["2024_06_13", "13_Jun_24", "13\\06\\2024", "13062024", "13–06–2024", "13_06_2024_12:00"],
)
def test_more_ways_to_part_a_date(tmp_path, text):
    frame, _ = read_text(tmp_path, "surveys", f"site,date,aphids\nA,{text},1\n")
    assert frame["date"].tolist() == ["2024-06-13"]


@pytest.mark.parametrize(
    ("others", "date"),
    [
        (["aphids\nB,25/06/2024"], "2024-07-03"),
        (["aphids\nB,06/25/2024", "aphids\nC,05/05/2024"], "2024-03-07"),
        (["aphids\nB,25/06/2024", "aphids\nC,06/25/2024"], None),
        (["aphids\nB,05/05/2024"], None),
        (["aphids\nB,25.06.2024"], None),
        (["aphid count\nB,25/06/2024"], None),
    ],
)
def test_ambiguous_dates_follow_files_of_the_same_layout(tmp_path, others, date):
    texts = ["aphids\nA,03/07/2024", *others]
    sites, problems = checked(
        study(tmp_path, {f"{i}.csv": f"site,date,{t},1\n" for i, t in enumerate(texts)})
    )
    (problem,) = problems
    records = sites["A", 2024].records
    assert (records and str(to_date(records.survey.time[0]))) == date
    assert ("like those of 'raw/surveys/1.csv'" in problem.message) == bool(date)


@pytest.mark.parametrize(
    ("kind", "headings", "first"),
    [("enemies", "enemy,count", "x"), ("emergence", "emerged,outcome,count", ",none")],
)
def test_joins_in_other_inputs(tmp_path, kind, headings, first):
    counts = [4, 9, 30, 12, 7]
    cells = [" ".join(f"{first},{n},{r}" for r in range(3 + n % 2)) for n in counts]
    frame, problems = read_text(tmp_path, kind, weekly(f"{headings},radius", cells))
    assert frame["count"].tolist() == counts
    assert "'radius'" in said(problems)


def test_aphids_that_repeat_beside_other_mummies_are_refused(tmp_path):
    cells = [f"{n},1,a {n},2,b {n},0,c" for n in (14, 29, 60, 22)]
    frame, problems = read_text(tmp_path, "surveys", weekly("aphids,mummies,wasp", cells))
    assert frame.empty
    assert "'wasp'" in said(errors(problems))


@pytest.mark.parametrize("mean", [0.1, 0.5, 3])
def test_honest_replicates_are_never_dropped(tmp_path, mean):
    index = pd.MultiIndex.from_product(
        [range(200), ["2024-07-01", "2024-07-08", "2024-07-15"], ["a", "b"]]
    )
    rows = index.to_frame(index=False, name=["site", "date", "quadrat"])
    rows["aphids"] = np.random.default_rng(0).poisson(mean, len(rows))
    rows.loc[rows["date"] == "2024-07-01", "aphids"] = 1
    assert len(read_text(tmp_path, "surveys", rows.to_csv(index=False))[0]) == len(rows)


@pytest.mark.parametrize(
    ("cells", "settings", "words"),
    [
        (["9,green,1 9,green,2"], {"taxa": TAXA}, "same sample"),
        (["9,green,1 8,red,2"], {"taxa": TAXA}, "another number of plants"),
        (["9,green,1 9,,2"], {"taxa": TAXA}, "no taxon"),
        (["9,gren,1"], {"taxa": TAXA}, "Did you mean 'gren'"),
        (["9,green,1 9,red,2"], {"columns": {"aphids": "count"}}, "inputs.surveys.taxa"),
    ],
)
def test_doubtful_taxa_are_refused(tmp_path, cells, settings, words):
    frame, problems = read_text(
        tmp_path, "surveys", weekly("plants,taxon,count", cells), **settings
    )
    assert frame.empty
    assert words in said(errors(problems))


def test_taxa_with_stages_empty_samples_and_a_column_of_mummies(tmp_path):
    cells = ["a,nymph,3,1,V4 a,adult,2,4,V4", "b,adult,many,0,", ",,0,0,", "a,adult,NA,2,"]
    taxa = {"column": ["species", "stage"], "count": "n", "aphids": "a*"}
    frame, _ = read_text(
        tmp_path, "surveys", weekly("species,stage,n,mummies,bbch", cells), taxa=taxa
    )
    assert frame["aphids"].fillna(-1).tolist() == [5, 0, 0, -1]
    assert frame["mummies"].tolist() == [5, 0, 0, 2]
    assert frame["crop_stage"].tolist() == ["V4", "", "", ""]


@pytest.mark.parametrize(
    ("headings", "cells", "settings", "expected"),
    [
        ("hosts,traps", "7,3", {}, [7, 3]),
        ("aphids,sweeps", "7,3", {}, [7, 3]),
        ("Aphids (winged),pests,tillers,sweeps", "7,1,3,2", {}, [7, 3]),
        ("aphids,traps", "7,3", {"values": {"plants": 20}}, [7, 20]),
        ("aphids,traps", "7,yellow", {}, [7, 1]),
        ("plant,aphids,traps,density", "1,7,3,0.5", {}, [7, 1]),
    ],
)
def test_other_pests_and_units(tmp_path, headings, cells, settings, expected):
    frame, _ = read_text(tmp_path, "surveys", weekly(headings, [cells]), **settings)
    assert frame[["aphids", "plants"]].to_numpy().tolist() == [expected]


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
@pytest.mark.parametrize("known", [6, 4, 0])
def test_means_are_fitted_and_say_what_was_assumed(known):
    rows = pd.read_csv(CASES / "means-only/raw/surveys/means.csv")
    rows.loc[known:, "SE"] = np.nan
    result = biocontrol.analyse_field(rows, config=CASES / "means-only/config/config.yaml")
    (summary,) = result.summary.to_dict("records")
    assert summary["status"] == "ok"
    assert result.visits["density"].max() == pytest.approx(12.33)
    assert result.visits["plants"].tolist() == [20] * 6
    assert result.visits["density_se"][:known].tolist() == pytest.approx(
        rows["SE"][:known].tolist()
    )
    note = str(summary["note"])
    assert (USUAL(NO_ERRORS) in note, USUAL(SOME_ERRORS) in note) == (known == 0, known == 4)


def test_a_mean_becomes_plants_with_exactly_its_moments():
    rng = np.random.default_rng(0)
    for _ in range(300):
        mean, n = 10 ** rng.uniform(-2, 4), float(rng.integers(2, 500))
        error = mean * 10 ** rng.uniform(-3, 0.17)
        row = Samples(np.zeros(1, int), np.array([n]), np.array([mean * n]), np.ones(1))
        plants = as_single_plants(row, np.array([mean]), np.array([error]))
        assert plants.rows.sum() == n
        assert plants.aphids.min() >= 0
        assert plants.rows @ plants.aphids / n == pytest.approx(mean, rel=1e-5)
        squares = plants.rows @ (plants.aphids - mean) ** 2
        assert (squares / n / (n - 1)) ** 0.5 == pytest.approx(error, rel=1e-4)


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
@pytest.mark.parametrize("theta", [0.5, 5])
def test_means_give_the_intervals_of_the_counts_behind_them(tmp_path, theta):
    rng = np.random.default_rng(1)
    days = np.repeat(np.arange(9), 40)
    mean = 60 * np.exp(-((days - 4.5) ** 2) / 6)
    rows = pd.DataFrame(
        {"site": "A", "date": pd.Timestamp("2024-07-01") + pd.to_timedelta(5 * days, "D")}
    )
    rows["aphids"] = rng.negative_binomial(theta, theta / (theta + mean))
    rows["mummies"] = rng.poisson(mean / 6)
    visits = rows.groupby(["site", "date"])
    means = visits["aphids"].agg(density="mean", SD="std", n="size")
    means = means.assign(mummy_density=visits["mummies"].mean()).reset_index()
    tables = [biocontrol.analyse_field(each).summary.iloc[0] for each in (rows, means)]
    widths = [
        {
            low: row[low[:-3] + "high"] - row[low]
            for low in row.dropna().index
            if low.endswith("_low")
        }
        for row in tables
    ]
    assert len(widths[0]) > 5
    assert widths[1] == pytest.approx(widths[0], rel=0.25)
    surveys = [
        only_survey(study(tmp_path, {"a.csv": each.to_csv(index=False)}))[0]
        for each in (rows, means)
    ]
    assert within_visit_theta(surveys[1]) == pytest.approx(within_visit_theta(surveys[0]))


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("density,se", "2,1", "number of plants"),
        ("density,se,n", "2,5,9", "density_sd"),
        ("density,n", "-2,9", "between 0"),
    ],
)
def test_doubtful_means_are_refused(tmp_path, headings, cells, words):
    assert words in said(errors(read_text(tmp_path, "surveys", weekly(headings, [cells]))[1]))


def test_enemies_may_be_means(tmp_path):
    text = weekly("enemy,mean,plants", ["x,0.25,10"])
    assert read_text(tmp_path, "enemies", text, columns={"density": "mean"})[0]["count"][0] == 2.5
