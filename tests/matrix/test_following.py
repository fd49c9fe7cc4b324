"""The projection that follows a field."""

from dataclasses import replace

import numpy as np
import pytest

from biocontrol.config import Config
from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.settings import FieldSettings, Sting
from biocontrol.field.stings.effect import estimate_impact
from biocontrol.field.stings.hidden_stage import Seasons, Stage
from biocontrol.inputs.field.records import Dissections, PeriodRecords, SiteSeason, Sprays
from biocontrol.projection import following
from biocontrol.projection.driven import drive
from biocontrol.projection.settings import CoupledModel
from biocontrol.projection.site_projection import SiteModelSettings
from biocontrol.projection.sites import project_sites
from biocontrol.simulation.instar_fields import random_field
from helpers import JULY_1, survey

DAYS = np.arange(0, 43, 3.5)


def projected(site, own=None, period=None, **given):
    return with_impact(site, own, period, **given)[0]


def with_impact(site, own=None, period=None, **given):
    inputs = inputs_of(site, own, period, **given)
    return project_sites([inputs])[0], inputs[4]


def inputs_of(site, own=None, period=None, **given):
    own = (own or FieldSettings(sting={"capacity": None})).model_copy(update={"draws": 99})
    settings = SiteModelSettings(thresholds=own.thresholds, sting=own.sting, **given)
    inputs = site, period or PeriodRecords(), collect_mummies(site, own)
    return *inputs, None, estimate_impact(*inputs, own, 0), settings, 0


def dissected(share=0.2, counts=None):
    counts = np.round(100 * np.exp(0.15 * DAYS)) if counts is None else counts
    found = Dissections(JULY_1 + DAYS, np.full(len(DAYS), 500.0), np.full(len(DAYS), 500 * share))
    return SiteSeason("A", 2024, survey(DAYS, np.repeat(counts, 2), plants=100), dissections=found)


def seasons_of(growth, hazard, deaths):
    log_density = np.cumsum(np.vstack([0 * growth[:1], growth]), axis=0)
    stage = Stage(np.arange(len(log_density)) / 6, 0)
    return Seasons(stage, log_density, hazard, deaths, np.ones(growth.shape[1]))


def test_a_site_is_projected_alike_alone_and_beside_others():
    brief = SiteSeason("B", 2024, survey(DAYS[:4], np.repeat([5, 90, 900, 3], 2), plants=100))
    brief = replace(brief, dissections=dissected().dissections)
    slow = FieldSettings(sting={"days_to_mummy": 12})
    sites = [inputs_of(brief), inputs_of(dissected(0.6)), inputs_of(dissected(), slow)]
    for site, together in zip(sites, project_sites(sites), strict=True):
        (alone,) = project_sites([site])
        assert alone.values["peak_reduction"] > 0
        np.testing.assert_equal((together.values, together.daily), (alone.values, alone.daily))


def test_the_chosen_draws_give_the_interval_of_them_all(monkeypatch):
    site = inputs_of(dissected())
    chosen = project_sites([site])[0].values
    monkeypatch.setattr(following, "THINNING", 1)
    every = project_sites([site])[0].values
    width = every["peak_reduction_high"] - every["peak_reduction_low"]
    for limit in ("peak_reduction_low", "peak_reduction_high"):
        assert chosen[limit] == pytest.approx(every[limit], abs=0.02 * width)


def test_the_matrix_passes_through_any_curve_and_without_stings_stays_on_it():
    rng = np.random.default_rng(0)
    growth, hazard, deaths = rng.uniform([-1, 0, 0], [1, 2, 0.5], (60, 50, 3)).transpose(2, 0, 1)
    hazard[:, :10] = 0
    seasons = seasons_of(growth, hazard, deaths)
    ((with_it, without),) = drive(CoupledModel(preference=[0, 0, 1, 2, 3]), Sting(), [seasons], [8])
    assert with_it == pytest.approx(seasons.density[8:])
    assert without[:, :10] == pytest.approx(with_it[:, :10])
    assert (without[-1, 10:] > with_it[-1, 10:]).all()


