"""The outlook, against simulated truth and closed forms."""

import runpy
from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from biocontrol.config import Config
from biocontrol.core.notes import joined
from biocontrol.field.curve import GrowthCurve
from biocontrol.inputs.field.records import PeriodRecords, Sprays
from biocontrol.outlook.ensemble import fit_ensemble
from biocontrol.outlook.prior import learn_prior, telling_curve
from biocontrol.outlook.rows import release_plans, site_tables
from biocontrol.outlook.scores import calibration, skill
from biocontrol.outlook.series import series_of
from biocontrol.outlook.site import site_outlook
from biocontrol.outlook.site_settings import SiteOutlookSettings
from biocontrol.outlook.tables import OUTLOOK, OUTLOOK_NOTES
from biocontrol.outlook.weights import MIXES, SURPRISES
from helpers import JULY_1, ROOT, analyse, survey

DAYS = np.arange(0, 22, 3.0)
CURVE = GrowthCurve.from_biology(JULY_1, 0.33, 0.0274)


def counted(days=DAYS, curve=CURVE, hazard=0.0):
    density = curve.density(JULY_1 + days) * np.exp(-hazard * days)
    counts = np.random.default_rng(0).poisson(density[:, None] * 20, (len(days), 20))
    return survey(days, counts, 20, rate=hazard * counts.mean(axis=1) / 20 if hazard else np.nan)


def outlook(records, end=None, only_curve=False, odds_factor=1.0, **given):
    config = Config.model_validate(given)
    result = analyse(records, PeriodRecords(end=end), intervals=False)
    parts = result.records, result.collections, result.gamma, result.control.period
    draws = config.outlook.draws
    settings = SiteOutlookSettings.of(config.field, draws, config.as_of, config.projection)
    ensemble = fit_ensemble([series_of(result.records)], config.outlook)
    if only_curve:
        others = (MIXES[:, -1] < 1)[:, None, None] | (SURPRISES[0] < SURPRISES)
        ensemble = replace(ensemble, support=ensemble.support - 300 * others)
    return site_outlook(*parts, settings, replace(ensemble, odds_factor=odds_factor), 0)


def codes(found):
    return [note.code for note in found.notes]


@pytest.mark.parametrize(
    ("seasons", "worst_brier_ratio", "least_coverage"),
    [(50, 0.75, 0.8), pytest.param(200, 0.55, 0.85, marks=pytest.mark.slow)],
)
def test_skill_and_coverage_two_weeks_before_the_peak(seasons, worst_brier_ratio, least_coverage):
    benchmark = runpy.run_path(str(ROOT / "benchmarks/outlook.py"))
    scenario = benchmark["SCENARIOS"][0]
    found = benchmark["scores"](benchmark["one_forecast"](scenario, 1, n) for n in range(seasons))
    assert found["brier_ratio"] <= worst_brier_ratio
    assert found["peak_density"] >= least_coverage


@pytest.mark.parametrize("hazard", [0, 0.03])
def test_a_known_decline_rate_gives_the_true_peak_with_the_hazard_carried_forward(hazard):
    said = outlook(
        counted(hazard=hazard), only_curve=True, outlook={"prior": {"a_sd": 1e-5}}
    ).values
    days = np.arange(80.0)
    true = CURVE.density(JULY_1 + days) * np.exp(-hazard * days)
    assert said["hazard"] == pytest.approx(hazard)
    assert said["peak_density"] == pytest.approx(true.max(), rel=0.08)
    assert said["peak_time"] == pytest.approx(JULY_1 + true.argmax(), abs=1)


def test_the_studys_factor_multiplies_the_odds_of_every_chance_and_moves_no_density():
    plain, quartered = (outlook(counted(DAYS[:6]), odds_factor=f) for f in (1.0, 0.25))
    assert 0.1 < plain.values["chance_above_threshold_14_days"] < 0.9
    for name in (name for name in plain.values if name.startswith("chance")):
        before, after = plain.values[name], quartered.values[name]
        assert after / (1 - after) == pytest.approx(before / (1 - before) / 4)
    assert quartered.release[0, 0] == pytest.approx(1 - quartered.values["chance_above_injury"])
    assert quartered.values["sample_again_by"] > plain.values["sample_again_by"]
    assert quartered.values["peak_density"] == plain.values["peak_density"]


