"""What to be careful of in a field's own curve, and in the effect counted from the sting."""

import math
from collections.abc import Iterator

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.days import list_dates
from biocontrol.core.estimate import Estimate
from biocontrol.core.notes import Note
from biocontrol.core.wording import ENEMIES, ENEMY, PESTS
from biocontrol.field.common_notes import (
    OWN_PEAK,
    PERIOD_UNSURVEYED,
    few_enemies,
    peak_missed,
    thin_curve,
    unused_records,
)
from biocontrol.field.period import Period
from biocontrol.field.published.mummification import Collections
from biocontrol.field.stings.evidence import DISSECTION_REACH, modelled_visits, usable_dissections
from biocontrol.field.stings.hazard import StingFit
from biocontrol.inputs.field.records import SiteSeason, Survey

FEW_VISITS = 4
FEW_FOUND = 30
# The upper ÷ the lower limit of ln cad_ratio, above which more data are worth asking for.
WIDE = 3


def waves_note(peaks: Floats) -> list[Note]:
    if len(peaks) < 2:
        return []
    text = f"The {PESTS} came in {len(peaks)} waves, which were highest on {list_dates(peaks)}."
    return [Note("waves", "caution", text, OWN_PEAK, f"The {PESTS} came in waves")]


def curve_notes(survey: Survey, period: Period, estimates: dict[str, Estimate]) -> Iterator[Note]:
    if estimates["peak_time"].value == survey.time[-1]:
        yield Note(
            "still_rising",
            "caution",
            f"The {PESTS} were still rising at the last visit, so the peak may be to come.",
            "Keep sampling if you can. Until then, read the peak as the highest count so far.",
            f"The {PESTS} were still rising",
        )
    elif estimates["peak_time"].value == survey.time[0]:
        yield peak_missed(
            f"The {PESTS} were highest at the first visit, so the peak may have been missed."
        )
    if len(survey.time) < FEW_VISITS:
        yield thin_curve(f"The curve rests on only {len(survey.time)} visits.")
    if not period.surveyed:
        yield PERIOD_UNSURVEYED


def sting_notes(
    site: SiteSeason,
    collections: tuple[Collections, ...],
    fit: StingFit | None,
    estimates: dict[str, Estimate],
) -> Iterator[Note]:
    yield from _unused_records(site, collections)
    if fit is None:
        text = "The effect needs mummies or dissections, and there are none."
        if not np.isnan(site.survey.mummification_rate).all():
            text += " A mummification rate alone is not enough."
        advice = f"To estimate the {ENEMY}'s effect, count mummies or dissect some {PESTS}."
        yield Note("parasitism_unsampled", "note", text, advice, "Parasitism was not sampled")
        return
    evidence = fit.model.evidence
    if not evidence.found:
        yield Note(
            "none_found",
            "caution",
            f"No {ENEMY} was found. The interval shows what could have been missed.",
            "Quote the interval's upper end, and not an effect of zero.",
            f"No {ENEMY} was found",
        )
        return
    if evidence.found < FEW_FOUND:
        yield few_enemies(f"The effect rests on few {ENEMIES} ({evidence.found:.0f}).")
    if evidence.basis == "mummies" and _is_wide(estimates.get("cad_ratio", Estimate())):
        yield Note(
            "mummies_only",
            "caution",
            f"Mummies do not show how many stung {PESTS} died before they mummified, so the "
            "interval is wide.",
            f"Next season, also dissect or rear some {PESTS} at each visit. To find how many, run: "
            "biocontrol plan DIR",
            "Mummies alone give a wide interval",
        )


def _is_wide(ratio: Estimate) -> bool:
    return ratio.low > 0 and math.log(ratio.low) < WIDE * math.log(ratio.high)


def _unused_records(site: SiteSeason, collections: tuple[Collections, ...]) -> Iterator[Note]:
    if site.dissections is not None:
        made = site.dissections.time[site.dissections.dissected > 0]
        if len(unused := np.setdiff1d(made, usable_dissections(site).time)):
            yield unused_records(
                f"The dissections of {list_dates(unused)} are more than {DISSECTION_REACH:g} days "
                f"outside the counts of {PESTS}, and are unused."
            )
    survey = site.survey
    found = sum((each.total for each in collections), np.zeros(len(survey.time))) > 0
    if len(unused := survey.time[found & ~modelled_visits(survey)]):
        yield unused_records(
            f"The mummies of {list_dates(unused)} were found before the first {PESTS} or well "
            "after the last, and the estimate from stings leaves them out."
        )
