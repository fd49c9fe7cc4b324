"""The effect counted from the sting."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from biocontrol import analyse_field
from biocontrol.config import Config
from biocontrol.core.notes import joined
from biocontrol.core.temperature import HourlyWeather
from biocontrol.core.wording import USUAL
from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.settings import FieldSettings, Sting
from biocontrol.field.stings.effect import estimate_impact
from biocontrol.field.stings.hidden_stage import DEVELOPMENT_CV, Seasons, Stage, with_crowding
from biocontrol.inputs.field.records import Dissections, PeriodRecords, SiteSeason, Sprays
from biocontrol.projection.settings import PreferenceModel
from biocontrol.simulation.instar_fields import random_field
from helpers import JULY_1, alfalfa_study, checked, survey

DAYS = np.arange(0, 43, 3.5)
GROWING = np.repeat(np.round(100 * np.exp(0.15 * DAYS)), 2)
# Nothing slows these aphids, and nothing limits them.
FREE = {"growth_rate": 0.15, "capacity": None}


def impact(site, period=None, **given):
    settings = FieldSettings(**{"draws": 199} | given)
    collections = collect_mummies(site, settings)
    return estimate_impact(site, period or PeriodRecords(), collections, settings, 0)


def dissected(share=0.2, days=DAYS, **more):
    found = Dissections(JULY_1 + days, np.full(len(days), 500.0), np.full(len(days), 500 * share))
    return SiteSeason("A", 2024, survey(DAYS, GROWING, plants=100), dissections=found, **more)


@pytest.mark.parametrize(("growth", "deaths"), [(0.26, 0), (0, 0.05), (-0.1, 0.3)])
def test_the_hidden_stage_settles_at_the_closed_form(growth, deaths):
    days, hazard, tau = 80, 0.02, 6
    edges, steady = np.arange(days + 1.0), np.ones((days, 1))
    seasons = Seasons(
        Stage(edges / tau, 0), growth * edges[:, None], hazard * steady, deaths * steady, np.ones(1)
    )
    delay, thinning = stats.norm(tau, DEVELOPMENT_CV * tau), growth + deaths
    carrying = hazard * integrate.quad(lambda u: np.exp(-thinning * u) * delay.sf(u), 0, 20)[0]
    forming = hazard * integrate.quad(lambda u: np.exp(-thinning * u) * delay.pdf(u), 0, 20)[0]
    healthy = seasons.share_healthy[-1, 0]
    assert (1 - healthy) / healthy == pytest.approx(carrying, rel=0.02)
    at_midday = healthy * np.exp(growth * (days - 0.5))
    assert seasons.mummies_formed[-1, 0] / at_midday == pytest.approx(forming, rel=0.02)


@pytest.mark.parametrize("days", [30, 100, 400])
@pytest.mark.parametrize(("hazard", "deaths"), [(1e-6, 0.02), (0.05, 0.7), (1.9, 0.02), (1.9, 2)])
def test_single_precision_gives_the_seasons_of_double_however_wide_their_range(
    days, hazard, deaths
):
    def results(precision):
        edges, steady = np.arange(days + 1.0), np.ones((days, 50), precision)
        log_density = (12 * np.sin(edges / 20)[:, None] * steady[0]).astype(precision)
        rates = hazard * steady, deaths * steady + 0.6, steady[0]
        seasons = Seasons(Stage(edges / 6, 0), log_density, *rates)
        ratio = with_crowding(seasons.spared(8), 1e-8 * steady[8:])
        return seasons.share_healthy, seasons.mummies_formed, ratio

    for single, double in zip(results(np.float32), results(np.float64), strict=True):
        np.testing.assert_allclose(single, double, rtol=0.01, atol=1e-12)


def test_a_steady_share_parasitised_gives_its_hazard_and_effect():
    days = {"days_to_mummy": 6, "fertile_days": 2, "generation_days": 8}
    found = impact(dissected(), sting=days | FREE)
    thinning = 0.15 + 0.02
    hazard = 0.2 / 0.8 * thinning / (1 - np.exp(-thinning * 6))
    assert found.basis == "dissections"
    assert found.daily["share_parasitised"] == pytest.approx(0.2, abs=0.01)
    assert found.daily["hazard"][5:-5] == pytest.approx(hazard, rel=0.06)
    assert found.recent_hazard == pytest.approx(hazard, rel=0.06)
    assert np.log(found.estimates["peak_ratio"].value) == pytest.approx(
        -0.75 * hazard * 42, rel=0.06
    )


@pytest.mark.parametrize(
    "sampling",
    [{}, {"dissected_per_plant": 3}, {"dissected_per_plant": 3, "count_mummies": False}],
    ids=["mummies", "both", "dissections"],
)
def test_it_finds_the_effect_in_fields_simulated_by_age_class(sampling, request):
    ratios, held, peaks = [], [], []
    for seed in range(24):
        field = random_field(seed, **sampling)
        found = impact(field.records, **field.config["field"])
        assert found.basis == request.node.callspec.id
        ratio, truth = found.estimates["cad_ratio"], field.truth
        ratios.append(np.log(ratio.value) / np.log(truth.cad_ratio))
        held.append(ratio.low <= truth.cad_ratio <= ratio.high)
        peaks.append(found.estimates["peak_density"].value / truth.peak_density)
    assert 0.75 < np.median(ratios) < 1.25
    assert sum(held) >= 21
    assert 0.9 < np.median(peaks) < 1.05


def test_only_mummies_alone_bring_the_advice_to_dissect():
    alone, both = (impact(random_field(0, dissected_per_plant=n).records) for n in (0, 3))
    assert ["Mummies do not show" in joined(each.notes) for each in (alone, both)] == [True, False]
    widths = [
        np.log(each.estimates["cad_ratio"].low) / np.log(each.estimates["cad_ratio"].high)
        for each in (alone, both)
    ]
    assert widths[0] > 1.5 * widths[1]


def test_finding_no_parasitoid_gives_no_effect_but_not_certainty():
    found = impact(SiteSeason("A", 2024, survey(DAYS, GROWING // 100, mummies=0)))
    ratio = found.estimates["cad_ratio"]
    assert (ratio.value, ratio.high) == pytest.approx((1, 1))
    assert 0.5 < ratio.low < 0.99
    assert "No parasitoid was found" in USUAL(found.notes[-1].text)


def test_without_any_measure_of_parasitism_there_is_only_the_curve():
    found = impact(SiteSeason("A", 2024, survey(DAYS, GROWING, plants=100)))
    assert found.basis is None
    assert found.estimates.keys() == {"peak_density", "peak_time", "peak_with", "cad_with"}
    assert found.estimates["cad_with"].value == pytest.approx(np.expm1(0.15 * 42) / 0.15, rel=0.02)


def test_ratios_are_of_the_threshold_period_and_the_peak_of_the_whole_survey():
    whole, early = (
        impact(dissected(), period, sting=FREE)
        for period in (None, PeriodRecords(end=JULY_1 + 20.5))
    )
    assert early.estimates["peak_density"].value == pytest.approx(np.exp(0.15 * 42), rel=0.02)
    assert early.estimates["peak_with"].value == pytest.approx(np.exp(0.15 * 20.5), rel=0.02)
    cuts = [np.log(each.estimates["peak_ratio"].value) for each in (early, whole)]
    assert cuts[0] / cuts[1] == pytest.approx(20.5 / 42, rel=0.05)


def test_a_spray_is_not_put_down_to_the_parasitoid():
    killed = GROWING * np.repeat(np.where(DAYS > 20, 0.1, 1), 2)
    spray = Sprays(np.array([JULY_1 + 20]), np.array([0.9]))
    records = replace(survey(DAYS, np.round(killed), plants=100), sprays=spray)
    sprayed, plain = (
        impact(site, sting=FREE) for site in (replace(dissected(), survey=records), dissected())
    )
    for name, factor in (("peak_ratio", 1), ("peak_without", 0.1)):
        expected = factor * plain.estimates[name].value
        assert sprayed.estimates[name].value == pytest.approx(expected, rel=0.03)


def test_dissections_far_from_any_count_are_named():
    found = impact(dissected(days=np.array([-30, 10, 20, 45.0])))
    assert "The dissections of 2024-06-01 are more than 7 days outside" in joined(found.notes)


def test_eggs_that_dissections_miss_raise_the_hazard():
    hazards = [
        impact(dissected(), sting={"days_undetected": d}).daily["hazard"][20] for d in (0, 2)
    ]
    # Of the stung, those aged 2 to 6 days are 0.55 of those aged 0 to 6, when thinning is 0.17.
    carrying = 0.2 / 0.55
    assert hazards[1] / hazards[0] == pytest.approx(carrying / (1 - carrying) / 0.25, rel=0.1)


def test_weather_sets_the_days_to_mummy_unless_the_user_gives_them():
    site = dissected(weather=HourlyWeather(JULY_1, np.full(24 * 43, 18.0)))
    at_18 = 1 / (1.19e-4 * 18 * (18 - 7.8) * np.sqrt(35.7 - 18))
    assert impact(site).days_to_mummy == pytest.approx(at_18)
    assert impact(site, sting={"days_to_mummy": 5}).days_to_mummy == pytest.approx(5)
    config = Config(sites={"A": {"field": {"sting": {"days_to_mummy": 5}}}})
    assert impact(site, sting=config.field_of("A").sting).days_to_mummy == pytest.approx(5)


def test_the_presets_value_of_a_sting_is_that_of_lin_and_ives_matrix():
    model = PreferenceModel()

    def growth(hazard):
        matrix, escape = np.zeros((9, 9)), np.exp(-hazard)
        matrix[:6, :6] = np.array(model.transitions) * escape
        matrix[6, 4:6] = (1 - escape) * np.array([1, 0.86])
        matrix[7, 6] = matrix[8, 7] = 0.86
        matrix[0, 5:] = model.fecundity, *model.parasitised_fecundity
        return np.log(np.abs(np.linalg.eigvals(matrix)).max())

    assert Sting().value_lost == pytest.approx((growth(0) - growth(0.03)) / 0.03, abs=0.005)
    assert Sting().value_lost == pytest.approx(growth(0) / optimize.brentq(growth, 0, 1), abs=0.02)


@pytest.mark.parametrize(
    ("given", "message"),
    [({"fertile_days": 12}, "less than generation_days"), ({"days_undetected": 6}, "a day before")],
)
def test_impossible_days_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        Sting(**given)


@pytest.mark.parametrize("seed", range(60))
def test_any_survey_gives_finite_ordered_estimates(seed):
    rng = np.random.default_rng(seed)
    days = np.cumsum(rng.choice([0.5, 1, 4, 7, 30], rng.integers(2, 12)))
    mean = np.exp(rng.normal(rng.uniform(-3, 6), rng.uniform(0, 3), len(days)))
    counts = rng.poisson(mean[:, None], (len(days), rng.integers(1, 6)))
    counts[0, 0] += 1
    mummies = rng.poisson(mean * rng.choice([0, 0.05, 20])) if seed % 3 else np.nan
    tried = rng.integers(1, 60, len(days))
    found = Dissections(
        JULY_1 + days, 1.0 * tried, 1.0 * rng.binomial(tried, rng.choice([0, 0.2, 1]))
    )
    weather = HourlyWeather(JULY_1, np.full(24 * int(days[-1] + 1), rng.choice([2.0, 12, 28])))
    site = SiteSeason(
        "A",
        2024,
        survey(days, counts, mummies=mummies),
        weather=weather if seed % 4 == 0 else None,
        dissections=found if seed % 3 != 1 else None,
    )
    result = impact(site)
    for estimate in result.estimates.values():
        assert np.isfinite([estimate.value, estimate.low, estimate.high]).all()
        assert estimate.low <= estimate.value <= estimate.high
    if result.basis:
        assert (
            0 < result.estimates["cad_ratio"].low <= result.estimates["cad_ratio"].high <= 1 + 1e-9
        )
        assert (result.daily["density_without"] >= result.daily["density_with"] * (1 - 1e-9)).all()


@pytest.mark.filterwarnings("ignore::biocontrol.InputWarning")
@pytest.mark.slow
def test_every_alfalfa_regrowth_with_dissections_and_two_counts_has_an_effect(tmp_path):
    study = alfalfa_study(tmp_path)
    found = analyse_field(
        study / "raw/surveys/alfalfa.csv",
        config=study / "config/config.yaml",
        events=study / "raw/events/cuts.csv",
    )
    sites = checked(study)[0]
    possible = [
        bool(records.dissections) and len(records.survey.time) > 1
        for records in (
            sites[key].records for key in zip(found.impact.site, found.impact.season, strict=True)
        )
    ]
    assert sum(possible) > 100
    assert found.impact["cad_ratio"].notna().tolist() == possible
    assert (found.impact["peak_density_high"] / found.impact["peak_density"]).quantile(0.9) < 10
