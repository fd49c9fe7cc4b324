"""The share parasitised in each plot's window, by one definition for all plots."""

import pandas as pd

from biocontrol.comparisons.notes import PARASITISM_DEFINED
from biocontrol.core.notes import Note
from biocontrol.core.results import Results
from biocontrol.core.wording import PESTS

PLOT = ["parent_site", "season"]
VISIT = [*PLOT, "day"]


def parasitism(
    results: Results, plots: pd.DataFrame, visits: pd.DataFrame
) -> tuple["pd.Series[float]", list[Note]]:
    """The shares, and a note that defines them.

    `plots` has parent_site, season, window_start and window_end. `visits` has parent_site, season,
    day, plants and density.
    """
    dissections = _by_date(results, "surveys", "date", ["parasitised", "dissected"])
    counted = _by_date(results, "surveys", "date", ["mummies", "plants"])
    counted = counted.merge(visits.drop(columns="plants"), on=VISIT)
    collected = _by_date(results, "emergence", "collected", ["count"])
    reared = visits.merge(collected[PLOT].drop_duplicates()).merge(collected, "left", VISIT)
    reared["mummies"] = reared["count"].fillna(0)
    shares = {
        "parasitised ÷ dissected": _pooled(
            plots,
            dissections.assign(part=dissections["parasitised"], whole=dissections["dissected"]),
        ),
        f"mummies ÷ (mummies + {PESTS})": _pooled(plots, _of_mummies(counted)),
        f"collected mummies ÷ (those + {PESTS})": _pooled(plots, _of_mummies(reared)),
    }
    widespread = [name for name, share in shares.items() if share.count() > len(plots) / 2]
    chosen = widespread[0] if widespread else max(shares, key=lambda name: shares[name].count())
    definition = Note(PARASITISM_DEFINED, "note", f"Parasitism is {chosen}.", title="Parasitism")
    return shares[chosen], [definition] if shares[chosen].count() else []


def _by_date(results: Results, kind: str, date: str, counts: list[str]) -> pd.DataFrame:
    """Each site's daily totals, from the rows that have all of `counts`."""
    table = results.table(f"validated/{kind}", ["site", "season", date, *counts]).drop_null()
    rows = table.to_pandas(date_as_object=False).rename(columns={"site": "parent_site"})
    rows["day"] = rows[date].to_numpy().astype("datetime64[D]").astype(float)
    totals: pd.DataFrame = rows.groupby(VISIT, observed=True)[counts].sum().reset_index()
    return totals.astype({"parent_site": "str"})


def _of_mummies(visits: pd.DataFrame) -> pd.DataFrame:
    """The aphids are those to be expected on the plants that were searched for mummies."""
    mummies = visits["mummies"]
    return visits.assign(part=mummies, whole=mummies + visits["density"] * visits["plants"])


def _pooled(plots: pd.DataFrame, dates: pd.DataFrame) -> "pd.Series[float]":
    rows = plots.reset_index(names="plot").merge(dates[[*VISIT, "part", "whole"]], on=PLOT)
    within = rows[rows["day"].between(rows["window_start"], rows["window_end"])]
    totals = within.groupby("plot")[["part", "whole"]].sum()
    return (totals["part"] / totals["whole"]).reindex(plots.index)
