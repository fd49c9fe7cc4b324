"""Survey files as rows of site, season, time and counts."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pandera.pandas as pa

from biocontrol.core.arrays import Bools, Floats
from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.field.blanks import (
    has_effort,
    has_value,
    question_blanks,
    read_counts,
    until_last_count,
)
from biocontrol.inputs.field.dissections import (
    DISSECTION_COLUMNS,
    DISSECTION_COUNTS,
    read_dissections,
)
from biocontrol.inputs.field.guesses import (
    fault_in,
    is_guess,
    leave_unused,
    settle_dissections,
    settle_effort,
    warn_of_rearings,
    why_not_regrowths,
)
from biocontrol.inputs.field.heights import read_heights
from biocontrol.inputs.field.infested import has_infested, read_infested
from biocontrol.inputs.field.joins import without_joined_rows
from biocontrol.inputs.field.means import read_mean, with_totals
from biocontrol.inputs.field.regrowths import TURN_OFF
from biocontrol.inputs.field.survey_layouts import OTHER_PESTS, OTHER_UNITS, warn_of_other_units
from biocontrol.inputs.field.taxa import one_row_a_sample, taxon_counts
from biocontrol.inputs.settings import SurveyFileSettings
from biocontrol.inputs.sheets.headings import spelling, without_unit
from biocontrol.inputs.sheets.rows import origin_columns
from biocontrol.inputs.sheets.table import Table, as_names, number_column
from biocontrol.inputs.sheets.timing import (
    read_row_times,
    read_seasons,
    season_of,
)

SCHEMA = pa.DataFrameSchema(
    {
        "plants": number_column(
            (
                lambda x: x != 0,
                "no_plants",
                "No plants were sampled. Correct this, or leave the counts blank.",
            )
        ),
        "mummification_rate": number_column(
            (
                lambda x: x.between(0, 1e6),
                "bad_rate",
                "A mummification rate lies between 0 and a million. Correct it.",
            )
        ),
    }
)
STATED_EFFORT = re.compile(
    r"(?:(?:\bper\b|/)[\s_]*(\d*)|\b(\d+))[\s_]*(?:plant|tiller|lea[fv]|stem)", re.IGNORECASE
)
STATED_SWEEPS = re.compile(
    r"(?:(?:\bper\b|/)[\s_]*(\d*)|\b(\d+))[\s_]*(?:sweep|trap)", re.IGNORECASE
)
COUNTS = ["aphids", "mummies", "density", "infested"]
LIFE_STAGE = re.compile(r"nymph|adult|alate|apter|wing|instar", re.IGNORECASE)
TOTAL = re.compile(r"(grand |sub-?)?totals?|sum|mean|average", re.IGNORECASE)
CYCLE_NUMBER = re.compile(r"^(?:cycle\s*)?0*(\d+)(?:[.,]0+)?$", re.IGNORECASE)
# Weeks or days of the year that are this far apart in one file belong to two calendar years.
NEW_YEAR_GAP = 180
# More rows than this with nothing in them share one warning.
MANY_EMPTY_ROWS = 20


def parse_survey(table: Table) -> pd.DataFrame:
    settings = table.settings
    assert isinstance(settings, SurveyFileSettings)
    moments = read_row_times(table, settings.season_start)
    frame = pd.DataFrame(
        {
            "site": table.names("site", required=True),
            "season": _seasons(table, moments.day, settings.season_start),
            "time": moments.time,
        },
        copy=False,
    )
    if is_guess(table, "plants") and STATED_EFFORT.search(table.heading("aphids")):
        leave_unused(table, ["plants"], f"'{table.heading('aphids')}' was counted on plants.")
    if "density" not in table:  # a mean cannot do without its plants
        settle_effort(table, frame, "aphids")
    settle_dissections(table)
    warn_of_rearings(table)
    sampled = _sampled(table)
    each_plant = _read_aphids(table, frame, sampled)
    counts = list(each_plant.values()) or [
        frame["density" if "density" in frame else "aphids"].to_numpy()
    ]
    sound = ~table.refused
    if "plants" in table:
        frame["plants"] = table.counts("plants")
    if has_infested(table):
        frame = frame.assign(**read_infested(table, frame, sampled))
        counts = [np.where(np.isnan(each), frame["infested"], each) for each in counts]
    if "mummies" in table:
        mummies = read_counts(table, "mummies", sampled)
        question_blanks(table, "mummies", mummies, sampled, refuse=False)
        frame["mummies"] = sum(mummies)
    if "density" in frame:
        frame = with_totals(table, frame, sampled)
    if "mummification_rate" in table:
        frame["mummification_rate"] = table.numbers("mummification_rate")
    frame = frame.assign(**read_dissections(table))
    _warn_of_missing_counts(table, frame, counts, sound)
    for name in ("location", "plant", "crop_stage", "taxon"):
        if name in table:
            frame[name] = table.names(name)
    if "cycle" in table:
        _read_cycles(table, frame)
    if "crop_height" in table.positions and "crop_height" in table.kind.named_only:
        frame["crop_height"] = read_heights(table)
    if "plants" in table:
        counted = frame.filter(COUNTS).notna().any(axis=1).to_numpy()
        if each_plant:
            counted = np.ones(len(table), bool)
        table.require(frame["plants"].to_numpy(), "plants", counted)
        frame["plants"] = frame["plants"].where(counted)
    table.validate(frame, SCHEMA)
    _check_headings(table, frame)
    frame = frame.assign(**origin_columns(table))
    if each_plant and "plants" in table.positions:
        columns = np.isfinite(list(each_plant.values())).sum(axis=0)
        table.flag(
            (frame["plants"] != columns).to_numpy() & (columns > 0),
            "plants",
            "plant_columns",
            "This is not the number of plant columns with a count. Correct it.",
        )
        frame = frame.assign(plants=1.0, refused=table.refused)
    wanted = ~_totals(table)
    if each_plant:
        frame, wanted = _one_row_a_plant(frame, each_plant), np.repeat(wanted, len(each_plant))
    return frame if wanted.all() else frame[wanted].reset_index(drop=True)


def as_samples(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    """The parsed rows, with one for each sample, whatever a join or its taxa made of it."""
    counted = "aphids" in table or "density" in table
    otherwise = "infested" if "infested" in rows else "parasitised"
    rows = without_joined_rows(table, rows, "aphids" if counted else otherwise)
    rows = one_row_a_sample(table, rows)
    labels = rows.head(5000).drop_duplicates("row").filter(["site", "time", "location", "plant"])
    repeated = "plant" in table and labels.duplicated(keep=False).mean() > 0.9
    if repeated and not rows["refused"].all():
        table.warn(
            "repeated_plants",
            "Plants' labels repeat within a visit. Each row was taken for a different plant.",
            "plant",
        )
    return rows


def _sampled(table: Table) -> Bools:
    """The rows in which a blank could be a zero: not those that only carry a dissection."""
    dissected = np.any([has_value(table, name) for name in DISSECTION_COLUMNS], axis=0)
    names_plants = np.any(
        [has_value(table, name) for name in ("plants", "plant", "aphids")], axis=0
    )
    sampled: Bools = has_effort(table) & (names_plants | ~dissected)
    return sampled


def _read_aphids(table: Table, frame: pd.DataFrame, sampled: Bools) -> dict[str, Floats]:
    """Add the aphids or their mean to `frame`, or else give those of each plant's column."""
    settings = table.settings
    assert isinstance(settings, SurveyFileSettings)
    if settings.taxa:
        for name, counts in taxon_counts(table, settings.taxa, sampled).items():
            frame[name] = counts
    elif "density" in table:
        frame["density"] = read_mean(table, "density", sampled)
    elif "aphids" not in table:
        frame["aphids"] = np.nan
    else:
        parts = read_counts(table, "aphids", sampled)
        begun = sampled & until_last_count(frame["time"].to_numpy(), parts)
        question_blanks(table, "aphids", parts, begun, added_up=not settings.plant_columns)
        if any((part % 1 > 0).sum() > max(len(part) / 2, 2) for part in parts):
            table.warn(
                "maybe_means",
                "If these are means, name the column under {settings}.columns.density.",
                "aphids",
            )
        if settings.plant_columns:
            return _plant_counts(table, settings.plant_columns, parts)
        frame["aphids"] = sum(parts)
    return {}


