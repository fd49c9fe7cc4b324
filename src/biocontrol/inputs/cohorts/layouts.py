"""Wide and long cohort files, each as one row for every census at which an individual was alive."""

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Bools
from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.cohorts.daily_eggs import LOOSE_SYNONYMS, across, day_columns
from biocontrol.inputs.cohorts.wide_columns import ADULT_NAMES, wide_columns
from biocontrol.inputs.settings import CohortFileSettings
from biocontrol.inputs.sheets.grid import Cells
from biocontrol.inputs.sheets.headings import Kind, without_unit
from biocontrol.inputs.sheets.table import Table, refuse_summary_rows

COHORTS = Kind(
    "cohorts",
    {
        "individual": "id individual_id ind no insect",
        "sex": "gender sexe",
        "treatment": "group cohort",
        "age": "age_days x",
        "stage": "instar",
        "offspring": "fecundity progeny nymphs_born eggs_laid eggs",
        "prey": "prey_eaten eaten consumed",
        "pair": "pair_id couple",
    },
    required=("individual",),
    ragged=True,
    hints=LOOSE_SYNONYMS["individual"],
)
FEMALE, MALE, UNSEXED = range(3)
SEXES = {
    "f": FEMALE,
    "female": FEMALE,
    "m": MALE,
    "male": MALE,
    "n": UNSEXED,
    "u": UNSEXED,
    "unknown": UNSEXED,
}
MOST_CENSUSES = 2000
MOSTLY, FEW_ROWS = 0.5, 3
# A count that is known to be missing, unlike a blank (NaN), which may mean none.
MISSED = -np.inf
INDIVIDUALS_LISTED = 5_000  # as many as a cohort may have


def flag_individuals(
    table: Table, rows: Bools, code: str, message: str, source: tuple[str, Cells] | None = None
) -> None:
    """Refuse rows, naming each one's individual."""
    if rows.any():
        ids = table.cells("individual")
        heading, cells = source or (table.heading("individual"), ids)
        for own in np.unique(ids.codes[rows])[:INDIVIDUALS_LISTED]:
            table.flag_cells(
                rows & (ids.codes == own),
                heading,
                cells,
                code,
                f"Individual {ids.texts[own]}: {message}",
            )


def parse_cohort(table: Table) -> pd.DataFrame:
    """Columns: treatment, individual, sex, sexed, age, stage, offspring, prey, pair, and row."""
    refuse_summary_rows(table)
    insects = pd.DataFrame(
        {
            "individual": table.names("individual", required=True),
            "treatment": table.names("treatment", "treatment" in table),
        }
    ).astype(str)
    # Without a sex column, the species has only females.
    insects["sex"] = (
        np.nan_to_num(
            table.choices("sex", SEXES, "Write F, M, or N for one that died young."), nan=UNSEXED
        )
        if "sex" in table
        else FEMALE
    )
    insects["row"] = table.grid.row
    insects["sexed"] = "sex" in table
    settings = table.settings
    assert isinstance(settings, CohortFileSettings)
    daily = "offspring" in table and not settings.stages and not _has_adult_days(table)
    if "age" in table and ("stage" in table or "prey" in table or daily):
        return _long(table, insects)
    unstaged = not (settings.stages or "stage" in table or "age" in table)
    if unstaged and (ages := day_columns(table)):
        rows = across(table, insects, ages)
        return rows.assign(age=rows["age"] * settings.interval)
    return _wide_or_explained(table, insects)


def _has_adult_days(table: Table) -> bool:
    return any(without_unit(heading) in ADULT_NAMES for heading in table.unread_headings)


def _wide_or_explained(table: Table, insects: pd.DataFrame) -> pd.DataFrame:
    """Where the wide layout fits badly, the likeliest mistake is that it was assumed."""
    lacks = "stage" if "age" in table else "age"
    assumed = (
        f"It was read in the wide layout (a row for each individual, and a column of days for each "
        f"stage), because it has no {lacks} column. If it has a row for each census, name that "
        f"column under inputs.cohorts.columns.{lacks}."
    )
    if insects.duplicated(["treatment", "individual"]).mean() > MOSTLY and not table.refused.any():
        raise FileRefusedError(
            "repeated_ids",
            f"Most of its ids are repeated. {assumed} If the ids start again in each group, name "
            "the groups' column under inputs.cohorts.columns.treatment.",
        )
    try:
        rows = _wide(table, insects)
    except FileRefusedError as refusal:
        raise FileRefusedError(refusal.code, f"{refusal.message} {assumed}") from None
    if table.refused.mean() > MOSTLY and len(table) > FEW_ROWS:
        raise FileRefusedError("not_wide", f"Most of its rows are refused. {assumed}")
    return rows


