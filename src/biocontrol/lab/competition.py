"""Density dependence: growth against density, and each other response (Lane & Mills 2003)."""

import math
import re
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from biocontrol.core.arrays import Floats, as_floats, ratio
from biocontrol.core.estimate import Z_95, interval
from biocontrol.lab.anova import anova, trend_tests, tukey_pairs
from biocontrol.lab.curves import UNIDENTIFIED, aicc, grid
from biocontrol.lab.recorder import Recorder
from biocontrol.lab.self_limitation import adjusted_ssq, fit_models, shares_of_best_fits
from biocontrol.lab.settings import LabOptions
from biocontrol.stats.comparisons import Term
from biocontrol.stats.negative_binomial import Counts, FitError, fit_negative_binomial

TRANSFORMS = {
    "survival": "arcsine",
    "total_emergence": "sqrt",
    "parasitoids_emerged": "sqrt",
    "offspring": "sqrt",
}
# Output that changes by less than this share has levelled off.
LEVELLED_OFF = 0.2
MOST_CELLS = 40
GROWTH_FIGURE = ("Density", "Per-capita growth, g(N)")


def analyse(rows: pd.DataFrame, options: LabOptions, recorder: Recorder) -> None:
    factors = [name for name in ("parasitoids", "stage") if name in rows]
    if "container" in rows:
        rows = _by_container(rows, ["density", *factors, "container"])
    if "survivors" in rows:
        rows["survival"] = rows["survivors"] / rows["density"]
        if "parasitoids_emerged" in rows:
            rows["total_emergence"] = rows["survivors"] + rows["parasitoids_emerged"]
    adults = rows
    if "stage" in rows and "fecundity" in rows:  # growth follows from the stages with a fecundity
        adults = rows[rows["stage"].isin(rows.loc[rows["fecundity"].notna(), "stage"])]
    for level, own in adults.groupby("parasitoids") if "parasitoids" in rows else [("", adults)]:
        _growth(own, options, recorder.about(_level_name(level)))
    responses = [name for name in rows.columns if name not in ("density", "survivors", *factors)]
    for response in responses:
        for factor in factors or [""]:
            _response(rows.dropna(subset=response), str(response), factor, options, recorder)
    for first, second in combinations(responses, 2):
        pair = rows[[first, second]].dropna()
        if len(pair) > 2 and (pair.nunique() > 1).all():
            r, p = stats.pearsonr(pair[first], pair[second])
            recorder.test(first, "Pearson correlation", second, r, p, df_residual=len(pair) - 2)


