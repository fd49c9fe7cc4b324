"""The whole analysis of one site-season, for notebooks and simulations.

The workflow calls the same four steps, each in its own cached rule.
"""

from biocontrol.field.fit import fit_growth
from biocontrol.field.gamma import estimate_gamma
from biocontrol.field.records import PeriodRecords, SiteSeason
from biocontrol.field.result import SiteResult, control_site
from biocontrol.field.settings import FieldSettings
from biocontrol.field.species import collect_mummies


def analyse_site(
    site: SiteSeason, period: PeriodRecords, settings: FieldSettings, seed: int = 0
) -> SiteResult:
    collections = collect_mummies(site, settings)
    gamma = estimate_gamma(site, collections, settings)
    growth = fit_growth(site, gamma, settings)
    control = control_site(site, period, collections, gamma, growth, settings, seed)
    return SiteResult(site, collections, gamma, growth, control)
