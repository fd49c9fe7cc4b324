"""The published method for one site-season. The workflow runs each step in its own rule."""

from dataclasses import dataclass, replace

from biocontrol.core.notes import Note
from biocontrol.core.seeds import random_stream
from biocontrol.field.causes.species import collect_mummies
from biocontrol.field.period import threshold_period
from biocontrol.field.published.control import Control, assess_control
from biocontrol.field.published.fit import fit_growths
from biocontrol.field.published.gamma import (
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


def control_site(
    site: SiteSeason,
    period_records: PeriodRecords,
    collections: tuple[Collections, ...],
    gamma: Gamma | None,
    growth: Growth,
    settings: FieldSettings,
    seed: int,
) -> Control:
    survey = site.survey
    period = threshold_period(survey, period_records, settings.thresholds.crop_stage)
    season, draws = estimated_season(survey, gamma, growth.fit), None
    if settings.intervals and growth.fit is not None:
        rng = random_stream(seed, "field", site.site, site.season)
        enemies = enemies_of(site, collections, settings, gamma.density if gamma else None)
        draws = resample_season(season, enemies, growth.fit, settings.draws, rng)
    control = assess_control(season, gamma, growth, period, settings.thresholds, draws)
    return replace(control, notes=disbelieved_predators(site, settings) + control.notes)


def analyse_site(
    site: SiteSeason, period: PeriodRecords, settings: FieldSettings, seed: int = 0
) -> SiteResult:
    collections = collect_mummies(site, settings)
    gamma = estimate_gamma(site, collections, settings)
    (growth,) = fit_growths([(site.survey, gamma, settings)])
    control = control_site(site, period, collections, gamma, growth, settings, seed)
    return SiteResult(site, collections, gamma, growth, control)
