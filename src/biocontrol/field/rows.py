"""The field analysis of every site as tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
import pyarrow as pa

from biocontrol.core.notes import Note, joined
from biocontrol.core.problems import Problem
from biocontrol.core.results import Row
from biocontrol.core.tables import Tables, TableSchema
from biocontrol.field.causes.rows import (
    cause_blocks,
    cause_name,
    cause_rows,
    columns_of,
    model_rows,
)
from biocontrol.field.common_notes import uncertain_parabola
from biocontrol.field.default_thresholds import threshold_note
from biocontrol.field.period import declared_over, exceeds, highest_mean
from biocontrol.field.published.analysis import SiteResult
from biocontrol.field.published.rates import accurate_rates, approximate_rates
from biocontrol.field.settings import FieldSettings, Thresholds
from biocontrol.field.stings.effect import Impact
from biocontrol.field.stings.evidence import usable_dissections
from biocontrol.field.stings.notes import waves_note
from biocontrol.field.stings.rows import (
    impact_blocks,
    impact_notes,
    impact_row,
    near_miss_notes,
    own_peaks,
    reliability,
)
from biocontrol.field.study_rows import TO_AVERAGE, comparison_rows, mean_rows, to_average
from biocontrol.field.tables import (
    CAUSE_DAYS,
    CAUSES,
    DAILY,
    DISSECTIONS,
    EVENTS,
    GROWTH_MODELS,
    IMPACT,
    IMPACT_DAYS,
    MEANS,
    NOTES,
    RATE_COMPARISON,
    SUMMARY,
    VERDICTS,
    VISITS,
)
from biocontrol.inputs.field.roster import RosterEntry

ROW_SCHEMAS = (SUMMARY, IMPACT, NOTES, GROWTH_MODELS, CAUSES, EVENTS, TO_AVERAGE)
BLOCK_SCHEMAS = (DAILY, IMPACT_DAYS, VISITS, DISSECTIONS, CAUSE_DAYS)


@dataclass(frozen=True)
class StudyFacts:
    """All that a site's rows depend on in the rest of its study."""

    latest_season: int
    cautions: tuple[Note, ...]

    @classmethod
    def of(cls, roster: Sequence[RosterEntry], problems: Sequence[Problem]) -> Self:
        refused = sorted({problem.file for problem in problems if problem.refuses_file})[:1]
        cautions = [
            Note(
                "file_refused",
                "serious",
                f"{file} was refused, so these results may lack some data.",
                "Mend the errors listed under Input problems, and run again.",
                "A file was refused",
            )
            for file in refused
        ]
        return cls(max((entry.season for entry in roster), default=0), tuple(cautions))


def study_tables(of_sites: Mapping[str, pa.Table]) -> Tables:
    """The tables that sum up those of `site_tables`."""
    return {
        MEANS: MEANS.from_rows(mean_rows(of_sites[TO_AVERAGE.path])),
        RATE_COMPARISON: RATE_COMPARISON.from_rows(comparison_rows(of_sites[VISITS.path])),
    }


def site_tables(
    results: Iterable[tuple[SiteResult, Impact]],
    roster: Sequence[RosterEntry],
    facts: StudyFacts,
    settings_of: Callable[[str], FieldSettings],
) -> Tables:
    """For any part of a study, in its `roster`'s order. A site without a result was refused."""
    parts, noted = {}, {}
    for result, impact in results:
        site, season = result.records.site, result.records.season
        settings = settings_of(site)
        thresholds = settings.thresholds
        summary = summary_row(result, impact, thresholds, facts.latest_season)
        if declared_over(season, settings.finished_through):
            summary["in_progress"] = False
        noted[site, season] = {
            SUMMARY: summary_notes(result, impact, thresholds),
            IMPACT: impact_notes(impact, summary["in_progress"]),
        }
        parts[site, season] = {
            SUMMARY: [summary],
            TO_AVERAGE: to_average(summary, season, [*result.notes, *impact.notes]),
            DAILY: [daily_block(result)],
            IMPACT: [impact_row(impact, thresholds, summary["highest_mean"])],
            IMPACT_DAYS: impact_blocks(result.records.survey, impact),
            VISITS: [visit_block(result)],
            DISSECTIONS: [dissection_block(result)],
            CAUSES: cause_rows(result),
            CAUSE_DAYS: cause_blocks(result),
            GROWTH_MODELS: model_rows(result),
            EVENTS: [
                {"event": "spray", "date": time, "latest": time, "source": "sprays"}
                for time in result.records.survey.sprays.time
            ],
        }
    found: dict[TableSchema, list[Row]] = defaultdict(list)
    for entry in roster:
        key = entry.site, entry.season
        own = parts.get(key, {SUMMARY: [{"status": "invalid"}], IMPACT: [{}], EVENTS: []})
        own[SUMMARY][0]["dated_by_week"] = entry.dated_by_week
        own[EVENTS] += [
            {"event": "harvest", "date": h.first_day, "latest": h.last_day, "source": h.source}
            for h in entry.harvests
        ]
        notes = noted.get(key, {SUMMARY: [], IMPACT: []})
        notes[SUMMARY] += _unexplained_enemies(entry, settings_of(entry.site))
        own[NOTES] = []
        for schema, of_table in notes.items():
            distinct = dict.fromkeys([*facts.cautions, *of_table, *entry.notes])
            (row,) = own[schema]
            row |= {"parent_site": entry.parent_site, "cycle": entry.cycle}
            row["note"] = joined(distinct)
            if "cad_ratio" in row:
                row |= reliability(distinct)
            table = schema.path.removeprefix("field/")
            own[NOTES] += [{"table": table, **asdict(note)} for note in distinct]
        for schema, rows in own.items():
            found[schema] += [{"site": entry.site, "season": entry.season} | row for row in rows]
    tables = {schema: schema.from_rows(found[schema]) for schema in ROW_SCHEMAS}
    return tables | {schema: schema.from_blocks(found[schema]) for schema in BLOCK_SCHEMAS}


