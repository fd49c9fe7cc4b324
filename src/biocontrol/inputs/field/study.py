"""A study's field files, checked against each other and gathered by site and season."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from biocontrol.core.days import NOON, to_date, to_days
from biocontrol.core.errors import UserError
from biocontrol.core.names import name_key
from biocontrol.core.notes import Note
from biocontrol.core.problems import Problem, Severity, with_own_headings
from biocontrol.core.settings import suggestion
from biocontrol.core.wording import USUAL
from biocontrol.inputs.field.as_of import known_on
from biocontrol.inputs.field.doubts import copied_sheets, far_years
from biocontrol.inputs.field.events import for_each_site
from biocontrol.inputs.field.files import FieldFiles, read_field_files, reconciled
from biocontrol.inputs.field.joins import KEEP
from biocontrol.inputs.field.labels import SiteLabels
from biocontrol.inputs.field.repeats import (
    doubled_tallies,
    first_of_visits,
    pasted_twice,
    visit_codes,
)
from biocontrol.inputs.field.roster import refusal
from biocontrol.inputs.field.season_check import (
    CheckedSite,
    SeasonCheck,
    SeasonRows,
    SiteRow,
    StudyContext,
)
from biocontrol.inputs.field.seasons import with_seasons
from biocontrol.inputs.field.site_records import Columns, group_rows
from biocontrol.inputs.field.sprays import single_sprays
from biocontrol.inputs.settings import InputSettings
from biocontrol.inputs.sheets.rows import as_dates, report_rows
from biocontrol.inputs.sheets.timing import season_of
from biocontrol.inputs.weather.stations import join_stations

Key = tuple[str, int]
Matcher = Callable[[pd.DataFrame, pd.DataFrame], tuple[pd.DataFrame, list[Problem]]]
# Visits this close on either side of New Year are probably one season.
NEW_YEAR_DAYS = 45


def _only_dissected(rows: Columns) -> bool:
    return bool(np.isnan(rows["aphids"]).all() and (rows.get("dissected", np.nan) > 0).any())


class FieldStudy:
    """Iterate over `sites()` first: checking each site adds to `problems`."""

    def __init__(self, files: FieldFiles, as_of: date | None = None) -> None:
        self.rows = reconciled(files if as_of is None else known_on(files, as_of))
        stations, weather_problems = join_stations(self.rows.weather)
        self.problems = self.rows.problems + weather_problems
        self._refusals: dict[Key, str] = {}
        surveys = self.rows.surveys
        dated = surveys["season"].notna() & (surveys["site"] != "")
        self._surveys = group_rows(surveys, dated.to_numpy())
        self._seasons: dict[str, list[int]] = {}
        for site, season in self._surveys:
            self._seasons.setdefault(site, []).append(season)
        self._check_surveys()
        doubts = [*copied_sheets(surveys), *far_years(self._surveys)]
        self.problems += [doubt.problem for doubt in doubts]
        self._doubts = self.rows.findings.doubts + doubts
        self._emergence = self._match_collections()
        self._site_rows = self._match_site_rows()
        self._enemies = self._match_dated(self.rows.enemies)
        self._events = self._match_dated(self.rows.events, for_each_site)
        sprays, repeated = single_sprays(self.rows.sprays)
        self.problems += repeated
        self._sprays = self._match_dated(sprays)
        with_cycles = surveys[surveys["cycle"] != ""] if "cycle" in surveys else surveys.head(0)
        with_heights = surveys.filter(["crop_height"]).notna().any(axis=1)
        self._context = StudyContext(
            {name_key(name): station for name, station in stations.items()},
            self.rows.weather_refused,
            set(map(name_key, self._seasons)),
            set(with_cycles["file"].unique()),
            set(surveys.loc[with_heights, "file"].unique()),
            self.rows.findings.by_week,
        )

    @classmethod
    def read(
        cls,
        study: Path,
        settings: InputSettings,
        as_of: date | None = None,
        labels: Sequence[str] = (),
    ) -> Self:
        """`labels` are the columns that the design names."""
        files = read_field_files(study, settings, labels)
        if as_of and len(files.surveys) and (files.surveys["time"] > to_days(as_of) + NOON).all():
            first = to_date(files.surveys["time"].min())
            raise UserError(f"Nothing was known on {as_of}: the first visit was on {first}.")
        return cls(files, as_of)

    def sites(self) -> Iterator[CheckedSite]:
        labels = SiteLabels(self.rows.labels)
        for site in self._checked_sites():
            yield replace(site, labels=labels.of(site.parent_site or site.site, site.season))
        self.problems[:] = with_own_headings(self.problems, self.rows.headings)

    def _checked_sites(self) -> Iterator[CheckedSite]:
        for key in sorted(self._surveys.keys() | self._refusals.keys()):
            if key in self._refusals:
                yield CheckedSite(*key, None, notes=(refusal(self._refusals[key]),))
            elif _only_dissected(self._surveys[key]):
                self._report_uncounted(key)
            else:
                yield from self._check_season(key)

    def _check_season(self, key: Key) -> list[CheckedSite]:
        rows = SeasonRows(
            self._surveys[key],
            self._emergence.get(key),
            self._enemies.get(key),
            self._sprays.get(key),
            self._events.get(key),
            self._site_rows.get(key, {}),
        )
        notes = [each.note for each in self._doubts if (name_key(key[0]), key[1]) in each.seasons]
        notes += self._season_notes(key, rows.surveys)
        return SeasonCheck(*key, rows, self._context, self.problems).sites(notes)

    @cached_property
    def _counted_sites(self) -> list[str]:
        surveys = self.rows.surveys
        return sorted(surveys.loc[surveys["aphids"].notna(), "site"].unique())

    def _report_uncounted(self, key: Key) -> None:
        counted = self._counted_sites
        advice = "Add the counts, or correct the date."
        if counted and key[0] not in counted:
            advice = suggestion(key[0], counted)
        message = (
            f"This site has dissections but no aphid counts in season {key[1]}, so they are "
            f"unused. {advice}"
        )
        self._report(
            key,
            self._surveys[key].place(0),
            "only_dissected",
            message,
            "warning" if counted else "error",
        )

    def _refuse(self, rows: pd.DataFrame) -> None:
        """Make the rows' site-seasons invalid; all of a site's, where the season is unknown."""
        rows = rows.drop_duplicates(["site", "season"])
        for site, season, file, row in rows[["site", "season", "file", "row"]].itertuples(
            index=False
        ):
            known = self._seasons.get(site, [])
            seasons = [int(season)] if season in known else known
            for each in seasons or (
                [self._likely_season] if site and file in self._survey_files else []
            ):
                self._refusals.setdefault(
                    (site, each), f"Input was refused: see the problems for {file}, from row {row}."
                )

    def _check_surveys(self) -> None:
        surveys = self.rows.surveys
        self._survey_files = set(surveys["file"].cat.categories)
        self._likely_season = max((season for _, season in self._surveys), default=0)
        self._refuse(surveys[surveys["refused"]])
        self._refuse_neighbours(surveys)
        doubled = pasted_twice(surveys)
        doubled = doubled[~doubled["file"].isin(self.rows.findings.repeats_kept)]
        message = (
            "Every plant of this visit appears twice with the same count. Delete the second copy. "
            + KEEP.format(kind="surveys")
        )
        self.problems += report_rows(doubled, "pasted_visit", message, "site", doubled["site"])
        self._refuse(doubled)

    def _refuse_neighbours(self, rows: pd.DataFrame) -> None:
        """A row without a site most likely belongs to the site above or below it."""
        blank = (rows["site"] == "").to_numpy()
        beside = np.append(blank[1:], False) | np.append(False, blank[:-1])
        self._refuse(rows[beside & ~blank])

    def _match_collections(self) -> dict[Key, Columns]:
        surveys, emergence = self.rows.surveys, self.rows.emergence
        if emergence.empty:
            return {}
        counted = (surveys["aphids"].notna() | surveys["refused"]).to_numpy()
        visits = first_of_visits(surveys, counted)
        sites = surveys["site"].cat.categories
        renamed = emergence["site"].cat.set_categories(sites)
        wanted = visit_codes(pd.DataFrame({"site": renamed, "time": emergence["time"]}))
        position = pd.Index(visit_codes(visits)).get_indexer(pd.Index(wanted))
        season = np.append(visits["season"].to_numpy(), np.nan)[position]
        orphan = (position < 0) & ~emergence["refused"].to_numpy()
        year = season_of(emergence["time"].to_numpy(), None)
        emergence["season"] = np.where(position < 0, year, season)
        already_refused = {site for site, _ in self._refusals}
        for site, rows in emergence[orphan].groupby("site", observed=True):
            if site not in self._seasons and site not in already_refused:
                message = (
                    "No survey has this site. "
                    f"{suggestion(str(site), self._seasons) if self._seasons else ''}"
                )
                self.problems += report_rows(
                    rows.head(1), "unknown_site", message.strip(), "site", rows["site"]
                )
            elif site not in already_refused:
                message = (
                    "The survey has no aphid counts at this site on this date. Correct the date, "
                    "or add the visit."
                )
                self.problems += report_rows(
                    rows, "no_such_visit", message, "collected", as_dates(rows["time"])
                )
        doubled = doubled_tallies(emergence)
        message = "Every emergence row of this site appears twice. Delete the second copy."
        self.problems += report_rows(doubled, "pasted_emergence", message, "site", doubled["site"])
        self._refuse(doubled.assign(season=np.nan))
        self._refuse(emergence[orphan | emergence["refused"]])
        self._refuse_neighbours(emergence)
        return group_rows(emergence, ~np.isnan(season))

    def _match_dated(self, rows: pd.DataFrame, match: Matcher = with_seasons) -> dict[Key, Columns]:
        if rows.empty:
            return {}
        rows, problems = match(rows, self.rows.surveys)
        self.problems += problems
        self._refuse(rows[rows["refused"] & (rows["season"].notna() | rows["time"].isna())])
        self._refuse_neighbours(rows)
        return group_rows(rows, rows["season"].notna().to_numpy())

    def _match_site_rows(self) -> dict[Key, SiteRow]:
        """Each site-season's row of the sites file. Cells for its season beat those for all."""
        sites = self.rows.sites
        if sites.empty:
            return {}
        sites = sites.drop_duplicates(
            ["site", "season", "station", "threshold_start", "threshold_end"]
        )
        clashing = sites[sites.duplicated(["site", "season"])]
        self.problems += report_rows(
            clashing,
            "site_rows_differ",
            "An earlier row says otherwise about this site. Keep one.",
            "site",
            clashing["site"],
        )
        self._refuse(pd.concat([clashing, sites[sites["refused"]]]))
        unknown = sites[
            ~sites["site"].isin([*self._seasons, "", *(site for site, _ in self._refusals)])
        ]
        self.problems += report_rows(
            unknown,
            "unknown_site",
            "No survey has this site yet. Check its spelling.",
            "site",
            unknown["site"],
            "warning",
        )
        matched: dict[Key, SiteRow] = {}
        for row in sites.sort_values("season", na_position="first").to_dict("records"):
            for season in self._seasons.get(row["site"], []):
                if row["season"] == season or np.isnan(row["season"]):
                    given = {
                        name: cell for name, cell in row.items() if cell != "" and pd.notna(cell)
                    }
                    matched.setdefault((row["site"], season), {}).update(given)
            if (
                row["site"] in self._seasons
                and row["season"] not in self._seasons[row["site"]]
                and pd.notna(row["season"])
            ):
                message = "This site has no survey in this season yet, so the row is unused."
                place = row["row"], "season", f"{row['season']:.0f}"
                problem = Problem(row["file"], message, "warning", *place, "unsurveyed_season")
                self.problems.append(problem)
        return matched

    def _season_notes(self, key: Key, rows: Columns) -> list[Note]:
        earlier = self._surveys.get((key[0], key[1] - 1))
        if (
            earlier is None
            or not np.nanmin(rows["time"]) - np.nanmax(earlier["time"], initial=0) < NEW_YEAR_DAYS
        ):
            return []
        note = Note(
            "split_season",
            "caution",
            f"The visits follow straight on from season {key[1] - 1}.",
            "If they are one season, set inputs.surveys.season_start or add a season column.",
            "A season may have been split",
        )
        self._report(key, rows.place(0), note.code, USUAL(f"{note.text} {note.advice}"), "warning")
        return [note]

    def _report(
        self, key: Key, place: tuple[str, int], code: str, message: str, severity: Severity
    ) -> None:
        self.problems.append(
            Problem(place[0], message, severity, int(place[1]), "site", key[0], code=code)
        )
