"""Time as the analyses count it: days since 1970-01-01 00:00 on the field's own clock."""

import math
from collections.abc import Iterable
from datetime import date, datetime, timedelta

EPOCH = datetime(1970, 1, 1)
NOON = 0.5
HOUR = 1 / 24
# Day and week numbers without a start count from these days, which no file's date can be. Their
# season is UNDATED_SEASON, and they are shown as the numbers that they were.
UNDATED_ORIGINS = {1: date(1850, 1, 1), 7: date(1750, 1, 1)}  # by the days in their unit
UNDATED_BEFORE, UNDATED_SEASON = 1890, 0


def to_days(moment: date) -> float:
    """Days since the epoch. A date without a time means noon."""
    if isinstance(moment, datetime):
        return (moment - EPOCH) / timedelta(days=1)
    return (moment - EPOCH.date()).days + NOON


def to_date(day: float) -> date:
    return EPOCH.date() + timedelta(days=math.floor(day))


def is_undated(moment: date) -> bool:
    return moment.year < UNDATED_BEFORE


def count_of(moment: date) -> tuple[str, float]:
    """An undated moment's unit, "day" or "week", and its number."""
    step = min(UNDATED_ORIGINS, key=lambda step: abs(UNDATED_ORIGINS[step].year - moment.year))
    days = moment.toordinal() - UNDATED_ORIGINS[step].toordinal()
    return "day" if step == 1 else "week", days / step


def full_date(moment: date) -> str:
    """2024-07-15, or else "day 12" or "week 6.4"."""
    if not is_undated(moment):
        return f"{moment:%Y-%m-%d}"
    unit, number = count_of(moment)
    return f"{unit} {round(number, 1):g}"


def date_text(day: float) -> str:
    return full_date(to_date(day))


def list_dates(days: Iterable[float]) -> str:
    """Dates for a note, with consecutive ones as a range."""
    runs: list[list[int]] = []
    for day in sorted({math.floor(day) for day in days}):
        if runs and day == runs[-1][1] + 1:
            runs[-1][1] = day
        else:
            runs.append([day, day])
    return ", ".join(
        date_text(first) if first == last else f"{date_text(first)} to {date_text(last)}"
        for first, last in runs
    )
