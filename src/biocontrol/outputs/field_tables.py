"""The field analysis of every site as tables."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

import numpy as np
import pyarrow as pa

from biocontrol.config import Config
from biocontrol.days import to_days
from biocontrol.field.rate_comparison import compare_rates
from biocontrol.field.rates import accurate_rates, approximate_rates
from biocontrol.field.result import SiteResult
from biocontrol.field.settings import Thresholds
from biocontrol.names import natural_order
from biocontrol.outputs.field_schemas import (
    DAILY,
    MEANS,
    RATE_COMPARISON,
    SIDES,
    SUMMARY,
    VERDICTS,
    VISITS,
)
from biocontrol.outputs.results import Row
from biocontrol.outputs.schema import Tables
from biocontrol.pipeline.manifest import RosterEntry

AVERAGED = (
    "t0",
    "r0",
    "a",
    "peak_time",
    "peak_density",
    "gamma_peak",
    "threshold_end",
    "cad_without",
    "cad_with",
    "r_cad",
    "yield_gain_percent",
)


def field_tables(
    results: Iterable[SiteResult],
    roster: Sequence[RosterEntry],
    config: Config,
    refused_files: Sequence[str],
) -> Tables:
    latest_season = max((entry.season for entry in roster), default=0)
    analysed = {
        (result.records.site, result.records.season): (
            summary_row(
                result, config.for_site(result.records.site).field.thresholds, latest_season
            ),
            daily_block(result),
            visit_block(result),
        )
        for result in results
    }
    caution = [
        f"{file} was refused, so these results may lack some data." for file in refused_files[:1]
    ]
    summary, daily, visits = [], [], []
    for entry in sorted(roster, key=lambda entry: (entry.season, natural_order(entry.site))):
        key = {"site": entry.site, "season": entry.season}
        row: Row = {"status": "invalid", "notes": []}
        if entry.valid:
            row, days, visited = analysed[entry.site, entry.season]
            daily.append(key | days)
            visits.append(key | visited)
        summary.append(key | row | {"note": " ".join([*caution, *row["notes"], *entry.notes])})
    visit_table = VISITS.from_blocks(visits)
    return {
        SUMMARY: SUMMARY.from_rows(summary),
        DAILY: DAILY.from_blocks(daily),
        VISITS: visit_table,
        MEANS: MEANS.from_rows(mean_rows(summary)),
        RATE_COMPARISON: RATE_COMPARISON.from_rows(_comparison_rows(visit_table)),
    }


def summary_row(result: SiteResult, thresholds: Thresholds, latest_season: int) -> Row:
    survey, control = result.records.survey, result.control
    period = control.period
    row: Row = {
        "status": result.growth.status,
        "notes": result.notes,
        "visits": len(survey.time),
        "first_visit": survey.time[0],
        "last_visit": survey.time[-1],
        "aphids": survey.aphids.sum(),
        "in_progress": control.in_progress(survey, result.records.season == latest_season),
    }
    if period.surveyed:
        row |= {"threshold_start": period.start, "threshold_end": period.end}
    for name, estimate in control.estimates.items():
        row |= estimate.columns(name)
    for verdict, (measure, level) in VERDICTS.items():
        row[level] = getattr(thresholds, level)
        for side in SIDES:
            if f"{measure}_{side}" in row:
                row[f"{verdict}_{side}"] = row[f"{measure}_{side}"] > row[level]
    if fit := result.growth.fit:
        row |= {
            name: getattr(fit, name) for name in ("r2_dev", "lr_statistic", "lr_p", "lack_of_fit_p")
        }
    if result.gamma:
        row |= {"method": result.gamma.method, "gamma_basis": result.gamma.basis}
    if result.collections:
        row["mummies"] = result.collections.total.sum()
    return row


def daily_block(result: SiteResult) -> dict[str, Any]:
    days, gamma, fit = result.records.survey.days, result.gamma, result.growth.fit
    block: dict[str, Any] = {"date": days}
    if fit:
        block["density_with"] = fit.curve.density(days)
    if gamma:
        block |= {"mummification_rate": gamma.mummification_rate, "gamma": gamma.at(days)}
        block |= {"gamma_low": result.control.gamma_low, "gamma_high": result.control.gamma_high}
    if fit and gamma:
        block["density_without"] = block["density_with"]
        block["density_with"] = block["density_without"] * block["gamma"]
    # A last visit later in the day than the first would give its date twice.
    last_of_date = np.append(np.diff(np.floor(days)) > 0, True)
    return {name: values[last_of_date] for name, values in block.items() if values is not None}


def visit_block(result: SiteResult) -> dict[str, Any]:
    survey, collections = result.records.survey, result.collections
    block = {name: getattr(survey, name) for name in ("plants", "aphids", "density", "density_se")}
    block["date"] = survey.time
    if collections:
        block |= {
            "mummies": np.where(collections.plants > 0, collections.total, np.nan),
            "window_start": collections.window_start,
            "incomplete": collections.incomplete,
            "approximate_rate": approximate_rates(collections).rate,
        }
        if collections.dated.count.any():
            block["accurate_rate"] = accurate_rates(collections, survey.time).rate
    return block


def mean_rows(summary: Sequence[Row]) -> list[Row]:
    columns = {column.name: column for column in SUMMARY.columns}
    finished = [row for row in summary if row["status"] == "ok"]
    new_year = {row["season"]: math.floor(to_days(date(row["season"], 1, 1))) for row in finished}
    rows = []
    for season in [*sorted(new_year), None]:
        sites = [row for row in finished if season in (row["season"], None)]
        for name in AVERAGED:
            is_time = columns[name].type == "time"
            values = np.array(
                [
                    row[name] - is_time * (new_year[row["season"]] - 1)
                    for row in sites
                    if name in row
                ]
            )
            if len(values):
                unit = "day of year" if is_time else columns[name].unit
                sd = values.std(ddof=1) if len(values) > 1 else None
                rows.append(
                    {
                        "season": season,
                        "parameter": name,
                        "unit": unit,
                        "n": len(values),
                        "mean": values.mean(),
                        "sd": sd,
                    }
                )
    return rows


def _comparison_rows(visits: pa.Table) -> list[Row]:
    finished = ~visits["incomplete"].fill_null(True).to_numpy()
    rates = (visits[name].to_numpy()[finished] for name in ("accurate_rate", "approximate_rate"))
    comparison = compare_rates(*rates)
    return [] if comparison is None else [asdict(comparison)]
