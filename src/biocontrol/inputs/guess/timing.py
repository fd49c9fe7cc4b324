"""Which columns date a file's rows, where the reader finds none."""

import re

import numpy as np

from biocontrol.inputs.guess.columns import Column, Matching
from biocontrol.inputs.guess.plan import guess, question
from biocontrol.inputs.sheets.timing import DATE_PARTS

DATE_COLUMNS = ("date", "season", *DATE_PARTS)
ELAPSED = r"\b(time|days?|weeks?|da[pste]|wa[pste])\b"
VISIT = r"\b(date|visit|census|survey|sampling|round|period|occasion|session)\b"
DAY_OF_YEAR = r"julian|ordinal|\b(doy|jd|[jy] ?day|j ?date|day of (the )?year)\b"
# Few crops are surveyed in the first weeks of January, so such weeks count from a start.
EARLIEST_CALENDAR_WEEK = 3


def guess_timing(match: Matching, file_name: str) -> None:
    if "date" in match.exact and match.found["date"][0].lies_within(0, 366):
        match.release("date")
    if "date" in match:
        return
    _calendar(match)
    years = match.found.get("year") or match.found.get("season")
    if since := [name for name in ("days_since_start", "weeks_since_start") if name in match]:
        _ask_start(match, match.found[since[0]][0], years)
        return
    weeks = match.found.get("week", [])
    early = any(c.numbers.min(initial=99) < EARLIEST_CALENDAR_WEEK for c in weeks)
    if weeks and early and weeks[0].numbers.max() < 52:
        _elapsed(match, match.found.pop("week")[0], years)
    elif weeks or "day_of_year" in match or ("month" in match and "day" in match):
        if not years:
            named = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", file_name)
            hint = f" The file's name suggests {named[0]}." if named else ""
            text = f"In which year were these rows recorded?{hint}"
            match.supply("season", question("values.season", text, "2004"))
    elif dates := [column for column in match.free() if column.is_dates]:
        most = max(dates, key=lambda column: len(column.levels))
        match.take("date", [most], "no column holds more different dates")
    elif years and "month" in match:
        match.supply("day", guess("values.day", "15", "only the month is given"))
    elif times := match.found.pop("day", []) or _rising(match, ELAPSED) or _rising(match, VISIT):
        _elapsed(match, times[0], years)
    elif years:
        text = "Only the year is given. On about which day of it, from 1 to 365, was it sampled?"
        match.supply("day_of_year", question("values.day_of_year", text, "182"))


def _rising(match: Matching, pattern: str) -> list[Column]:
    return [c for c in match.free(pattern) if c.is_numeric and len(c.numbers) > 1]


def _calendar(match: Matching) -> None:
    """Parts of a date under unusual headings, unless a column holds whole dates."""
    if any(column.is_dates for column in match.free()):
        return
    if "season" not in match:
        years = [c for c in match.counts("") if c.lies_within(1950, 2050)]
        match.choose("year", years[:1], "it holds years")
    if "month" in match:
        days = [c for c in match.counts(r"^date$") if c.lies_within(1, 31)]
        match.choose("day", days, "it holds days of the month")
    if "month" not in match or "day" not in match:
        days = [c for c in match.counts(DAY_OF_YEAR) if c.lies_within(1, 366)]
        match.choose("day_of_year", days[:1], "it seems to hold days of the year")


def _elapsed(match: Matching, column: Column, years: list[Column] | None) -> None:
    if column.says(r"\b(days?|weeks?|[dw]a[pste])\b"):
        in_weeks, why = column.says(r"\b(weeks?|wa[pste])\b"), "it seems to count from a start"
    else:
        in_weeks = len(column.numbers) > 1 and bool(np.median(np.diff(column.numbers)) <= 1)
        why = f"no unit is given, and it rises in steps of {'1 or less' if in_weeks else 'over 1'}"
    name, other = ("weeks", "days") if in_weeks else ("days", "weeks")
    otherwise = guess(f"columns.{other}_since_start", (column.heading,), f"it is not in {name}")
    match.take(f"{name}_since_start", [column], why, otherwise)
    _ask_start(match, column, years)


def _ask_start(match: Matching, column: Column, years: list[Column] | None) -> None:
    text = f"On which date was '{column.heading}' 0"
    if years and len(years[0].numbers) > 1:
        if "season" not in match:
            match.take("season", match.found.pop("year"), "the count restarts each year")
        for year in years[0].numbers.astype(int):
            asked = f"{text} in {year}? Write it like {year}-06-01."
            match.proposals.append(question(f"start.{year}", asked, f"{year}-03-01"))
    elif years:  # without a year, the numbers need no date
        year = int(years[0].numbers[0]) if len(years[0].numbers) else 2024
        asked = f"{text}? Write it like {year}-06-01."
        match.proposals.append(question("start", asked, f"{year}-03-01"))
