"""From a study's field tables to all the tables of its comparisons."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import cast

import pandas as pd
import pyarrow as pa

from biocontrol.comparisons.design import Design
from biocontrol.comparisons.plots import Plots
from biocontrol.comparisons.pooling import pool_control
from biocontrol.comparisons.responses import MEASURES, design_frame, measure_plots
from biocontrol.comparisons.tables import CAPACITY, DESIGN, NOTES, PLOTS, noted_tables
from biocontrol.core.results import Results, Row
from biocontrol.core.tables import Tables
from biocontrol.inputs.field.roster import RosterEntry

KEYS = ["site", "season"]


def comparison_tables(results: Results, roster: Sequence[RosterEntry], design: Design) -> Tables:
    """`results` needs the field tables and, if there are treatments, the validated ones."""
    impact = results.table("field/impact").to_pandas()
    impact["found"] = _parasitoids_found(results, impact)
    values = design_frame(impact, design).assign(site=impact["site"], season=impact["season"])
    parts = [pool_control(impact, values if design.usable else None, design.settings)]
    if design.settings.treatments:
        parts += _experiment(results, roster, design, impact)
    tables = {schema: table for part in parts for schema, table in part.items()}
    tables[NOTES] = pa.concat_tables(part[NOTES] for part in parts)
    if design.settings.names:
        tables[DESIGN] = DESIGN.from_rows(_design_rows(roster, design))
    return tables


def _parasitoids_found(results: Results, impact: pd.DataFrame) -> list[float]:
    """The mummies and parasitised aphids of each row's site-season."""
    found: defaultdict[tuple[str, int], float] = defaultdict(float)
    for name, count in (("field/visits", "mummies"), ("field/dissections", "parasitised")):
        for row in results.table(name, [*KEYS, count]).drop_null().to_pylist():
            found[row["site"], row["season"]] += row[count]
    return [found[key] for key in zip(impact["site"], impact["season"], strict=True)]


def _experiment(
    results: Results, roster: Sequence[RosterEntry], design: Design, impact: pd.DataFrame
) -> Iterator[Tables]:
    plots = measure_plots(results, roster, design)
    rows = plots.astype(object).where(plots.notna(), None).to_dict("records")
    yield noted_tables({PLOTS: cast(list[Row], rows)})
    compared = plots[plots["compared"]].reset_index(drop=True)
    if compared.empty:
        return
    # Imported here, so that a study without treatments does not wait for statsmodels.
    from biocontrol.comparisons.contrasts import compare_treatments
    from biocontrol.comparisons.exclusion import capacity_rows
    from biocontrol.comparisons.over_time import compare_over_time

    measures = compared[[*KEYS, "parent_site", "cycle", *MEASURES]]
    measures = measures.merge(impact[[*KEYS, "reliable"]], "left", KEYS)
    factors = design_frame(compared, design)
    measured = Plots(measures, factors)
    yield compare_treatments(measured, design.settings)
    yield compare_over_time(measured, _visits(results), design.settings)
    if cages := design.settings.exclusion:
        closed = compared[factors[cages.factor] == cages.closed]
        yield noted_tables({CAPACITY: list(capacity_rows(results, closed))})


def _visits(results: Results) -> pd.DataFrame:
    table = results.table("field/visits", [*KEYS, "date", "density"])
    visits: pd.DataFrame = table.to_pandas(date_as_object=False).astype({"site": "str"})
    return visits.assign(day=visits["date"].to_numpy().astype("datetime64[D]").astype(float))


def _design_rows(roster: Sequence[RosterEntry], design: Design) -> list[Row]:
    return [
        {
            "site": entry.site,
            "season": entry.season,
            "factor": name,
            "role": role,
            "value" if role == "covariate" else "level": design.values[name].get(
                (entry.site, entry.season)
            ),
        }
        for entry in roster
        for name, role in design.settings.roles
    ]
