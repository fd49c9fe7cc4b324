"""Each site's estimate from stings on the scale ln(−ln ratio), on which sites are pooled.

−ln ratio is proportional to the hazard of a sting, whose errors are factors. On its logarithm a
site's interval is nearly symmetric, and its width depends little on the estimate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.core.estimate import Z_95
from biocontrol.stats.meta_analysis import within_variance
from biocontrol.stats.small_counts import working_values

NO_EFFECT = 1 - 1e-9  # a ratio above this is 1 but for rounding
NONE_FOUND_SE = math.sqrt(2)  # of the logarithm of a count of ½
NO_ERROR = 1e-4  # a standard error that gives equal weights
# The error that no amount of sampling removes from a site's effect, because it comes from the
# model's assumptions. All the sites of a study may well err the same way by this much.
SHARED_SD_MUMMIES, SHARED_SD_DISSECTIONS = 0.33, 0.15


@dataclass(frozen=True)
class SiteEffects:
    # By site: effect, variance, shared_sd, site_seasons, and the ratio's estimate, low and high.
    sites: pd.DataFrame
    covariates: pd.DataFrame  # by site; NaN where any of its seasons lacks a value
    within: float  # the variance between a site's seasons
    none_found: int  # site-seasons
    has_errors: bool


def as_effect(ratio: Floats) -> Floats:
    """NaN for a ratio of 1, which has no place on the scale."""
    return as_floats(np.log(-np.log(np.where(ratio < NO_EFFECT, ratio, np.nan).clip(1e-300))))


def as_ratio(effect: Floats | float) -> Floats:
    return as_floats(np.exp(-np.exp(np.minimum(effect, 50))))


def site_effects(
    rows: pd.DataFrame, response: str, names: Sequence[str], covariates: pd.DataFrame
) -> SiteEffects:
    """Rows of field/impact with the same name are averaged. Some row must show an effect.

    They also have the number of parasitoids `found`. Only those with none may have a ratio of 1.
    """
    ratio, low, high = (
        rows[response + part].to_numpy(float, na_value=np.nan) for part in ("", "_low", "_high")
    )
    effect, se = _effects(ratio, low, high)
    has_errors = bool(np.isfinite(se).any())
    se = np.where(np.isnan(se), np.nanmedian(se) if has_errors else 0, se).clip(NO_ERROR)
    none_found = int((ratio >= NO_EFFECT).sum())
    variance = se**2
    if has_errors:
        # A site's prior adds about half a parasitoid to those found. That is sound for one site,
        # but it would not average out over many.
        effect, variance = working_values(effect, variance, rows["found"].to_numpy(float))
    groups, sites = pd.factorize(np.array(names, object))
    within = within_variance(effect, variance, groups)
    weights = 1 / (variance + within)
    totals, counts = np.bincount(groups, weights), np.bincount(groups)

    def mean(values: Floats) -> Floats:
        return as_floats(np.bincount(groups, weights * values) / totals)

    from_mummies = rows["basis"].isin(["mummies"]).to_numpy(bool)
    shared = mean(np.where(from_mummies, SHARED_SD_MUMMIES, SHARED_SD_DISSECTIONS))
    centre = mean(effect)
    margin = Z_95 * np.sqrt(1 / totals + shared**2) if has_errors else np.nan
    by_site = {
        "effect": centre,
        "variance": 1 / totals,
        "shared_sd": shared,
        "site_seasons": counts,
        # A site seen once keeps the figures that its own page gives.
        "estimate": np.where(
            (counts == 1) | (mean(ratio) > NO_EFFECT), mean(ratio), as_ratio(centre)
        ),
        "low": np.where(counts == 1, mean(low), as_ratio(centre + margin)),
        "high": np.where(counts == 1, mean(high), as_ratio(centre - margin)),
    }
    by_site["high"] = np.maximum(by_site["high"], by_site["estimate"])
    averaged = {
        name: mean(each.to_numpy(float, na_value=np.nan)) for name, each in covariates.items()
    }
    return SiteEffects(
        pd.DataFrame(by_site, index=sites),
        pd.DataFrame(averaged, index=sites),
        within,
        none_found,
        has_errors,
    )


def _effects(ratio: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Each row's effect, and its standard error where it has an interval."""
    effect, most, least = as_effect(ratio), as_effect(low), as_effect(high)
    se = np.where(np.isnan(least), most - effect, (most - least) / 2) / Z_95
    # Leaving out the sites without a parasitoid would overstate control. Each starts as half a
    # parasitoid, whose interval reaches up to the most that could have been missed there.
    none_found = np.isnan(effect)
    half_the_least = np.nanmin(effect) - math.log(2)
    small = np.where(np.isnan(most), half_the_least, most - Z_95 * NONE_FOUND_SE)
    se = np.where(none_found & np.isfinite(most), NONE_FOUND_SE, se)
    return np.where(none_found, small, effect), se
