"""Whether a laboratory file's groups are the ones that its analysis needs."""

from collections.abc import Sequence

import pandas as pd

from biocontrol.inputs.experiments.kinds import LAB_KINDS
from biocontrol.inputs.sheets.table import Table

# What each kind's curves are fitted against.
LEVEL = {
    "competition": "density",
    "functional_response": "density",
    "lifespan": "density",
    "thermal": "temperature",
}
# The columns that say how a row was treated. Every other number was measured.
CONDITIONS = (
    *("group", "density", "temperature", "parasitoids", "enemies", "duration", "available"),
    *("stage", "host_stage", "sex", "age", "day", "parasitised", "status"),
)
SHEETS_DIFFER_P = 0.01
FEWEST_LEVELS = 3  # two groups may well be two species that were reared at different temperatures


def without_groups_of_levels(kind: str, rows: pd.DataFrame, table: Table) -> pd.DataFrame:
    """A `treatment` that only numbers the densities would leave no group with a curve."""
    level = LEVEL.get(kind)
    if level is None or "group" not in table.positions or "group" in table.settings.columns:
        return rows
    pairs = rows[["group", level]].drop_duplicates()
    if len(pairs) < FEWEST_LEVELS or not (pairs["group"].is_unique and pairs[level].is_unique):
        return rows
    table.warn(
        "group_is_level",
        f"This only repeats '{table.heading(level)}', so all the rows were analysed together. To "
        "keep them apart, name it under {settings}.columns.group.",
        "group",
    )
    return rows.drop(columns="group")


def warn_of_single_levels(kind: str, rows: pd.DataFrame, table: Table) -> None:
    if (level := LEVEL.get(kind)) is None:
        return
    for group, own in rows.groupby("group") if "group" in rows else [("", rows)]:
        if own[level].nunique() == 1:
            whose = f"The group '{group!s}' has" if group else "The rows have"
            message = f"{whose} only one {level}, so no curve can be fitted. Add the others."
            table.warn("one_level", message, level, about=str(group) or None)


def warn_of_unlike_sheets(kind: str, rows: pd.DataFrame, tables: Sequence[Table]) -> None:
    """Sheets are pooled as replicates, which is wrong if they differ under the same conditions."""
    if len(tables) < 2 or "group" in tables[0].settings.values:
        return
    from scipy.stats import kruskal  # slow to import, and seldom needed

    rows = rows.reset_index(drop=True)
    conditions = [name for name in CONDITIONS if name in rows]
    shared = rows[rows.groupby(conditions, dropna=False)["file"].transform("nunique") > 1]
    numbers = shared.select_dtypes("number")
    for name in LAB_KINDS[kind].columns:
        if name in conditions or name not in numbers:
            continue
        alike = shared.groupby(conditions, dropna=False)[name]
        ranks = (alike.rank() / (alike.transform("count") + 1)).dropna()
        by_sheet = [own for _, own in ranks.groupby(shared["file"])]
        if len(by_sheet) > 1 and ranks.nunique() > 1 and kruskal(*by_sheet)[1] < SHEETS_DIFFER_P:
            sheets = ", ".join(f"'{table.grid.sheet}'" for table in tables)
            tables[0].warn(
                "sheets_differ",
                f"The sheets {sheets} were analysed as one group, but they differ clearly under "
                "the same conditions. If they are species or treatments, set "
                "{settings}.sheet_column to group. If they are replicates, give them one group "
                "under {settings}.values.group.",
                name,
            )
            return
