"""The daily hazard of a sting, fitted to the mummies and dissections through the hidden stage.

ln h(t) is a B-spline with a normal prior. `StingModel.seasons` runs a hazard through the hidden
stage (hidden_stage.py), and evidence.py turns that into the mummies and dissections expected.
`fit_stings` finds the posterior's mode, and `StingFit.draw` draws around it.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from biocontrol.core.arrays import Bools, Floats, as_floats, midpoints
from biocontrol.core.temperature import Development
from biocontrol.field.published.mummification import Collections
from biocontrol.field.settings import ImpactSettings, Sting
from biocontrol.field.stings.evidence import Evidence, modelled_visits, usable_dissections
from biocontrol.field.stings.hidden_stage import Seasons, Stage
from biocontrol.field.stings.own_curve import OwnCurve
from biocontrol.field.stings.precision import single, times, widened
from biocontrol.inputs.field.records import SiteSeason
from biocontrol.stats.newton import Likelihood, maximise
from biocontrol.stats.smoothing import b_splines, normal_draws

# The parameters' places: the share of slowed growth that is by deaths (see `death_rate`), ln of the
# background death rate, ln of the share of mummies counted, the share of offspring that a sting
# removes, and from HAZARD on the B-spline coefficients of ln hazard.
BY_DEATHS, LOG_DEATHS, LOG_COUNTED, VALUE_LOST, HAZARD = 0, 1, 2, 3, 4
USUAL_DEATHS, DEATHS_SD = 0.02, 0.8  # a day, while aphids grow fastest; the SD of its logarithm
# Some mummies are always lost or missed. This holds unless `survival` says that more are.
USUALLY_COUNTED, COUNTED_SD = 0.9, 0.25
VALUE_LOST_SD = 0.08
# The prior of ln hazard: its level, a drift over some weeks, and each knot's own departure.
USUAL_HAZARD, LEVEL_SD, DRIFT_SD, DRIFT_DAYS, KNOT_SD = 0.01, 2.0, 1.5, 30.0, 0.4
KNOT_DAYS, MOST_KNOTS = 12.0, 24
HIGHEST_HAZARD = 2.0
FASTEST_GROWTH = 0.35  # a day, before the first visit
GROWTH_AFTER_VISITS = (-0.5, 0.3)  # its limits, a day
FILLING_TIME = 1.5  # times from sting to mummy, after which hardly any stung aphid is left
LONGEST_LEAD = 60  # days
STEP = 1e-4


@dataclass(frozen=True)
class StingModel:
    """One site's hidden stage on whole days, which begin early enough to fill it."""

    curve: OwnCurve
    edges: Floats
    first_visit: int  # the place among the edges of the first visit with aphids
    last: float  # the time of the last modelled visit
    stage: Stage
    evidence: Evidence
    settings: ImpactSettings

    @classmethod
    def of(
        cls,
        site: SiteSeason,
        collections: tuple[Collections, ...],
        curve: OwnCurve,
        settings: ImpactSettings,
    ) -> Self:
        sting = settings.sting
        modelled = modelled_visits(site.survey)
        visits = site.survey.time[modelled]
        times = np.concatenate([visits, usable_dissections(site).time])
        earliest = min([times.min(), *(each.window_start[modelled][0] for each in collections)])
        candidates = visits[0] + np.arange(-LONGEST_LEAD, math.ceil(times.max() - visits[0]) + 1)
        development = _development(site, sting, candidates)
        needed = np.interp(earliest, candidates, development) - FILLING_TIME
        skipped = max(int(np.searchsorted(development, needed)) - 1, 0)
        edges = candidates[skipped:]
        stage = Stage(development[skipped:], sting.days_undetected / sting.days_to_mummy)
        evidence = Evidence.of(site, collections, modelled, edges)
        first_visit, last = LONGEST_LEAD - skipped, float(visits[-1])
        return cls(curve, edges, first_visit, last, stage, evidence, settings)

    @property
    def first(self) -> float:
        return float(self.edges[self.first_visit])

    @cached_property
    def _curve_design(self) -> Floats:
        return self.curve.design(np.maximum(self.edges, self.first))

    @cached_property
    def _growth(self) -> Floats:
        """The fitted curve's growth rate on each day between the first and last visits."""
        log_density = self._curve_design[self.edges < self.last + 1] @ self.curve.fit.coefficients
        return np.diff(log_density[self.first_visit :])

    @cached_property
    def _beyond_visits(self) -> Floats:
        """What is added to the flat ends of the curve, so that it runs on as it began and ended."""
        first_week, last_week = self._growth[:7].mean(), self._growth[-7:].mean()
        before = np.clip(first_week, 0, FASTEST_GROWTH) * np.minimum(self.edges - self.first, 0)
        after = np.clip(last_week, *GROWTH_AFTER_VISITS) * np.maximum(self.edges - self.last, 0)
        return as_floats(before + after)

    @cached_property
    def _hazard_design(self) -> Floats:
        """The hazard is level before the first visit."""
        length = self.edges[-1] - self.first
        position = np.maximum(midpoints(self.edges) - self.first, 0) / length
        return b_splines(position, min(math.ceil(length / KNOT_DAYS), MOST_KNOTS))

    @cached_property
    def prior(self) -> tuple[Floats, Floats]:
        """The parameters' mean and covariance. That of BY_DEATHS stands for a flat prior."""
        knots = self._hazard_design.shape[1]
        day = np.arange(knots) * (self.edges[-1] - self.first) / (knots - 3)
        drift = np.exp(-(((day[:, None] - day) / DRIFT_DAYS) ** 2) / 2)
        covariance = np.diag([1 / 12, DEATHS_SD**2, COUNTED_SD**2, VALUE_LOST_SD**2] + [0] * knots)
        covariance[HAZARD:, HAZARD:] = (
            LEVEL_SD**2 + DRIFT_SD**2 * drift + KNOT_SD**2 * np.eye(knots)
        )
        counted = min(self.settings.survival, USUALLY_COUNTED)
        mean = [0.5, math.log(USUAL_DEATHS), math.log(counted)]
        mean += [self.settings.sting.value_lost] + [math.log(USUAL_HAZARD)] * knots
        return np.array(mean), covariance

    @cached_property
    def fitted(self) -> Bools:
        """Only mummies and dissections together can tell anything but the hazard."""
        which = np.arange(len(self.prior[0])) >= HAZARD
        which[[BY_DEATHS, LOG_COUNTED]] = self.evidence.basis == "both"
        return which

    def seasons(self, parameters: Floats, curves: Floats | None = None) -> Seasons:
        """A season for each column of `parameters`, and of the curve's coefficients if given."""
        curves = self.curve.fit.coefficients[:, None] if curves is None else curves
        beyond_visits = self._beyond_visits.astype(curves.dtype)[:, None]
        log_density = widened(times(self._curve_design, curves) + beyond_visits)
        unbounded = np.exp(np.minimum(times(self._hazard_design, parameters[HAZARD:]), 20))
        hazard = unbounded / (1 + unbounded / HIGHEST_HAZARD)
        value_lost = parameters[VALUE_LOST].clip(0.05, 1)
        lost = value_lost * hazard
        free_growth = log_density[1:] - log_density[:-1] + lost
        weekly_growth = times(self._weekly_design, curves) + times(self._weekly_means, lost)
        by_deaths = self._share_by_deaths(weekly_growth, parameters[BY_DEATHS])
        rate, background = self.settings.sting.intrinsic_rate, np.exp(parameters[LOG_DEATHS])
        deaths = death_rate(free_growth, rate, background, by_deaths)
        return Seasons(self.stage, log_density, hazard, deaths, value_lost)

    @cached_property
    def _weekly_means(self) -> Floats:
        """A row for each run of seven surveyed days, or one for them all if they are fewer."""
        span, days = min(7, len(self._growth)), np.arange(len(self.edges) - 1)
        since = days - self.first_visit - np.arange(len(self._growth) - span + 1)[:, None]
        return as_floats((since >= 0) & (since < span)) / span

    @cached_property
    def _weekly_design(self) -> Floats:
        """Of the curve's weekly growth. A sudden crash says nothing of why it slowed before."""
        gradual = self.curve.without_ramps(self._curve_design.T).T
        return self._weekly_means @ np.diff(gradual, axis=0)

    def _share_by_deaths(self, weekly_growth: Floats, position: Floats) -> Floats:
        """s, at a `position` from 0 to 1 between its least value and 1.

        Aphids that only stop breeding dwindle over about a generation, so a steeper fall sets that
        least value.
        """
        sting, fall = self.settings.sting, np.maximum(-weekly_growth.min(axis=0), 0)
        least = np.maximum(fall - 1 / sting.generation_days, 0) / (sting.intrinsic_rate + fall)
        share: Floats = least + (1 - least) * position.clip(0, 1)
        return share

    def predict(self, parameters: Floats, curves: Floats | None = None) -> Floats:
        return self.evidence.predict(self.seasons(parameters, curves), parameters[LOG_COUNTED])

    @cached_property
    def _linearisations(self) -> dict[bytes, tuple[Floats, Floats]]:
        return {}

    def linearised(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The predictions, and their derivatives in each parameter, by finite differences."""
        key = parameters.tobytes()  # the mode is asked for again once it has been found
        if key not in self._linearisations:
            steps = np.diag(np.where(parameters > 0.5, -STEP, STEP))  # away from a limit of 1
            predicted = self.predict(np.column_stack([parameters, parameters[:, None] + steps]))
            jacobian = (predicted[:, 1:] - predicted[:, :1]) / steps.diagonal()
            self._linearisations[key] = predicted[:, 0], jacobian
        return self._linearisations[key]


def death_rate(
    growth: Floats,
    intrinsic_rate: float,
    background: Floats | float = USUAL_DEATHS,
    by_deaths: Floats | float = 0.5,
) -> Floats:
    """d = max(d0 + s (r − g), −g). The defaults are the prior's means.

    g is the growth that would be seen but for the stings, and s is the share of its slowing that is
    by deaths rather than by fewer births.
    """
    slowing = np.maximum(intrinsic_rate - growth, 0)
    deaths: Floats = np.maximum(background + by_deaths * slowing, -growth)
    return deaths


def _development(site: SiteSeason, sting: Sting, edges: Floats) -> Floats:
    """It rises by 1 from sting to mummy. Days beyond the weather are like the nearest week."""
    if site.weather is None or sting.development is None:
        return as_floats((edges - edges[0]) / sting.days_to_mummy)
    known = Development.in_weather(site.weather, sting.development)
    week = min(7, known.time[-1] - known.time[0])
    first, last = np.interp(
        [known.time[0] + week, known.time[-1] - week], known.time, known.completed
    )
    before = first / week * np.minimum(edges - known.time[0], 0)
    after = (known.completed[-1] - last) / week * np.maximum(edges - known.time[-1], 0)
    return as_floats(np.interp(edges, known.time, known.completed) + before + after)


@dataclass(frozen=True)
class StingFit:
    model: StingModel
    parameters: Floats
    predicted: Floats
    jacobian: Floats
    weights: Floats  # 1 / the variance of each prediction's observation
    scatter: float  # the overdispersion: the residuals' variance ÷ that of sampling alone

    @property
    def miscounted(self) -> float:
        """How far the share of mummies counted had to move from its prior, in its deviations."""
        moved = self.parameters[LOG_COUNTED] - self.model.prior[0][LOG_COUNTED]
        return float(moved) / COUNTED_SD

    @property
    def best(self) -> Seasons:
        """Where no parasitoid was found, the best estimate of the hazard is none."""
        seasons = self.model.seasons(self.parameters[:, None])
        if self.model.evidence.found:
            return seasons
        return replace(seasons, hazard=np.zeros_like(seasons.hazard))

    def draw(self, curves: Floats, rng: np.random.Generator) -> Seasons:
        """A season that the data allow for each column of `curves`, the own curve's coefficients.

        The data and the prior are each moved by their own error, and the fit follows them
        (randomised maximum likelihood, with the Jacobian held as it is at the best fit).
        """
        model, best, draws = self.model, self.parameters[:, None], curves.shape[1]
        covariance, fitted = model.prior[1], model.fitted
        weighted = self.jacobian[:, fitted].T * self.weights
        information = weighted @ self.jacobian[:, fitted] + np.linalg.inv(
            covariance[fitted][:, fitted]
        )
        gain = np.zeros(self.jacobian.T.shape)
        gain[fitted] = np.linalg.solve(information, weighted)

        from_prior = normal_draws(covariance, draws, rng).T
        from_prior[BY_DEATHS] = special.ndtr(from_prior[BY_DEATHS] * math.sqrt(12)) - 0.5
        noise = rng.standard_normal((draws, len(self.weights))) / np.sqrt(self.weights + 1e-12)
        moved = from_prior + gain @ (noise.T - self.jacobian @ from_prior)
        linear = self.predicted[:, None] + self.jacobian @ moved
        nonlinearity = np.clip(model.predict(single(best + moved), curves) - linear, -3, 3)
        return model.seasons(single(best + moved - gain @ nonlinearity), curves)


def fit_stings(model: StingModel) -> StingFit:
    """The posterior's mode, by Fisher scoring."""
    mean, covariance = model.prior
    precision = np.linalg.inv(covariance)

    def log_posterior(parameters: Floats) -> Likelihood:
        predicted, jacobian = model.linearised(parameters)
        score, weights = model.evidence.score(predicted)
        deviation = parameters - mean
        log_prior = -float(deviation @ precision @ deviation) / 2
        return Likelihood(
            value=model.evidence.log_likelihood(predicted) + log_prior,
            score=jacobian.T @ score - precision @ deviation,
            information=jacobian.T * weights @ jacobian + precision,
        )

    # Parameters that are not fitted are held at their prior's mean.
    low, high = np.where(model.fitted, -np.inf, mean), np.where(model.fitted, np.inf, mean)
    if model.fitted[BY_DEATHS]:
        low[BY_DEATHS], high[BY_DEATHS] = 0, 1
    mode = maximise(
        log_posterior,
        mean,
        tolerance=1e-3,
        longest_step=2,
        low=low,
        high=high,
        most_steps=40,
        most_halvings=8,
    )
    return restore_fit(model, mode.parameters)


def restore_fit(model: StingModel, parameters: Floats) -> StingFit:
    """The fit at the posterior's mode, with its overdispersion: Pearson's χ² ÷ its df."""
    predicted, jacobian = model.linearised(parameters)
    evidence, fitted, precision = model.evidence, model.fitted, np.linalg.inv(model.prior[1])
    score, weights = evidence.score(predicted)
    informative = weights > 0.5
    information = jacobian[:, fitted].T * weights @ jacobian[:, fitted]
    effective_parameters = np.trace(
        np.linalg.solve(information + precision[fitted][:, fitted], information)
    )
    # Adding 2 to χ² and to its df shrinks a short survey's ratio towards 1.
    chi_squared = (score[informative] ** 2 / weights[informative]).sum() + 2
    scatter = max(float(chi_squared / (max(informative.sum() - effective_parameters, 0) + 2)), 1)
    return StingFit(model, parameters, predicted, jacobian, weights / scatter, scatter)
