"""Emergence files: what came out of each collected mummy, and when."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from biocontrol.core.days import NOON
from biocontrol.inputs.field.joins import without_joined_rows
from biocontrol.inputs.field.records import Outcome
from biocontrol.inputs.settings import FileSettings
from biocontrol.inputs.sheets.grid import Grid
from biocontrol.inputs.sheets.headings import Kind
from biocontrol.inputs.sheets.rows import SITE_SYNONYMS, origin_columns
from biocontrol.inputs.sheets.table import Table
from biocontrol.inputs.sheets.timing import parse_clock, read_dates, read_day_numbers

EMERGENCE = Kind(
    "emergence",
    {
        "site": SITE_SYNONYMS,
        "collected": "collection_date date_collected collected_on collection sample_date date",
        "emerged": "emergence_date date_emerged emerged_on emergence",
        "outcome": "result fate",
        "emerged_time": "emergence_time time_emerged check_time time hour",
        "count": "n number mummies total no_of_mummies number_of_mummies n_mummies mummy_count",
        "enemy": "natural_enemy enemy_name parasitoid_species",
        "season": "saison year",
    },
    required=("site", "collected", "emerged", "outcome"),
)
OUTCOMES = {
    word: int(outcome)
    for outcome, words in {
        Outcome.PARASITOID: "parasitoid primary primaryparasitoid parasitoide",
        Outcome.HYPERPARASITOID: "hyperparasitoid hyper hyperparasite secondary hyperparasitoide",
        Outcome.NONE: "none dead nothing noemergence notemerged unemerged failed",
        Outcome.PENDING: "pending rearing waiting",
    }.items()
    for word in words.split()
}
DAY_NUMBER = re.compile(r"-?\d{1,4}([.,]\d+)?")
LONGEST_REARING_DAYS = 365


def find_seasons(grid: Grid, settings: FileSettings) -> tuple[Grid, FileSettings]:
    """A season is read only to choose the start of day numbers."""
    return grid, settings if settings.start else settings.with_columns(season=())


def parse_emergence(table: Table) -> pd.DataFrame:
    site = table.names("site", required=True)
    if _has_day_numbers(table):
        collected, emerged = read_day_numbers(table, "collected", "emerged")
        # A whole number is a date without a time of day.
        emerged = replace(emerged, clock=np.where(emerged.clock == NOON, np.nan, emerged.clock))
    else:
        collected, emerged = read_dates(table, "collected", "emerged")
    if "emerged_time" in table:
        clock = table.parse(table.heading("emerged_time"), table.cells("emerged_time"), parse_clock)
        emerged = replace(emerged, clock=np.where(np.isnan(clock), emerged.clock, clock))
    table.require(collected.day, "collected")
    outcome = table.choices(
        "outcome", OUTCOMES, "Write parasitoid, hyperparasitoid, none or pending."
    )
    table.require(outcome, "outcome")
    count = table.counts("count") if "count" in table else np.ones(len(table))
    table.require(count, "count")
    table.warn_of_unread(r"count|mumm|wasps|\bn[or]?\b|num|qty|quantity|freq", "count")
    table.warn_of_unread("species|taxon", "enemy")
    if "count" not in table.settings.columns and len(count) > 3 and (np.diff(count) == 1).all():
        table.refuse_all(
            "count",
            "serial_count",
            "This looks like a serial number. Rename it, or if it does count mummies, name it "
            "under {settings}.columns.count.",
        )

    days_reared = emerged.day - collected.day
    table.flag(
        days_reared < 0,
        "emerged",
        "early_emergence",
        "The wasp emerged before its mummy was collected. Correct one of the dates.",
    )
    table.flag(
        days_reared > LONGEST_REARING_DAYS,
        "emerged",
        "late_emergence",
        "This is over a year after the collection. Correct one of the dates.",
    )
    table.flag(
        (outcome == Outcome.PENDING) & ~np.isnan(emerged.day),
        "outcome",
        "dated_pending",
        "A pending mummy has no emergence date. Give its outcome, or clear the date.",
    )
    table.flag(
        (outcome == Outcome.PARASITOID) & np.isnan(emerged.day) & (count > 0) & ~table.refused,
        "emerged",
        "undated_wasp",
        "This parasitoid has no emergence date, so it is counted but not dated.",
        "warning",
    )
    rows = pd.DataFrame(
        {
            "site": site,
            "time": collected.time,
            "found": emerged.time,
            "time_given": emerged.clock > 0,
            "outcome": outcome,
            "count": count,
            **({"enemy": _enemy_names(table)} if "enemy" in table else {}),
            **origin_columns(table),
        },
        copy=False,
    )
    return without_joined_rows(table, rows, "count")


def _has_day_numbers(table: Table) -> bool:
    texts = [text for text in table.cells("collected").texts if not table.is_missing(text)]
    return table.settings.start is not None and any(map(DAY_NUMBER.fullmatch, texts))


def _enemy_names(table: Table) -> "pd.Categorical[str]":
    """A species that is not known may be blank, or any code for a missing value."""
    names = table.names("enemy")
    return names.remove_categories(
        [n for n in names.categories if n and table.is_missing(n)]
    ).fillna("")
