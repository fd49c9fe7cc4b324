"""Event files: when a crop was cut or harvested."""

import copy
from difflib import get_close_matches

import numpy as np
import pandas as pd

from biocontrol.core.problems import Problem, first_few
from biocontrol.inputs.field.seasons import FARTHEST_DAYS, with_seasons
from biocontrol.inputs.settings import EventFileSettings
from biocontrol.inputs.sheets.headings import Kind, spelling
from biocontrol.inputs.sheets.rows import SITE_SYNONYMS, as_dates, origin_columns, report_rows
from biocontrol.inputs.sheets.table import Table
from biocontrol.inputs.sheets.timing import DATE_PARTS, WAYS_TO_DATE, read_row_times

EVENTS = Kind(
    "events",
    {
        "site": SITE_SYNONYMS,
        "date": "event_date cut_date date_cut cutting_date harvest_date date_harvested "
        "datetime datum fecha",
        "event": "event_type operation activity action evenement ereignis evento",
        "season": "saison",
        **DATE_PARTS,
    },
    required=(WAYS_TO_DATE, "event"),
    advice=" If every row is a cut, write values: {event: cut}.",
)
WORDS = {
    "cut": "cut cutting mow mowed mown mowing coupe fauche schnitt mahd corte",
    "harvest": "harvest harvested harvesting recolte ernte cosecha",
}
MEANINGS = {word: code for code, words in enumerate(WORDS.values()) for word in words.split()}
UNKNOWN_EVENT = (
    "This event looks like a harvest. Write cut or harvest, or list it under {settings}.harvests. "
    "If the crop stayed standing, list it under {settings}.ignore."
)


def _only_harvests(table: Table, meanings: dict[str, int], ignored: set[str]) -> Table:
    """A log may hold hail and irrigation too. Those rows are not read at all."""
    cells = table.cells("event")

    def may_be_harvest(text: str) -> bool:
        words = map(spelling, [text, *text.split()])
        alike = any(get_close_matches(word, meanings, 1, 0.85) for word in words)
        return alike and spelling(text) not in ignored

    wanted = cells.where(may_be_harvest)
    others = [text for text in cells.take(~wanted).texts if not table.is_missing(text)]
    if unused := [f"'{text[:40]}'" for text in others if spelling(text) not in ignored]:
        table.warn(
            "unused_events",
            f"These events are unused: {first_few(unused, 20)}. If one removed the crop, list it "
            "under {settings}.harvests, and otherwise under {settings}.ignore. Sprays go in "
            "raw/sprays.",
            "event",
        )
    if wanted.any() or not others:
        wanted = wanted | table.missing(cells)
    own = copy.copy(table)
    own.grid, own.refused = table.grid.take(wanted), table.refused[wanted]
    return own


def parse_events(table: Table) -> pd.DataFrame:
    settings = table.settings
    assert isinstance(settings, EventFileSettings)
    meanings = MEANINGS | {spelling(word): MEANINGS["harvest"] for word in settings.harvests}
    table = _only_harvests(table, meanings, set(map(spelling, settings.ignore)))
    if not len(table):
        return pd.DataFrame()
    moments = read_row_times(table)
    event = table.choices("event", meanings, UNKNOWN_EVENT)
    table.require(event, "event")
    partly_named = np.any([cells.filled for _, cells in table.parts("site")], axis=0)
    message = "Part of the site's name is blank. Fill it in, or clear it all to mean every site."
    table.flag(partly_named & ~table.cells("site").filled, "site", "part_site", message)
    if "site" not in table and (unread := table.unread_headings):
        table.warn(
            "events_everywhere",
            f"There is no site column, so these events apply to every site. If '{unread[0]}' or "
            "another column names the site, give it under {settings}.columns.site.",
        )
    codes = np.nan_to_num(event, nan=len(WORDS)).astype(int)
    return pd.DataFrame(
        {
            "site": table.names("site"),
            "time": moments.time,
            "time_given": moments.clock > 0,
            "event": pd.Categorical.from_codes(codes, pd.Index([*WORDS, ""], dtype="str")),
            **origin_columns(table),
        }
    )


def for_each_site(
    events: pd.DataFrame, surveys: pd.DataFrame
) -> tuple[pd.DataFrame, list[Problem]]:
    """The events with their seasons. One that names no site is repeated for every site."""
    named, problems = with_seasons(events[events["site"] != ""], surveys)
    general = events[events["site"] == ""]
    sites = pd.DataFrame({"site": [site for site in surveys["site"].unique() if site]}, dtype="str")
    repeated = general.drop(columns="site").reset_index(names="source").merge(sites, how="cross")
    repeated, _ = with_seasons(repeated, surveys)
    unused = general.drop(repeated.loc[repeated["season"].notna(), "source"])
    unused = unused[~unused["refused"]]
    message = f"No site has a visit within {FARTHEST_DAYS} days, so the row is unused."
    problems += report_rows(
        unused, "unused_event", message, "date", as_dates(unused["time"]), "warning"
    )
    rows = pd.concat([named, repeated.drop(columns="source")], ignore_index=True)
    return rows.astype({"site": "category"}), problems
