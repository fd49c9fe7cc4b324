"""The published method for one site-season. The workflow runs each step in its own rule."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

from biocontrol.core.notes import Note
from biocontrol.core.seeds import random_stream
from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.period import threshold_period
from biocontrol.field.published.control import Control, Measured, assess_control, measure_control
from biocontrol.field.published.fit import fit_growths
from biocontrol.field.published.gamma import (
    Enemy,
    Gamma,
    disbelieved_predators,
    enemies_of,
    estimate_gamma,
)
from biocontrol.field.published.growth import Growth
from biocontrol.field.published.mummification import Collections
from biocontrol.field.published.resampling import estimated_season, resample_season
from biocontrol.field.settings import FieldSettings
from biocontrol.inputs.field.records import PeriodRecords, SiteSeason


@dataclass(frozen=True)
class SiteResult:
    records: SiteSeason
    collections: tuple[Collections, ...]
    gamma: Gamma | None
    growth: Growth
    control: Control

    @property
    def notes(self) -> list[Note]:
        steps = (self.growth, self.control, self.gamma, *self.collections)
        return [note for step in steps if step is not None for note in step.notes]


class FittedSite(NamedTuple):
    records: SiteSeason
    period: PeriodRecords
    collections: tuple[Collections, ...]
    gamma: Gamma | None
    growth: Growth
    settings: FieldSettings


def control_sites(sites: Sequence[FittedSite], seed: int) -> list[SiteResult]:
    """Work on small arrays comes first: between draws, which fill the CPU's cache, it is slower."""
    measured = [_measure(site) for site in sites]
    enemies = [_enemies_to_draw(site) for site in sites]
    return [_with_draws(*each, seed) for each in zip(sites, measured, enemies, strict=True)]


def _measure(site: FittedSite) -> Measured:
    survey, thresholds = site.records.survey, site.settings.thresholds
    period = threshold_period(survey, site.period, thresholds.crop_stage)
    season = estimated_season(survey, site.gamma, site.growth.fit)
    return measure_control(season, site.gamma, site.growth, period, thresholds)


def _enemies_to_draw(site: FittedSite) -> list[Enemy]:
    if not (site.settings.intervals and site.growth.fit and site.gamma):
        return []
    return enemies_of(site.records, site.collections, site.settings, site.gamma.density)


def _with_draws(
    site: FittedSite, measured: Measured, enemies: list[Enemy], seed: int
) -> SiteResult:
    records, _, collections, gamma, growth, settings = site
    draws = None
    if settings.intervals and growth.fit is not None:
        rng = random_stream(seed, "field", records.site, records.season)
        draws = resample_season(measured.season, enemies, growth.fit, settings.draws, rng)
    control = assess_control(measured, gamma, growth, settings.thresholds, draws)
    control = replace(control, notes=disbelieved_predators(records, settings) + control.notes)
    return SiteResult(records, collections, gamma, growth, control)


def analyse_sites(
    sites: Sequence[tuple[SiteSeason, PeriodRecords, FieldSettings]], seed: int = 0
) -> list[SiteResult]:
    """All four steps in memory, for the backtest."""
    unfitted, to_fit = [], []
    for site, period, settings in sites:
        collections = collect_mummies(site, settings)
        gamma = estimate_gamma(site, collections, settings)
        unfitted.append(partial(FittedSite, site, period, collections, gamma, settings=settings))
        to_fit.append((site.survey, gamma, settings))
    fitted = [each(growth) for each, growth in zip(unfitted, fit_growths(to_fit), strict=True)]
    return control_sites(fitted, seed)


def analyse_site(
    site: SiteSeason, period: PeriodRecords, settings: FieldSettings, seed: int = 0
) -> SiteResult:
    return analyse_sites([(site, period, settings)], seed)[0]
