"""Development rate against temperature: three curves and the degree-day line."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Bools, Floats, as_floats
from biocontrol.core.temperature import THERMAL_MODELS, lactin_1
from biocontrol.core.thermal_settings import THERMAL_PARAMETERS
from biocontrol.lab.curves import POSITIVE, Curve, CurveFit, fit_curve, grid
from biocontrol.lab.groups import offer_for_comparison
from biocontrol.lab.recorder import Recorder
from biocontrol.lab.settings import LabOptions

FEWEST_LINE_LEVELS = 3
AT_CUSP = 0.05  # °C, which is finer than a cabinet is held
LIMITS = {
    "k": POSITIVE,
    "t_min": (-10.0, 30.0),
    "t_max": (10.0, 60.0),
    "rho": (0.0, 1.0),
    "delta": (0.0, 50.0),
}


def analyse(rows: pd.DataFrame, options: LabOptions, recorder: Recorder) -> None:
    given = rows.reindex(columns=["rate", "days"])
    rows = rows.assign(rate=given["rate"].fillna(1 / given["days"])).dropna(subset="rate")
    for stage, own in rows.groupby("stage") if "stage" in rows else [("", rows)]:
        if len(own):
            _fit(own, options, recorder.about(str(stage)))


def _fit(rows: pd.DataFrame, options: LabOptions, recorder: Recorder) -> None:
    celsius, rate = as_floats(rows["temperature"]), as_floats(rows["rate"])
    lower, upper = celsius.min() - np.array([1, 4, 10]), celsius.max() + np.array([-1, 0.5, 3, 8])

    def scaled(model: str, *shape: float) -> tuple[float, ...]:
        unit = THERMAL_MODELS[model](celsius, 1, *shape)  # type: ignore[index]
        return (max(float(unit @ rate), 1e-9) / max(float(unit @ unit), 1e-12), *shape)

    def near_peak(rho: float, t_max: float) -> tuple[float, ...]:
        """Lactin's rate is a small difference of two exponentials, which Δ just under 1/ρ sets."""
        gaps = (1 - np.geomspace(1e-4, 0.3, 30)) / rho
        squares = [np.sum((lactin_1(celsius, rho, t_max, delta) - rate) ** 2) for delta in gaps]
        return rho, t_max, gaps[np.argmin(squares)]

    starts = {
        "briere": [scaled("briere", low, high) for low, high in product(lower, upper)],
        "logan_6": [scaled("logan_6", *shape) for shape in product([0.06, 0.12], upper, [1, 3, 6])],
        "lactin_1": [near_peak(*shape) for shape in product([0.06, 0.1, 0.14, 0.2], upper)],
        "degree_day": [scaled("degree_day", low) for low in lower],
    }
    figure = ("Temperature (°C)", "Development a day")
    recorder.draw_means(figure, rows["temperature"], rows["rate"])
    fits = []
    for model, function in THERMAL_MODELS.items():
        limits = {name: LIMITS[name] for name in THERMAL_PARAMETERS[model]}
        curve, span = Curve(model, function, limits, starts[model]), celsius
        if model == "degree_day":
            used = _straight_part(celsius, rate, options.linear_range)
            fit = _degree_day_line(curve, celsius, rate, used, recorder)
            span = celsius[used] if used.any() else celsius
        else:
            fit = fit_curve(curve, celsius, rate)
        if model == "briere":
            fit = _without_error_at_a_cusp(fit, celsius)
        fit.record(recorder)
        fit.draw(recorder, figure, grid(span))
        fits.append(fit)
    offer_for_comparison(recorder, fits, ("t_min", "t_max"))


def _without_error_at_a_cusp(fit: CurveFit, celsius: Floats) -> CurveFit:
    """Brière's slope is infinite at t_max, so a row there makes its standard error all but zero."""
    if fit.best is None or fit.errors is None or np.abs(celsius - fit.best[-1]).min() > AT_CUSP:
        return fit
    caveat = "The upper threshold fell on a tested temperature, so its error is not known."
    errors = np.append(fit.errors[:-1], math.nan)
    return replace(fit, errors=errors, caveat=caveat, at_cusp="t_max")


def _straight_part(celsius: Floats, rate: Floats, chosen: tuple[float, float] | None) -> Bools:
    """The rows for the line. The rate has already bent over at its optimum, so that is left out."""
    if chosen:
        return (celsius >= min(chosen)) & (celsius <= max(chosen))
    means = pd.Series(rate).groupby(celsius).mean()
    optimum = float(means.index[int(means.argmax())])
    cooler = means[(means.index < optimum) & (means > 0)]
    if optimum == celsius.max() or len(cooler) < FEWEST_LINE_LEVELS:
        return celsius <= optimum
    return celsius < optimum


def _degree_day_line(
    curve: Curve, celsius: Floats, rate: Floats, used: Bools, recorder: Recorder
) -> CurveFit:
    fit = fit_curve(curve, celsius[used], rate[used])
    rows = f"{used.sum():,} of the {len(used):,} rows"
    if used.any():
        rows += f", from {celsius[used].min():g} to {celsius[used].max():g} °C"
    remark = f"The degree-day line uses {rows}. To choose others, set lab.linear_range."
    if fit.best is not None and not fit.failure:
        k, t_min = fit.best
        remark = f"Development takes {1 / k:.1f} degree-days above {t_min:.1f} °C. {remark}"
    recorder.remark(remark)
    if used.all() or fit.best is None:
        return fit
    # Models can be ranked only by their errors on the same rows.
    ssq = float(np.sum((curve.function(celsius, *fit.best) - rate) ** 2))
    return replace(fit, ssq=ssq, log_likelihood=math.nan, aicc=math.nan)
