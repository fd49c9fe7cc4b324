"""Four models of per-capita growth g(N), and how often each fits best (Lane & Mills 2003)."""

from itertools import product

import numpy as np

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.lab.curves import ANY, POSITIVE, Curve, CurveFit, bounded, fit_curve


def fit_models(density: Floats, growth: Floats) -> list[CurveFit]:
    """g(N) = m N + b, exp(r (1 − N/K)), exp(r (1 − (N/K)^γ)) and λ / (1 + (N/K)^γ)."""
    top = max(growth.max(), 1e-6)
    scales, shapes = density.max() * np.array([0.05, 0.15, 0.4, 1, 2.5, 10]), (0.5, 1, 2, 4)
    rates = np.log([max(top, 1.05), max(2 * top, 2)])
    curves = [
        Curve("linear", lambda n, m, b: m * n + b, {"m": ANY, "b": ANY}, [(0, top)]),
        Curve(
            "ricker",
            lambda n, r, k: np.exp(r * (1 - n / k)),
            {"r": POSITIVE, "K": POSITIVE},
            product(rates, scales),
        ),
        Curve(
            "generalized_ricker",
            lambda n, r, k, gamma: np.exp(r * (1 - (n / k) ** gamma)),
            dict.fromkeys(["r", "K", "gamma"], POSITIVE),
            product(rates, scales, shapes),
        ),
        Curve(
            "generalized_beverton_holt",
            lambda n, top, k, gamma: top / (1 + (n / k) ** gamma),
            dict.fromkeys(["lambda", "K", "gamma"], POSITIVE),
            product([top, 2 * top], scales, shapes),
        ),
    ]
    return [fit_curve(curve, density, growth) for curve in curves]


def adjusted_ssq(ssq: Floats | float, fit: CurveFit) -> Floats:
    """SSQ ÷ (n − 2m), where the paper takes m as the parameters less two."""
    df = fit.n - 2 * (len(fit.curve.limits) - 2)
    return as_floats(ssq) / (df if df > 0 else np.nan)


def shares_of_best_fits(fits: list[CurveFit], density: Floats, resampled: Floats) -> Floats:
    scores = np.array([adjusted_ssq(_refitted_ssq(fit, density, resampled), fit) for fit in fits])
    best = np.nan_to_num(scores, nan=np.inf).argmin(axis=0)
    return as_floats(np.bincount(best, minlength=len(fits)) / len(resampled))


def _refitted_ssq(fit: CurveFit, density: Floats, resampled: Floats) -> Floats:
    """Levenberg–Marquardt on every resample at once, from the fit to the whole data."""
    if fit.best is None:
        return np.full(len(resampled), np.nan)
    if fit.curve.name == "linear":
        design = np.vander(density, 2)
        on_line = resampled @ design @ np.linalg.pinv(design)
        return as_floats(((resampled - on_line) ** 2).sum(axis=1))

    def residuals_at(logs: Floats, growth: Floats) -> Floats:
        return bounded(growth - fit.curve.function(density, *np.exp(logs.T[..., None])))

    logs = np.tile(np.log(fit.best), (len(resampled), 1))
    damping = np.full(len(resampled), 1e-3)
    identity, unsettled = np.eye(len(fit.best)), np.arange(len(resampled))
    with np.errstate(all="ignore"):
        ssq = (residuals_at(logs, resampled) ** 2).sum(axis=1)
        for _ in range(25):
            growth = resampled[unsettled]
            residuals = residuals_at(logs, growth)
            changes = [residuals - residuals_at(logs + 1e-6 * unit, growth) for unit in identity]
            jacobian = np.stack(changes, axis=1) / 1e-6
            normal = jacobian @ jacobian.mT
            ridge = damping * normal.diagonal(0, 1, 2).max(axis=1) + 1e-12
            damped = normal + ridge[:, None, None] * identity
            step = np.linalg.solve(damped, jacobian @ residuals[..., None])[..., 0]
            before, trial = ssq[unsettled], (residuals_at(logs + step, growth) ** 2).sum(axis=1)
            better = trial < before
            ssq[unsettled] = np.minimum(trial, before)
            logs = np.where(better[:, None], logs + step, logs)
            damping = np.maximum(damping * np.where(better, 0.2, 6), 1e-9)
            moving = np.abs(trial - before) > 1e-10 * before
            logs, damping, unsettled = logs[moving], damping[moving], unsettled[moving]
    return as_floats(ssq)
