"""Enemy files: counts of predators, or of one parasitoid's mummies."""

import re

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Floats
from biocontrol.core.names import name_key
from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.field.blanks import (
    ADVICE,
    FEWEST_BLANKS,
    blank_setting,
    has_effort,
    question_blanks,
    read_counts,
    until_last_count,
)
from biocontrol.inputs.field.guesses import settle_effort
from biocontrol.inputs.field.joins import without_joined_rows
from biocontrol.inputs.field.means import read_mean, total_of
from biocontrol.inputs.field.survey_layouts import (
    OTHER_UNITS,
    SURVEYS,
    warn_of_other_units,
)
from biocontrol.inputs.field.surveys import SCHEMA, STATED_EFFORT
from biocontrol.inputs.settings import EnemyFileSettings, FileSettings
from biocontrol.inputs.sheets.grid import Grid
from biocontrol.inputs.sheets.headings import Kind
from biocontrol.inputs.sheets.rows import SITE_SYNONYMS, origin_columns, stack
from biocontrol.inputs.sheets.table import Table
from biocontrol.inputs.sheets.timing import DATE_PARTS, WAYS_TO_DATE, read_row_times

ENEMIES = Kind(
    "enemies",
    {
        "site": SITE_SYNONYMS,
        "enemy": "natural_enemy enemy_name species taxon predator",
        "count": "n number total abundance individuals",
        "density": "",
        **{name: SURVEYS.columns[name] for name in ("date", "plants", "season")},
        **DATE_PARTS,
    },
    required=("site", WAYS_TO_DATE, "enemy", "count density"),
    advice=" If each enemy has its own column, list them under inputs.enemies.enemy_columns.",
    loose=OTHER_UNITS,
)
STAGE = re.compile(r"^(?!.*(crop|growth|plant|bbch)).*(stage|instar|stade|stadium)", re.IGNORECASE)


def find_enemy_columns(grid: Grid, settings: FileSettings) -> tuple[Grid, FileSettings]:
    """Take a column for each enemy as the `count` column, and its heading as the name."""
    assert isinstance(settings, EnemyFileSettings)
    # A column headed `density` may be the crop's or the pest's, so the config must choose it.
    unused = (
        "count" if settings.columns.get("density") and not settings.enemy_columns else "density"
    )
    settings = settings.with_columns(**{unused: ()})
    if not settings.enemy_columns:
        return grid, settings
    return grid, settings.with_columns(count=settings.enemy_columns).with_values(enemy="")


def parse_enemies(table: Table) -> pd.DataFrame:
    assert isinstance(table.settings, EnemyFileSettings)
    rows = pd.DataFrame(
        {"site": table.names("site", required=True), "time": read_row_times(table).time}
    )
    if "density" not in table:
        settle_effort(table, rows, "count")
    counts = _counts(table, rows["time"].to_numpy())
    for names, _ in counts:
        message = "Sprays go in raw/sprays. Move this row, or rename the enemy."
        table.flag(np.asarray(names == "sprays"), "enemy", "spray_as_enemy", message)
    missing = np.isnan([count for _, count in counts])
    message = "The count is missing, so it is left out. Type 0 if none was seen."
    table.flag(
        missing.any(axis=0) & ~table.refused,
        "density" if "density" in table else "count",
        "missing_enemy_count",
        message,
        "warning",
    )
    if "plants" in table:
        rows["plants"] = table.counts("plants")
        table.require(rows["plants"].to_numpy(), "plants", np.asarray(~missing.all(axis=0)))
        table.validate(rows, SCHEMA)
    if "density" in table:
        counts = [(names, total_of(mean, rows["plants"].to_numpy())) for names, mean in counts]
    _check_headings(table)
    origin = origin_columns(table)
    rows = stack([rows.assign(enemy=name, count=count, **origin) for name, count in counts])
    return _with_absent(table, without_joined_rows(table, rows, "count"))


def _counts(table: Table, time: Floats) -> list[tuple["pd.Categorical[str]", Floats]]:
    """The enemies' names beside each column of counts, or of means."""
    assert isinstance(table.settings, EnemyFileSettings)
    sampled, wide = has_effort(table), bool(table.settings.enemy_columns)
    if "density" in table:
        return [(table.names("enemy", required=True), read_mean(table, "density", sampled))]
    parts = read_counts(table, "count", sampled)
    # Enemies are often counted at only some visits. A number of plants shows that they were.
    begun, searched = sampled & until_last_count(time, parts), "plants" in table.positions
    question_blanks(table, "count", parts, begun, added_up=not wide, searched=searched)
    if not wide:
        return [(table.names("enemy", required=True), sum(parts, np.zeros(len(table))))]
    return [
        (pd.Categorical([heading] * len(table)), part)
        for (heading, _), part in zip(table.parts("count"), parts, strict=True)
    ]


def _with_absent(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """Where zeros were never typed, an enemy has no row on the dates when only others were seen."""
    blank = blank_setting(table)
    if blank == "missing" or (blank is None and (rows["count"] == 0).any()):
        return rows
    sound = rows[~rows["refused"]].assign(
        day=np.floor(rows["time"]), key=rows["enemy"].map(name_key).astype(str)
    )
    visits = sound.dropna(subset="count")
    if "plants" in rows:
        searched = visits.groupby(["site", "day", "key"], observed=True)["plants"].transform("sum")
        visits = visits.assign(plants=searched).sort_values(
            "plants", ascending=False, kind="stable"
        )
    visits = visits.drop_duplicates(["site", "day"]).drop(columns=["enemy", "key"])
    wanted = visits.merge(sound[["site", "enemy", "key"]].drop_duplicates(["site", "key"]))
    keys = ["site", "day", "key"]
    absent = wanted[~wanted.set_index(keys).index.isin(sound.set_index(keys).index)]
    if blank == 0:
        return stack([rows, absent.assign(count=0.0)[rows.columns]])
    if len(absent) >= FEWEST_BLANKS:
        table.warn(
            "absent_enemies",
            f"No count is 0, and {len(absent):,} times an enemy has no row on a date when others "
            f"have. These gaps are taken as blanks, and left out. {ADVICE}",
        )
    return rows


def _check_headings(table: Table) -> None:
    warn_of_other_units(table)
    if "plants" not in table:
        if STATED_EFFORT.search(table.heading("count")):
            raise FileRefusedError(
                "unstated_plants",
                f"'{table.heading('count')}' is for a number of plants. Say how many under "
                "inputs.enemies.values.plants.",
            )
        table.warn(
            "assumed_plants",
            "There is no plants column, so each date's counts are taken to be from all the plants "
            "on which aphids were counted. If not, set {settings}.values.plants.",
        )
    for heading in table.unread_headings:
        if STAGE.search(heading):
            raise FileRefusedError(
                "enemy_stages",
                f"'{heading}' splits an enemy into stages, which would be taken for one. "
                f"Make it part of the name: inputs.enemies.columns.enemy: "
                f"[{table.heading('enemy')}, {heading}].",
            )
