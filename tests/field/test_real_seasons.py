"""The estimate from stings in seasons that crash, sit at a ceiling, or were harvested."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

from biocontrol import InputWarning, analyse_field
from biocontrol.config import Config
from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.settings import FieldSettings, Sting
from biocontrol.field.stings.doubts import doubts_among, fall_notes
from biocontrol.field.stings.effect import estimate_impact
from biocontrol.field.stings.hidden_stage import with_crowding
from biocontrol.inputs.field.records import Dissections, PeriodRecords, SiteSeason, Sprays
from biocontrol.simulation.instar_fields import random_field
from helpers import JULY_1, real_file, survey

WEEKS = np.arange(0, 70, 7.0)
PLANTS = 20


def impact(records, dissections=None, **given):
    site = SiteSeason("A", 2024, records, dissections=dissections)
    settings = FieldSettings(**{"intervals": False} | given)
    return estimate_impact(site, PeriodRecords(), collect_mummies(site, settings), settings, 0)


def reduction(found):
    return 1 - found.estimates["cad_ratio"].value


def counted(mean, rng):
    return rng.negative_binomial(3, 3 / (3 + mean[:, None]), (len(mean), PLANTS))


def rising_season(rng):
    """Seven weeks up to a peak, with their mummies."""
    mean = rng.uniform(50, 900) * np.exp(-(((WEEKS[:7] - 39) / 19) ** 2))
    return counted(mean, rng), rng.poisson(mean * PLANTS * rng.uniform(0.01, 0.04))


@pytest.mark.parametrize("straggler", [0, 1])
@pytest.mark.parametrize("seed", range(15))
def test_a_fall_to_zero_lifts_neither_the_peak_nor_the_effect(seed, straggler):
    rng = np.random.default_rng(seed)
    counts, mummies = rising_season(rng)
    mummies = np.append(mummies, [mummies[-1] // 6, 0, 0])
    few = counted(counts[-1].mean() * np.array([0.01, 0.005, 0.002]), rng)
    none = np.zeros((3, PLANTS))
    none[-1, 0] = straggler
    to_few, to_none = (
        impact(survey(WEEKS, np.vstack([counts, end]), mummies=mummies)) for end in (few, none)
    )
    peaks = [each.estimates["peak_density"].value for each in (to_few, to_none)]
    assert peaks[1] == pytest.approx(peaks[0], rel=0.1)
    assert peaks[1] < 1.1 * counts.mean(axis=1).max()
    assert reduction(to_none) == pytest.approx(reduction(to_few), rel=0.12)
    assert "crash" in [note.code for note in to_none.notes]


@pytest.mark.parametrize("seed", range(15))
def test_visits_before_colonisation_or_after_extinction_change_little(seed):
    rng = np.random.default_rng(seed)
    counts, mummies = rising_season(rng)
    counts, mummies = np.vstack([counts, np.zeros(PLANTS)]), np.append(mummies, 0)
    plain = impact(survey(WEEKS[:8], counts, mummies=mummies))
    before, after = rng.integers(0, 7, 2)
    longer = impact(
        survey(
            7.0 * np.arange(-before, 8 + after),
            np.pad(counts, ((before, after), (0, 0))),
            mummies=np.pad(mummies, (before, after)),
        )
    )
    assert reduction(longer) == pytest.approx(reduction(plain), rel=0.07)
    for name in ("peak_density", "cad_with"):
        assert longer.estimates[name].value == pytest.approx(plain.estimates[name].value, rel=0.07)


def test_an_early_burst_before_the_wasps_came_does_not_make_later_days_deadly():
    density = np.array([1, 60, 400, 400, 400, 400, 400, 400, 400, 400])
    mummies = np.array([0, 0, 0, 0, 0, 40, 80, 160, 200, 200])
    counts = np.repeat(density * PLANTS, 2).reshape(-1, 2)
    whole, late = (
        impact(survey(WEEKS[i:], counts[i:], PLANTS, mummies[i:]), sting={"capacity": None})
        for i in (0, 3)
    )
    spared = [
        np.log(each.daily["density_without"] / each.daily["density_with"]) for each in (whole, late)
    ]
    assert spared[0][-1] == pytest.approx(spared[1][-1], rel=0.2)


def test_crowding_solves_its_differential_equation():
    days, spared_a_day, growth, capacity = np.arange(41.0), 0.08, 0.26, 900

    def density(day):
        return 500 * np.exp(-(((day - 25) / 12) ** 2))

    def slope(day, x):
        return spared_a_day - growth / capacity * density(day) * np.expm1(x)

    exact = integrate.solve_ivp(slope, (0, 40), [0], t_eval=days, rtol=1e-8).y[0]
    crowding = growth * density(days[:-1] + 0.5) / capacity
    ratio = with_crowding(spared_a_day * days[:, None], crowding[:, None])
    assert ratio[:, 0] == pytest.approx(np.exp(exact), rel=0.005)


def steady(share=0.3, **sting):
    """A hundred aphids a plant for 20 weeks, of which a steady share is parasitised."""
    days = np.arange(0, 141, 7.0)
    tried = np.full(len(days), 500.0)
    records = survey(days, np.full((len(days), 2), 10_000), plants=100)
    return impact(records, Dissections(JULY_1 + days, tried, tried * share), **sting)


def test_the_capacity_holds_the_curve_and_its_uncertainty_widens_the_interval():
    found = steady(sting={"capacity": 500}, intervals=True)
    extra = 500 * Sting().value_lost * np.median(found.daily["hazard"]) / 0.26  # K v h / r
    peak = found.estimates["peak_without"]
    assert found.daily["density_without"][100] == pytest.approx(100 + extra, rel=0.08)
    assert (peak.high - 100) / (peak.low - 100) > 4
    assert steady(sting={"capacity": None}).estimates["peak_without"].value > 100_000


def test_a_capacity_under_the_fields_own_peak_is_raised_to_it():
    low, at_peak = (reduction(steady(sting={"capacity": each})) for each in (1, 100))
    assert low == pytest.approx(at_peak, rel=0.01)


@pytest.mark.parametrize(
    ("sting", "doubts"),
    [
        ({}, ["extrapolated", "plateau"]),
        ({"capacity": None}, ["extrapolated", "plateau"]),
        ({"capacity": 6000}, []),
    ],
)
def test_a_long_extrapolation_is_doubted_until_a_capacity_is_chosen(sting, doubts):
    assert doubts_among(steady(sting=sting).notes) == doubts


def test_a_sites_own_settings_keep_what_was_chosen_and_what_follows():
    sites = {"A": {"field": {"sting": {"capacity": 6000}}}}
    sites["B"] = {"field": {"sting": {"generation_days": 14}}}
    config = Config(sites=sites)
    own = [config.field_of(site).sting for site in "ABC"]
    assert [sting.capacity_chosen for sting in own] == [True, False, False]
    assert [sting.intrinsic_rate for sting in own] == pytest.approx([0.26, 2.45 / 14, 0.26])


def test_samples_that_no_model_can_give_are_doubted():
    counts, mummies = rising_season(np.random.default_rng(0))
    tried = np.full(7, 60.0)
    for share, found in ((1, 0 * mummies), (0.3, 0 * mummies), (0, 8 * mummies)):
        dissections = Dissections(JULY_1 + WEEKS[:7], tried, tried * share)
        result = impact(survey(WEEKS[:7], counts, mummies=found), dissections)
        assert "poor_fit" in doubts_among(result.notes)


HARVESTED = np.array([5, 20, 60, 150, 8, 25, 70, 160, 120, 60.0])


def test_an_abrupt_fall_and_regrowth_is_named_unless_a_spray_explains_it():
    records = survey(WEEKS, counted(HARVESTED, np.random.default_rng(0)))
    (note,) = fall_notes(records)
    assert (note.code, note.rank) == ("unrecorded_fall", "serious")
    assert "2024-07-29" in note.text
    spray = Sprays(np.array([JULY_1 + 22]), np.array([0.98]))
    assert fall_notes(replace(records, sprays=spray)) == []


def test_a_recorded_spray_that_killed_nothing_is_doubted_and_lifts_no_peak():
    counts, mummies = rising_season(np.random.default_rng(1))
    plain = survey(WEEKS[:7], counts, mummies=mummies)
    found = impact(replace(plain, sprays=Sprays(np.array([JULY_1 + 33]), np.array([0.99]))))
    assert "spray_misfit" in doubts_among(found.notes)
    assert found.estimates["peak_density"].value < 1.3 * plain.density.max()


@pytest.mark.parametrize("sampling", [{}, {"days_between_visits": 7, "plants": 10}])
def test_ordinary_simulated_fields_are_not_doubted(sampling):
    fields = [random_field(seed, **sampling) for seed in range(20)]
    found = [impact(each.records.survey, **each.config["field"]) for each in fields]
    assert sum(bool(doubts_among(each.notes)) for each in found) <= 2


def radish_reduction(first_week, capacity):
    rows = pd.read_csv(real_file("surveys/radish-cages.csv")).rename(columns={"M": "mummies"})
    rows["aphids"] = (rows["R"] + rows["Y"] + rows["G"]) * rows["aphids_per_click"]
    rows["date"] = pd.Timestamp(2020, 1, 6) + pd.to_timedelta(7 * rows["week"], "D")
    rows = rows[rows["ID"].str.endswith("RYGP") & rows["week"].between(first_week, 10)]
    rows = rows.rename(columns={"ID": "site"}).dropna(subset="aphids")
    sting = {"days_to_mummy": 7, "fertile_days": 3, "generation_days": 10, "capacity": capacity}
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        found = analyse_field(
            rows[["site", "date", "aphids", "mummies", "plants"]],
            config={"field": {"mummy_days": 5, "sting": sting, "intervals": False}},
        )
    return 1 - found.impact["cad_ratio"].median()


@pytest.mark.parametrize("capacity", [600, None])
def test_the_radish_cages_agree_with_and_without_their_first_weeks(capacity):
    whole, late = radish_reduction(0, capacity), radish_reduction(3, capacity)
    assert whole == pytest.approx(late, rel=0.25)
    if capacity:
        assert 0.12 < min(whole, late) <= max(whole, late) < 0.35


def test_an_estimate_is_reliable_only_once_its_season_is_over():
    field = random_field(1)
    early = field.survey[field.survey["date"] <= field.survey["date"].unique()[7]]
    unsampled = field.survey.drop(columns="mummies")
    found = [analyse_field(each, config=field.config) for each in (field.survey, early, unsampled)]
    rows = pd.concat(each.impact for each in found)[["reliable", "doubts"]].astype(object)
    assert rows.fillna("null").to_numpy().tolist() == [
        [True, "null"],
        [False, "unfinished"],
        ["null", "null"],
    ]
    assert "unfinished" in found[1].notes["code"].tolist()


def test_mummies_without_aphids_do_not_swamp_the_means():
    sound, odd = random_field(1).survey, random_field(2).survey
    late = odd["date"] >= odd["date"].unique()[-4]
    odd.loc[late, ["aphids", "mummies"]] = 0, 40
    found = analyse_field([sound, odd], config={"field": {"intervals": False}})
    assert found.summary["status"].tolist() == ["ok", "ok"]
    means = found.means.query("parameter == 'cad_without'")["mean"]
    assert means.tolist() == [found.summary["cad_without"][0]] * 2


@pytest.mark.parametrize("visits", [2, 3, 4])
def test_a_simulated_short_regrowth_with_dissections_has_an_effect(visits):
    """Like an alfalfa regrowth, which can be too short for a parabola."""
    days = WEEKS[:visits]
    records = survey(days, counted(5 * np.exp(0.1 * days), np.random.default_rng(0)))
    dissections = Dissections(records.time, np.full(visits, 50.0), np.full(visits, 10.0))
    found = impact(records, dissections, intervals=True)
    ratio, peak = found.estimates["cad_ratio"], found.estimates["peak_density"]
    assert 0 < ratio.low < ratio.value < ratio.high < 1
    assert peak.low < 5 * np.exp(0.1 * days[-1]) < peak.high


@pytest.mark.parametrize("capacity", [600, None])
def test_a_simulated_cage_at_its_ceiling_agrees_with_and_without_its_first_weeks(capacity):
    """The parasitoid comes after the third week, so leaving those weeks out loses no stings."""
    rng = np.random.default_rng(0)
    mean = 500 / (1 + 100 * np.exp(-0.2 * WEEKS))
    counts = counted(mean, rng)
    mummies = rng.poisson(np.where(WEEKS > 28, 0.05 * mean * PLANTS, 0))
    whole, late = (
        reduction(
            impact(
                survey(WEEKS[first:], counts[first:], mummies=mummies[first:]),
                sting={"capacity": capacity},
            )
        )
        for first in (0, 3)
    )
    assert whole > 0
    assert whole == pytest.approx(late, rel=0.25)
