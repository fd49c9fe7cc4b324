"""Each site's own curve and estimate from stings, as rows."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from biocontrol.core.notes import Note
from biocontrol.core.results import Row
from biocontrol.field.causes.rows import columns_of
from biocontrol.field.period import exceeds, highest_mean
from biocontrol.field.published.analysis import SiteResult
from biocontrol.field.settings import Thresholds
from biocontrol.field.stings.doubts import UNFINISHED, doubts_among
from biocontrol.field.stings.effect import Impact, Timeline
from biocontrol.field.stings.notes import waves_note
from biocontrol.inputs.field.records import Survey


def impact_notes(impact: Impact, in_progress: bool) -> list[Note]:
    notes = [*waves_note(impact.wave_peaks), *impact.notes]
    if in_progress and "cad_ratio" in impact.estimates:
        notes.append(UNFINISHED)
    return notes


def impact_row(impact: Impact, thresholds: Thresholds, counted: float | None) -> Row:
    """`counted` is the highest of the visits' means in the threshold period."""
    row: Row = {"basis": impact.basis, "waves": impact.waves, **columns_of(impact.estimates)}
    if "peak_without" in row:
        peak = row["peak_without"]
        row["above_threshold_without"] = exceeds(thresholds.economic_threshold, peak, counted)
        row["above_injury_without"] = exceeds(thresholds.injury_level, peak, counted)
    return row | {"days_to_mummy": impact.days_to_mummy}


def reliability(notes: Iterable[Note]) -> Row:
    doubts = doubts_among(notes)
    return {"reliable": not doubts, "doubts": ", ".join(doubts) or None}


def impact_blocks(survey: Survey, impact: Impact) -> list[dict[str, Any]]:
    daily = impact.daily
    block = {"date": survey.days, **daily}
    return [{name: v[survey.last_of_date] for name, v in block.items()}] if daily else []


def own_peaks(result: SiteResult, impact: Impact) -> Row:
    """The own curve's highest point in the threshold period, and that of the curve ÷ γ."""
    gamma = result.gamma
    if "peak_with" not in impact.estimates:
        return {}
    peaks = {"own_peak_with": impact.estimates["peak_with"].value}
    if gamma is not None:
        survey, period = result.records.survey, result.control.period
        time = Timeline.of(survey, period).time
        time = time[(time >= period.start) & (time <= period.end)]
        unsprayed = np.log(impact.daily["density_with"]) + survey.sprays.mortality(survey.days)
        density = np.exp(np.interp(time, survey.days, unsprayed) - survey.sprays.mortality(time))
        released = float((density / np.maximum(gamma.at(time), 1e-100)).max())
        peaks["own_peak_without"] = max(released, peaks["own_peak_with"])
    return peaks


def near_miss_notes(result: SiteResult, peaks: Row, thresholds: Thresholds) -> list[Note]:
    highest = highest_mean(result.records.survey, result.control.period) or 0
    levels = {
        "economic threshold": thresholds.economic_threshold,
        "injury level for density": thresholds.injury_level,
    }
    return [
        Note(
            "close_verdict",
            "caution",
            f"The field passed the {name} by a visit's mean, but its own curve stays under it, so "
            "this may be sampling error.",
            "Report the density and its interval, and not only the verdict.",
            "The verdict on a threshold is close",
        )
        for name, level in levels.items()
        if level is not None and peaks.get("own_peak_with", np.inf) <= level < highest
    ]
