"""What each provider says outside its table, moved into the headings where the reader looks."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import numpy as np

from biocontrol.inputs.sheets.blocks import split_at
from biocontrol.inputs.sheets.grid import Cells, Grid, combine
from biocontrol.inputs.sheets.headings import spelling, without_unit
from biocontrol.inputs.sheets.numbers import is_number

# Meteostat's bulk files have no headings; they are known by their number of columns.
METEOSTAT_BULK = {
    13: "date,hour,temp,dwpt,rhum,prcp,snow,wdir,wspd,wpgt,pres,tsun,coco",
    11: "date,tavg,tmin,tmax,prcp,snow,wdir,wspd,wpgt,pres,tsun",
}
LCD_DAILY = {"tmin": "dailyminimumdrybulbtemperature", "tmax": "dailymaximumdrybulbtemperature"}


def recognise_layout(grid: Grid) -> tuple[Grid, str | None]:
    """The grid with units and time zone in its headings, and any station named above it."""
    bulk = _meteostat_bulk(grid)
    grid = bulk or open_meteo_table(_with_commented_units(grid))
    above = "\n".join(",".join(row) for row in grid.preamble)
    spelled = {without_unit(heading) for heading in grid.headings}
    if "NASA/POWER" in above or {"year", "t2m"} <= spelled or {"year", "t2mmax"} <= spelled:
        imperial = re.search(r"^T2M.*\(F\)", above, re.MULTILINE)
        grid = _annotate(grid, r"t2m(min|max)?", "°F" if imperial else "°C")
        if clock := re.search(r"\bin,?\s?(UTC|LST)\b", above):
            grid = _annotate(grid, "hr", clock[1])
    if bulk or "tempsource" in spelled or (is_meteostat(grid) and "hour" in spelled):
        grid = _annotate(_annotate(grid, "temp|tavg|tmin|tmax", "°C"), "hour", "UTC")
    if "frshtt" in spelled:  # NOAA's global summary of the day
        grid = _annotate(grid, "temp|max|min", "°F")
    if "hourlydrybulbtempc" in spelled:
        grid = _annotate(grid, "hourlydrybulbtempc", "°C")
    grid = _annotate(_annotate(grid, "tmpc", "°C"), "tmpf", "°F")
    # Environment Canada's older files, and HOBO loggers.
    named = re.search(
        r"^(?:Station Name,|Nom de la station,|Plot Title:)(.*?),*$",
        above,
        re.MULTILINE | re.IGNORECASE,
    )
    return grid, named[1].strip(' "') if named else None


def is_meteostat(grid: Grid) -> bool:
    spelled = {without_unit(heading) for heading in grid.headings}
    return {"wspd", "wdir"} <= spelled and bool({"tavg", "dwpt", "rhum"} & spelled)


def is_on_standard_time(grid: Grid) -> bool:
    """Environment Canada and NOAA's local climatological data, whose headings need not say so."""
    marks = {"tempflag", "hourlydrybulbtemperature", "hourlydrybulbtempc"}
    return not marks.isdisjoint(map(without_unit, grid.headings))


def temperature_channels(grid: Grid) -> tuple[str, ...]:
    """The headings that HOBO's app gives to temperatures, such as `Ch: 1 - Temperature (°C)`."""
    return tuple(h for h in grid.headings if re.fullmatch(r"ch\d+temp(erature)?", without_unit(h)))


def daily_summaries(grid: Grid) -> dict[str, tuple[str]]:
    """The daily columns of NOAA's local climatological data, if it has no hourly temperature."""
    columns = zip(grid.headings, grid.columns, strict=False)
    filled = {without_unit(heading): heading for heading, cells in columns if any(cells.texts)}
    if "hourlydrybulbtemperature" in filled or not filled.keys() >= set(LCD_DAILY.values()):
        return {}
    return {name: (filled[spelled],) for name, spelled in LCD_DAILY.items()}