@pytest.mark.parametrize("fertile_days", [0.5, 1.5])
def test_steady_growth_without_the_parasitoid_solves_the_characteristic_equation(fertile_days):
    """Nymphs take a day and nothing dies, so λ² = λ + b without stings."""
    model = CoupledModel(
        transitions=[[0, 0], [1, 1]], preference=[1, 1], parasitised_fecundity=[0, 0]
    )
    steady, escape, growth = np.ones((80, 1)), np.exp(-0.1), np.exp(0.2)
    seasons = seasons_of(0.2 * steady, 0.1 * steady, 0 * steady)
    without = drive(model, Sting(fertile_days=fertile_days), [seasons], [10])[0][1][:, 0]
    nymph_escape = escape**1.5  # with the half day on which it was born
    adults = nymph_escape / (growth - escape)  # for each nymph
    stung_yesterday = (1 - nymph_escape + (1 - escape) * adults) / growth
    fertility = growth / (adults + (fertile_days - 0.5) * stung_yesterday)
    assert without[-1] / without[-2] == pytest.approx(0.5 + np.sqrt(0.25 + fertility), rel=1e-5)


@pytest.mark.parametrize(
    "sampling",
    [{}, {"dissected_per_plant": 3}, {"dissected_per_plant": 3, "count_mummies": False}],
    ids=["mummies", "both", "dissections"],
)
def test_it_finds_the_peak_and_its_cut_in_simulated_fields_without_weather(sampling):
    peaks, effects, agreement = [], [], []
    for seed in range(18):
        field = random_field(seed, **sampling)
        site, own = field.records, Config.model_validate(field.config).field
        found, impact = with_impact(site, own)
        assert np.isnan(found.daily["temperature"]).all()
        for name, value in impact.estimates["peak_with"].columns("peak_with").items():
            assert found.values[name] == value
        effect = np.log(1 - found.values["peak_reduction"])
        peaks.append(found.values["peak_with"] / field.truth.peak_density)
        effects.append(effect / np.log(field.truth.peak_ratio))
        agreement.append(effect / np.log(impact.estimates["peak_ratio"].value))
    assert np.median(peaks) == pytest.approx(1, abs=0.15)
    assert np.median(effects) == pytest.approx(1, abs=0.25)
    assert np.median(agreement) == pytest.approx(1, abs=0.15)


def test_the_sting_and_the_preference_change_the_cut():
    def cut(sting=None, **coupled):
        own = FieldSettings(sting=sting or {})
        return projected(dissected(), own, coupled=coupled).values["peak_reduction"]

    assert cut({"fertile_days": 4}) < cut() < cut({"fertile_days": 0})
    assert cut({"generation_days": 7}) < cut() < cut({"generation_days": 14})
    assert cut(preference=[1, 0, 0, 0, 0]) < cut(preference=[0, 0, 1, 1, 1])


def test_the_capacity_holds_the_projection_back_as_it_does_the_estimate():
    found, impact = with_impact(dissected(), FieldSettings(sting={"capacity": 600}))
    assert found.values["peak_without"] < projected(dissected()).values["peak_without"] / 1.5
    assert found.values["peak_without"] == pytest.approx(
        impact.estimates["peak_without"].value, rel=0.15
    )


def test_a_spray_cuts_both_populations_alike():
    site = dissected(counts=np.round(100 * np.exp(0.15 * DAYS) * np.where(DAYS > 22, 0.1, 1)))
    sprays = Sprays(np.array([JULY_1 + 22.5]), np.array([0.9]))
    sprayed = projected(replace(site, survey=replace(site.survey, sprays=sprays))).daily
    plain = projected(dissected()).daily
    left = np.where(plain["date"] > sprays.time, 0.1, 1)
    for name in ("aphids_with", "aphids_without"):
        assert sprayed[name] == pytest.approx(plain[name] * left, rel=0.03)


@pytest.mark.parametrize("share", [0, 0.3, 1])
@pytest.mark.parametrize("growth", [-0.2, 0, 0.15])
def test_a_season_with_no_peak_is_projected_at_any_parasitism(share, growth):
    found = projected(dissected(share, np.round(2000 * np.exp(growth * DAYS))))
    assert np.isfinite(found.daily["aphids_without"]).all()
    assert found.values["peak_with"] == pytest.approx(found.values["observed_peak"], rel=0.05)
    spared = found.daily["aphids_without"][-1] > found.daily["aphids_with"][-1]
    assert spared == (share > 0)


def test_a_site_that_cannot_be_followed_says_why():
    for site, period, reason in [
        (replace(dissected(), dissections=None), None, "no mummy data or dissections"),
        (dissected(counts=0 * DAYS), None, "no curve"),
        (dissected(), PeriodRecords(end=JULY_1 - 5), "threshold period"),
    ]:
        found = projected(site, period=period)
        assert (reason in found.notes[0], found.values) == (True, {})