@pytest.mark.parametrize("visits", [1, 2, 4, 8])
def test_chances_are_ordered_from_the_first_visit_on(visits):
    said = outlook(counted(DAYS[:visits]), outlook={"prior": "soybean_aphid"}).values
    chances = np.array(
        [
            [said[f"chance_above_{level}{end}"] for end in ("_7_days", "_14_days", "")]
            for level in ("injury", "threshold")
        ]
    )
    assert (np.diff(chances, axis=0) >= 0).all()
    assert (np.diff(chances, axis=1) >= 0).all()
    assert said["peak_density_low"] < CURVE.peak_density < said["peak_density_high"]


def test_only_the_threshold_period_counts_and_a_finished_season_has_no_outlook():
    assert outlook(counted()).values["chance_above_threshold"] > 0.9
    assert outlook(counted(), end=JULY_1 + 23).values["chance_above_threshold"] < 0.01
    assert "period_ends_before_peak" in codes(outlook(counted(), end=JULY_1 + 23))
    assert not analyse(counted(), PeriodRecords(end=JULY_1 + 21)).control.in_progress(True)


def test_the_days_ahead_count_from_the_as_of_date():
    then, later = (outlook(counted(), as_of=day).values for day in (None, date(2024, 7, 29)))
    assert later["chance_above_threshold_7_days"] == pytest.approx(
        then["chance_above_threshold_14_days"], abs=0.01
    )
    assert then["chance_above_threshold_7_days"] < later["chance_above_threshold_7_days"]


def test_a_spray_since_the_last_visit_is_allowed_for():
    sprayed = outlook(replace(counted(), sprays=Sprays(JULY_1 + DAYS[-1:], np.array([0.5]))))
    assert sprayed.values["peak_density"] == pytest.approx(
        outlook(counted()).values["peak_density"] / 2
    )
    assert "spraying of 2024-07-22" in joined(sprayed.notes)


def test_doubts_are_noted():
    assert codes(outlook(survey([0, 3], [0, 0]))) == ["no_aphids"]
    slow = GrowthCurve.from_biology(JULY_1, 0.08, 0.01)
    assert "unlike_prior" in codes(outlook(counted(DAYS * 2, slow)))
    crashed = survey([0, 7, 14, 21, 28], [10, 50, 300, 1200, 300], 20)
    assert "sharp_fall" in codes(outlook(crashed))


def test_enough_finished_seasons_replace_the_preset_even_under_one_aphid_a_plant():
    days = np.arange(0, 40, 3.0)
    curves = [GrowthCurve.from_biology(JULY_1, 0.2, a, 0.05) for a in np.linspace(0.045, 0.055, 6)]
    finished = [
        telling_curve(analyse(survey(days, np.round(c.density(JULY_1 + days) * 1e5), 1e5)).growth)
        for c in curves
    ]
    settings = Config().outlook
    assert learn_prior(finished[:5], settings).moments()["a"] == pytest.approx(0.0274)
    prior = learn_prior(finished, settings)
    expected = np.log([c.colonisation(prior.colonisation_density)[1:] for c in curves]).mean(axis=0)
    assert (prior.seasons, *prior.mean) == pytest.approx((6, *expected), rel=1e-3)


def test_one_wild_season_does_not_sway_the_prior():
    days = np.arange(0, 70, 7.0)
    curves = [GrowthCurve.from_biology(JULY_1, r0, 0.0274) for r0 in np.linspace(0.25, 0.33, 6)]
    usual = [analyse(counted(days, curve), intervals=False).growth for curve in curves]
    wild = [[0, 0, 1, 2, 1, 0, 0, 0, 0, 0], np.round(1e8 * np.exp(-((days - 30) ** 2) / 100))]
    priors = [
        learn_prior(
            filter(
                None,
                map(telling_curve, usual + [analyse(survey(days, c, 20)).growth for c in more]),
            ),
            Config().outlook,
        )
        for more in ([], wild)
    ]
    assert priors[0].seasons == 6
    assert priors[0].moments() == priors[1].moments()


