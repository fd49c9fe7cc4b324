"""What to be careful of in a field's own curve, and in the effect counted from the sting."""

import math

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.days import list_dates
from biocontrol.core.estimate import Estimate
from biocontrol.core.notes import Note
from biocontrol.field.common_notes import (
    OWN_PEAK,
    PERIOD_UNSURVEYED,
    QUOTE_INTERVAL,
    few_enemies,
    peak_missed,
    thin_curve,
    unused_records,
)
from biocontrol.field.period import Period
from biocontrol.field.sting import StingFit
from biocontrol.field.sting_evidence import DISSECTION_REACH, usable_dissections
from biocontrol.inputs.field.records import SiteSeason, Survey

FEW_VISITS = 4
FEW_FOUND = 30
# The upper ÷ the lower limit of ln cad_ratio, above which more data are worth asking for.
WIDE = 3
POOR_FIT = 4  # times the variance that chance gives
SATURATED = 0.9
EXTRAPOLATED = 0.1


def waves_note(peaks: Floats) -> list[Note]:
    if len(peaks) < 2:
        return []
    return [
        Note(
            "waves",
            "caution",
            f"The aphids came in {len(peaks)} waves, which were highest on {list_dates(peaks)}.",
            OWN_PEAK,
            "The aphids came in waves",
        )
    ]


def curve_notes(survey: Survey, period: Period, estimates: dict[str, Estimate]) -> list[Note]:
    notes = []
    if estimates["peak_time"].value == survey.time[-1]:
        notes.append(
            Note(
                "still_rising",
                "caution",
                "The aphids were still rising at the last visit, so the peak may be to come.",
                "Keep sampling if you can. Until then, read the peak as the highest count so far.",
                "The aphids were still rising",
            )
        )
    elif estimates["peak_time"].value == survey.time[0]:
        notes.append(
            peak_missed(
                "The aphids were highest at the first visit, so the peak may have been missed."
            )
        )
    if len(survey.time) < FEW_VISITS:
        notes.append(thin_curve(f"The curve rests on only {len(survey.time)} visits."))
    if not period.surveyed:
        notes.append(PERIOD_UNSURVEYED)
    return notes


def sting_notes(
    site: SiteSeason, fit: StingFit | None, estimates: dict[str, Estimate], daily: dict[str, Floats]
) -> list[Note]:
    notes = _unused_dissections(site)
    if fit is None:
        supplied = not np.isnan(site.survey.mummification_rate).all()
        rates = " A mummification rate alone is not enough." if supplied else ""
        return [
            *notes,
            Note(
                "parasitism_unsampled",
                "note",
                f"The effect needs mummies or dissections, and there are none.{rates}",
                "To estimate the parasitoid's effect, count mummies or dissect some aphids.",
                "Parasitism was not sampled",
            ),
        ]
    evidence = fit.model.evidence
    if not evidence.found:
        return [
            *notes,
            Note(
                "none_found",
                "caution",
                "No parasitoid was found. The interval shows what could have been missed.",
                "Quote the interval's upper end, and not an effect of zero.",
                "No parasitoid was found",
            ),
        ]
    if estimates.get("peak_ratio", Estimate()).value < EXTRAPOLATED:
        notes.append(
            Note(
                "extrapolated",
                "serious",
                f"Without the parasitoid the model's peak is over {1 / EXTRAPOLATED:g} times "
                "the one seen, which is far beyond what the counts can check.",
                "Quote the interval rather than the estimate, which may be too high or too low.",
                "The estimate from stings is a long extrapolation from the counts",
            )
        )
    if daily["share_parasitised"].max() > SATURATED:
        notes.append(
            Note(
                "saturated",
                "serious",
                "Nearly all aphids were parasitised at times, and the hazard then is a guess.",
                "Check the mummies and dissections, and quote the interval rather than the "
                "estimate.",
                "Nearly all aphids were parasitised",
            )
        )
    if fit.scatter > POOR_FIT:
        check = "Check the samples for a slip, and quote the interval with the estimate."
        if len(evidence.mummies):
            check = f"Check that only intact mummies were counted. {QUOTE_INTERVAL}"
        notes.append(
            Note(
                "scattered_parasitism",
                "caution",
                "The samples stray from the fitted parasitism by much more than chance, so the "
                "intervals were widened.",
                check,
                "The samples of parasitism scatter widely",
            )
        )
    if evidence.found < FEW_FOUND:
        notes.append(few_enemies(f"The effect rests on few parasitoids ({evidence.found:.0f})."))
    if evidence.basis == "mummies" and _is_wide(estimates.get("cad_ratio", Estimate())):
        notes.append(
            Note(
                "mummies_only",
                "caution",
                "Mummies do not show how many stung aphids died before they mummified, so the "
                "interval is wide.",
                "Next season, dissect or rear about 120 aphids at each visit, or all that you "
                "find.",
                "Mummies alone give a wide interval",
            )
        )
    return notes


def _is_wide(ratio: Estimate) -> bool:
    return ratio.low > 0 and math.log(ratio.low) < WIDE * math.log(ratio.high)


def _unused_dissections(site: SiteSeason) -> list[Note]:
    if site.dissections is None:
        return []
    made = site.dissections.time[site.dissections.dissected > 0]
    if not len(unused := np.setdiff1d(made, usable_dissections(site).time)):
        return []
    return [
        unused_records(
            f"The dissections of {list_dates(unused)} are more than {DISSECTION_REACH:g} days "
            "outside the counts, and are unused."
        )
    ]
