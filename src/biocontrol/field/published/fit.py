"""Fit ln μ = b0 + b1 t + b2 t² + ln γ(t) + ln plants to a survey, and its rival beside it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, Ints, as_floats
from biocontrol.core.estimate import SIGNIFICANT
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
from biocontrol.field.published.growth import CumulativeFit, Growth, GrowthFit, Status
from biocontrol.field.settings import FitSettings
from biocontrol.inputs.field.records import Survey
from biocontrol.stats.negative_binomial import Batch, BatchFit, Counts, constant_mean, fit_batch

MIN_VISITS = 4
MIN_VISITS_WITH_APHIDS = 3
FEW_APHIDS = 300


def fit_growths(sites: Sequence[tuple[Survey, Gamma | None, FitSettings]]) -> list[Growth]:
    """Each site's parasitoid-free curve, or the curve as observed where γ is unknown.

    The sites are fitted together only for speed: none affects another.
    """
    growths = [_too_little(survey) for survey, _, _ in sites]
    fittable = {i: _Site.of(*sites[i]) for i, growth in enumerate(growths) if growth is None}
    parabolas = dict(zip(fittable, _fit_parabolas(list(fittable.values())), strict=True))
    fitted = {i: fit for i, fit in parabolas.items() if fit}
    rivals = _fit_rivals([fittable[i] for i in fitted], [fit.theta for fit in fitted.values()])
    for (i, fit), rival in zip(fitted.items(), rivals, strict=True):
        survey = fittable[i].survey
        status = _status(survey, fit)
        notes = (*_peak_notes(fit, status), *_fit_notes(survey, fit))
        growths[i] = Growth(status, fit, notes, rival)
    failure = uncertain_parabola("The growth curve could not be fitted to these counts.")
    return [growth or Growth("no_peak", None, (failure,)) for growth in growths]


def _too_little(survey: Survey) -> Growth | None:
    """The result for a survey that cannot have a curve."""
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
    return None


@dataclass(frozen=True)
class _Site:
    """A survey's rows, in groups that share a visit and a number of plants."""

    survey: Survey
    gamma: Gamma | None
    settings: FitSettings
    counts: Counts
    visit: Ints
    plants: Floats

    @classmethod
    def of(cls, survey: Survey, gamma: Gamma | None, settings: FitSettings) -> Self:
        samples = survey.samples
        efforts, effort = np.unique(samples.plants, return_inverse=True)
        groups, group = np.unique(samples.visit * len(efforts) + effort, return_inverse=True)
        counts = Counts(group, samples.aphids, samples.rows)
        visit, plants = groups // len(efforts), efforts[groups % len(efforts)]
        return cls(survey, gamma, settings, counts, visit, plants)

    def offset(self) -> Floats:
        gamma = 1.0 if self.gamma is None else self.gamma.at(self.survey.time[self.visit])
        return as_floats(np.log(self.plants) + np.log(np.maximum(gamma, 1e-100)))

    def course(self) -> Course:
        days = self.survey.days
        hazard = np.zeros(len(days) - 1) if self.gamma is None else self.gamma.hazard
        return Course(self.survey, cumulative_hazard(days, hazard)[None])


def _lack_of_fit(sites: list[_Site], batch: Batch, fit: BatchFit) -> tuple[Floats, Floats]:
    """The P value against a model with a mean for each visit, and the overdispersion."""
    own_means = np.concatenate([site.survey.density[site.visit] * site.plants for site in sites])
    excess = batch.deviance(fit.mean, fit.theta) - batch.deviance(own_means, fit.theta)
    excess = np.maximum(excess, 0)
    visits = np.array([len(site.survey.time) for site in sites])
    replicated = batch.groups.sum(batch.rows) > visits
    p = np.where(replicated, special.chdtrc(visits - 3, excess), np.nan)
    return p, np.where(p < SIGNIFICANT, excess / (visits - 3), 1)


@np.errstate(all="ignore")  # a site that fails is NaN
def _fit_parabolas(sites: list[_Site]) -> list[GrowthFit | None]:
    if not sites:
        return []
    batch = Batch([site.counts for site in sites])
    offset = np.concatenate([site.offset() for site in sites])

    # On raw day numbers the fit fails to converge.
    origin = np.array([site.survey.time.mean() for site in sites])
    time_sd = np.array([site.survey.time.std() for site in sites])
    time = np.concatenate([site.survey.time[site.visit] for site in sites])
    scaled = (time - batch.groups.spread(origin)) / batch.groups.spread(time_sd)
    glm = fit_batch(batch, np.vander(scaled, 3, increasing=True), offset)
    unscale = np.vander(1 / time_sd, 3, increasing=True)

    null_deviance = batch.deviance(constant_mean(batch, offset, glm.theta), glm.theta)
    lr_statistic = np.maximum(null_deviance - batch.deviance(glm.mean, glm.theta), 0)
    lack_of_fit_p, scatter = _lack_of_fit(sites, batch, glm)
    statistics = {
        "theta": glm.theta,
        "theta_se": batch.theta_se(glm.mean, glm.theta),
        "r2_dev": np.where(null_deviance > 1e-9, lr_statistic / null_deviance, np.nan),
        "lr_statistic": lr_statistic,
        "lr_p": special.chdtrc(2, lr_statistic),
        "lack_of_fit_p": lack_of_fit_p,
        "scatter": scatter,
        "aic": batch.aic(glm.mean, glm.theta),
    }
    fits: list[GrowthFit | None] = [None] * len(sites)
    for i in np.flatnonzero(glm.found & ~np.isnan(null_deviance)):
        fits[i] = GrowthFit(
            curve=GrowthCurve(float(origin[i]), glm.coefficients[i] * unscale[i]),
            covariance=glm.covariance[i] * np.outer(unscale[i], unscale[i]),
            colonisation_density=float(sites[i].settings.colonisation_density),
            **{name: float(values[i]) for name, values in statistics.items()},
        )
    return fits


@np.errstate(all="ignore")  # a trial step that overflows is rejected
def _fit_rivals(sites: list[_Site], theta: list[float]) -> list[CumulativeFit | None]:
    if not sites:
        return []
    batch = Batch([site.counts for site in sites])
    courses, visits = [site.course() for site in sites], [site.visit for site in sites]
    plants = np.concatenate([site.plants for site in sites])
    fit, bent = fit_cumulative(courses, batch, visits, plants, np.array(theta))
    aic, (_, scatter) = batch.aic(fit.mean, fit.theta), _lack_of_fit(sites, batch, fit)
    fits: list[CumulativeFit | None] = [None] * len(sites)
    for i in np.flatnonzero(fit.found):
        fits[i] = CumulativeFit(
            parameters=fit.coefficients[i],
            covariance=fit.covariance[i],
            theta=float(fit.theta[i]),
            aic=float(aic[i]),
            scatter=float(scatter[i]),
            bent=bool(bent[i]),
        )
    return fits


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
        yield uncertain_parabola(
            "The parabola peaks after the last visit, which is an extrapolation."
        )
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
