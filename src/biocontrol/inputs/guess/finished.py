"""Which seasons were over when the study was set up."""

from collections.abc import Sequence
from datetime import date, timedelta

from biocontrol.inputs.guess.plan import Plan
from biocontrol.inputs.guess.trial import read_with

# Nobody who is still following a field leaves it for this long.
IDLE = timedelta(days=90)
# A season is named by the year in which it began, and may run this far into the next.
OVERRUN = timedelta(days=180)
DATING_KEYS = ("start", "values.season", "season_start", "date_order")


def finished_through(plans: Sequence[Plan], today: date) -> tuple[int, str] | None:
    """The latest season that is over, like all before it, and how that is known."""
    last_visits: dict[int, date] = {}
    undated = False
    for plan in (plan for plan in plans if plan.kind == "surveys"):
        rows = read_with(plan)[0]
        if rows.empty or _awaits_dates(plan):
            undated = True
            continue
        for season, text in rows[["season", "date"]].drop_duplicates().itertuples(index=False):
            day = date.fromisoformat(text[:10])
            last_visits[int(season)] = max(day, last_visits.get(season, day))

    current = [season for season, day in last_visits.items() if today - day < IDLE]
    if undated:
        surely_over = (today - IDLE - OVERRUN).year - 1
        season = min([surely_over, *(each - 1 for each in current)])
        return season, "the visits' dates are not yet known, but that season is long past"
    over = [season for season in last_visits if all(season < each for each in current)]
    if not over:
        return None
    return max(over), f"its last visit was on {last_visits[max(over)]}"


def _awaits_dates(plan: Plan) -> bool:
    questions = plan.with_standing("question")
    return any(note.name in DATING_KEYS or note.key[0] in DATING_KEYS for note in questions)
