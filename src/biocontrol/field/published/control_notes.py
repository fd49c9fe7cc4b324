"""What to be careful of in one site's measures of control."""

from collections.abc import Iterator

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.days import list_dates
from biocontrol.core.estimate import Estimate
from biocontrol.core.notes import Note
from biocontrol.core.wording import PEST, PESTS
from biocontrol.field.common_notes import PERIOD_UNSURVEYED, no_mummies, uncertain_parabola
from biocontrol.field.period import Period
from biocontrol.field.published.gamma import Gamma
from biocontrol.field.published.growth import Growth
from biocontrol.inputs.field.records import Survey

PEAKS_APART = 0.1
# A lead in AIC that is worth a note, and intervals for the cumulative-size model.
CLEAR_LEAD = 2.0


def overshoots(survey: Survey, fitted: Floats) -> bool:
    """Whether a curve, at one of the visits, is over twice the highest mean of them all.

    A fit on the log scale pays little for lying above a count. So a trough in mid-season, as after
    a harvest that nobody recorded, bends a parabola upward and sends its ends far above the counts.
    """
    return bool(fitted.max() > 2 * survey.density.max())


def control_notes(
    survey: Survey,
    gamma: Gamma | None,
    growth: Growth,
    period: Period,
    estimates: dict[str, Estimate],
    overshot: bool,
) -> Iterator[Note]:
    if growth.status == "provisional" and "peak_time" not in estimates:
        yield uncertain_parabola(
            "The peak is too far beyond the visits for its date or height to be given."
        )
    if overshot:
        yield Note(
            "parabola_overshoots",
            "caution",
            "At one visit the parabola is over twice the highest mean that was counted, so its "
            f"highest densities in the period and its {PEST}-days are not given.",
            "Look for a harvest or a spray that is missing from your records, or is wrong.",
            "The parabola is far above the counts",
        )
    if gamma is None and growth.fit is not None and period.surveyed:
        yield no_mummies(
            "There are no usable mummy data, so γ is unknown and the curve is as observed."
        )
    sprayed = survey.sprays.mortality(survey.time)
    unexplained = (np.diff(sprayed) > 0) & (np.diff(np.log(survey.positive_density) + sprayed) < -1)
    if unexplained.any():
        yield Note(
            "spray_unexplained",
            "serious",
            f"By {list_dates(survey.time[1:][unexplained])} the {PESTS} had fallen far more "
            "than the spray's efficacy explains. If it was higher than stated, the curve is "
            "wrong.",
            "Check the spray's date and efficacy in your records.",
            "A spray does not explain the fall after it",
        )
    if not period.surveyed and len(survey.time) > 1:
        yield PERIOD_UNSURVEYED
    elif period.declared_end is not None and period.declared_end > survey.time[-1] + 0.5:
        yield Note(
            "period_outlasts_visits",
            "note",
            f"The threshold period runs past the last visit, where {PEST}-days stop.",
            f"Compare its {PEST}-days only with those of sites that were sampled as long.",
            "The threshold period outlasts the visits",
        )
    peak = estimates.get("peak_time", Estimate()).value
    if "gamma_peak" in estimates and not period.start <= peak <= period.end:
        yield uncertain_parabola(
            "The peak is outside the surveyed threshold period; γ(t*) is at its limit."
        )
    if "gamma_peak" in estimates and estimates.get("max_density_without", Estimate()).value > 0:
        kept = estimates["max_density_with"].value / estimates["max_density_without"].value
        if kept - estimates["gamma_peak"].value > PEAKS_APART:
            yield uncertain_parabola(
                "The reduction in the peak is that on the date of t*. The field's own highest "
                f"point came earlier, and was {1 - kept:.0%} lower than N(t*)."
            )
    if growth.cumulative_lead > CLEAR_LEAD:
        yield Note(
            "cumulative_fits_better",
            "note",
            "The cumulative-size model fits better than the parabola, "
            f"by {growth.cumulative_lead:.1f} in AIC.",
            "Compare the two under Growth models on the site's page.",
            "The cumulative-size model fits better",
        )