def _by_container(individuals: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Each container's means; times take the median, as in the paper."""
    averages = {
        name: "median" if re.search("time|days", name, re.IGNORECASE) else "mean"
        for name in individuals.columns.difference(keys)
    }
    return individuals.groupby(keys).agg(averages).reset_index().drop(columns="container")


def _level_name(level: object) -> str:
    """A number of parasitoids, or a stage."""
    return f"{level:g} parasitoids" if isinstance(level, float) else str(level)


def _growth(rows: pd.DataFrame, options: LabOptions, recorder: Recorder) -> None:
    """g(N) is a product of means: survival × fecundity, or one per-capita rate."""
    if "growth_rate" in rows:
        parts = [rows["growth_rate"]]
    elif "offspring" in rows:
        parts = [rows["offspring"] / rows["density"]]
        _negative_binomial(rows.dropna(subset="offspring"), recorder)
    elif "fecundity" in rows:
        parts = [rows["survival"], rows["fecundity"]]
    else:
        return
    by_density = [part.groupby(rows["density"]) for part in parts]
    means = pd.concat([each.mean() for each in by_density], axis=1)
    # Where nobody survived there is no fecundity, and no growth either.
    product = means.prod(axis=1, skipna=False).mask(means.iloc[:, 0] == 0, 0).dropna()
    if product.empty:
        return
    density, growth = as_floats(product.index), as_floats(product)
    variance = sum((each.std() / each.mean()) ** 2 / (each.count() - 1) for each in by_density)
    sigma = np.sqrt(as_floats(pd.Series(variance)[product.index]))
    low, high = growth * np.exp(-Z_95 * sigma), growth * np.exp(Z_95 * sigma)
    recorder.draw(GROWTH_FIGURE, "observed", density, growth, low=low, high=high)
    recorder.draw(("Density", "Population growth, N g(N)"), "observed", density, density * growth)
    for n, g, spread in zip(density, growth, sigma, strict=True):
        recorder.estimate("observed", f"g({n:g})", g, g * spread)

    resampled = None
    if options.resamples and len(rows) > len(density):
        rng = recorder.random_stream()
        resampled = _resample(rows["density"], parts, density, options.resamples, rng)
    _compare_models(density, growth, resampled, recorder)


def _compare_models(
    density: Floats, growth: Floats, resampled: Floats | None, recorder: Recorder
) -> None:
    fits = fit_models(density, growth)
    shares, resamples = np.full(len(fits), np.nan), None
    if resampled is not None and fits[0].best is not None:
        shares, resamples = shares_of_best_fits(fits, density, resampled), len(resampled)
    for fit, share in zip(fits, shares, strict=True):
        score = float(adjusted_ssq(fit.ssq, fit))
        fit.record(recorder, adjusted_ssq=score, best_share=share, resamples=resamples)
        fit.draw(recorder, GROWTH_FIGURE, grid(density))
    if len(density) > 2:
        resampled_output = None if resampled is None else density * resampled
        recorder.remark(classify(density * growth, resampled_output), finding=True)


def _resample(
    density: "pd.Series[float]",
    parts: "list[pd.Series[float]]",
    levels: Floats,
    resamples: int,
    rng: np.random.Generator,
) -> Floats:
    """Resamples × densities, from containers drawn within each density."""
    growth = np.ones((resamples, len(levels)))
    for i, level in enumerate(levels):
        own = (density == level).to_numpy()
        drawn = rng.multinomial(own.sum(), np.full(own.sum(), 1 / own.sum()), resamples)
        for values in (as_floats(part)[own] for part in parts):
            measured = as_floats(~np.isnan(values))
            growth[:, i] *= ratio(drawn @ np.nan_to_num(values), drawn @ measured)
    return growth


def classify(output: Floats, resampled: Floats | None) -> str:
    top = int(output.argmax())
    clear = resampled is None or interval(resampled[:, top] - resampled[:, -1])[0] > 0
    if output[-1] < (1 - LEVELLED_OFF) * output[top]:
        if clear:
            return "Competition is scramble: N g(N) falls clearly after its maximum."
        return "Competition is unclassified: N g(N) falls after its maximum, but within its error."
    if output[-1] <= (1 + LEVELLED_OFF) * output[(len(output) - 1) // 2] and output[top] > 0:
        return "Competition is contest: N g(N) levels off."
    return "Competition is unclassified: N g(N) has not levelled off at these densities."


def _negative_binomial(rows: pd.DataFrame, recorder: Recorder) -> None:
    """Offspring with mean R N exp(−alpha N)."""
    model = "ricker_negative_binomial"
    density, y, n = as_floats(rows["density"]), as_floats(rows["offspring"]), len(rows)
    counts = Counts(np.arange(n), y, np.ones(n))
    try:
        if len(set(density[y > 0])) < 2 or n < 4:
            raise FitError
        scale = np.array([1, density.max()])
        design = np.column_stack([np.ones(n), -density]) / scale
        fit = fit_negative_binomial(counts, design, np.log(density))
    except FitError:
        recorder.add("models", model=model, n=n, note=UNIDENTIFIED)
        return
    log_r, alpha = fit.coefficients / scale
    log_r_se, alpha_se = np.sqrt(fit.covariance.diagonal()) / scale
    size_se = counts.theta_se(fit.mean, fit.theta)
    recorder.estimate(model, "R", math.exp(log_r), math.exp(log_r) * log_r_se)
    note = "Growth rises with density." if alpha < 0 else ""
    recorder.estimate(model, "alpha", alpha, alpha_se, note)
    if math.isnan(size_se):
        recorder.estimate(model, "size", math.nan, note="Counts are no more clumped than Poisson.")
    else:
        recorder.estimate(model, "size", fit.theta, size_se)
    chance = fit.theta / (fit.theta + fit.mean)
    log_likelihood = float(np.sum(stats.nbinom.logpmf(y, fit.theta, chance)))
    score = aicc(log_likelihood, 3, n)
    note = "Fitted to the counts, so not comparable with the others."
    recorder.add("models", model=model, n=n, log_likelihood=log_likelihood, aicc=score, note=note)


def _response(
    rows: pd.DataFrame, response: str, factor: str, options: LabOptions, recorder: Recorder
) -> None:
    if rows.empty:
        return
    level = rows[factor].map(_level_name) if factor else pd.Series("all", rows.index)
    for name, own in rows.groupby(level):
        recorder.draw_means(("Density", response), own["density"], own[response], str(name))
    transform = options.transforms.get(response, TRANSFORMS.get(response, "none"))
    if transform != "none":
        y = as_floats(rows[response])
        if y.min() < 0 or (transform == "arcsine" and y.max() > 1):
            recorder.remark(
                f"{response} has values outside the range of its {transform} transform, "
                "so it was not tested."
            )
            return
        response = f"{response} ({transform})"
        transformed = np.sqrt(y) if transform == "sqrt" else np.arcsin(np.sqrt(y))
        rows = rows.assign(**{response: transformed})
    terms: list[Term] = [("density",), (factor,), ("density", factor)] if factor else [("density",)]
    model = anova(recorder, rows, response, terms)
    for name, own in rows.groupby(level):
        trend_tests(recorder.about(str(name) if factor else ""), own, response)
    cell = rows["density"].map("density {:g}".format) + (", " + level if factor else "")
    if cell.nunique() > MOST_CELLS:
        recorder.remark(
            f"{response} has over {MOST_CELLS} treatments, so pairs of them are not compared."
        )
        return
    for pair in tukey_pairs(rows[response], cell, model, 0.99, with_p=False):
        recorder.add("comparisons", response=response, **pair)
