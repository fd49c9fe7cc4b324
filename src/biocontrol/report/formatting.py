"""Numbers, dates and the terminal's tables, as a reader wants them."""

import calendar
import math
from collections.abc import Callable, Collection, Iterator, Sequence
from datetime import date
from typing import Any

from biocontrol.core.days import UNDATED_SEASON, is_undated
from biocontrol.core.days import full_date as full_date
from biocontrol.core.problems import printable
from biocontrol.core.results import Row
from biocontrol.report.blocks import Cell

DASH = "–"
Form = Callable[[Any], str]
# An upper limit this many times its estimate says only that the data set none.
OPEN_ABOVE = 100
NEARLY_ALL = 0.995
MONTHS = list(calendar.month_abbr)[1:]
ROWS_SHOWN = 10  # of a table in the terminal


def number(value: float | None, digits: int = 3) -> str:
    """At least `digits` significant digits, without an exponent at everyday sizes."""
    if value is None or math.isnan(value):
        return DASH
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}".replace("-", "−")
    decimals = max(digits - 1 - math.floor(math.log10(abs(value))), 0)
    return f"{value:,.{decimals}f}".replace("-", "−")


def percent(share: float) -> str:
    """The number of percent, with a decimal only where rounding would mislead."""
    if NEARLY_ALL <= share < 1:
        return ">99"
    value = 100 * share
    return f"{value:.{int(0 < abs(value) < 3)}f}".replace("-", "−")


def reduction(remaining: float) -> str:
    return f"{percent(1 - remaining)}%"


def chance(share: float) -> str:
    """No forecast is certain, nor known to better than a percent."""
    return "< 1%" if share < 0.01 else "> 99%" if share > 0.99 else f"{100 * share:.0f}%"


def day(moment: date | None) -> str:
    if moment is None:
        return DASH
    return full_date(moment) if is_undated(moment) else f"{moment.day} {MONTHS[moment.month - 1]}"


def day_and_year(moment: date) -> str:
    return day(moment) if is_undated(moment) else f"{day(moment)} {moment.year}"


def site_name(row: Row) -> str:
    site, season = row["site"], row["season"]
    return str(site) if season == UNDATED_SEASON else f"{site}, {season}"


def season_name(season: int) -> str:
    return DASH if season == UNDATED_SEASON else str(season)


def p_value(p: float | None) -> str:
    return DASH if p is None else "< 0.001" if p < 0.001 else f"{p:.3f}"


def p_words(p: float, adjusted: bool = False) -> str:
    name = "adjusted P" if adjusted else "P"
    return f"{name} {p_value(p)}" if p < 0.001 else f"{name} = {p_value(p)}"


def capital(text: str) -> str:
    """Unlike `str.capitalize`, this leaves the other letters alone."""
    return text[:1].upper() + text[1:]


def from_to(values: Collection[float], form: Form = number) -> str:
    """The least to the greatest, or one of them where they read the same."""
    return " to ".join(dict.fromkeys([form(min(values)), form(max(values))]))


def plural(count: int, noun: str, nouns: str = "") -> str:
    return f"{count:,} {noun if count == 1 else nouns or noun + 's'}"


def listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def limits(low: Any, high: Any, form: Form = number, unit: str = "") -> str:
    if low == high:
        return ""
    if high is None:
        return f"{form(low)}{unit} or {'later' if isinstance(low, date) else 'more'}"
    if low is None:
        return f"{form(high)}{unit} or {'earlier' if isinstance(high, date) else 'less'}"
    lower, upper = form(low), form(high)
    if lower.startswith(">"):
        return f"{lower}{unit}"
    joiner = " to " if isinstance(low, date) or low < 0 or upper.startswith(">") else DASH
    return f"{lower}{joiner}{upper}{unit}"


def value_cell(value: float | None, form: Form = number) -> Cell:
    return Cell(DASH, math.nan) if value is None else Cell(form(value), value)


def estimate_cell(row: Row, name: str, form: Form = number, unit: str = "") -> Cell:
    """A column's value, with its interval."""
    value = row[name]
    if value is None:
        return Cell(DASH, math.nan)
    low, high = row.get(f"{name}_low"), row.get(f"{name}_high")
    if form is number and low and high and low > 0 and high > max(OPEN_ABOVE * value, 1):
        high = None
    interval = limits(low, high, form, unit)
    sort = value.toordinal() if isinstance(value, date) else value
    return Cell(form(value) + unit, sort, detail=f"({interval})" if interval else "")


def reduction_cell(row: Row, name: str) -> Cell:
    """One minus a remaining share, in percent."""
    if row.get(name) is None:
        return Cell(DASH, math.nan)
    sources = {"x": name, "x_low": f"{name}_high", "x_high": f"{name}_low"}
    # No estimate shows that every aphid was removed, however small the share that remains.
    lost = {
        key: None if row.get(source) is None else 1 - max(row[source], 1e-9)
        for key, source in sources.items()
    }
    # The interval takes the estimate's decimals, unless that would make it look exact.
    whole = [percent(x) for x in dict.fromkeys(lost.values()) if x is not None and x < NEARLY_ALL]
    fine = "." in "".join(whole[:1]) or len(set(whole)) < len(whole)

    def form(share: float) -> str:
        return percent(share) if share >= NEARLY_ALL else f"{100 * share:.{int(fine)}f}"

    return estimate_cell(lost, "x", form, "%")


def in_words(cell: Cell) -> str:
    return f"{cell.text} {cell.detail}".strip()


def precise(value: float) -> str:
    return number(value, 5)


def share_cell(share: float | None) -> Cell:
    return value_cell(share, lambda value: f"{100 * value:.1f}%")


def span(values: Sequence[float]) -> str:
    """The least and the greatest to a decimal, or one number where they read the same."""
    return DASH.join(dict.fromkeys(f"{round(value, 1):g}" for value in (min(values), max(values))))


def aligned(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    if not rows:
        return
    lines = [[printable(cell)[:40] for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    yield ""
    for line in lines:
        yield "  ".join(
            cell.ljust(width) for cell, width in zip(line, widths, strict=True)
        ).rstrip()