def _seasons(table: Table, day: Floats, season_start: str | None) -> Floats:
    by_date = season_of(day, season_start)
    if "season" not in table:
        return by_date
    season = read_seasons(table)
    year = season_of(day, None)
    table.flag(
        np.abs(season - year) > 1,
        "season",
        "distant_season",
        "This season is years from the row's date. Correct one of them.",
    )
    days = np.unique(day[~np.isnan(day)] - 365.25 * (season[~np.isnan(day)] - 1970))
    wraps = len(days) > 1 and np.diff(days).max() > NEW_YEAR_GAP and days[0] < 60 and days[-1] > 305
    if wraps and not season_start and not any(name in table for name in ("date", "year")):
        table.refuse_all(
            "season",
            "crosses_new_year",
            "The season seems to cross New Year. Say when it begins under "
            '{settings}.season_start, as "07-01".',
        )
    return np.where(np.isnan(season), by_date, season)


def _read_cycles(table: Table, frame: pd.DataFrame) -> None:
    """`2`, `2.0` and `Cycle 2` are one cycle. Any code for a missing value is blank."""
    if is_guess(table, "cycle") and (fault := fault_in(table, lambda trial: trial.names("cycle"))):
        leave_unused(table, ["cycle"], fault)
        return
    typed = table.names("cycle")
    labels = [
        "" if table.is_missing(text) else CYCLE_NUMBER.sub(r"\1", text) for text in typed.categories
    ]
    frame["cycle"] = as_names(labels, typed.codes)
    if not (any(labels) and is_guess(table, "cycle")):
        return
    if reason := why_not_regrowths(frame):
        leave_unused(table, ["cycle"], reason)
        del frame["cycle"]
    else:
        table.warn(
            "assumed_cycles",
            "This column divides each season into regrowths, which are analysed alone. To confirm "
            f"that, set {{settings}}.columns.cycle to '{table.heading('cycle')}'. {TURN_OFF}",
            "cycle",
        )


