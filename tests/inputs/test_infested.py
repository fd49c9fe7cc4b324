"""Records of plants infested, against simulated counts and a real survey that has both kinds."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from biocontrol.cli import main
from biocontrol.config import study_config
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.inputs.settings import InputSettings
from helpers import checked, errors, real_file, write

HEADINGS = "site,date,plants,infested\n"


def survey_of(folder, text, **files):
    sites, problems = checked(write(folder, {"raw/surveys/scouts.csv": text, **files}))
    return sites["A", 2024], problems


def codes(items):
    return [each.code for each in items]


def test_uncalibrated_shares_follow_a_negative_binomial_and_are_doubted(tmp_path):
    site, problems = survey_of(tmp_path, HEADINGS + "A,2024-07-01,50,0\nA,2024-07-08,50,30\n")

    def share(mean):
        variance = 3.12 * mean**1.7
        return stats.nbinom.sf(0, mean**2 / (variance - mean), mean / variance)

    expected = optimize.brentq(lambda mean: share(mean) - 0.6, 0.5, 100)
    assert site.records.survey.density == pytest.approx([0, expected], rel=1e-3)
    assert 0.6 < site.records.survey.density_se[1] / expected < 0.8
    assert [(note.code, note.rank) for note in site.notes] == [("infested_uncalibrated", "serious")]
    assert codes(problems) == ["infested_uncalibrated"]


def test_a_row_for_each_plant_gives_what_their_total_does(tmp_path):
    single = "site,date,infested\n" + "A,2024-07-01,1\n" * 12 + "A,2024-07-01,0\n" * 8
    apart = survey_of(tmp_path / "a", single)[0].records.survey
    together = survey_of(tmp_path / "b", HEADINGS + "A,2024-07-01,20,12\n")[0].records.survey
    for name in ("plants", "density", "density_se"):
        assert getattr(apart, name) == pytest.approx(getattr(together, name))
    assert np.isnan(apart.plant_variance).all()


def test_with_every_plant_infested_the_density_is_a_lower_limit(tmp_path):
    site, _ = survey_of(tmp_path, HEADINGS + "A,2024-07-01,20,19\nA,2024-07-08,20,20\n")
    survey = site.records.survey
    assert survey.density[1] > survey.density[0]
    assert survey.lower_limits.tolist() == [np.floor(survey.time[1])]
    assert "2024-07-08, so the density there is only a lower limit" in site.notes[-1].text


def test_speed_scouting_is_calibrated_by_the_studys_single_plants(tmp_path):
    rng = np.random.default_rng(0)

    def plants(mean):
        return rng.negative_binomial(1.2, 1.2 / (1.2 + mean), 30)

    days = pd.date_range("2024-07-01", periods=40).strftime("%Y-%m-%d")
    means = np.geomspace(15, 150, 40)
    full = [f"B,{day},{n}\n" for day, mean in zip(days, means, strict=True) for n in plants(mean)]
    rows = [f"A,{d},30,{(plants(m) >= 40).sum()},40\n" for d, m in zip(days, means, strict=True)]
    files = {"raw/surveys/full.csv": "site,date,aphids\n" + "".join(full)}
    site, _ = survey_of(tmp_path, "site,date,plants,infested,tally\n" + "".join(rows), **files)
    survey = site.records.survey
    error = np.log(survey.density / means)
    assert codes(site.notes) == ["infested_line"]
    assert survey.density.sum() == pytest.approx(means.sum(), rel=0.15)
    assert np.mean(np.abs(error) < 1.96 * survey.density_se / survey.density) >= 0.9


@settings(max_examples=15)
@given(st.integers(1, 200), st.floats(0, 1), st.sampled_from([1, 5, 40, 500]))
def test_any_record_gives_a_density_that_the_analysis_keeps(tmp_path_factory, plants, p, tally):
    text = f"site,date,plants,infested,tally\nA,2024-07-01,{plants},{round(p * plants)},{tally}\n"
    study = FieldStudy.read(
        write(tmp_path_factory.mktemp("s"), {"raw/surveys/a.csv": text}), InputSettings()
    )
    ((site,), row) = study.sites(), study.rows.surveys.iloc[0]
    assert site.records.survey.density == pytest.approx([row["density"]], rel=1e-4)
    if plants > 1 and row["density"]:
        assert site.records.survey.density_se == pytest.approx([row["density_se"]], rel=1e-3)


def test_more_infested_than_examined_is_refused(tmp_path):
    site, problems = survey_of(tmp_path, HEADINGS + "A,2024-07-01,20,60\n")
    assert site.records is None
    assert [(p.code, p.row, p.column, p.value) for p in errors(problems)] == [
        ("over_infested", 2, "infested", "60")
    ]


def test_beside_counts_the_column_is_read_only_if_the_config_names_it(tmp_path):
    text = "site,date,plants,aphids,infested\nA,2024-07-01,20,40,9\nA,2024-07-08,20,,15\n"
    site, problems = survey_of(tmp_path / "a", text)
    assert site.records.survey.density.tolist() == [2]
    assert "unread_column" in codes(problems)
    config = {"config/config.yaml": "inputs: {surveys: {columns: {infested: infested}}}"}
    density = survey_of(tmp_path / "b", text, **config)[0].records.survey.density
    assert density[0] == 2 < density[1]


def test_a_sheet_of_plants_infested_beside_one_of_counts_is_not_read(tmp_path):
    with pd.ExcelWriter(book := io.BytesIO()) as writer:
        for name, count in (("aphids", 40), ("infested", 9)):
            row = {"site": "A", "date": "2024-07-01", "plants": 20, name: count}
            pd.DataFrame([row]).to_excel(writer, sheet_name=name, index=False)
    sites, problems = checked(write(tmp_path, {"raw/surveys/a.xlsx": book.getvalue()}))
    assert sites["A", 2024].records.survey.density.tolist() == [2]
    assert codes(problems) == ["unused_sheet"]


def test_init_finds_plants_infested_under_a_scouts_own_headings(tmp_path):
    rows = [f"{field},2024-07-{day:02},25,{day}\n" for field in "AB" for day in (1, 8, 15, 22)]
    write(tmp_path, {"a.csv": "Field,Date,Plants checked,No. infested\n" + "".join(rows)})
    main(["init", str(tmp_path / "study"), "--from", str(tmp_path / "a.csv")])
    sites, problems = checked(tmp_path / "study")
    assert not errors(problems)
    assert (np.diff(sites["A", 2024].records.survey.density) > 0).all()


def triticale_rows(folder):
    """Each field's rows from plants infested alone, calibrated on the other fields' counts."""
    real = pd.read_csv(real_file("surveys/triticale-2018.txt"), sep="\t")
    real["site"] = real["Field"] + " " + real["Position"]  # so that no two rows are pooled
    config = (
        "inputs: {surveys: {columns: {site: site, aphids: Tot_aphids, infested: NBp_aphids}, "
        "values: {plants: 50, season: 2018}}}"
    )
    found = []
    for field in real["Field"].unique():
        rows = real[["site", "Week", "Tot_aphids", "NBp_aphids"]].astype({"Tot_aphids": "Int64"})
        rows.loc[real["Field"] == field, "Tot_aphids"] = pd.NA
        write(folder, {"raw/surveys/a.csv": rows.to_csv(index=False), "config/config.yaml": config})
        read = FieldStudy.read(folder, study_config(folder).inputs).rows.surveys
        found.append(read.assign(counted=real["Tot_aphids"] / 50)[real["Field"] == field])
    return pd.concat(found)


def test_triticales_intervals_hold_the_full_counts(tmp_path):
    rows = triticale_rows(tmp_path).query("infested > 0")
    spread = np.sqrt(np.log1p((rows["density_se"] / rows["density"]) ** 2))
    held = np.abs(np.log(rows["counted"] / rows["density"]) + spread**2 / 2) <= 1.96 * spread
    assert len(rows) == 119
    assert held.mean() >= 0.88
    assert rows["density"].sum() == pytest.approx(rows["counted"].sum(), rel=0.25)
