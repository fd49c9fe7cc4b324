"""Surveys of the age-class population, as records and as files."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
import yaml

from biocontrol.field.published.mummification import back_calculate
from biocontrol.field.settings import MummificationSettings
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.inputs.settings import InputSettings
from biocontrol.simulation.instar_fields import random_field, write_fields


def at_visits(field, daily):
    return np.interp(field.records.survey.time, field.truth.time, daily)


def test_counts_are_negative_binomial_around_the_truth():
    field = random_field(1, plants=4000, dissected_per_plant=3)
    truth, survey, dissections = field.truth, field.records.survey, field.records.dissections
    mean = at_visits(field, truth.density_with)
    variance = mean + mean**2 / 2
    assert np.abs((survey.density - mean) / np.sqrt(variance / 4000)).max() < 4
    assert np.mean(field.simulated.aphids.var(axis=1) / variance) == pytest.approx(1, abs=0.05)
    mummies = at_visits(field, truth.mummies).sum() * 4000
    assert survey.mummies.sum() == pytest.approx(mummies, rel=0.02)
    expected = dissections.dissected @ at_visits(field, truth.share_parasitised)
    assert dissections.parasitised.sum() == pytest.approx(expected, abs=4 * np.sqrt(expected))


def test_no_more_are_dissected_than_were_found():
    field = random_field(2, dissected_per_plant=3)
    rows = field.survey
    assert (rows["dissected"] == rows["aphids"].clip(upper=3)).all()
    assert (rows["parasitised"] <= rows["dissected"]).all()
    by_date = rows.groupby("date")["parasitised"].sum()
    assert by_date.tolist() == field.records.dissections.parasitised.tolist()


def test_what_is_recorded_leaves_the_counts_alone():
    plain = random_field(3)
    other = random_field(3, count_mummies=False, dissected_per_plant=2)
    assert plain.survey["aphids"].equals(other.survey["aphids"])
    assert plain.records.dissections is plain.records.emergences is plain.records.weather is None
    assert "mummies" not in other.survey
    assert back_calculate(other.records, MummificationSettings()) is None


@pytest.mark.parametrize("thermal", [True, False])
def test_the_config_dates_reared_mummies_rightly(thermal):
    field = random_field(5, reared=True, follows_temperature=thermal, plants=400)
    given = {key: value for key, value in field.config["field"].items() if key != "sting"}
    dated = back_calculate(field.records, MummificationSettings(**given)).dated
    run = field.with_parasitoid
    standing = run.mummy_cohorts[np.isin(run.time, field.records.survey.time)]
    visit = standing.sum(axis=1).argmax()
    own = dated.visit == visit
    formed = np.average(run.time[:-1] + 0.5, weights=standing[visit])
    assert np.average(dated.formed[own], weights=dated.count[own]) == pytest.approx(
        formed, abs=0.15
    )


@pytest.mark.parametrize("options", [{}, {"reared": True}, {"count_mummies": False}])
def test_a_written_study_reads_back_as_the_same_records(tmp_path, options):
    fields = [random_field(seed, plants=10, **options) for seed in range(2)]
    write_fields(tmp_path, fields)
    study = FieldStudy.read(tmp_path, InputSettings())
    for field, site in zip(fields, study.sites(), strict=True):
        np.testing.assert_equal(asdict(site.records.survey), asdict(field.records.survey))
        assert (site.records.weather is None) == (field.weather is None)
        if options.get("reared"):
            assert site.records.emergences.count.sum() == field.survey["mummies"].sum()
    assert not study.problems
    written = pd.read_csv(tmp_path / "truth.csv")["cad_ratio"].tolist()
    assert written == pytest.approx([field.truth.cad_ratio for field in fields], rel=1e-5)
    config = yaml.safe_load((tmp_path / "config/config.yaml").read_text())
    assert config["sites"]["F0001"] == fields[1].config


def test_fields_with_different_columns_cannot_share_a_file(tmp_path):
    with pytest.raises(ValueError, match="same columns"):
        write_fields(tmp_path, [random_field(0), random_field(1, dissected_per_plant=1)])
