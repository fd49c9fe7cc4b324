"""Readings moved from the clock that a file states to the field's standard time."""

import re
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Floats
from biocontrol.core.days import HOUR, to_date
from biocontrol.inputs.sheets.table import Table
from biocontrol.inputs.sheets.timing import Moments
from biocontrol.inputs.weather.layouts import is_meteostat, is_on_standard_time

DAY = timedelta(days=1)
OFFSET = re.compile(
    r"(?:\b(?:UTC|GMT)(?![a-z/])|\((?=[+-]\d))\s*(?:([+-])(\d\d?):?(\d\d)?)?", re.IGNORECASE
)
LOCAL = re.compile(r"\b(LST|HNL|local)\b", re.IGNORECASE)
# Where a zone's abbreviations are looked up, if they are not those of the field's own zone.
ZONES = (
    "America/St_Johns America/Halifax America/New_York America/Chicago America/Denver "
    "America/Los_Angeles America/Anchorage Pacific/Honolulu Europe/London Europe/Lisbon "
    "Europe/Paris Europe/Athens Africa/Johannesburg Africa/Nairobi Asia/Tokyo Australia/Perth "
    "Australia/Adelaide Australia/Sydney Pacific/Auckland"
)


def on_field_clock(
    table: Table, moments: Moments, station: "pd.Categorical[str]", timezone: str | None
) -> Floats:
    """Readings with a known offset from UTC are put on standard time, which has no jumps."""
    time = moments.day + np.nan_to_num(moments.clock)
    if np.isnan(time).all():
        return time
    year = to_date(np.nanmin(time)).year
    heading = f"{table.heading('date')} {table.heading('time')}".replace("_", " ")
    stated, zone = _stated_offset(heading, time, year, timezone)
    offset = np.where(np.isnan(moments.utc_offset), stated, moments.utc_offset)
    if np.isnan(offset).all():
        local = LOCAL.search(heading) or is_on_standard_time(table.grid)
        if not local and (timezone or is_meteostat(table.grid)):
            table.warn(
                "no_time_zone",
                "It does not state its time zone, so its times were taken as the field's own. If "
                "they are in UTC, add '(UTC)' to their heading and set {settings}.timezone; if "
                "they are local, add '(local)'.",
            )
        return time
    standard: Floats | float
    if zone := timezone or zone:
        standard = min(_offsets(zone, year).values())
    else:
        standard = pd.Series(offset).groupby(station.codes).transform("min").to_numpy()
        if not np.nan_to_num(offset).any():
            table.warn(
                "utc_times",
                "Its times are in UTC, and were used as they are. Name the field's time zone "
                "under {settings}.timezone.",
            )
    return time + np.nan_to_num(standard - offset)


def _stated_offset(
    heading: str, time: Floats, year: int, timezone: str | None
) -> tuple[Floats | float, str | None]:
    """The offset from UTC in days that a heading gives, and the zone if it names one."""
    if stated := OFFSET.search(heading):
        sign, hours, minutes = stated.groups()
        return float(f"{sign or '+'}1") * (int(hours or 0) + int(minutes or 0) / 60) * HOUR, None
    for words in re.findall(r"\b[A-Z]{3,4}(?:/[A-Z]{3,4})?\b", heading):
        names = words.split("/")
        for zone in filter(None, [timezone, *ZONES.split()]):
            offsets = _offsets(zone, year)
            if set(names) <= offsets.keys():
                return offsets[words] if len(names) == 1 else _wall_clock(time, zone), zone
    return np.nan, None


def _offsets(zone: str, year: int) -> dict[str | None, float]:
    """A zone's winter and summer offsets, by their abbreviations."""
    moments = (datetime(year, month, 1, tzinfo=UTC).astimezone(ZoneInfo(zone)) for month in (1, 7))
    return {moment.tzname(): (moment.utcoffset() or 0 * DAY) / DAY for moment in moments}


def _wall_clock(time: Floats, zone: str) -> Floats:
    """The offsets of a clock that changes. A repeated time is summer's first, then winter's."""
    wall = pd.to_datetime(np.round(time * 86_400), unit="s")
    placed = wall.tz_localize(zone, ambiguous=~wall.duplicated(), nonexistent=-timedelta(hours=1))
    return np.asarray((wall - placed.tz_convert(None)) / DAY, float)
