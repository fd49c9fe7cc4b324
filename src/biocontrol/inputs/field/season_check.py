"""One site-season's rows, checked and made into the records of each of its regrowths."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from biocontrol.core.days import date_text, list_dates
from biocontrol.core.names import name_key, regrowth_name
from biocontrol.core.notes import Note
from biocontrol.core.problems import Problem, Severity
from biocontrol.core.settings import suggestion
from biocontrol.core.temperature import HourlyWeather
from biocontrol.core.wording import PEST, USUAL
from biocontrol.inputs.field.heights import find_harvests
from biocontrol.inputs.field.records import PeriodRecords, SiteSeason, Survey
from biocontrol.inputs.field.regrowths import (
    CycleError,
    Regrowth,
    divide_season,
    harvest_notes,
    has_records,
)
from biocontrol.inputs.field.roster import CountedEnemy, Harvest, Label, RosterEntry, refusal
from biocontrol.inputs.field.site_records import (
    Columns,
    crop_stages,
    dissections_of,
    emergences_of,
    enemy_counts_of,
    sprays_of,
    survey_of,
)
from biocontrol.inputs.field.spread import spread_note
from biocontrol.inputs.sheets import limits
from biocontrol.inputs.weather.files import UNNAMED_STATION
from biocontrol.inputs.weather.stations import Station, WeatherGapError, missing_weather

SiteRow = dict[Any, Any]
NO_STATION = "none"


@dataclass(frozen=True)
class CheckedSite:
    """A site-season, or one regrowth of it; `records` is None where its input was refused."""

    site: str
    season: int
    records: SiteSeason | None
    period: PeriodRecords = field(default_factory=PeriodRecords)
    notes: tuple[Note, ...] = ()
    counted_enemies: tuple[CountedEnemy, ...] = ()
    parent_site: str | None = None  # where it is not `site`
    cycle: str | None = None
    labels: tuple[Label, ...] = ()
    harvests: tuple[Harvest, ...] = ()
    dated_by_week: bool = False

    @property
    def roster_entry(self) -> RosterEntry:
        records = self.records
        names = {enemy.name for enemy in records.enemies} if records else set()
        names.update(records.emergences.enemy if records and records.emergences else ())
        enemies = tuple(sorted(filter(None, names)))
        valid = records is not None
        return RosterEntry(
            self.site,
            self.season,
            valid,
            self.notes,
            enemies,
            self.counted_enemies,
            self.parent_site or self.site,
            self.cycle,
            self.labels,
            self.harvests,
            self.dated_by_week,
        )


def _declared_period(site_row: SiteRow) -> tuple[float | None, float | None]:
    start, end = (
        None if np.isnan(day := site_row.get(name, np.nan)) else float(day)
        for name in ("threshold_start", "threshold_end")
    )
    return start, end


def _counted_enemies(records: SiteSeason, rows: Columns) -> tuple[CountedEnemy, ...]:
    """Those that only the config can explain, since none of them was reared."""
    reared = records.emergences.reared if records.emergences else ()
    return tuple(
        CountedEnemy(enemy.name, *rows.first_place("enemy", enemy.name))
        for enemy in records.enemies
        if enemy.name not in reared
    )


@dataclass(frozen=True)
class SeasonRows:
    surveys: Columns
    emergence: Columns | None
    enemies: Columns | None
    sprays: Columns | None
    events: Columns | None
    site_row: SiteRow


@dataclass(frozen=True)
class StudyContext:
    """What a site needs to know of the rest of its study. Names are as `name_key` gives them."""

    stations: dict[str, Station]
    weather_refused: bool
    site_keys: set[str]
    files_with_cycles: set[str]
    files_with_heights: set[str]
    files_by_week: set[str]


@dataclass(frozen=True)
class SeasonCheck:
    site: str
    season: int
    rows: SeasonRows
    study: StudyContext
    problems: list[Problem]  # the study's, which this adds to

    def sites(self, notes: list[Note]) -> list[CheckedSite]:
        """One for each regrowth, or one for the whole season. `notes` apply to them all."""
        rows = self.rows.surveys
        survey = survey_of(rows)
        if survey is None:
            message = (
                "Every aphid count of this site and season is missing. Fill them in, or delete "
                "the rows."
            )
            return [self._fail(rows.place(0), "no_counts", message)]
        if failed := self._misdated(survey):
            return [failed]
        heights = find_harvests(rows)
        try:
            division = divide_season(rows, survey.time, self.rows.events, heights)
        except CycleError as error:
            return [self._fail(self._place_of(error.day), "cycle_conflict", str(error))]
        regrowths, dated = division.regrowths, []
        if heights.used or rows.place(0)[0] in self.study.files_with_heights:
            dated = list(harvest_notes(heights, division, survey.time))
        for each in dated:
            self._warn(self._place_of(each.end), each.note)
        if regrowths == [Regrowth()]:
            notes += self._undivided_notes() + [each.note for each in dated]
            return [self._check_crop(self.site, Regrowth(), survey, notes)]
        notes += self._left_out_notes(regrowths)
        if not regrowths:
            return [
                self._fail(rows.place(0), "no_cycles", "No visit has a cycle. Fill in the column.")
            ]
        names = [regrowth_name(self.site, each.cycle or "") for each in regrowths]
        if len(names) == 1:
            names = [self.site]
        elif taken := [name for name in names if name_key(name) in self.study.site_keys]:
            message = f"Another site has the name of this one's regrowth, '{taken[0]}'. Rename it."
            return [self._fail(rows.place(0), "regrowth_name", message)]
        checked = []
        for name, regrowth in zip(names, regrowths, strict=True):
            own = survey_of(rows.only(regrowth.holds(rows["time"])))
            assert own is not None
            own_notes = [each.note for each in dated if each.concerns(regrowth)]
            site = self._check_crop(name, regrowth, own, notes + own_notes)
            site = replace(site, site=name, parent_site=self.site, cycle=regrowth.cycle)
            ended_by = [h for h in division.harvests if h.first_day == regrowth.last_day]
            checked.append(replace(site, harvests=tuple(ended_by)))
        return checked

    def _place_of(self, day: float) -> tuple[str, int]:
        rows = self.rows.surveys
        return rows.place(int(np.argmax(np.floor(rows["time"]) == day)))

    def _undivided_notes(self) -> list[Note]:
        place = self.rows.surveys.place(0)
        if place[0] not in self.study.files_with_cycles:
            return []
        note = Note(
            "no_cycle",
            "caution",
            f"No row of season {self.season} gives its cycle, so it is analysed as one crop.",
            "If it was harvested, fill in the cycles or list the harvests in raw/events.",
            "A season without cycles is analysed as one crop",
        )
        self._warn(place, note)
        return [note]

    def _left_out_notes(self, regrowths: list[Regrowth]) -> list[Note]:
        """Records that lie in none of the regrowths."""
        rows, notes = self.rows.surveys, []
        kinds = {
            "survey": rows.only(has_records(rows)),
            "enemy": self.rows.enemies,
            "spray": self.rows.sprays,
        }
        for kind, own in kinds.items():
            if own is None:
                continue
            placed = sum((each.holds(own["time"]) for each in regrowths), np.zeros(len(own.index)))
            if not placed.all():
                left = own.only(placed == 0)
                note = Note(
                    "no_regrowth",
                    "caution",
                    f"The {kind} rows of {list_dates(left['time'])} are left out: their regrowth "
                    f"is not known, or has no {PEST} counts.",
                    "If it has counts, give those dates a cycle in the survey, or list the "
                    "harvests in raw/events.",
                    "Some records belong to no regrowth",
                )
                notes.append(note)
                self._warn(left.place(0), note)
        return notes

    def _misdated(self, survey: Survey) -> CheckedSite | None:
        rows, site_row = self.rows.surveys, self.rows.site_row
        first, last = survey.time[0], survey.time[-1]
        if last - first > limits.SEASON_DAYS or len(survey.time) > limits.VISITS:
            return self._fail(
                rows.place(int(np.argmax(np.abs(rows["time"] - np.median(rows["time"]))))),
                "long_season",
                f"This season has {len(survey.time)} visits from {date_text(first)} to "
                f"{date_text(last)}; the limits are {limits.VISITS} visits and "
                f"{limits.SEASON_DAYS} days. Look for a mistyped year.",
            )
        start, end = _declared_period(site_row)
        if (end is not None and not first - 180 < end < first + limits.SEASON_DAYS / 1.5) or (
            start is not None and abs(start - first) > 270
        ):
            return self._fail(
                (site_row["file"], site_row["row"]),
                "distant_period",
                f"The threshold period is far from the visits of season {self.season}. Correct its "
                "year, or give each season its own row.",
            )
        return None

    def _check_crop(
        self, name: str, regrowth: Regrowth, survey: Survey, notes: list[Note]
    ) -> CheckedSite:
        """The records of one regrowth, or of an undivided season, whose visits are `survey`."""

        def within(season: Columns | None) -> Columns | None:
            own = season and season.only(regrowth.holds(season["time"]))
            return own if own and len(own.index) else None

        rows, emergence, sprays, enemy_rows = map(
            within, (self.rows.surveys, self.rows.emergence, self.rows.sprays, self.rows.enemies)
        )
        assert rows is not None
        if "density" in rows.arrays:
            notes += spread_note(rows["density"], rows["density_se"], rows.get("plants", 1))
        site_row = self.rows.site_row
        emergences = emergences_of(emergence, survey) if emergence else None
        if sprays:
            survey = replace(survey, sprays=sprays_of(sprays, survey))
            if len(survey.sprays.time) < len(sprays.index):
                notes.append(
                    Note(
                        "early_spray",
                        "note",
                        "Spraying before the first visit is no part of γ.",
                        "Check its date. If it is right, say that the effects start at the first "
                        "visit.",
                        "A spray came before the first visit",
                    )
                )
        enemies = enemy_counts_of(enemy_rows, survey) if enemy_rows else ()
        dissections, weather = dissections_of(rows, survey), None
        needs_weather = emergences is not None or enemies or not np.isnan(survey.mummies).all()
        if needs_weather or dissections:
            try:
                weather = self._weather(rows, survey, notes)
            except WeatherGapError as error:
                place = (site_row["file"], site_row["row"]) if site_row else rows.place(0)
                if needs_weather:
                    return self._fail(
                        place,
                        error.code,
                        f"{error} To do without weather, write '{NO_STATION}' as the site's "
                        "station in raw/sites.csv.",
                    )
                notes.append(
                    missing_weather(f"{error} The dissections are analysed without weather.")
                )
                self._warn(place, replace(notes[-1], code=error.code))
        records = SiteSeason(name, self.season, survey, emergences, weather, enemies, dissections)
        period = PeriodRecords(*_declared_period(site_row), crop_stages(rows), regrowth.cut)
        counted = _counted_enemies(records, enemy_rows) if enemy_rows else ()
        by_week = any(file in rows.files for file in self.study.files_by_week)
        return CheckedSite(
            name, self.season, records, period, tuple(notes), counted, dated_by_week=by_week
        )

    def _weather(self, rows: Columns, survey: Survey, notes: list[Note]) -> HourlyWeather | None:
        name, stations = self.rows.site_row.get("station", ""), self.study.stations
        if name_key(name) == NO_STATION or not (name or stations or self.study.weather_refused):
            return None
        names = [station.name for station in stations.values()]
        if not names:
            raise WeatherGapError("no_weather", "No weather could be read from raw/weather.")
        # One unnamed station serves whatever the sites file calls it.
        only = len(names) == 1 and (not name or names == [UNNAMED_STATION])
        station = stations.get(name_key(names[0] if only else name))
        if station is None:
            if name:
                code, fault = "unknown_station", f"There is no weather for station '{name}'."
            else:
                code = "unnamed_station"
                fault = "There are several weather stations, so name this site's in raw/sites.csv."
            raise WeatherGapError(code, f"{fault} {suggestion(name, names)}")
        weather, gaps = station.for_season(survey.time[0], survey.time[-1])
        for note in gaps:
            self._warn(rows.place(0), note)
        notes += gaps
        return weather

    def _report(self, place: tuple[str, int], code: str, message: str, severity: Severity) -> None:
        self.problems.append(
            Problem(place[0], message, severity, int(place[1]), "site", self.site, code=code)
        )

    def _warn(self, place: tuple[str, int], note: Note) -> None:
        self._report(place, note.code, USUAL(f"{note.text} {note.advice}"), "warning")

    def _fail(self, place: tuple[str, int], code: str, message: str) -> CheckedSite:
        self._report(place, code, message, "error")
        return CheckedSite(self.site, self.season, None, notes=(refusal(message),))
