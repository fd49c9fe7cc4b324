"""Meta-analysis of log rates that rest on a few events, or on none.

ln(count + ½) is too high where few events are expected, and its variance is least where the count
happens to be high. So the counts' own Poisson likelihood is used, with normal true values. Each
likelihood is replaced by the normal one that gives the same posterior mean and variance
(expectation propagation), which any ordinary meta-analysis can then take.
"""

import numpy as np
from scipy import special

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.stats.meta_analysis import fit_meta

NODES, NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(40)
LEAST_VARIANCE = 0.01  # of a prior; the result hardly changes below it, and rounding takes over
# A count of 0 fits any low rate, so a few counts cannot bound the spread between their true values.
# Its SD is taken as at most this (a factor of 50 either way), unless the values show more.
WIDEST_SD = 2.0
MOST_ROUNDS, SETTLED = 100, 1e-6


def working_values(values: Floats, variances: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """The values and variances to pool. Some count must be above 0.

    Each value is ln(count + ½) plus a constant of its own. Its variance is 1 / (count + ½) plus
    that of its other errors. Values that rest on many events come back as they were.
    """
    offsets = values - np.log(counts + 0.5)
    other_errors = np.maximum(variances - 1 / (counts + 0.5), 0)
    widest = max(WIDEST_SD**2, float(values.var(ddof=1)))
    before = np.full(2, np.inf)
    for _ in range(MOST_ROUNDS):
        fit = fit_meta(values, variances)
        now = np.array([fit.coefficients[0], fit.between])
        if np.abs(now - before).max() < SETTLED:
            break
        before = now
        spread = np.maximum(min(fit.between, widest) + other_errors, LEAST_VARIANCE)
        log_rate, variance = _normal_likelihood(counts, fit.coefficients[0] - offsets, spread)
        values, variances = offsets + log_rate, other_errors + variance
    return values, variances


def _normal_likelihood(counts: Floats, mean: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """The centre and variance that stand for each count, given a normal prior of its log rate."""
    # Gauss–Hermite quadrature about the posterior's mode, where (count − rate) variance = x − mean.
    scaled_rate = special.wrightomega(np.log(variance) + mean + variance * counts)
    mode, rate = np.log(scaled_rate / variance), scaled_rate / variance
    step = NODES[:, None] / np.sqrt(rate + 1 / variance)
    beyond_normal = rate * (np.expm1(step) - step - step**2 / 2)
    weights = special.softmax(np.log(NODE_WEIGHTS)[:, None] - beyond_normal, axis=0)
    shift = (weights * step).sum(axis=0)
    posterior_variance = (weights * (step - shift) ** 2).sum(axis=0)
    precision = np.maximum(1 / posterior_variance - 1 / variance, 1e-9)
    centre = mean + (mode + shift - mean) / (posterior_variance * precision)
    return as_floats(centre), as_floats(1 / precision)