def _plant_counts(
    table: Table, patterns: tuple[str, ...], parts: list[Floats]
) -> dict[str, Floats]:
    """Each plant's aphids, where the file has a column for each plant."""
    counts: dict[str, Floats] = {}
    shapes = [
        re.escape(spelling(pattern)).replace(r"\*", "(.*)", 1).replace(r"\*", ".*")
        for pattern in patterns
    ]
    for (heading, _), part in zip(table.parts("aphids"), parts, strict=True):
        match = next(
            filter(None, (re.fullmatch(shape, spelling(heading)) for shape in shapes)), None
        )
        plant = match[1] if match and match.groups() else heading
        counts[plant] = counts.get(plant, np.zeros(len(table))) + part
    return counts


def _one_row_a_plant(frame: pd.DataFrame, each_plant: dict[str, Floats]) -> pd.DataFrame:
    counts = np.column_stack(list(each_plant.values()))
    rows = frame.loc[frame.index.repeat(len(each_plant))].reset_index(drop=True)
    rows["aphids"] = counts.ravel()
    rows["plant"] = pd.Categorical(np.tile(list(each_plant), len(frame)))
    # A row's mummies and dissections are from all its counted plants, so they are entered once.
    counted = ~np.isnan(counts)
    searched = np.where(counted.any(axis=1, keepdims=True), counted, True)
    first = (searched & (searched.cumsum(axis=1) == 1)).ravel()
    if "mummies" in rows:
        once = rows["mummies"].where(first | rows["mummies"].isna(), 0.0)
        rows["mummies"] = once.where(searched.ravel())
    for name in rows.columns.intersection(DISSECTION_COUNTS):
        rows[name] = rows[name].where(first)
    return rows


