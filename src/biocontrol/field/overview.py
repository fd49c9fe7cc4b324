"""A survey's basic table: what was counted and found, by season, regrowth and treatment."""

import numpy as np
import pandas as pd
import pyarrow as pa

from biocontrol.comparisons.settings import BUILT_IN
from biocontrol.core.names import natural_order
from biocontrol.core.results import Results
from biocontrol.field.tables import OVERVIEW

SITE, GROUP = ["site", "season"], ["season", "cycle", "treatment"]


def overview_table(results: Results) -> pa.Table:
    sites = _by_site(results)
    if sites.empty:
        return OVERVIEW.from_rows([])
    groups = sites.groupby(GROUP)
    totals = groups[["visits", "dissected", "parasitised", "mummies", "insects"]].sum()
    rows = totals[["visits", "dissected"]].assign(
        sites=groups.size(),
        density=groups["density"].mean(),
        density_se=groups["density"].sem(),
        share_parasitised=totals["parasitised"] / totals["dissected"],
        mummified_share=totals["mummies"] / totals["insects"],
        reliable=groups["cad_ratio"].count(),
        cad_ratio=groups["cad_ratio"].median(),
    )
    order = sorted(rows.index, key=lambda key: (key[0], *map(natural_order, key[1:])))
    return OVERVIEW.from_frame(rows.loc[order].reset_index().replace("", np.nan))


def _by_site(results: Results) -> pd.DataFrame:
    def frame(name: str, *columns: str) -> pd.DataFrame:
        found: pd.DataFrame = results.table(name, [*SITE, *columns]).to_pandas()
        return found

    visits = frame("field/visits", "aphids", "density", "mummies")
    visits["insects"] = visits["aphids"] + visits["mummies"]
    each = visits.groupby(SITE)
    sites = each[["mummies", "insects"]].sum()
    sites = sites.assign(visits=each.size(), density=each["density"].mean())
    sites = sites.join(frame("field/dissections", "dissected", "parasitised").groupby(SITE).sum())
    impact = frame("field/impact", "cycle", "cad_ratio", "reliable").set_index(SITE)
    sites["cycle"] = impact["cycle"].fillna("")
    sites["cad_ratio"] = impact["cad_ratio"].where(impact["reliable"].isin([True]))
    levels: dict[tuple[str, int], list[str]] = {}
    for row in results.rows("comparisons/design"):
        if row["role"] == "treatment" and row["factor"] not in BUILT_IN:
            levels.setdefault((row["site"], row["season"]), []).append(row["level"] or "?")
    sites["treatment"] = [" × ".join(levels.get(site, [])) for site in sites.index]
    return sites.reset_index()