def test_a_threshold_already_passed_is_told_from_the_risk_to_come():
    sprayed = replace(
        counted(np.arange(0, 31, 3.0)), sprays=Sprays(JULY_1 + np.array([30.0]), np.array([0.9]))
    )
    said = outlook(sprayed).values
    assert said["passed_threshold_on"] == JULY_1 + 27
    assert (said["chance_above_threshold"], said["chance_above_threshold_to_come"]) == (1, 0)


def test_scores_by_hand():
    shared = {
        "level": "threshold",
        "horizon": "season",
        "site": "A",
        "season": 1,
        "known_base_rate": 0.5,
        "peak_density_low": 1,
        "peak_density_high": 2,
    }
    rows = [
        shared
        | {"chance": chance, "passed": passed, "extension_passed": True, "observed_peak": peak}
        for chance, passed, peak in (
            (0.8, True, 1.5),
            (0.8, False, 3),
            (0, False, 1),
            (0.2, False, np.nan),
        )
    ]
    (found,) = skill(rows)
    assert [
        found[name] for name in ("brier", "skill_base_rate", "skill_extension", "peak_coverage")
    ] == pytest.approx([0.18, 1 - 0.18 / 0.1875, 1 - 0.18 / 0.75, 2 / 3])
    assert [(row["forecasts"], row["share_passed"]) for row in calibration(rows)] == [
        (1, 0),
        (1, 0),
        (2, 0.5),
    ]


def test_the_next_visits_range_holds_its_count_and_widens_with_fewer_plants():
    said = outlook(counted()).values
    assert said["count_date"] == JULY_1 + 24
    assert said["count_low"] < CURVE.density(JULY_1 + np.array([24.0]))[0] < said["count_high"]
    few, many = (outlook(survey([0, 7, 14], [n] * 3, n)).values for n in (2, 2000))
    assert few["count_low"] == 0 < many["count_low"] < 1 < many["count_high"] < few["count_high"]


def test_a_field_near_its_threshold_is_to_be_sampled_sooner():
    def wait(level):
        thresholds = {"economic_threshold": level, "injury_level": 1e9}
        said = outlook(counted(), field={"thresholds": thresholds}).values
        return said["sample_again_by"] - said["as_of"]

    assert wait(140) == 1 < wait(400) < wait(1e8) == 14


def test_the_days_run_two_weeks_past_a_late_as_of_date():
    found = outlook(counted(), as_of=date(2024, 12, 1))
    assert found.daily["date"][-1] >= found.values["as_of"] + 14
    assert found.values["count_date"] == found.values["as_of"] + 1


def test_a_level_that_a_visit_has_passed_is_passed_whatever_the_models_make_of_it():
    weeks = np.arange(0, 70, 7)
    found = outlook(survey(weeks, np.outer(weeks == 28, [9000] + [0] * 9)))
    said = found.values
    assert said["passed_threshold_on"] == said["passed_injury_on"] == JULY_1 + 28
    assert said["chance_above_threshold"] == said["chance_above_injury"] == 1
    assert said["chance_above_threshold_to_come"] < 0.05
    assert "count_above_forecast" in codes(found)
    (plan,) = release_plans({("A", 2024): found}, lambda _: Config().projection.release)
    assert {row["chance_under_injury"] for row in plan["release/grid"]} == {0}
    assert "already passed" in plan["release/summary"][0]["note"]


def test_notes_are_published_whole_and_joined_in_the_summary():
    found = outlook(survey([0, 7, 14, 21, 28], [10, 50, 300, 1200, 300], 20))
    tables = site_tables({("Farm No. 2", 2024): found}, fit_ensemble([], Config().outlook))
    notes = tables[OUTLOOK_NOTES].to_pylist()
    (fall,) = (note for note in notes if note["code"] == "sharp_fall")
    assert (fall["site"], fall["rank"]) == ("Farm No. 2", "caution")
    assert fall["text"].endswith("dip. If the aphids have crashed, it is far too high.")
    assert tables[OUTLOOK]["note"].to_pylist() == [" ".join(note["text"] for note in notes)]
