"""Dates and times as people type them. The order of day and month is settled by a whole column."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

from biocontrol.core.days import HOUR, to_days
from biocontrol.inputs.settings import DateOrder
from biocontrol.inputs.sheets import limits
from biocontrol.inputs.sheets.numbers import BadValueError, parse_number

# English, French, German, Spanish, Italian and Portuguese; any unambiguous beginning will do.
MONTH_NAMES = [
    "january janvier januar enero gennaio janeiro",
    "february fevrier februar febrero febbraio fevereiro",
    "march mars marz marzo marco mrz",
    "april avril abril aprile",
    "may mai mayo maggio maio",
    "june juin juni junio giugno junho",
    "july juillet juli julio luglio julho",
    "august aout agosto",
    "september septembre septiembre settembre setembro",
    "october octobre oktober octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dicembre dezembro",
]
FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|er|de|of|at")
CLOCK = re.compile(
    r"(?:^|(?<=[\st,_]))(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|(?=\s*[ap]\.?m))\s*(?:([ap])\.?m\.?)?"
    r"\s*(z|utc|gmt)?\s*(?:([+-])(\d\d?):?(\d\d)?)?$"
)
ISO_WEEK = re.compile(r"(\d{4})-?w(\d\d?)(?:-(\d))?")
EXCEL_EPOCH = to_days(datetime(1899, 12, 30))
EXCEL_SERIALS = (20_000, 73_000)  # 1954 to 2099
THURSDAY = 4
ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
NOT_A_DATE = "This is not a date. Write it with its year, like 2024-07-15."


class Moment(NamedTuple):
    day: float  # midnight at the start of the date
    clock: float = math.nan  # share of the day; NaN without a time
    utc_offset: float = math.nan  # days


class UnsettledOrderError(ValueError):
    """A column whose dates can be read in more than one way."""


class AmbiguousOrderError(UnsettledOrderError):
    """Several orders read every date, and give different dates."""


def calendar_day(year: int, month: int, day: int) -> float:
    try:
        return math.floor(to_days(date(check_year(year), month, day)))
    except (ValueError, OverflowError):
        raise BadValueError(
            "no_such_date", "There is no such date. Correct the day or the month."
        ) from None


def week_day(year: int, week: int, weekday: int = THURSDAY) -> float:
    check_year(year)
    try:
        return math.floor(to_days(date.fromisocalendar(year, week, weekday)))
    except (ValueError, OverflowError):
        raise BadValueError("no_such_week", f"{year} has no such ISO week. Correct it.") from None


def check_year(year: int) -> int:
    if not limits.FIRST_YEAR <= year <= limits.LAST_YEAR:
        raise BadValueError(
            "bad_year",
            f"The year is outside {limits.FIRST_YEAR} to {limits.LAST_YEAR}. Correct it.",
        )
    return year


def parse_season(text: str) -> int:
    """A season is named by its first year, so 2021/22 is 2021."""
    if match := re.fullmatch(r"(\d{4})(?:[.,]0+|\s*[-/–]\s*(?:\d\d|\d{4}))?", text):
        return check_year(int(match[1]))
    with contextlib.suppress(BadValueError):  # a year formatted as a number, like 2,024
        if (year := parse_number(text, "," if re.fullmatch(r"\d\.\d{3}", text) else ".")) % 1 == 0:
            return check_year(int(year))
    raise BadValueError(
        "bad_season",
        "A season is a year, like 2024 or 2024/25. Put other labels in the site's name.",
    )


@lru_cache(maxsize=256)
def month_number(word: str) -> int | None:
    months = {
        number
        for number, names in enumerate(MONTH_NAMES, 1)
        if len(word) >= 3
        and any(name.startswith(_fold(word).rstrip(".")) for name in names.split())
    }
    return months.pop() if len(months) == 1 else None


def _fold(text: str) -> str:
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
    return text.casefold()


@lru_cache(maxsize=100_000)
def split_clock(text: str) -> tuple[str, float, float]:
    """The text before any time of day, that time, and its offset from UTC."""
    text = _fold(text).removeprefix("'")
    match = CLOCK.search(text)
    if match is None:
        return text, math.nan, math.nan
    hour, minute, second, half, utc, sign, offset_hours, offset_minutes = match.groups()
    hours = int(hour) % 12 if half else int(hour)
    if half == "p":
        hours += 12
    clock = (hours + int(minute or 0) / 60 + float((second or "0").replace(",", ".")) / 3600) * HOUR
    if clock > 1 or int(minute or 0) > 59 or (half and int(hour) > 12):
        raise BadValueError("no_such_time", "There is no such time of day. Write it like 16:00.")
    offset = 0.0 if utc else math.nan
    if sign:
        offset = float(f"{sign}1") * (int(offset_hours) + int(offset_minutes or 0) / 60) * HOUR
    return re.sub(r"(?<=\d)t$", "", text[: match.start()]).strip(" ,_"), clock, offset


def parse_moment(text: str, order: DateOrder | None) -> Moment:
    day_text, clock, offset = split_clock(text)
    if re.fullmatch(r"\d{5}([.,]\d+)?", day_text):
        serial = float(day_text.replace(",", "."))
        if EXCEL_SERIALS[0] <= serial <= EXCEL_SERIALS[1]:
            return Moment(EXCEL_EPOCH + serial // 1, round(serial % 1 * 1440) / 1440 or clock)
    readings = _readings(day_text)
    if order in readings:
        return Moment(readings[order], clock, offset)
    if None in readings:
        return Moment(readings[None], clock, offset)
    raise BadValueError(
        "wrong_date_order", f"This is not a date in the column's order ({order}). Correct it."
    )


@lru_cache(maxsize=100_000)
def _readings(text: str) -> dict[DateOrder | None, float]:
    """The date under each order that makes it valid, or under None where it needs no order."""
    if week := ISO_WEEK.fullmatch(text):
        return {None: week_day(int(week[1]), int(week[2]), int(week[3] or THURSDAY))}
    if re.fullmatch(r"(19|20)\d\d(?!19|20)\d{4}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    elif re.fullmatch(r"\d{4}(19|20)\d\d", text):
        text = f"{text[:2]}-{text[2:4]}-{text[4:]}"
    if len(text) > 50 or re.search(r"[^a-z0-9\s,./\\_'’‐–年月日-]", text):
        raise BadValueError("not_a_date", NOT_A_DATE)
    parts = [part for part in re.findall(r"[0-9]+|[a-z]+", text) if not FILLER.fullmatch(part)]
    words = [part for part in parts if part.isalpha()]
    month = month_number(words[0]) if len(words) == 1 else None
    if len(parts) != 3 or (words and month is None):
        raise BadValueError("not_a_date", NOT_A_DATE)
    if month is not None:
        day, year = (part for part in parts if part.isdigit())
        day, year = (year, day) if len(day) > 2 else (day, year)
        return {None: calendar_day(_year(year), month, int(day))}
    if len(parts[0]) > 2:
        return {None: calendar_day(*map(int, parts))}
    readings: dict[DateOrder | None, float] = {}
    fault = BadValueError("not_a_date", NOT_A_DATE)
    for order in ORDERS[: 3 if len(parts[2]) <= 2 else 2]:
        year, month_text, day = (parts[order.index(letter)] for letter in "ymd")
        try:
            readings[order] = calendar_day(_year(year), int(month_text), int(day))
        except BadValueError as error:
            fault = error
    if not readings:
        raise fault
    return readings


def _year(text: str) -> int:
    return int(text) + (1900 if int(text) >= 69 else 2000) if len(text) == 2 else int(text)


def settle_order(texts: Iterable[str]) -> DateOrder | None:
    """The one order that reads all of these dates; None if none of them needs an order."""
    ordered = _needing_order(texts)
    if not ordered:
        return None
    possible = _orders_of(ordered)
    for text, readings in ordered.items():
        if len({readings[order] for order in possible}) > 1:
            raise AmbiguousOrderError(f"'{text}' could be read as {' or '.join(possible)}.")
    return possible[0]


def possible_orders(texts: Iterable[str]) -> tuple[DateOrder, ...]:
    """The orders that these dates leave open."""
    ordered = _needing_order(texts)
    return tuple(_orders_of(ordered)) if ordered else ORDERS


def _needing_order(texts: Iterable[str]) -> dict[str, dict[DateOrder | None, float]]:
    found: dict[str, dict[DateOrder | None, float]] = {}
    for text in texts:
        with contextlib.suppress(BadValueError):
            day_text = split_clock(text)[0]
            found[day_text] = _readings(day_text)
    ordered = {text: readings for text, readings in found.items() if None not in readings}
    if ordered:
        _refuse_half_converted(ordered, [r[None] for r in found.values() if None in r])
    return ordered


def _orders_of(ordered: dict[str, dict[DateOrder | None, float]]) -> list[DateOrder]:
    possible = [order for order in ORDERS if all(order in r for r in ordered.values())]
    if not possible:
        examples = {frozenset(readings): text for text, readings in ordered.items()}
        conflict = sorted(examples.items(), key=lambda example: len(example[0]))[:2]
        raise UnsettledOrderError(
            f"The dates mix two orders ('{conflict[0][1]}' and '{conflict[1][1]}')."
        )
    # With two-digit years, the wrong order turns days of the month into years.
    years = {order: len({r[order] // 365.25 for r in ordered.values()}) for order in possible}
    if "ymd" in possible and len(possible) > 1:
        others = min(years[order] for order in possible if order != "ymd")
        if years["ymd"] > others:
            possible.remove("ymd")
        elif others > years["ymd"] + 5:
            possible = ["ymd"]
    return possible


def _refuse_half_converted(
    ordered: dict[str, dict[DateOrder | None, float]], plain: list[float]
) -> None:
    """A spreadsheet set to the other order swaps the dates it can, and leaves the rest as text."""
    days = [(date.fromordinal(date(1970, 1, 1).toordinal() + int(day))) for day in plain]
    if (
        any(day.day != day.month for day in days)
        and all(day.day <= 12 for day in days)
        and not any({"dmy", "mdy"} <= readings.keys() for readings in ordered.values())
    ):
        raise UnsettledOrderError(
            f"Some dates are text ('{next(iter(ordered))}') and the rest were converted by a "
            "spreadsheet, which may have swapped their day and month. Check them."
        )
