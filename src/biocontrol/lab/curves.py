"""Fit a curve from several starts, within biological limits, and say when the data cannot."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy import optimize, special

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.lab.recorder import Figure, Recorder
from biocontrol.lab.sandwich import Linearisation

Family = Literal["normal", "poisson", "binomial"]
POSITIVE, NEGATIVE, ANY = (0.0, math.inf), (-math.inf, 0.0), (-math.inf, math.inf)
NOT_RULED_OUT = 1.92  # half the 95% point of χ² with 1 df
UNIDENTIFIED = "The data cannot identify its parameters."


@dataclass(frozen=True)
class Curve:
    name: str
    function: Callable[..., Floats]  # of x and then the parameters
    limits: dict[str, tuple[float, float]]
    starts: Iterable[Sequence[float]]
    tried: int = 4  # how many of the best starts are followed


@dataclass(frozen=True)
class CurveFit:
    """With a `failure`, the estimates are NaN. The curve may still describe the data."""

    curve: Curve
    n: int
    best: Floats | None = None
    errors: Floats | None = None
    ssq: float = math.nan
    log_likelihood: float = math.nan
    aicc: float = math.nan
    failure: str = ""
    rival: "CurveFit | None" = None  # another optimum that the data do not rule out
    linear: Linearisation | None = None
    caveat: str = ""  # goes with estimates that are given
    dispersion: float = math.nan  # for counts
    at_cusp: str = ""  # a parameter whose error `linear` cannot give

    def record(self, recorder: Recorder, **more: Any) -> None:
        note = self.caveat
        if self.rival is not None and self.rival.best is not None:
            values = zip(self.curve.limits, self.rival.best, strict=True)
            note = f"{note} Another optimum fits about as well.".strip()
            recorder.remark(
                f"{self.curve.name} has another optimum that the data do not rule out: "
                f"{', '.join(f'{name} = {value:.4g}' for name, value in values)} (log likelihood "
                f"{self.rival.log_likelihood:.2f}, against {self.log_likelihood:.2f})."
            )
        for i, parameter in enumerate(self.curve.limits):
            if self.best is None or self.errors is None:
                recorder.estimate(self.curve.name, parameter, math.nan, note=self.failure)
            else:
                recorder.estimate(self.curve.name, parameter, self.best[i], self.errors[i], note)
        recorder.add(
            "models",
            model=self.curve.name,
            n=self.n,
            ssq=self.ssq,
            log_likelihood=self.log_likelihood,
            aicc=self.aicc,
            dispersion=self.dispersion,
            note=self.failure or self.caveat,
            **more,
        )

    def draw(self, recorder: Recorder, figure: Figure, x: Floats, given: Any = None) -> None:
        if self.best is not None:
            with np.errstate(all="ignore"):
                y = self.curve.function(x if given is None else given, *self.best)
            recorder.draw(figure, self.curve.name, x, y, line=True)


def bounded(values: Floats) -> Floats:
    """Far from any data, but finite, where a curve overflows or is undefined."""
    return np.maximum(np.fmin(values, 1e30), -1e30)


def grid(x: Any) -> Floats:
    return np.linspace(np.min(x), np.max(x), 80)


def aicc(log_likelihood: float, parameters: int, n: int) -> float:
    """2 k n / (n − k − 1) − 2 ln L, for k `parameters`."""
    spare = n - parameters - 1
    return 2 * parameters * n / spare - 2 * log_likelihood if spare > 0 else math.nan


@dataclass(frozen=True)
class Observations:
    """Values `y` about a curve of `x`, with normal, Poisson or binomial errors."""

    curve: Curve
    x: Any
    y: Floats
    family: Family
    trials: Floats | float = math.inf  # for the binomial

    def mean(self, parameters: Floats) -> Floats:
        predicted = bounded(self.curve.function(self.x, *parameters))
        if self.family == "normal":
            return predicted
        return np.clip(predicted, 1e-12, self.trials * (1 - 1e-12))

    def deviance_residuals(self, parameters: Floats) -> Floats:
        y, mu = self.y, self.mean(parameters)
        if self.family == "normal":
            return y - mu
        half_deviance = special.kl_div(y, mu)
        if self.family == "binomial":
            half_deviance += special.kl_div(self.trials - y, self.trials - mu)
        return as_floats(np.sign(y - mu) * np.sqrt(2 * np.maximum(half_deviance, 0)))

    def log_likelihood(self, mu: Floats) -> float:
        """Unlike scipy's mass functions, this takes counts that are not whole."""
        y, n = self.y, self.trials
        if self.family == "poisson":
            return float(np.sum(special.xlogy(y, mu) - mu - special.gammaln(y + 1)))
        if self.family == "binomial":
            log_ways = -np.log(n + 1) - special.betaln(y + 1, n - y + 1)
            p = mu / n
            return float(np.sum(log_ways + special.xlogy(y, p) + special.xlog1py(n - y, -p)))
        variance = max(float(np.mean((y - mu) ** 2)), 1e-300)
        return -len(mu) / 2 * (math.log(2 * math.pi * variance) + 1)

    def linearised(self, parameters: Floats) -> Linearisation:
        y, mu = self.y, self.mean(parameters)
        steps = 1e-7 * np.maximum(np.abs(parameters), 1e-4)
        changes = [self.mean(parameters + step) - mu for step in np.diag(steps)]
        if self.family == "normal":
            ssq = max(float(np.sum((y - mu) ** 2)), 1e-300)
            sd = np.full(len(y), math.sqrt(ssq / (len(y) - len(parameters))))
        else:
            sd = np.sqrt(mu * (1 - mu / self.trials))
        return Linearisation(np.column_stack(changes) / steps / sd[:, None], (y - mu) / sd)


