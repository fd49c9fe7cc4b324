"""Which unit a weather file's temperatures are in: as it says, as set, or as its values show."""

import re

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.inputs.settings import WeatherFileSettings
from biocontrol.inputs.sheets.headings import without_unit
from biocontrol.inputs.sheets.table import Table

STATED = re.compile(
    r"(?:[°º˚*\ufffd]\s*|\bdeg(?:rees)?[\s_.]*|[(\[_\s])([CF])(?![a-z])|(celsius|fahrenheit)",
    re.IGNORECASE,
)
FREEZING_F = 32
# No air has been hotter than the first, and a field is seldom hotter than the second.
RECORD_F, HOT_F = 135, 115


def to_celsius(values: Floats, unit: str) -> Floats:
    return {"C": values, "F": (values - FREEZING_F) / 1.8, "C/10": values / 10}[unit]


def read_unit(table: Table, values: dict[str, Floats]) -> tuple[dict[str, str], str | None]:
    """Each column's unit, and the unit that was judged from the values, if any was."""
    settings = table.settings
    assert isinstance(settings, WeatherFileSettings)
    stated = {name: _stated_unit(table, name) for name in values}
    fallback = next(filter(None, stated.values()), settings.unit)
    guessed = None
    if fallback is None:
        fallback = guessed = _unit_from_values(table, np.concatenate(list(values.values())))
    if fallback is None:
        table.refuse_all(
            next(iter(values)),
            "no_unit",
            "The file gives no unit, and its values do not settle it. Set {settings}.unit to C or "
            "F (or C/10 for tenths of a degree).",
        )
        for column in values.values():
            column[:] = np.nan
    return {name: unit or fallback or "C" for name, unit in stated.items()}, guessed


def _stated_unit(table: Table, name: str) -> str | None:
    heading, cells = table.parts(name)[0]
    for text in [heading, *(text for text in cells.texts[:5] if "°" in text)]:
        if match := STATED.search(text.replace("℃", "°C").replace("℉", "°F")):
            return (match[1] or match[2])[0].upper()
    return None


def _unit_from_values(table: Table, values: Floats) -> str | None:
    values = values[~np.isnan(values)]
    if not len(values):
        return "C"
    median, high = np.percentile(values, [50, 95])
    # NOAA gives °F and tenths of °C as whole numbers, and °C with a decimal.
    headings = [without_unit(heading) for heading in table.grid.headings]
    stations = table.cells("station").texts if {"station", "date"} <= set(headings) else []
    noaa = any(re.match(r"[A-Z]{2}[A-Z\d]{3}\d{3}|\d{11}$", text) for text in stations)
    noaa_whole = noaa and bool((values == np.round(values)).all())
    if noaa_whole and {"tmin", "tmax", "tavg"} & set(headings):
        rain = table.grid.columns[headings.index("prcp")].texts if "prcp" in headings else []
        # Rain comes in inches with °F, and in whole tenths of a millimetre with tenths of °C.
        in_inches = any("." in text for text in rain)
        in_tenths = not in_inches and any(text.isdigit() and int(text) > 20 for text in rain)
        if in_tenths or high > RECORD_F:
            return "C/10" if high < 550 else None
        # Orders from Climate Data Online name the station before the date, and never use tenths.
        ordered = "name" in headings[: headings.index("date")]
        if not in_inches and not ordered:
            return None
    if high > (RECORD_F if (values % 1).any() else HOT_F):  # whole numbers may be tenths of °C
        return None
    if high > 60 or median > 50:
        return "F"
    # As °F, such values would be mostly frost.
    return "C" if median < FREEZING_F and high < 48 and not noaa_whole else None
