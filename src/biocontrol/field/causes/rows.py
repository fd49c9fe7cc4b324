"""A site's rows in the tables of its causes of death and its growth models."""

from typing import Any

import numpy as np

from biocontrol.core.results import Row
from biocontrol.core.tables import TableSchema
from biocontrol.field.published.analysis import SiteResult
from biocontrol.field.published.control import Estimates
from biocontrol.field.published.gamma import Cause
from biocontrol.field.tables import CAUSES, GROWTH_MODELS, SUMMARY
from biocontrol.stats.negative_binomial import POISSON_THETA


def cause_name(cause: Cause) -> str:
    return cause.name or "unnamed parasitoid"


def columns_of(estimates: Estimates) -> Row:
    return {k: v for name, estimate in estimates.items() for k, v in estimate.columns(name).items()}


def cause_rows(result: SiteResult) -> list[Row]:
    """From the largest share down."""
    if not (result.gamma and result.control.by_cause):
        return []
    rows = [
        {"cause": cause_name(cause), "kind": cause.kind} | columns_of(estimates)
        for cause, estimates in zip(result.gamma.causes, result.control.by_cause, strict=True)
    ]
    rows.sort(key=lambda row: (-np.nan_to_num(row["share"]), row["r_cad"]))
    return [_columns_in(CAUSES, row) | {"rank": rank} for rank, row in enumerate(rows, 1)]


def cause_blocks(result: SiteResult) -> list[dict[str, Any]]:
    gamma = result.gamma
    if not (gamma and gamma.itemised):
        return []
    days = gamma.days[result.records.survey.last_of_date]
    return [
        {"cause": cause_name(cause), "date": days, "gamma": gamma.at(days, cause)}
        for cause in gamma.causes
    ]


def model_rows(result: SiteResult) -> list[Row]:
    fit, rival, control = result.growth.fit, result.growth.cumulative, result.control
    if fit is None or rival is None:
        return []
    parabola = {name: estimate.value for name, estimate in control.estimates.items()}
    if "max_density_without" in parabola:
        parabola["peak_reduction"] = 1 - _kept(parabola, "max_density")
        parabola["r_cad_fitted"] = _kept(parabola, "cad_fitted")
    lowest = min(fit.aic, rival.aic)
    return [
        _columns_in(GROWTH_MODELS, values)
        | {"model": name, "aic": each.aic, "delta_aic": each.aic - lowest}
        | {"theta": each.theta if each.theta < POISSON_THETA else None}
        for name, each, values in (
            ("parabola", fit, parabola),
            ("cumulative", rival, columns_of(control.cumulative)),
        )
    ]


def _columns_in(table: TableSchema, measures: Row) -> Row:
    """The summary's measures are worked out for each cause and model, but only some are shown."""
    unshown = SUMMARY.model.columns.keys() - table.model.columns.keys()
    return {name: value for name, value in measures.items() if name not in unshown}


def _kept(values: dict[str, float], measure: str) -> float:
    without = values[f"{measure}_without"]
    return values[f"{measure}_with"] / without if without else np.nan
