"""Fit the growth curve to a survey: ln μ = b0 + b1 t + b2 t² + ln γ(t) + ln plants."""

import math

import numpy as np
from scipy import special

from biocontrol.field.curve import GrowthCurve
from biocontrol.field.gamma import Gamma
from biocontrol.field.growth import SIGNIFICANT, Growth, GrowthFit, Status
from biocontrol.field.negative_binomial import (
    Counts,
    FitError,
    constant_mean,
    fit_negative_binomial,
)
from biocontrol.field.records import SiteSeason, Survey
from biocontrol.field.settings import FitSettings

MIN_VISITS = 4
MIN_VISITS_WITH_APHIDS = 3
FEW_APHIDS = 300


def fit_growth(site: SiteSeason, gamma: Gamma | None, settings: FitSettings) -> Growth:
    """The parasitoid-free curve, or the curve as observed where γ is unknown."""
    survey = site.survey
    visits, with_aphids = len(survey.time), np.count_nonzero(survey.aphids)
    if not with_aphids:
        return Growth("no_aphids", None, ("No aphids were seen.",))
    if visits < MIN_VISITS:
        note = f"A curve needs {MIN_VISITS} dates, and there are only {visits}."
        return Growth("too_few_dates", None, (note,))
    if with_aphids < MIN_VISITS_WITH_APHIDS:
        note = (
            f"A curve needs aphids on {MIN_VISITS_WITH_APHIDS} dates; they were seen on "
            f"{with_aphids}."
        )
        return Growth("too_few_dates", None, (note,))
    try:
        fit = _fit(survey, gamma, settings)
    except FitError:
        return Growth("no_peak", None, ("The growth curve could not be fitted to these counts.",))
    status, notes = _judge(survey, fit)
    return Growth(status, fit, tuple(notes))


def _fit(survey: Survey, gamma: Gamma | None, settings: FitSettings) -> GrowthFit:
    samples = survey.samples
    efforts, effort = np.unique(samples.plants, return_inverse=True)
    groups, group = np.unique(samples.visit * len(efforts) + effort, return_inverse=True)
    visit, plants = groups // len(efforts), efforts[groups % len(efforts)]
    time = survey.time[visit]
    counts = Counts(group, samples.aphids, samples.rows)
    offset = np.log(plants)
    if gamma is not None:
        offset += np.log(np.maximum(gamma.at(time), 1e-100))

    # On raw day numbers the fit fails to converge.
    origin, spread = float(survey.time.mean()), float(survey.time.std())
    design = np.vander((time - origin) / spread, 3, increasing=True)
    glm = fit_negative_binomial(counts, design, offset)
    unscale = spread ** -np.arange(3.0)

    deviance = counts.deviance(glm.mean, glm.theta)
    null_deviance = counts.deviance(constant_mean(counts, offset, glm.theta), glm.theta)
    lr_statistic = max(null_deviance - deviance, 0)
    misfit = max(deviance - counts.deviance(survey.density[visit] * plants, glm.theta), 0)
    spare_visits = len(survey.time) - 3
    replicated = samples.rows.sum() > len(survey.time)
    lack_of_fit_p = float(special.chdtrc(spare_visits, misfit)) if replicated else math.nan
    return GrowthFit(
        curve=GrowthCurve(origin, glm.coefficients * unscale),
        covariance=glm.covariance * np.outer(unscale, unscale),
        colonisation_density=settings.colonisation_density,
        theta=glm.theta,
        theta_se=counts.theta_se(glm.mean, glm.theta),
        r2_dev=lr_statistic / null_deviance if null_deviance > 1e-9 else math.nan,
        lr_statistic=lr_statistic,
        lr_p=float(special.chdtrc(2, lr_statistic)),
        lack_of_fit_p=lack_of_fit_p,
        scatter=misfit / spare_visits if lack_of_fit_p < SIGNIFICANT else 1.0,
    )


def _judge(survey: Survey, fit: GrowthFit) -> tuple[Status, list[str]]:
    peak_time = float(fit.curve.peak_time)
    status: Status = "ok"
    notes = []
    if math.isinf(peak_time) or abs(fit.curve.coefficients[2]) < 1e-12:
        status = "no_peak"
        notes.append("The curve does not bend downward, so it has no peak.")
    elif peak_time < survey.time[0]:
        status = "no_peak"
        notes.append("Aphids were already declining at the first visit.")
    else:
        if peak_time > survey.time[-1]:
            status = "provisional"
            notes.append("The peak lies after the last visit, so it is an extrapolation.")
        if not fit.clearly_bent:
            notes.append("The curve is barely bent, so its peak is poorly known.")
        if fit.curve.peak_density <= fit.colonisation_density:
            notes.append(
                f"The curve never reaches {fit.colonisation_density:g} a plant "
                "(field.colonisation_density), so t0, r0 and a do not exist."
            )
    if fit.lack_of_fit_p < SIGNIFICANT:
        notes.append(
            "Lack of fit: the visits stray from the curve by more than sampling explains. "
            "The peak and γ(t*) depend on the curve; r_CAD does not."
        )
    if survey.aphids.sum() < FEW_APHIDS:
        notes.append(f"The estimates rest on few aphids ({survey.aphids.sum():.0f}).")
    if math.isnan(fit.theta_se):
        notes.append("Counts are no more clumped than Poisson, so θ has no finite estimate.")
    return status, notes
