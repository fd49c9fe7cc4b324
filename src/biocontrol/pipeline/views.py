"""What each rule sees of the study. It is given nothing else, and reruns when this changes."""

from collections.abc import Callable, Sequence
from typing import Any

from biocontrol.config import SiteSettings
from biocontrol.core.names import name_key, parent_name
from biocontrol.core.settings import Settings
from biocontrol.field.settings import (
    ControlSettings,
    FitSettings,
    GammaSettings,
    ImpactSettings,
    MummificationSettings,
    SeasonSettings,
)
from biocontrol.inputs.folders import EXPERIMENT_KINDS, FIELD_KINDS
from biocontrol.outlook.settings import PriorSettings
from biocontrol.outlook.site_settings import SiteOutlookSettings
from biocontrol.pipeline.study import Study
from biocontrol.projection.settings import SiteProjectionSettings

View = dict[str, Any]
LEVELS = ("economic_threshold", "injury_level")


def _keys(block: Settings, *names: str) -> View:
    return block.model_dump(mode="json", include=set(names))


def _given(block: Settings, *names: str) -> View:
    """For blocks in which it matters whether a key was given."""
    return block.model_dump(mode="json", include=set(names), exclude_unset=True)


def _by_site(study: Study, view: Callable[[SiteSettings], View]) -> View:
    """The study's view, and that of each site which differs."""
    usual = view(study.config)
    views = {site: view(study.config.for_site(site)) for site in study.config.sites}
    # A regrowth that is left out would take its parent's view, not the study's.
    kept = [site for site, own in views.items() if own != usual or parent_name(site) != site]
    return {"study": usual, "sites": {name_key(site): views[site] for site in kept}}


def _field(study: Study, *models: type[Settings]) -> View:
    names = [name for model in models for name in model.model_fields]
    return _by_site(study, lambda own: _keys(own.field, *names))


def _field_tables(study: Study) -> View:
    seasons = [] if study.config.as_of else [SeasonSettings]
    return _field(study, MummificationSettings, GammaSettings, ControlSettings, *seasons)


def _raw(study: Study, kinds: Sequence[str]) -> View:
    blocks = (kind.partition("/")[0] for kind in kinds)
    files = {kind: study.inventory[kind] for kind in kinds}
    return {"raw": files, "inputs": _given(study.config.inputs, *blocks)}


def _field_files(study: Study) -> View:
    return _raw(study, FIELD_KINDS) | {"labels": sorted(study.config.design.columns)}


def _projection(own: SiteSettings) -> View:
    thresholds = _keys(own.field.thresholds, *LEVELS, "crop_stage")
    field = _keys(own.field, "sting", "survival") | {"thresholds": thresholds}
    return _keys(own.projection, *SiteProjectionSettings.model_fields) | field


def _outlook(study: Study) -> View:
    config = study.config

    def view(own: SiteSettings) -> View:
        used = SiteOutlookSettings.of(own.field, config.outlook.draws, config.as_of, own.projection)
        return used.model_dump(mode="json")

    prior = _given(config.outlook, *PriorSettings.model_fields)
    return _by_site(study, view) | {"prior": prior, "seed": config.seed}


def _backtest(study: Study) -> View:
    used = _given(study.config, "field", "sites", "outlook", "seed")
    return _field_files(study) | {"config": used}


def _scenario(study: Study) -> View:
    thresholds = _keys(study.config.field.thresholds, *LEVELS)
    return _keys(study.config, "projection", "seed") | {"thresholds": thresholds}


def _life_table(study: Study) -> View:
    projection = _keys(study.config.life_tables, "start", "days")
    return {"projection": projection, "seed": study.config.seed}


def _workbook(study: Study) -> View:
    labels = study.config.labels.model_dump(mode="json", exclude_none=True)
    # Notes name files, and those names must not be reworded.
    files = [name for names in study.inventory.values() for name in names] if labels else []
    return {"labels": labels, "files": files}


VIEWS: dict[str, Callable[[Study], View]] = {
    "validate": lambda s: _field_files(s) | _keys(s.config, "as_of"),
    "mummification": lambda s: _field(s, MummificationSettings),
    "gamma": lambda s: _field(s, GammaSettings),
    "fit": lambda s: _field(s, FitSettings),
    "control": lambda s: _field(s, GammaSettings, ControlSettings) | _keys(s.config, "seed"),
    "impact": lambda s: _field(s, ImpactSettings) | _keys(s.config, "seed"),
    "field_tables": _field_tables,
    "comparisons": lambda s: _keys(s.config, "design"),
    "outlook": _outlook,
    "backtest": _backtest,
    "projection": lambda s: _by_site(s, _projection) | _keys(s.config, "seed"),
    "scenario": _scenario,
    "release": lambda s: _by_site(s, lambda own: own.projection.release.model_dump(mode="json")),
    "validate_experiments": lambda s: _raw(s, EXPERIMENT_KINDS),
    "matrix": lambda s: _given(s.config, "matrices"),
    "bootstrap": lambda s: _keys(s.config.life_tables, "resamples") | _keys(s.config, "seed"),
    "life_table": _life_table,
    "lab": lambda s: _given(s.config, "lab") | _keys(s.config, "seed"),
    "link_experiments": lambda s: _given(s.config, *set(type(s.config).model_fields) - {"labels"}),
    "audit": Study.as_json,
    "report": Study.as_json,
    "chart_library": lambda _: {},
    "workbook": _workbook,
}
