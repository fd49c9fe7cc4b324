"""What the outlook learns from a study's own visits, and that it learns only from the past."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from biocontrol.config import Config
from biocontrol.core.digests import fingerprint
from biocontrol.field.curve import GrowthCurve
from biocontrol.inputs.field.records import Dissections, SiteSeason
from biocontrol.outlook import ensemble as module
from biocontrol.outlook.ensemble import fit_ensemble
from biocontrol.outlook.series import series_of
from helpers import JULY_1, checked, survey, survey_csv, weather_csv, write

DEFAULTS = Config().outlook
CHOSEN = Config.model_validate({"outlook": {"prior": "soybean_aphid"}}).outlook
DAYS = np.arange(0, 43, 3.5).round()
SOYBEAN = GrowthCurve.from_biology(JULY_1, 0.3, 0.0274).density(JULY_1 + DAYS)


def field(density, number=0, start=0):
    counts = np.random.default_rng(number).poisson(5 * density[:, None], (len(density), 10))
    return series_of(
        SiteSeason(f"F{number}", 2024, survey(DAYS[: len(density)] + start, counts, 5))
    )


def walks(sd, fields=60):
    steps = np.random.default_rng(0).normal(0, sd, (fields, len(DAYS)))
    return [field(np.exp(5 + walk), n, n) for n, walk in enumerate(steps.cumsum(axis=1))]


def curve_weight(own, settings=DEFAULTS):
    return fit_ensemble([own], settings).for_field(own)[0][-1]


def test_the_soybean_curve_counts_only_as_far_as_a_field_or_its_owner_bears_it_out():
    assert curve_weight(field(SOYBEAN[:1])) < 0.2
    assert curve_weight(field(np.full(8, 5.0))) < 0.1
    assert curve_weight(field(SOYBEAN)) > 0.5
    assert curve_weight(field(SOYBEAN[:1]), CHOSEN) > 0.5


@pytest.mark.parametrize("sd", [0.2, 0.8])
def test_random_walks_get_ranges_that_hold_and_no_claim_of_skill(sd):
    ensemble = fit_ensemble(walks(sd), DEFAULTS)
    assert ensemble.weights[[0, 2]].sum() > 0.6  # a regression without effects is persistence
    for row in ensemble.track_record:
        assert row["skill"] == "not_shown"
        assert 0.82 <= row["coverage"] <= 0.97
    assert ensemble.track_record[0]["forecasts"] == 60 * (len(DAYS) - 1)


def test_steady_growth_shows_skill_and_one_field_is_too_little_to_tell():
    study = [field(SOYBEAN, n, n) for n in range(10)]
    assert {row["skill"] for row in fit_ensemble(study, DEFAULTS).track_record} == {"shown"}
    assert {row["skill"] for row in fit_ensemble(study[:1], DEFAULTS).track_record} == {"untested"}


def test_the_odds_fall_where_fields_level_off_and_rise_where_they_break_out():
    def factor(density, threshold):
        study = [replace(field(density, n, n), threshold=threshold) for n in range(10)]
        return fit_ensemble(study, DEFAULTS).odds_factor

    assert factor(np.minimum(SOYBEAN, 100), 125) < 0.3
    assert factor(np.where(DAYS < 20, 5.0, 500), 125) > 3
    assert factor(SOYBEAN, 1e9) == pytest.approx(1, abs=0.02)  # nothing was ever in doubt
    assert factor(SOYBEAN, 0.01) == pytest.approx(1)  # passed at the first visit


def test_chances_that_came_true_as_often_as_they_said_are_left_alone():
    study = [replace(each, threshold=400) for each in walks(0.5, 150)]
    assert fit_ensemble(study, DEFAULTS).odds_factor == pytest.approx(1, abs=0.25)


def test_the_order_of_the_sites_does_not_matter():
    study = walks(0.3, 8)
    assert fingerprint(fit_ensemble(study, DEFAULTS)) == fingerprint(
        fit_ensemble(study[::-1], DEFAULTS)
    )


def test_no_replayed_forecast_changes_with_the_visits_after_it(monkeypatch):
    replays, today = [], JULY_1 + 60
    monkeypatch.setattr(module, "track_record", lambda *given: replays.append(given) or ())
    rng = np.random.default_rng(0)
    for later in (1, 30):
        study = []
        for n in range(14):
            changed = JULY_1 + DAYS + 3 * n > today
            own = field(SOYBEAN, n, 3 * n)
            aphids = np.where(changed, rng.poisson(later * own.aphids), own.aphids)
            r0 = 0.25 + 0.01 * n + 0.01 * later * changed.any()
            study.append(
                replace(own, aphids=aphids, curve=GrowthCurve.from_biology(JULY_1, r0, 0.03))
            )
        assert fit_ensemble(study, DEFAULTS).prior.seasons >= 6
    (cases, *first), (_, *second) = replays
    before = cases.made <= today
    for one, other in zip(first, second, strict=True):
        assert one[:, before] == pytest.approx(other[:, before])
        assert one[:, ~before] != pytest.approx(other[:, ~before])


def test_a_visits_entry_in_the_series_uses_no_later_record(tmp_path):
    def read(name, config):
        files = {"raw/surveys/s.csv": survey_csv(), "raw/weather/w.csv": weather_csv()}
        site = checked(write(tmp_path / name, files | {"config/config.yaml": config}))[0]["A", 2024]
        return series_of(site.records)

    whole, then = read("whole", "seed: 1"), read("then", "as_of: 2024-07-13")
    assert len(then.time) == 4
    for name in ("unsprayed", "variance", "celsius", "parasitism"):
        assert getattr(then, name) == pytest.approx(getattr(whole, name)[:4])


def test_nothing_after_the_as_of_date_reaches_the_learnt_weights(tmp_path):
    day, (heading, *rows) = date(2024, 7, 18), survey_csv("ABCD").splitlines()
    past = [row for row in rows if row.split(",")[1] <= str(day)]

    def learnt(name, lines, config):
        files = {"raw/surveys/s.csv": "\n".join([heading, *lines]), "config/config.yaml": config}
        sites = checked(write(tmp_path / name, files))[0].values()
        return fit_ensemble((series_of(site.records) for site in sites), DEFAULTS)

    then = learnt("then", rows, f"as_of: {day}")
    assert fingerprint(then) == fingerprint(learnt("cut", past, "seed: 1"))
    for other in (learnt("whole", rows, "seed: 1"), fit_ensemble([], DEFAULTS)):
        assert then.weights != pytest.approx(other.weights, abs=0.01)


def test_parasitism_comes_from_recent_dissections_or_else_from_mummies():
    dissections = Dissections(JULY_1 + np.array([7.0]), np.array([90.0]), np.array([30.0]))
    site = SiteSeason("A", 2024, survey([0, 7, 28], [80] * 3, mummies=10), dissections=dissections)
    assert series_of(site).parasitism == pytest.approx([0.1, 0.3, 0.1])
