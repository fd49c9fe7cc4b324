"""A study's config with each predator's consumption taken from its cohort."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from biocontrol.config import Config
from biocontrol.core.arrays import totals
from biocontrol.core.errors import UserError
from biocontrol.core.names import by_name, name_key
from biocontrol.core.settings import suggestion
from biocontrol.field.settings import FieldSettings, Predator
from biocontrol.inputs.cohorts.records import ADULTS, DEAD, Cohort


def daily_consumption(cohort: Cohort, stages: Iterable[str]) -> float:
    """Prey eaten ÷ days lived in these stages, or in all that eat. `adult` is both sexes."""
    assert cohort.prey is not None
    alive = cohort.stage != DEAD
    eaten = totals(cohort.stage[alive], cohort.prey[alive], len(cohort.stages))
    lived = cohort.censuses_in_stage.sum(axis=0) * cohort.interval
    known = [name_key(stage) for stage in cohort.stages]
    wanted: list[str] = []
    for stage in stages:
        names = ADULTS if name_key(stage) in ("adult", "adults") else (name_key(stage),)
        if names[0] not in known:
            choices = [*cohort.stages, "adult"]
            raise ValueError(f"It has no stage '{stage}'. {suggestion(stage, choices)}")
        wanted += names
    chosen = np.isin(known, wanted) if wanted else eaten > 0
    if not eaten[chosen].any():
        raise ValueError("It ate nothing in those stages.")
    return float(eaten[chosen].sum() / lived[chosen].sum())


def with_consumption(config: Config, cohorts: Iterable[Cohort]) -> Config:
    """A cohort that cannot be used stops the run, rather than leave its predator out."""
    named = {cohort.name: cohort for cohort in cohorts}
    given = config.model_dump(mode="json", exclude_unset=True)
    blocks: list[tuple[FieldSettings, dict[str, Any]]] = [(config.field, given)]
    blocks += [(config.for_site(site).field, own) for site, own in given.get("sites", {}).items()]
    faults = []
    for settings, block in blocks:
        for name, predator in _unresolved(settings).items():
            try:
                found = predator.model_dump() | {"consumption": _consumption(name, predator, named)}
            except UserError as error:
                faults.append(str(error))
                continue
            field = block["field"] = dict(block.get("field") or {})
            field["predators"] = (field.get("predators") or {}) | {name: found}
    if faults:
        raise UserError("\n".join(dict.fromkeys(faults)))
    return Config.model_validate(given)


def _unresolved(settings: FieldSettings) -> dict[str, Predator]:
    return {name: each for name, each in settings.predators.items() if each.cohort}


def _consumption(name: str, predator: Predator, cohorts: dict[str, Cohort]) -> float:
    where = f"field.predators.{name} cannot take its consumption from '{predator.cohort}'."
    if predator.consumption is not None:
        raise UserError(f"{where} It already has a consumption. Keep one of the two.")
    cohort = by_name(cohorts, predator.cohort or "")
    if cohort is None:
        advice = suggestion(predator.cohort or "", cohorts) if cohorts else ""
        raise UserError(f"{where} It is not in raw/cohorts, or was refused. {advice}".strip())
    if cohort.prey is None:
        raise UserError(f"{where} It has no prey records.")
    try:
        return daily_consumption(cohort, predator.stages)
    except ValueError as error:
        raise UserError(f"{where} {error}") from None
