"""Which site-season a dated row belongs to, where its file has no visits of its own."""

import numpy as np
import pandas as pd

from biocontrol.core.problems import Problem
from biocontrol.core.settings import suggestion
from biocontrol.inputs.sheets.rows import as_dates, report_rows

FARTHEST_DAYS = 90


def with_seasons(rows: pd.DataFrame, surveys: pd.DataFrame) -> tuple[pd.DataFrame, list[Problem]]:
    """The rows, each with the season of its site's nearest visit; NaN where none is near."""
    visits = surveys[["site", "time", "season"]].dropna().drop_duplicates().astype({"site": str})
    wanted = rows[["site", "time"]].dropna().astype({"site": str}).sort_values("time")
    nearest = pd.merge_asof(
        wanted,
        visits.sort_values(["time", "season"]),
        on="time",
        by="site",
        direction="nearest",
        tolerance=FARTHEST_DAYS,
    )
    rows = rows.assign(season=pd.Series(nearest["season"].to_numpy(), wanted.index))
    sites = np.unique(visits["site"].to_numpy()).tolist()
    unused = rows[rows["season"].isna() & ~rows["refused"]]
    distant = unused[unused["site"].isin(sites)]
    message = f"This site has no visit within {FARTHEST_DAYS} days, so the row is unused."
    problems = report_rows(
        distant, "no_visit_near", message, "date", as_dates(distant["time"]), "warning"
    )
    for site, own in unused.drop(distant.index).groupby("site", observed=True):
        message = f"No survey has this site, so its rows are unused. {suggestion(str(site), sites)}"
        problems += report_rows(
            own.head(1), "unknown_site", message, "site", own["site"], "warning"
        )
    return rows, problems
