"""Reading a file with the real readers, to learn what else they need to be told."""

from collections.abc import Sequence
from datetime import date, timedelta

import pandas as pd

from biocontrol.core.days import UNDATED_SEASON
from biocontrol.core.problems import Problem
from biocontrol.inputs.as_understood import as_understood
from biocontrol.inputs.field.files import read_weather
from biocontrol.inputs.guess.plan import Plan, guess, nested, question, settings_key
from biocontrol.inputs.settings import InputSettings
from biocontrol.inputs.sheets.reader import Reader

# Settings that a reader's error may ask for: the question, and a stand-in for its answer.
ASKED_FOR = {
    "date_order": ("Are the dates day first (dmy), month first (mdy) or year first (ymd)?", "dmy"),
    "decimal": ("In numbers such as 1.234 or 1,234, is the decimal mark '.' or ','?", "."),
    "unit": ("Are the temperatures in C, F or C/10 (tenths of a degree)?", "C"),
    "blank": ("Does a blank count mean 0, or is it missing? Answer 0 or missing.", "0"),
}
# The setting that each of these errors asks for.
SETTING_OF = {
    "date_order": "date_order",
    "decimal_mark": "decimal",
    "no_unit": "unit",
    "mixed_units": "unit",
    "blank_counts": "blank",
}
TIME_ZONE = "The times are in UTC. What is the field's time zone, such as America/Chicago?"
LONGEST_BREAK_DAYS = 45
# Nobody who is still following a field leaves it for this long.
IDLE = timedelta(days=90)
# A season is named by the year in which it began, and may run this far into the next.
OVERRUN = timedelta(days=180)
DATING_KEYS = ("start", "values.season", "values.day_of_year", "season_start", "date_order")


def settings_of(plan: Plan) -> InputSettings:
    proposals = [proposal for proposal in plan.proposals if proposal.name != "duration_unit"]
    given = [proposal for proposal in proposals if proposal.value or proposal.status != "question"]
    block = nested([(proposal.key, proposal.value) for proposal in given])
    return InputSettings.model_validate(nested([(settings_key(plan.kind), block)]))


def read_with(plan: Plan) -> tuple[pd.DataFrame, list[Problem]]:
    reader = Reader(plan.source.parent)
    rows = as_understood(plan.kind, reader, plan.source, settings_of(plan))
    return rows, reader.problems


def complete(plan: Plan) -> None:
    """Add the settings that only a reading of the whole file shows to be needed."""
    while True:
        rows, problems = read_with(plan)
        needed = {SETTING_OF.get(each.code) for each in problems if each.severity == "error"}
        wanted = [key for key in ASKED_FOR if key in needed and not plan.has(key)]
        if not wanted:
            break
        plan.proposals += [question(key, *ASKED_FOR[key]) for key in wanted]
    if plan.kind == "weather":
        if any(problem.code in ("no_time_zone", "utc_times") for problem in problems):
            plan.proposals.append(question("timezone", TIME_ZONE))
        files = read_weather(Reader(plan.source.parent), [plan.source], settings_of(plan))
        plan.stations = {name for file in files for name in file.rows["station"].unique()}
        if unit := next((file.guessed_unit for file in files if file.guessed_unit), None):
            why = "the file gives no unit, so it was judged from the values"
            plan.proposals.append(guess("unit", unit, why, question("unit", *ASKED_FOR["unit"])))
    if plan.kind == "surveys" and len(rows) and not plan.has("start") and _is_dated(rows):
        _season_start(plan, rows)


def _is_dated(rows: pd.DataFrame) -> bool:
    return bool((rows["season"] != UNDATED_SEASON).all())


def _season_start(plan: Plan, rows: pd.DataFrame) -> None:
    """Visits that run on through New Year are one season, which begins after the longest break."""
    visits = rows[["site", "season"]].assign(date=pd.to_datetime(rows["date"].str[:10]))
    visits = visits.drop_duplicates().sort_values("date")
    steps = visits.groupby("site", observed=True)[["season", "date"]].diff()
    crossing = (steps["season"] > 0) & (steps["date"].dt.days <= LONGEST_BREAK_DAYS)
    if not crossing.any() or visits["season"].ne(visits["date"].dt.year).any():
        return
    months = sorted(set(visits["date"].dt.month))
    before = dict(zip(months, [months[-1] - 12, *months], strict=False))
    first = max(months, key=lambda month: month - before[month])
    if first - before[first] > 1:
        why = "the visits run on through New Year, and begin in this month"
        plan.proposals.append(guess("season_start", f"{first:02}-01", why))
    else:
        text = "The visits run all year. On which month and day does a season begin, such as 07-01?"
        plan.proposals.append(question("season_start", text))


def finished_through(plans: Sequence[Plan], today: date) -> tuple[int, str] | None:
    """The latest season that is over, like all before it, and how that is known."""
    last_visits: dict[int, date] = {}
    undated = False
    for plan in (plan for plan in plans if plan.kind == "surveys"):
        rows = read_with(plan)[0]
        if rows.empty or _awaits_dates(plan) or not _is_dated(rows):
            undated = True
            continue
        for season, text in rows[["season", "date"]].drop_duplicates().itertuples(index=False):
            day = date.fromisoformat(text[:10])
            last_visits[int(season)] = max(day, last_visits.get(season, day))

    current = [season for season, day in last_visits.items() if today - day < IDLE]
    if undated:
        surely_over = (today - IDLE - OVERRUN).year - 1
        season = min([surely_over, *(each - 1 for each in current)])
        return season, "the visits have no dates, so their season is taken to be over"
    over = [season for season in last_visits if all(season < each for each in current)]
    if not over:
        return None
    return max(over), f"its last visit was on {last_visits[max(over)]}"


def _awaits_dates(plan: Plan) -> bool:
    questions = plan.with_status("question")
    return any(
        proposal.name in DATING_KEYS or proposal.key[0] in DATING_KEYS for proposal in questions
    )
