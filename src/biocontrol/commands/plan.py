"""`biocontrol plan`: how much to sample next season."""

import sys
import textwrap
import warnings
from pathlib import Path

from biocontrol.api.planning import plan_sampling
from biocontrol.api.problems import InputWarning
from biocontrol.core.problems import printable
from biocontrol.core.spreadsheets import save_csv
from biocontrol.planning.pages import best_plans
from biocontrol.report.formatting import aligned

LINES_OF_PROGRESS = 6


def plan(study: Path, width: float | None, difference: float | None) -> int:
    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as refused:
        planned = plan_sampling(study, width=width, difference=difference, progress=_show_progress)
    folder = study / "plan"
    folder.mkdir(exist_ok=True)
    for name, frame in planned.tables.items():
        cells = frame.astype(object).where(frame.notna(), None)
        save_csv(folder / f"{name}.csv", list(frame.columns), cells.itertuples(index=False))
    planned.chart.save(folder / "plans.pdf")

    rows = [
        [f"{row[name]:g}" for name in ("plants", "days_between_visits", "dissected")]
        + [f"{row['hours']:.0f}", f"{row['width']:.0f}", "cheapest" if row["cheapest"] else ""]
        for row in best_plans([dict(row) for _, row in planned.plans.iterrows()])
    ]
    headings = ["counted", "days apart", "dissected", "hours", "width (points)", ""]
    print(*aligned(headings, rows), sep="\n")
    print("These are the plans that no cheaper one beats.")
    for paragraph in [*planned.advice, *(str(each.message) for each in refused or ())]:
        print("", *textwrap.wrap(printable(paragraph), 100), sep="\n")
    print(f"\nEvery plan is in {folder / 'plans.csv'}, and drawn in {folder / 'plans.pdf'}")
    return 0


def _show_progress(done: int, total: int) -> None:
    if done == total or done % max(total // LINES_OF_PROGRESS, 1) == 0:
        print(f"Planning: {done} of {total} plans tried", file=sys.stderr, flush=True)
