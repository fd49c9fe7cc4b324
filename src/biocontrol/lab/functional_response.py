"""Hosts attacked against hosts offered, N, by P enemies in time T."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.lab.curves import POSITIVE, Curve, CurveFit, Family, Observations, fit_curve, grid
from biocontrol.lab.groups import offer_for_comparison
from biocontrol.lab.recorder import Recorder
from biocontrol.lab.settings import LabOptions

Response = Callable[[Floats, float, float], Floats]
LIMITS = {"attack_rate": POSITIVE, "handling_time": POSITIVE}


def holling_2(x: Floats, a: float, h: float) -> Floats:
    """a N P T / (1 + a h N), where x is N and P T."""
    return as_floats(a * x[0] * x[1] / (1 + a * h * x[0]))


def holling_3(x: Floats, a: float, h: float) -> Floats:
    """a N² P T / (1 + a h N²)."""
    return holling_2(np.array([x[0] ** 2, x[1]]), a, h)


def rogers(x: Floats, a: float, h: float) -> Floats:
    """The root of Na = N (1 − exp(a (h Na − P T))): type II, with hosts not replaced."""
    hosts, effort = x
    if h == 0:
        return as_floats(-hosts * np.expm1(-a * effort))
    omega = special.wrightomega(np.log(a * h * hosts) - a * (effort - h * hosts))
    return as_floats(hosts - omega / (a * h))


WITHOUT_HANDLING: dict[Response, str] = {
    holling_2: "this is a type I response.",
    holling_3: "this curve has no plateau.",
    rogers: "this is a type I response with depletion.",
}


def analyse(rows: pd.DataFrame, options: LabOptions, recorder: Recorder) -> None:
    rows = rows.dropna(subset="attacked")
    if not rows["attacked"].any():
        recorder.remark("No host was attacked, so there is no response to fit.")
        curves = [Curve(each.__name__, each, LIMITS, []) for each in WITHOUT_HANDLING]
        unfitted = [CurveFit(each, len(rows), failure="No host was attacked.") for each in curves]
        offer_for_comparison(recorder, unfitted, list(LIMITS))
        return
    hours = "in_hours" in rows or options.duration_unit == "hours"
    recorder.estimate("units", "durations_a_day", 24 if hours else 1)
    time_unit = "hour" if hours else "day"
    if "duration" not in rows:
        time_unit = "trial"
    hosts, attacked = as_floats(rows["density"]), as_floats(rows["attacked"])
    effort = as_floats(rows.filter(["enemies", "duration"]).prod(axis=1))
    usual = float(pd.Series(effort).mode().min())
    at_usual = rows[effort == usual]
    remark = "" if len(at_usual) == len(rows) else f" (enemies × duration = {usual:g})"
    figure = ("Hosts offered", f"Hosts attacked{remark}")
    recorder.draw_means(figure, at_usual["density"], at_usual["attacked"])
    fits = defaultdict(list)
    for function in (holling_2, holling_3, rogers):
        likelihood: Family = "binomial" if function is rogers else options.likelihood
        x = np.array([hosts, effort])
        fit = fit_response(function, x, attacked, likelihood, options.overdispersion)
        fit.record(
            recorder, likelihood=likelihood, time_unit=time_unit, sandwich=options.overdispersion
        )
        fit.draw(recorder, figure, grid(hosts), np.array(np.broadcast_arrays(grid(hosts), usual)))
        fits[likelihood].append(fit)
    for alike in fits.values():
        offer_for_comparison(recorder, alike, list(LIMITS), options.overdispersion)


def fit_response(
    function: Response,
    x: Floats,
    attacked: Floats,
    likelihood: Family,
    widen: bool,
) -> CurveFit:
    """`x` is N and P T. With `widen`, the errors allow for overdispersion."""
    hosts, effort = x
    rate, handling = (attacked / hosts / effort).mean(), 1 / (attacked / effort).max()
    typical = rate / np.median(hosts) if function is holling_3 else rate
    rates = typical * np.array([0.3, 1, 3, 10])
    starts = product(rates, handling * np.array([0.1, 0.5, 1.5]))
    curve = Curve(function.__name__, function, LIMITS, starts)
    binomial = likelihood == "binomial"
    trials = hosts if binomial else np.inf
    if binomial and ((attacked > hosts).any() or (hosts % 1).any()):
        failure = "A binomial model needs whole hosts, and no more attacks than hosts."
        return CurveFit(curve, len(hosts), failure=failure)

    def fitted(curve: Curve) -> CurveFit:
        fit = fit_curve(curve, x, attacked, likelihood, trials)
        if widen and fit.linear is not None:
            return replace(fit, errors=fit.linear.sandwich_errors()[0])
        return fit

    fit = fitted(curve)
    # One density says nothing of the shape, and taking every host puts no bound on the rate.
    uninformative = np.ptp(hosts) == 0 or (binomial and (attacked == hosts).all())
    if not fit.failure or fit.best is None or uninformative:
        return fit
    # In multiples of the typical rate, because the search is coarse for a very small parameter.
    limits = {"multiple": POSITIVE}
    line = fitted(Curve(curve.name, lambda x, m: function(x, m * typical, 0), limits, [[1], [3]]))
    if line.best is None or line.errors is None or line.log_likelihood < fit.log_likelihood - 1e-4:
        return fit
    # Comparisons must not take the zero as known, so they get the errors of the whole curve.
    near_zero = np.array([line.best[0] * typical, 1e-4 * handling])
    linear = Observations(curve, x, attacked, likelihood, trials).linearised(near_zero)
    if not linear.identified:
        return fit
    return replace(
        fit,
        best=np.append(line.best * typical, 0),
        errors=np.append(line.errors * typical, np.nan),
        linear=linear,
        dispersion=line.dispersion,
        failure="",
        rival=None,
        caveat=f"The handling time is zero at the best fit, so {WITHOUT_HANDLING[function]}",
    )
