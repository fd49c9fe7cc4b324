"""A penalised cubic spline (Eilers & Marx 1996) whose smoothness is weighed from the data.

Its third differences are penalised, so that it becomes a parabola where the data say little.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from biocontrol.core.arrays import FloatMatrix, Floats, as_floats

# Prior standard deviations of a parabola's level and slope, over a span from −1 to 1.
LINE_SD = (30.0, 10.0)


def b_splines(position: Floats, segments: int) -> Floats:
    """A column for each cubic B-spline on equal `segments` from 0 to 1."""
    distance = np.abs(position[:, None] * segments - np.arange(-1, segments + 2))
    outer, inner = np.maximum(2 - distance, 0), np.maximum(1 - distance, 0)
    return as_floats((outer * outer * outer - 4 * inner * inner * inner) / 6)


def spline_design(position: Floats, segments: int) -> Floats:
    """Three columns for a parabola, then one for each third difference of the B-splines."""
    x, departures = 2 * position - 1, b_splines(position, segments) @ _from_differences(segments)
    return np.column_stack([np.ones(len(x)), x, x * x, departures])


@cache
def _from_differences(segments: int) -> Floats:
    """Scaled so that standard normal differences give departures of about 1."""
    inverse = np.linalg.pinv(np.diff(np.eye(segments + 3), 3, axis=0))
    departures = b_splines(np.linspace(0, 1, 101), segments) @ inverse
    return as_floats(inverse / np.sqrt((departures**2).sum(axis=1).mean()))


@dataclass(frozen=True)
class Smooth:
    """The coefficients' posterior, averaged over the candidates for smoothness."""

    coefficients: Floats
    covariance: FloatMatrix
    roughness: float


@dataclass(frozen=True)
class Flexibility:
    """What is expected of each curve (a row) before its data are seen."""

    bend: Floats  # the standard deviation of the parabola's squared term
    roughness: Floats  # equally likely sizes of the departures from that parabola
    freedom: Floats  # multiplies each third difference's variance
    # The standard deviations of any further coefficients, whose columns follow the spline's.
    others: Floats


def smooth(
    design: Floats, values: Floats, variances: Floats, prior_weight: Floats, shape: Flexibility
) -> tuple[Floats, Floats, Floats]:
    """The fields of `Smooth` for a stack of separate curves, which lie along each first axis.

    A curve's errors have one of the rows of its `variances`, each with a `prior_weight`.

    This is Bayesian linear regression. With the design X, a prior covariance P and an error
    covariance V, the values y have the covariance T = X P Xᵀ + V. The coefficients then have the
    mean P Xᵀ T⁻¹ y and the covariance P − P Xᵀ T⁻¹ X P. Every pair of a roughness (r) and a row of
    variances (v) counts by its marginal likelihood.

    P is P₀ + r² P₁, so one eigendecomposition for each v serves every r. It gives the axes W with
    Wᵀ (X P₀ Xᵀ + V) W = I and Wᵀ X P₁ Xᵀ W = diag(λ), and then T⁻¹ = W diag(1 / (1 + r² λ)) Wᵀ.
    """
    curves, points, columns = design.shape
    line = np.tile(LINE_SD, (curves, 1))
    fixed = np.column_stack([line, shape.bend, 0 * shape.freedom, shape.others])[:, None] ** 2
    scaled = np.column_stack([np.zeros((curves, 3)), shape.freedom, 0 * shape.others])[:, None]
    squares = shape.roughness[:, :, None] ** 2
    prior = fixed + squares * scaled
    smoothest = (design * fixed @ design.mT)[:, None] + variances[..., None] * np.eye(points)
    root = np.linalg.cholesky(smoothest)
    whitening = np.linalg.inv(root)
    whitened = whitening @ design[:, None]
    eigenvalues, rotation = np.linalg.eigh(whitened * scaled[:, None] @ whitened.mT)
    design_on_axes = rotation.mT @ whitened
    values_on_axes = (whitening @ values[:, None, :, None]).mT @ rotation

    # From here on, arrays are curves × v × r × (axes or coefficients).
    total_variance = 1 + squares[:, None] * np.maximum(eigenvalues[:, :, None], 0)
    weighted = values_on_axes / total_variance
    log_marginal = -(weighted * values_on_axes + np.log(total_variance)).sum(axis=3) / 2
    log_marginal -= np.log(root.diagonal(axis1=2, axis2=3)).sum(axis=2, keepdims=True)
    weight = np.exp(log_marginal - log_marginal.max(axis=(1, 2), keepdims=True))
    weight *= prior_weight[:, None]
    weight /= weight.sum(axis=(1, 2), keepdims=True)

    means = (weighted @ design_on_axes * prior[:, None]).reshape(curves, -1, columns)
    each_weight, by_roughness = weight.reshape(curves, 1, -1), weight.sum(axis=1)
    coefficients = each_weight @ means
    deviations = means - coefficients
    between = deviations.mT * each_weight @ deviations

    def information(power: int) -> Floats:
        """The weighted mean of (r²)^power Xᵀ T⁻¹ X."""
        on_axes = (weight[..., None] * squares[:, None] ** power / total_variance).sum(axis=2)
        return as_floats((design_on_axes.mT * on_axes[:, :, None] @ design_on_axes).sum(axis=1))

    mixed = fixed.mT * information(1) * scaled
    explained = fixed.mT * information(0) * fixed + mixed + mixed.mT
    explained += scaled.mT * information(2) * scaled
    within = by_roughness[:, None] @ prior * np.eye(columns) - explained
    roughness = np.exp((by_roughness * np.log(shape.roughness)).sum(axis=1))
    return coefficients[:, 0], within + between, roughness


def normal_draws(covariance: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """Rows with a mean of zero. The symmetric root varies smoothly with the covariance."""
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(np.maximum(variances, 0)) @ axes.T
    return as_floats(rng.standard_normal((draws, len(root))) @ root)