def _with_commented_units(grid: Grid) -> Grid:
    """Units in a row such as `#,celsius,celsius`, under the headings."""
    if len(grid.row) < 2 or not grid.columns[0][0].startswith("#"):
        return grid
    units = [cells[0].lstrip("# ") for cells in grid.columns]
    if not any(units[1:]) or any(map(is_number, units)):  # a remark, or a struck-out reading
        return grid
    headings = [f"{h} ({u})" if h and u else h for h, u in zip(grid.headings, units, strict=False)]
    return replace(grid.take(np.arange(1, len(grid.row))), headings=headings)


def _annotate(grid: Grid, pattern: str, remark: str) -> Grid:
    headings = [
        f"{h} ({remark})" if re.fullmatch(pattern, spelling(h)) else h for h in grid.headings
    ]
    return replace(grid, headings=headings)


def _meteostat_bulk(grid: Grid) -> Grid | None:
    """Give back the first row, which was taken for headings, and supply the real ones."""
    first = grid.headings
    if grid.preamble or len(first) not in METEOSTAT_BULK or len(grid.columns) != len(first):
        return None
    if not re.fullmatch(r"\d{4}-\d\d-\d\d(,-?[\d.]*)+", ",".join(first)):
        return None
    columns = [
        Cells(np.append(len(cells.texts), cells.codes).astype(np.int32), [*cells.texts, text])
        for text, cells in zip(first, grid.columns, strict=True)
    ]
    row = np.append(1, grid.row).astype(np.int32)
    return replace(grid, headings=METEOSTAT_BULK[len(first)].split(","), columns=columns, row=row)


def open_meteo_table(grid: Grid) -> Grid:
    """Open-Meteo gives a table of places, then one each of current, hourly and daily values.

    Take the one with the finest temperatures, and give its times their offset from UTC.
    """
    several_places = grid.headings[:2] == ["location_id", "time"]
    if not several_places and grid.headings[:1] != ["time"]:
        return grid
    column = int(several_places)
    rows = [*grid.preamble, grid.headings]
    if not any(re.match("temperature_2m|utc_offset_seconds", text) for r in rows for text in r):
        return grid
    tables = split_at(grid, lambda text: text in ("time", "current_weather_time"), column)
    # Tables with equal headings are downloads pasted together, which are all read.
    if any(t.headings != tables[0].headings or _is_current(t, column) for t in tables):
        grid = max(tables, key=lambda table: _rank(table, column))
    return _with_offsets(grid, column)


def _is_current(table: Grid, column: int) -> bool:
    return sum(map(bool, table.columns[column].texts)) == 1


def _rank(table: Grid, column: int) -> tuple[bool, bool, bool, int]:
    names = {without_unit(heading) for heading in table.headings}
    return (
        "temperature2m" in names and not _is_current(table, column),
        {"temperature2mmin", "temperature2mmax"} <= names,
        "temperature2mmean" in names,
        len({text[:10] for text in table.columns[column].texts if text}),
    )


def _with_offsets(grid: Grid, column: int) -> Grid:
    names = next((row for row in grid.preamble if "utc_offset_seconds" in row), None)
    if names is None:
        return grid
    at = names.index("utc_offset_seconds")
    zones = {}
    for row in grid.preamble:
        if len(row) > at and re.fullmatch(r"-?\d{1,5}", row[at]) and abs(int(row[at])) < 86_400:
            zones[row[0] if column else ""] = timezone(timedelta(minutes=int(row[at]) // 60))
    place = grid.columns[0] if column else Cells.constant("", len(grid.row))
    codes, pairs = combine([place, grid.columns[column]])
    texts = [_in_zone(time, zones[id_]) if id_ in zones else time for id_, time in pairs]
    columns = list(grid.columns)
    columns[column] = Cells(codes, texts)
    return replace(grid, columns=columns)


def _in_zone(time: str, zone: timezone) -> str:
    """Open-Meteo gives either local times, or seconds since 1970 in UTC."""
    epoch = datetime.fromtimestamp(0, UTC).astimezone(zone)
    if re.fullmatch(r"-?\d{9,10}", time):
        return (epoch + timedelta(seconds=int(time))).isoformat(timespec="minutes")
    return time + epoch.isoformat()[-6:] if re.search(r":\d\d$", time) else time