def _warn_of_missing_counts(
    table: Table, frame: pd.DataFrame, counts: list[Floats], sound: Bools
) -> None:
    """A row that has dissections needs no count. `sound` rows had no error up to their counts."""
    name = "density" if "density" in table else "aphids"
    if name not in table and "infested" in frame:
        name = "infested"
    if name not in table:
        if unread := table.unread_headings:
            table.warn(
                "no_aphids_column",
                f"There is no aphids column, so only the dissections were read. If '{unread[0]}' "
                "or another column counts aphids, name it under {settings}.columns.aphids.",
            )
        counts = [frame["dissected"].to_numpy()]
    uncounted = np.isnan(counts).all(axis=0)
    dissected = frame.filter(["dissected"]).notna().any(axis=1).to_numpy()
    missing = np.isnan(counts).any(axis=0) & ~(uncounted & dissected) & sound
    others = frame.filter(["mummies", "mummification_rate"]).notna().any(axis=1).to_numpy()
    empty = missing & uncounted & ~others & ~table.refused
    if empty.sum() > MANY_EMPTY_ROWS or name not in table:
        message = (
            "This row has neither an aphid count nor a dissection, so it is left out. Type 0 if "
            "none was seen."
        )
        table.flag_cells(empty, None, None, "empty_rows", message, "warning")
        missing &= ~empty
    if name not in table:
        return
    if (uncounted & sound).any():
        table.warn_of_unread("infested", "infested")
    message = "The aphid count is missing, so it is left out of the mean. Type 0 if none was seen."
    heading, cells = table.parts(name)[0]
    if len(table.parts(name)) > 1:
        heading, cells = f"{heading} …", replace(cells, texts=[""] * len(cells.texts))
    table.flag_cells(missing, heading, cells, "missing_aphid_count", message, "warning")


def _check_headings(table: Table, frame: pd.DataFrame) -> None:
    """Catch headings that say something which the columns in use would ignore."""
    for name in (name for name in ("aphids", "mummies") if name in table.positions):
        heading = table.heading(name)
        effort = STATED_EFFORT.search(heading)
        if without_unit(table.heading("plants")) in OTHER_UNITS:
            effort = effort or STATED_SWEEPS.search(heading)
        if not effort:
            continue
        plants = int(effort[1] or effort[2] or 1)
        if "plants" not in table and plants != 1:
            raise FileRefusedError(
                "unstated_plants",
                f"'{heading}' pools several plants. Say how many under "
                "inputs.surveys.values.plants.",
            )
        if "plants" in frame and (frame["plants"].dropna() != plants).any():
            raise FileRefusedError(
                "plants_differ",
                f"'{heading}' does not agree with '{table.heading('plants')}'. The {name} must be "
                "the total on the row's plants. Correct the counts or their heading.",
            )
    for heading in [table.heading(name) for name in ("density", "mummy_density")]:
        effort = STATED_EFFORT.search(heading)
        if effort and int(effort[1] or effort[2] or 1) != 1:
            raise FileRefusedError(
                "pooled_mean", f"'{heading}' is for several plants. Give the mean of one plant."
            )
    if without_unit(table.heading("aphids")) not in OTHER_PESTS:
        warn_of_other_units(table)
    if "crop_stage" in frame and any(
        LIFE_STAGE.match(text) for text in table.cells("crop_stage").texts
    ):
        raise FileRefusedError(
            "aphid_stages",
            f"'{table.heading('crop_stage')}' splits each plant's aphids over several rows, which "
            "would count as several plants. Give each stage its own column, and list them under "
            "inputs.surveys.columns.aphids. If it means something else, set "
            "inputs.surveys.columns.crop_stage to [].",
        )
    if "mummification_rate" not in table and "mummies" not in frame:
        table.warn_of_unread("mumm", "mummy_density" if "density" in table else "mummies")
    if "aphids" in table or "infested" in frame:
        table.warn_of_unread("plants|tillers|leaves|stems|sample.?size", "plants")


def _totals(table: Table) -> Bools:
    """Rows that sum others up, and would count their aphids twice."""
    totals = np.zeros(len(table), bool)
    for name in (name for name in ("site", "location", "plant") if name in table.positions):
        cells = table.cells(name)
        found = cells.where(TOTAL.fullmatch)
        if not found.all():
            table.flag(
                found,
                name,
                "total_row",
                "This row was taken for a total, and was not read.",
                "warning",
            )
            totals |= found
    return totals
