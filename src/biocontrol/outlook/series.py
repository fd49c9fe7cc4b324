"""A site-season reduced to what a forecast needs. No visit's entry uses a later record."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biocontrol.core.arrays import Floats, as_floats, ratio, running_total
from biocontrol.field.curve import GrowthCurve
from biocontrol.field.density import running_theta
from biocontrol.field.published.growth import Growth
from biocontrol.inputs.field.records import HALF_AN_APHID, SiteSeason, Sprays
from biocontrol.outlook.prior import telling_curve

RECENT_DAYS = 7
PARASITISM_DAYS = 14
# Aphids added to a share's denominator, so that one mummy alone is not full parasitism.
STEADYING_APHIDS = 10


@dataclass(frozen=True)
class Series:
    site: str
    season: int
    time: Floats
    aphids: Floats
    plants: Floats
    clumping: Floats  # the squared CV of a visit's total beyond Poisson, from sampling alone
    celsius: Floats  # over the week before; NaN without weather
    parasitism: Floats  # the share lately dissected as parasitised, or else mummified
    sprays: Sprays
    curve: GrowthCurve | None  # if the season is over, and can inform the prior
    threshold: float  # aphids a plant

    @cached_property
    def unsprayed(self) -> Floats:
        """Log aphids a plant, with the sprays' kills put back."""
        counted = np.maximum(self.aphids, HALF_AN_APHID) / self.plants
        return np.log(counted) + self.sprays.mortality(self.time)

    @cached_property
    def variance(self) -> Floats:
        """Of each visit's log mean, from sampling."""
        return self.clumping + 1 / (self.aphids + HALF_AN_APHID)


def series_of(
    site: SiteSeason, finished: Growth | None = None, threshold: float = math.inf
) -> Series:
    """`finished` is the fit of a season that is over."""
    survey = site.survey
    unevenness = survey.by_visit(survey.samples.plants**2) / survey.plants**2
    return Series(
        site.site,
        site.season,
        survey.time,
        survey.aphids,
        survey.plants,
        unevenness / running_theta(survey),
        _recent_celsius(site),
        _recent_parasitism(site),
        survey.sprays,
        telling_curve(finished) if finished else None,
        threshold,
    )


def _recent_total(time: Floats, values: Floats, until: Floats, days: float) -> Floats:
    total = running_total(np.nan_to_num(values))
    start, end = np.searchsorted(time, [until - days, until], side="right")
    return as_floats(total[end] - total[start])


def _recent_celsius(site: SiteSeason) -> Floats:
    visits, weather = site.survey.time, site.weather
    if weather is None:
        return np.full(len(visits), np.nan)
    total, hours = (
        _recent_total(weather.time, values, visits, RECENT_DAYS)
        for values in (weather.celsius, as_floats(np.isfinite(weather.celsius)))
    )
    return ratio(total, hours, np.nan)


def _recent_parasitism(site: SiteSeason) -> Floats:
    survey = site.survey

    def share(time: Floats, some: Floats, of: Floats) -> Floats:
        part, whole = (
            _recent_total(np.floor(time), values, np.floor(survey.time), PARASITISM_DAYS)
            for values in (some, of)
        )
        return np.where(whole > 0, part / (whole + STEADYING_APHIDS), np.nan)

    living = survey.density * survey.plants_searched
    found = share(survey.time, survey.mummies, survey.mummies + living)
    if dissections := site.dissections:
        dissected = share(dissections.time, dissections.parasitised, dissections.dissected)
        found = np.where(np.isnan(dissected), found, dissected)
    return np.nan_to_num(found)
