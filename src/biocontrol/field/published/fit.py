"""Fit ln μ = b0 + b1 t + b2 t² + ln γ(t) + ln plants to a survey, and its rival beside it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, Ints
from biocontrol.core.notes import Note
from biocontrol.core.wording import A_UNIT, PEST, PESTS
from biocontrol.field.common_notes import (
    NO_APHIDS,
    peak_missed,
    thin_curve,
    too_few_visits,
    uncertain_parabola,
)
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.published.cumulative import Course
from biocontrol.field.published.cumulative_fit import fit_cumulative
from biocontrol.field.published.gamma import Gamma, cumulative_hazard
from biocontrol.field.published.growth import SIGNIFICANT, CumulativeFit, Growth, GrowthFit, Status
from biocontrol.field.settings import FitSettings
from biocontrol.inputs.field.records import SiteSeason, Survey
from biocontrol.stats.negative_binomial import (
    Counts,
    FitError,
    constant_mean,
    fit_negative_binomial,
)

MIN_VISITS = 4
MIN_VISITS_WITH_APHIDS = 3
FEW_APHIDS = 300


def fit_growth(site: SiteSeason, gamma: Gamma | None, settings: FitSettings) -> Growth:
    """The parasitoid-free curve, or the curve as observed where γ is unknown."""
    survey = site.survey
    visits, with_aphids = len(survey.time), np.count_nonzero(survey.aphids)
    if not with_aphids:
        return Growth("no_aphids", None, (NO_APHIDS,))
    if visits < MIN_VISITS:
        note = too_few_visits(f"A curve needs {MIN_VISITS} dates, and the survey has {visits}.")
        return Growth("too_few_dates", None, (note,))
    if with_aphids < MIN_VISITS_WITH_APHIDS:
        note = too_few_visits(
            f"A curve needs {PESTS} on {MIN_VISITS_WITH_APHIDS} dates; they were seen on "
            f"{with_aphids}."
        )
        return Growth("too_few_dates", None, (note,))
    rows = _Rows.of(survey)
    try:
        fit = _fit_parabola(rows, gamma, settings)
    except FitError:
        note = uncertain_parabola("The growth curve could not be fitted to these counts.")
        return Growth("no_peak", None, (note,))
    status = _status(survey, fit)
    notes = (*_peak_notes(fit, status), *_fit_notes(survey, fit))
    return Growth(status, fit, notes, _fit_cumulative(rows, gamma, fit.theta))


@dataclass(frozen=True)
class _Rows:
    """The survey's rows, in groups that share a visit and a number of plants."""

    survey: Survey
    counts: Counts
    visit: Ints
    plants: Floats

    @classmethod
    def of(cls, survey: Survey) -> Self:
        samples = survey.samples
        efforts, effort = np.unique(samples.plants, return_inverse=True)
        groups, group = np.unique(samples.visit * len(efforts) + effort, return_inverse=True)
        counts = Counts(group, samples.aphids, samples.rows)
        return cls(survey, counts, groups // len(efforts), efforts[groups % len(efforts)])

    def lack_of_fit(self, mean: Floats, theta: float) -> tuple[float, float]:
        """The P value against a model with a mean for each visit, and the overdispersion."""
        survey, counts = self.survey, self.counts
        own_means = survey.density[self.visit] * self.plants
        excess_deviance = max(counts.deviance(mean, theta) - counts.deviance(own_means, theta), 0)
        df = len(survey.time) - 3
        replicated = survey.samples.rows.sum() > len(survey.time)
        p = float(special.chdtrc(df, excess_deviance)) if replicated else math.nan
        return p, excess_deviance / df if p < SIGNIFICANT else 1.0


def _fit_parabola(rows: _Rows, gamma: Gamma | None, settings: FitSettings) -> GrowthFit:
    survey, counts = rows.survey, rows.counts
    time = survey.time[rows.visit]
    offset = np.log(rows.plants)
    if gamma is not None:
        offset += np.log(np.maximum(gamma.at(time), 1e-100))

    # On raw day numbers the fit fails to converge.
    origin, time_sd = float(survey.time.mean()), float(survey.time.std())
    design = np.vander((time - origin) / time_sd, 3, increasing=True)
    glm = fit_negative_binomial(counts, design, offset)
    unscale = time_sd ** -np.arange(3.0)

    null_deviance = counts.deviance(constant_mean(counts, offset, glm.theta), glm.theta)
    lr_statistic = max(null_deviance - counts.deviance(glm.mean, glm.theta), 0)
    lack_of_fit_p, scatter = rows.lack_of_fit(glm.mean, glm.theta)
    return GrowthFit(
        curve=GrowthCurve(origin, glm.coefficients * unscale),
        covariance=glm.covariance * np.outer(unscale, unscale),
        colonisation_density=float(settings.colonisation_density),
        theta=glm.theta,
        theta_se=counts.theta_se(glm.mean, glm.theta),
        r2_dev=lr_statistic / null_deviance if null_deviance > 1e-9 else math.nan,
        lr_statistic=lr_statistic,
        lr_p=float(special.chdtrc(2, lr_statistic)),
        lack_of_fit_p=lack_of_fit_p,
        scatter=scatter,
        aic=counts.aic(glm.mean, glm.theta),
    )


def _fit_cumulative(rows: _Rows, gamma: Gamma | None, theta: float) -> CumulativeFit | None:
    days = rows.survey.days
    hazard = np.zeros(len(days) - 1) if gamma is None else gamma.hazard
    course = Course(rows.survey, cumulative_hazard(days, hazard)[None])
    try:
        with np.errstate(all="ignore"):  # a trial step that overflows is rejected
            fit, mean = fit_cumulative(course, rows.counts, rows.visit, rows.plants, theta)
    except (FitError, np.linalg.LinAlgError):
        return None
    return replace(fit, scatter=rows.lack_of_fit(mean, fit.theta)[1])


def _has_peak(curve: GrowthCurve) -> bool:
    return not (math.isinf(curve.peak_time) or abs(curve.coefficients[2]) < 1e-12)


def _status(survey: Survey, fit: GrowthFit) -> Status:
    if not _has_peak(fit.curve) or fit.curve.peak_time < survey.time[0]:
        return "no_peak"
    return "provisional" if fit.curve.peak_time > survey.time[-1] else "ok"


def _peak_notes(fit: GrowthFit, status: Status) -> Iterator[Note]:
    if not _has_peak(fit.curve):
        yield uncertain_parabola("The curve does not bend downward, so it has no peak.")
        return
    if status == "no_peak":
        yield peak_missed(f"{PESTS.capitalize()} were already declining at the first visit.")
        return
    if status == "provisional":
        yield uncertain_parabola("The peak lies after the last visit, so it is an extrapolation.")
    if not fit.clearly_bent:
        yield uncertain_parabola("The curve is barely bent, so its peak is poorly known.")
    if fit.curve.peak_density <= fit.colonisation_density:
        yield Note(
            "never_colonised",
            "note",
            f"The curve never reaches {fit.colonisation_density:g} {A_UNIT} "
            "(field.colonisation_density), so t0, r0 and a do not exist.",
            "Lower field.colonisation_density if you need t0, r0 and a.",
            "The curve never reaches the colonisation density",
        )


def _fit_notes(survey: Survey, fit: GrowthFit) -> Iterator[Note]:
    if fit.lack_of_fit_p < SIGNIFICANT:
        yield Note(
            "lack_of_fit",
            "caution",
            "Lack of fit: the visits stray from the curve by more than sampling explains. "
            "The peak and γ(t*) depend on the curve; r_CAD does not.",
            f"Prefer the field's own curve, and the reduction in {PEST}-days to that in the peak.",
            "The parabola does not fit the counts",
        )
    if survey.aphids.sum() < FEW_APHIDS:
        yield thin_curve(f"The estimates rest on few {PESTS} ({survey.aphids.sum():.0f}).")
    if math.isnan(fit.theta_se):
        yield Note(
            "not_clumped",
            "note",
            "Counts are no more clumped than Poisson, so θ has no finite estimate.",
            "Leave θ out of your tables. The other estimates stand.",
            "The counts are not clumped",
        )
