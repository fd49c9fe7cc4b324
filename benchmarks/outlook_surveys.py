"""The outlook on four real surveys, from each visit, with only what was known on its date.

Usage: python benchmarks/outlook_surveys.py
The surveys are not in this repository. See BIOCONTROL_REAL_DATA in docs/development.md.
"""

import math
import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
import pandas as pd

import helpers
from biocontrol.config import study_config
from biocontrol.core.days import to_date
from biocontrol.core.digests import fingerprint
from biocontrol.core.names import parent_name
from biocontrol.field.published.analysis import analyse_site
from biocontrol.field.settings import Thresholds
from biocontrol.inputs.field.files import read_field_files
from biocontrol.inputs.field.study import FieldStudy
from biocontrol.outlook.ensemble import fit_ensemble, persistence_log_counts
from biocontrol.outlook.series import series_of
from biocontrol.outlook.settings import OutlookSettings
from biocontrol.outlook.site import HORIZONS, possible_seasons, site_outlook
from biocontrol.outlook.site_settings import SiteOutlookSettings
from biocontrol.outlook.track_record import crps

THRESHOLDS = {"alfalfa": 4, "cotton": 25, "triticale": 0.5, "cages": 250}
HELD_OUT = 2014  # of alfalfa: the method was fixed before this year was scored
LONGEST_GAP = 21


def beginning(records):
    """A site is renamed once it has a second regrowth, so it is followed by its first visit."""
    return parent_name(records.site), records.season, records.survey.time[0]


def replay(name, until=None):
    """The settings, the whole surveys, and for each date the analyses of what was then known.

    Each site's last visit is given as the end of its threshold period."""
    with tempfile.TemporaryDirectory() as folder:
        study = getattr(helpers, f"{name}_study")(Path(folder))
        config = study_config(study)
        files = read_field_files(study, config.inputs)
    level = THRESHOLDS[name]
    thresholds = Thresholds(economic_threshold=level, injury_level=3 * level)
    field = config.field.model_copy(update={"intervals": False, "thresholds": thresholds})

    def sites(day):
        return [site for site in FieldStudy(files, day).sites() if site.records]

    whole = {beginning(site.records): site.records.survey for site in sites(until)}
    analysed, known = {}, {}
    for day in sorted({to_date(time) for survey in whole.values() for time in survey.time[:-1]}):
        known[day] = []
        for site in sites(day):
            if (key := fingerprint(site.records)) not in analysed:
                period = replace(site.period, end=whole[beginning(site.records)].time[-1])
                analysed[key] = analyse_site(site.records, period, field)
            known[day].append(analysed[key])
    return field, whole, known


def forecasts(field, whole, known, draws=2000):
    """A row for each next visit, and one for each question about the threshold."""
    visits, questions, options = [], [], OutlookSettings()
    for day, results in known.items():
        going = [result.control.in_progress(True) for result in results]
        series = [
            series_of(
                result.records, None if on else result.growth, field.thresholds.economic_threshold
            )
            for result, on in zip(results, going, strict=True)
        ]
        ensemble = fit_ensemble(series, options)
        settings = SiteOutlookSettings.of(field, draws, day)
        for result, own, on in zip(results, series, going, strict=True):
            if on and to_date(own.time[-1]) == day and own.aphids.any():
                parts = result.records, result.collections, result.gamma
                survey = whole[beginning(result.records)]
                futures = possible_seasons(*parts, settings, ensemble, 0)
                said = site_outlook(*parts, result.control.period, settings, ensemble, 0).values
                visits += next_visit(own, survey, futures, ensemble)
                questions += threshold_questions(own, survey, said)
    return pd.DataFrame(visits), with_base_rates(pd.DataFrame(questions))


def next_visit(own, survey, futures, ensemble):
    visit = [len(own.time)]
    time, plants = survey.time[visit], survey.plants[visit]
    if time[0] - own.time[-1] <= LONGEST_GAP:
        seen = np.log(survey.positive_density[visit])
        ours = futures.log_counts(time, plants, np.random.default_rng(0))
        low, high = np.quantile(ours, [0.05, 0.95])
        yield {
            "year": to_date(time[0]).year,
            "crps": crps(ours, seen)[0],
            "persistence": crps(persistence_log_counts(own, ensemble, time, plants), seen)[0],
            "held": low <= seen[0] <= high,
        }


def threshold_questions(own, survey, said):
    today, dates = math.floor(own.time[-1]), np.floor(survey.time)
    above = survey.density > said["economic_threshold"]
    for ending, ahead in HORIZONS.items():
        asked = (dates > today) & (dates <= today + ahead)
        if asked.any() and not above[dates <= today].any():
            yield {
                "year": to_date(today).year,
                "ahead": ahead,
                "made": today,
                "settled": dates[asked][-1],
                "chance": said[f"chance_above_threshold{ending}"],
                "passed": float(above[asked].any()),
            }


def with_base_rates(questions):
    """The share that passed among like questions settled by then, with half a case each way."""
    rates = []
    for row in questions.itertuples():
        like = questions[(questions["ahead"] == row.ahead) & (questions["settled"] <= row.made)]
        rates.append((like["passed"].sum() + 0.5) / (len(like) + 1))
    return questions.assign(base_rate=rates)


def scores(visits, questions):
    errors = questions[["chance", "base_rate"]].sub(questions["passed"], axis=0) ** 2
    by_horizon = errors.groupby(questions["ahead"]).sum()
    return {
        "visits": len(visits),
        "crps": visits["crps"].mean(),
        "crps_ratio": visits["crps"].sum() / visits["persistence"].sum(),
        "held": visits["held"].mean(),
        **(by_horizon["chance"] / by_horizon["base_rate"]),
        "brier_ratio": errors["chance"].sum() / errors["base_rate"].sum(),
    }


def show(name, visits, questions):
    form = "| {} | {} | {:.3f} | {:.2f} | {:.0%} | {:.2f} | {:.2f} | {:.2f} | {:.2f} |"
    print(form.format(name, *scores(visits, questions).values()), flush=True)


def main():
    print("| Survey | Visits | CRPS | ÷ persistence's | Held | 7 days | 14 days | Season | All |")
    print("| --- " * 9 + "|")
    seen, held_out = [], None
    for name in THRESHOLDS:
        found = forecasts(*replay(name))
        if name == "alfalfa":
            held_out = [rows[rows["year"] == HELD_OUT] for rows in found]
            found = [rows[rows["year"] < HELD_OUT] for rows in found]
        show(name, *found)
        seen.append(found)
    show("all four", *(pd.concat(rows, ignore_index=True) for rows in zip(*seen, strict=True)))
    show(f"alfalfa, {HELD_OUT}", *held_out)


if __name__ == "__main__":
    main()