def _unexplained_enemies(entry: RosterEntry, settings: FieldSettings) -> list[Note]:
    return [
        Note(
            "enemy_left_out",
            "serious",
            f"{enemy.name} is counted, but left out of γ until the config names it.",
            "Describe it under field.predators or field.parasitoids in the config.",
            "A counted enemy is left out",
        )
        for enemy in entry.counted_enemies
        if not settings.explains(enemy.name)
    ]


def summary_notes(result: SiteResult, impact: Impact, thresholds: Thresholds) -> list[Note]:
    notes = waves_note(impact.wave_peaks)
    if notes and result.growth.fit:
        text = "One parabola cannot follow waves, so take the peak from the field's own curve."
        notes.append(uncertain_parabola(text))
    return notes + result.notes + near_miss_notes(result, own_peaks(result, impact), thresholds)


def summary_row(
    result: SiteResult, impact: Impact, thresholds: Thresholds, latest_season: int
) -> Row:
    survey, control = result.records.survey, result.control
    period, peaks = control.period, own_peaks(result, impact)
    row: Row = {
        "status": result.growth.status,
        "waves": impact.waves,
        "threshold_note": threshold_note(thresholds.defaults),
        "default_thresholds": ", ".join(thresholds.defaults) or None,
        "visits": len(survey.time),
        "first_visit": survey.time[0],
        "last_visit": survey.time[-1],
        "aphids": survey.aphids.sum().round(),
        "highest_mean": highest_mean(survey, period),
        "has_weather": result.records.weather is not None,
        "has_emergence": result.records.emergences is not None,
        "in_progress": control.in_progress(result.records.season == latest_season),
    }
    if period.surveyed:
        row |= {"threshold_start": period.start, "threshold_end": period.end}
    row |= columns_of(control.estimates) | peaks
    for verdict, (measure, level) in VERDICTS.items():
        row[level] = getattr(thresholds, level)
        counted = row["highest_mean"] if measure == "own_peak" else None
        row[f"{verdict}_with"] = exceeds(row[level], row.get(f"{measure}_with"), counted)
        if f"{measure}_without" in row:
            row[f"{verdict}_without"] = exceeds(row[level], row[f"{measure}_without"], counted)
    if fit := result.growth.fit:
        row |= {
            name: getattr(fit, name) for name in ("r2_dev", "lr_statistic", "lr_p", "lack_of_fit_p")
        }
    if result.growth.cumulative:
        row["best_model"] = "cumulative" if result.growth.cumulative_lead > 0 else "parabola"
    if gamma := result.gamma:
        row |= {"method": gamma.method, "gamma_basis": gamma.basis}
        row["causes"] = ", ".join(map(cause_name, gamma.causes)) if gamma.itemised else None
    if result.collections:
        row["mummies"] = sum(each.total.sum() for each in result.collections)
    return row


def daily_block(result: SiteResult) -> dict[str, Any]:
    survey, gamma, fit = result.records.survey, result.gamma, result.growth.fit
    days = survey.days
    block: dict[str, Any] = {"date": days}
    if fit:
        block["density_with"] = fit.curve.density(days)
    if gamma:
        block |= {"mummification_rate": gamma.mummification_rate, "gamma": gamma.at(days)}
        block |= {"gamma_low": result.control.gamma_low, "gamma_high": result.control.gamma_high}
    if fit and gamma:
        block["density_without"] = block["density_with"]
        block["density_with"] = block["density_without"] * block["gamma"]
    if curves := result.control.cumulative_curves:
        block |= {"cumulative_with": curves[0], "cumulative_without": curves[1] if gamma else None}
    shown = survey.last_of_date
    return {name: v[shown] for name, v in block.items() if v is not None}


def visit_block(result: SiteResult) -> dict[str, Any]:
    """Several species' mummies and rates are added up."""
    survey, species = result.records.survey, result.collections
    block = {name: getattr(survey, name) for name in ("plants", "aphids", "density", "density_se")}
    block["aphids"] = survey.aphids.round()  # a mean times its plants need not be whole
    block |= {"date": survey.time, "variance": survey.plant_variance}
    if species:
        block |= {
            "mummies": sum(np.where(each.plants > 0, each.total, np.nan) for each in species),
            "window_start": np.min([each.window_start for each in species], axis=0),
            "incomplete": np.any([each.incomplete for each in species], axis=0),
            "approximate_rate": sum(approximate_rates(each).rate for each in species),
        }
        if all(each.dated.count.any() for each in species):
            block["accurate_rate"] = sum(accurate_rates(each, survey.time).rate for each in species)
    return block


def dissection_block(result: SiteResult) -> dict[str, Any]:
    used = usable_dissections(result.records)
    return {"date": used.time, "dissected": used.dissected, "parasitised": used.parasitised}
