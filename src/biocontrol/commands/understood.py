"""What `init --from` made of a file, so that a wrong guess is seen."""

import pandas as pd

from biocontrol.commands.interview import say
from biocontrol.core.days import UNDATED_SEASON
from biocontrol.core.names import natural_order
from biocontrol.inputs.guess.plan import Plan
from biocontrol.inputs.guess.trial import read_with
from biocontrol.report.formatting import plural

ROWS_SHOWN, COLUMNS_SHOWN, NAMES_SHOWN = 3, 10, 4
TOTALLED = (
    "aphids",
    "infested",
    "mummies",
    "plants",
    "dissected",
    "parasitised",
    "count",
    "attacked",
)


def show_understood(plan: Plan) -> None:
    rows, problems = read_with(plan)
    questions = plan.with_status("question")
    if rows.empty and questions:
        say("  It cannot be read until its questions are answered.")
        return
    if assumed := [f"{each.name} is {each.shown}" for each in questions if each.value]:
        say(f"  Only for this preview, {' and '.join(assumed)}.")
    if len(rows):
        for line in _summary(rows):
            say(f"  {line}")
        if "season" in rows and (rows["season"] == UNDATED_SEASON).all():
            rows = rows.drop(columns="season")
        first = rows.dropna(axis=1, how="all").iloc[:ROWS_SHOWN, :COLUMNS_SHOWN]
        for line in first.to_string(index=False).splitlines():
            say(f"    {line}")
    if errors := [problem for problem in problems if problem.severity == "error"]:
        say(f"  Reading it gives {plural(len(errors), 'error')}, first this {errors[0]}")


def _summary(rows: pd.DataFrame) -> list[str]:
    extent = plural(len(rows), "row")
    if "site" in rows and "date" in rows:
        extent += f" from {plural(len(rows[['site', 'date']].drop_duplicates()), 'visit')}"
    for name in rows.columns.intersection(["date", "time"]):
        dates = sorted(rows[name].dropna().str[:10].unique(), key=natural_order)
        extent += f", {dates[0]} to {dates[-1]}"
    lines = [f"Read as {extent}."]
    for name in rows.columns.intersection(["site", "station", "group", "enemy"]):
        names = [str(each) for each in rows[name].dropna().unique()]
        shown = names[:NAMES_SHOWN] + (["…"] if len(names) > NAMES_SHOWN else [])
        lines.append(f"{name} ({len(names):,}): {', '.join(shown)}")
    for name in rows.columns.intersection(["temperature", "density"]):
        lines.append(f"{name}: {rows[name].min():g} to {rows[name].max():g}")
    totalled = (
        rows.dropna(axis=1, how="all").select_dtypes("number").columns.intersection(list(TOTALLED))
    )
    if totals := [f"{name} {rows[name].sum():,.0f}" for name in totalled]:
        lines.append(f"Totals: {', '.join(totals)}")
    return lines