def fit_curve(
    curve: Curve, x: Any, y: Floats, family: Family = "normal", trials: Floats | float = math.inf
) -> CurveFit:
    """Maximum likelihood, by least squares on the deviance residuals."""
    n, count = len(y), len(curve.limits)
    if len(np.unique(np.atleast_2d(x).T, axis=0)) < count or n <= count:
        failure = f"It needs at least {count} different levels, and more rows than that."
        return CurveFit(curve, n, failure=failure)
    data = Observations(curve, x, y, family, trials)
    residuals = data.deviance_residuals
    low, high = np.array(list(curve.limits.values())).T
    with np.errstate(all="ignore"):
        starts = [np.clip(np.nan_to_num(start), low + 1e-9, high - 1e-9) for start in curve.starts]
        starts.sort(key=lambda start: float(np.sum(residuals(start) ** 2)))
        tries = [_search(residuals, start, low, high) for start in starts[: curve.tried]]
        tries.sort(key=lambda attempt: attempt.cost)
        best, *others = (_assess(data, attempt) for attempt in tries)
    rivals = (
        other
        for other in others
        if not other.failure and 1e-3 < best.log_likelihood - other.log_likelihood < NOT_RULED_OUT
    )
    return replace(best, rival=next(rivals, None))


def _search(residuals: Callable[[Floats], Floats], start: Floats, low: Floats, high: Floats) -> Any:
    stopping: dict[str, Any] = {"ftol": 1e-13, "xtol": 1e-13, "gtol": 1e-13, "max_nfev": 400}
    return optimize.least_squares(
        residuals, start, "3-point", (low, high), x_scale="jac", **stopping
    )


def _assess(data: Observations, result: Any) -> CurveFit:
    curve, n = data.curve, len(data.y)
    low, high = np.array(list(curve.limits.values())).T
    mu, linear = data.mean(result.x), data.linearised(result.x)
    ssq, log_likelihood = float(np.sum((data.y - mu) ** 2)), data.log_likelihood(mu)
    errors = linear.model_errors() if linear.identified else None
    failure = ""
    if not result.success:
        failure = "The fit did not settle: the data do not bound its parameters."
    elif errors is None:
        failure = UNIDENTIFIED
    elif (limited := np.minimum(result.x - low, high - result.x) < 1e-4 * errors).any():
        name = list(curve.limits)[int(limited.argmax())]
        failure = f"The best fit has {name} at the end of its biological range."
    estimated = len(curve.limits)
    if data.family == "normal":
        estimated += 1  # the variance
    score = aicc(log_likelihood, estimated, n)
    fit = CurveFit(curve, n, result.x, None, ssq, log_likelihood, score, failure)
    if failure:
        return fit
    dispersion = math.nan if data.family == "normal" else linear.dispersion
    return replace(fit, errors=errors, linear=linear, dispersion=dispersion)
