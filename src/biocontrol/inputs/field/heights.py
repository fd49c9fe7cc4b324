"""Harvests that nobody recorded, found from falls in the crop's height.

Only ratios are used, so any unit serves. Two measurements of one stand can differ by a third, and
a harvest removes most of it, but the crop regains much of that in a few weeks.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.days import date_text
from biocontrol.inputs.field.site_records import Columns
from biocontrol.inputs.sheets.numbers import number_or_nan
from biocontrol.inputs.sheets.table import Table

# Shares of the previous height.
STUBBLE = 1 / 3  # lower than a lodged crop lies
HARVESTED = 1 / 2
BEYOND_NOISE = 2 / 3
PARTLY_REGROWN = 3 / 4
UNCHANGED = 0.9
REGROWING = 1.2
# In so many days a standing crop grows visibly, and a harvested one has left the stubble.
GROWTH_DAYS = 10
# No crop is harvested and back to its height within this.
RECOVERY_DAYS = 14
# After longer than this it may be.
BLIND_DAYS = 21


@dataclass(frozen=True)
class Height:
    day: float
    value: float

    def __str__(self) -> str:
        return f"{self.value:.4g} on {date_text(self.day)}"


@dataclass(frozen=True)
class Fall:
    before: Height
    after: Height

    @property
    def share(self) -> float:
        return self.after.value / self.before.value

    @property
    def days(self) -> float:
        return self.after.day - self.before.day

    def __str__(self) -> str:
        return f"The crop's height fell from {self.before} to {self.after}"


@dataclass(frozen=True)
class Heights:
    """What one site-season's heights show."""

    used: tuple[Height, ...] = ()
    misread: tuple[Height, ...] = ()
    harvests: tuple[Fall, ...] = ()
    doubtful: tuple[Fall, ...] = ()  # too large to ignore, but not taken for harvests

    def blind_spells(self, visits: Floats) -> list[tuple[float, float]]:
        """The first and last day of each spell between visits that could hide a harvest."""
        first, last = float(np.floor(visits[0])), float(np.floor(visits[-1]))
        days = [first, *(each.day for each in self.used if first < each.day < last), last]
        return [(start, end) for start, end in pairwise(days) if end - start > BLIND_DAYS]


def read_heights(table: Table) -> Floats:
    """Each row's height, or the mean of several. Zero is what many type for "not measured"."""
    total, measured = np.zeros((2, len(table)))
    for heading, cells in table.parts("crop_height"):
        decimal = table.decimal_mark(cells, whole=False)
        blank = table.missing(cells)
        height = cells.spread([number_or_nan(text, decimal) for text in cells.texts])
        usable = ~blank & (height > 0)
        message = "This height is not a number above 0, so it was not used. Correct it or clear it."
        table.flag_cells(~blank & ~usable, heading, cells, "bad_height", message, "warning")
        total += np.where(usable, height, 0)
        measured += usable
    return total / np.where(measured > 0, measured, np.nan)


def find_harvests(rows: Columns) -> Heights:
    """A date's height is the median of its rows, whether or not they have a count."""
    if "crop_height" not in rows.arrays:
        return Heights()
    rows = rows.only(~np.isnan(rows["crop_height"]))
    day, value = np.floor(rows["time"]), rows["crop_height"]
    heights = [Height(float(each), float(np.median(value[day == each]))) for each in np.unique(day)]
    used, misread = heights[:1], []
    for height, following in pairwise(heights[1:]):
        if _is_misread(used[-1], height, following):
            misread.append(height)
        else:
            used.append(height)
    used += heights[1:][-1:]

    falls = [Fall(*pair) for pair in pairwise(used)]
    large = [fall for fall in falls if _is_large(fall)]
    harvests = []
    for fall in large:
        end = min(
            (each.before.day for each in large if each.after.day > fall.after.day), default=np.inf
        )
        later = [each for each in used if fall.after.day < each.day <= end]
        if fall.share < STUBBLE or not _stays_down(fall.after, later):
            harvests.append(fall)
    doubtful = [fall for fall in falls if fall not in harvests and _is_suspect(fall)]
    return Heights(tuple(used), tuple(misread), tuple(harvests), tuple(doubtful))


def _is_misread(before: Height, height: Height, after: Height) -> bool:
    """One height far below or above both of its neighbours, with no harvest between those two."""
    if after.day - before.day > RECOVERY_DAYS or after.value < UNCHANGED * before.value:
        return False
    too_low = height.value < HARVESTED * before.value
    too_high = after.value < HARVESTED * height.value
    return too_low or too_high


def _is_large(fall: Fall) -> bool:
    return fall.share < (PARTLY_REGROWN if fall.days >= GROWTH_DAYS else HARVESTED)


def _stays_down(fallen: Height, later: list[Height]) -> bool:
    """A lodged or grazed crop does not regrow. It takes some weeks of heights to see that."""
    if not later or later[-1].day - fallen.day < RECOVERY_DAYS:
        return False
    return max(each.value for each in later) < REGROWING * fallen.value


def _is_suspect(fall: Fall) -> bool:
    return _is_large(fall) or fall.share < (1 if fall.days > RECOVERY_DAYS else BEYOND_NOISE)