def _long(table: Table, insects: pd.DataFrame) -> pd.DataFrame:
    age = table.numbers("age")
    table.require(age, "age")
    flag_individuals(
        table,
        (age < 0) | (age > MOST_CENSUSES),
        "bad_age",
        f"an age lies between 0 and {MOST_CENSUSES} days.",
        table.parts("age")[0],
    )
    frame = insects.assign(
        age=age,
        stage=np.asarray(table.names("stage", "stage" in table), str),
        pair=np.asarray(table.names("pair"), str),
    )
    for name in ("offspring", "prey"):
        if name in table:
            frame[name] = table.counts(name) if name == "offspring" else table.numbers(name)
            # Whether a code for a missing value matters depends on the stage.
            coded = np.isnan(frame[name].to_numpy()) & table.grid.entered(table.cells(name))
            frame.loc[coded & ~table.refused, name] = MISSED
    return frame


def _wide(table: Table, insects: pd.DataFrame) -> pd.DataFrame:
    settings = table.settings
    assert isinstance(settings, CohortFileSettings)
    stage_columns, egg_columns = wide_columns(table, settings)

    def source(i: int) -> tuple[str, Cells]:
        heading = table.grid.headings[i] if i < len(table.grid.headings) else ""
        return heading or f"column {i + 1}", table.grid.columns[i]

    days = np.column_stack([table.numbers_in(*source(i)) for i in stage_columns])
    censuses = np.abs(np.nan_to_num(days)) / settings.interval
    for j, i in enumerate(stage_columns):
        later = censuses[:, j + 1 :].any(axis=1)
        flag_individuals(
            table,
            np.isnan(days[:, j]) & later & ~table.refused,
            "skipped_stage",
            "this stage is blank, but a later one is not. Type 0 if it was skipped.",
            source(i),
        )
        flag_individuals(
            table,
            (days[:, j] < 0) & later,
            "stage_after_death",
            "a negative duration marks its death, but a later stage is filled.",
            source(i),
        )
        flag_individuals(
            table,
            censuses[:, j] % 1 > 0,
            "part_census",
            "this is not a whole number of censuses. Set inputs.cohorts.interval.",
            source(i),
        )
    life = censuses.sum(axis=1)
    flag_individuals(
        table,
        ((life == 0) | (life > MOST_CENSUSES)) & ~table.refused,
        "bad_lifespan",
        f"its life must last from 1 to {MOST_CENSUSES} censuses.",
    )
    flag_individuals(
        table,
        insects.duplicated(["treatment", "individual"]).to_numpy(),
        "repeated_id",
        "this id is repeated. Give each its own.",
    )
    eggs = np.zeros((len(table), len(egg_columns)))
    for day, i in enumerate(egg_columns):
        eggs[:, day] = table.counts_in(*source(i))
        coded = np.isnan(eggs[:, day]) & table.grid.entered(source(i)[1]) & (day < censuses[:, -1])
        eggs[coded, day] = MISSED
        flag_individuals(
            table,
            (eggs[:, day] > 0) & (insects["sex"].to_numpy() == MALE),
            "male_offspring",
            "a male cannot have offspring.",
            source(i),
        )
        flag_individuals(
            table,
            (eggs[:, day] > 0) & (day >= censuses[:, -1]) & ~table.refused,
            "late_offspring",
            "it has offspring after its death. Check its adult days.",
            source(i),
        )
    if table.refused.any():
        return insects.head(0)
    counts = censuses.astype(int)
    individual = np.repeat(np.arange(len(table)), counts.sum(axis=1))
    census = np.concatenate([np.arange(n) for n in counts.sum(axis=1)])
    names = np.array([table.grid.headings[i] for i in stage_columns[:-1]] + ["adult"])
    adult_day = census - counts[individual, :-1].sum(axis=1)
    padded = np.hstack([eggs, np.full((len(table), counts.max()), np.nan)])
    # A blank before the last record is a missed day; blanks after it are days without eggs.
    recorded_later = np.flip(np.cumsum(np.flip(~np.isnan(padded), 1), 1), 1) > 0
    padded[np.isnan(padded) & recorded_later] = MISSED
    return (
        insects.iloc[individual]
        .assign(
            age=census * settings.interval,
            stage=np.concatenate([np.repeat(names, row) for row in counts]),
            offspring=np.where(adult_day >= 0, padded[individual, np.maximum(adult_day, 0)], 0),
            pair="",
        )
        .reset_index(drop=True)
    )
