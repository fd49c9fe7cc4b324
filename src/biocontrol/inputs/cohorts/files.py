"""Cohort files as cohorts: checking each individual's history, and joining its prey records."""

import re
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from biocontrol.core.names import name_key
from biocontrol.core.problems import FileRefusedError, Problem, Severity
from biocontrol.inputs.cohorts.daily_eggs import find_daily_columns, note_on
from biocontrol.inputs.cohorts.layouts import (
    COHORTS,
    FEMALE,
    MALE,
    MOST_CENSUSES,
    UNSEXED,
    parse_cohort,
)
from biocontrol.inputs.cohorts.records import ADULTS, DEAD, Cohort
from biocontrol.inputs.cohorts.wide_columns import ADULT_NAMES
from biocontrol.inputs.folders import is_litter
from biocontrol.inputs.settings import CohortFileSettings
from biocontrol.inputs.sheets.headings import spelling
from biocontrol.inputs.sheets.reader import Reader

PREY_FILE = re.compile(r"(.+?)[\s._-]+prey", re.IGNORECASE)
CENSUS = ["treatment", "individual", "age"]
MOST_INDIVIDUALS = 5000


def read_cohorts(reader: Reader, path: Path, settings: CohortFileSettings) -> list[Cohort]:
    """The file's treatments. `x-prey.csv` beside `x.csv` is read with it, and not on its own."""
    neighbours = [each for each in path.parent.glob("*") if each.is_file() and not is_litter(each)]
    owner = {other: match[1] for other in neighbours if (match := PREY_FILE.fullmatch(other.stem))}
    if owner.get(path) in [other.stem for other in neighbours]:
        return []
    before = len(reader.problems)

    def refused() -> bool:
        return any(problem.severity == "error" for problem in reader.problems[before:])

    def read(paths: list[Path]) -> list[pd.DataFrame]:
        return reader.read(
            paths,
            COHORTS,
            settings,
            lambda t: parse_cohort(t).assign(file=t.file, sheet=t.grid.sheet),
            partial(find_daily_columns, COHORTS),
        )

    sheets, prey = read([path]), read([other for other, stem in owner.items() if stem == path.stem])
    if refused():
        return []
    staged = any(sheet["stage"].any() for sheet in sheets)
    sheets = [
        sheet.assign(stage="adult", stageless=True)
        if "offspring" in sheet and not (sheet["stage"].any() or (staged and "prey" in sheet))
        else sheet.assign(stageless=False)
        for sheet in sheets
    ]
    prey += [sheet for sheet in sheets if not sheet["stage"].any()]
    sheets = [sheet for sheet in sheets if sheet["stage"].any()]
    if not sheets:
        raise FileRefusedError(
            "no_stages",
            "It has no stages. Prey records go beside their cohort, as x-prey.csv beside x.csv.",
        )
    if len(sheets) > 1:
        sheets = [
            sheet.assign(treatment=sheet["treatment"].replace("", sheet["sheet"].iloc[0]))
            for sheet in sheets
        ]
    rows = pd.concat(sheets, ignore_index=True)
    if prey:
        rows = _with_prey(reader, rows, pd.concat(prey, ignore_index=True))
    cohorts = []
    for _, own in rows.groupby(rows["treatment"].map(name_key)) if not refused() else ():
        treatment, errors = own["treatment"].iloc[0], len(reader.problems)
        own = own.sort_values(["individual", "age"])
        cohort = _cohort(reader, f"{path.stem} / {treatment}" if treatment else path.stem, own)
        if cohort and not any(problem.severity == "error" for problem in reader.problems[errors:]):
            if own["stageless"].any():
                cohort = replace(cohort, note=note_on(own))
                reader.problems.append(
                    Problem(own["file"].iloc[0], cohort.note, "warning", code="assumed_adults")
                )
            source = {name: own[name].to_numpy() for name in ("individual", "file", "row")}
            censuses = pd.DataFrame(cohort.as_columns() | source)
            reader.understood.setdefault(("cohorts", cohort.name), censuses)
            cohorts.append(cohort.in_canonical_order())
    return cohorts


def _report(
    reader: Reader,
    rows: pd.DataFrame,
    code: str,
    message: str,
    column: str,
    severity: Severity = "error",
) -> bool:
    for row in (
        rows.drop_duplicates(["treatment", "individual"]).head(MOST_INDIVIDUALS).to_dict("records")
    ):
        text = f"Individual {row['individual']}, age {row['age']:g}: {message}"
        reader.problems.append(
            Problem(row["file"], text, severity, int(row["row"]), column, code=code)
        )
    return not rows.empty


def _with_prey(reader: Reader, rows: pd.DataFrame, prey: pd.DataFrame) -> pd.DataFrame:
    if "prey" in rows or "prey" not in prey:
        raise FileRefusedError(
            "prey_twice",
            "Give prey in one place: a prey column, or a prey file with individual, age and prey.",
        )
    _report(
        reader,
        prey[prey.duplicated(CENSUS)],
        "repeated_prey_census",
        "this census is repeated.",
        "age",
    )
    alive = pd.MultiIndex.from_frame(prey[CENSUS]).isin(pd.MultiIndex.from_frame(rows[CENSUS]))
    _report(
        reader,
        prey[~alive & (prey["prey"] > 0)],
        "prey_of_nobody",
        "the cohort has no such individual alive at this age, which counts from 0.",
        "age",
    )
    joined = rows.merge(prey[[*CENSUS, "prey", "pair"]], "left", CENSUS, suffixes=("", "_of_prey"))
    return joined.assign(
        pair=joined["pair"].replace("", None).fillna(joined["pair_of_prey"]).fillna("")
    )


def _cohort(reader: Reader, name: str, rows: pd.DataFrame) -> Cohort | None:
    """`rows` are in order of individual and age, and the cohort keeps that order."""
    steps = rows.groupby("individual")["age"].diff()
    interval = float(steps[steps > 0].round(6).mode().min()) if (steps > 0).any() else 1.0
    if (
        np.isclose(rows["age"].min(), interval)
        and rows.groupby("individual")["age"].min().nunique() == 1
    ):
        _report(
            reader,
            rows.head(1),
            "assumed_age_0",
            "all ages start here, so this census was taken for age 0.",
            "age",
            "warning",
        )
        rows = rows.assign(age=rows["age"] - interval)
    census = rows.groupby("individual").cumcount()
    faulty = _report(
        reader,
        rows[steps == 0],
        "repeated_census",
        "this census is repeated, or two individuals share the id.",
        "age",
    )
    gaps = ~np.isclose(rows["age"], census * interval, atol=interval / 100) & ~rows[
        "individual"
    ].isin(rows["individual"][steps == 0])
    late = gaps & (census == 0) & rows["stageless"]
    faulty |= _report(
        reader,
        rows[late],
        "late_start",
        "its records start late. Ages count from birth, so add a row with 0 offspring for each "
        "earlier census, and rows for those that died young.",
        "age",
    )
    faulty |= _report(
        reader,
        rows[gaps & ~rows["individual"].isin(rows["individual"][late])],
        "missing_census",
        f"a census is missing before this one. There is one every {interval:g} days from age 0.",
        "age",
    )
    individual, ids = pd.factorize(rows["individual"])
    if len(ids) > MOST_INDIVIDUALS or census.max() >= MOST_CENSUSES:
        raise FileRefusedError(
            "large_cohort",
            f"A cohort may have {MOST_INDIVIDUALS:,} individuals and {MOST_CENSUSES:,} censuses.",
        )
    staged = None if faulty else _stages(reader, rows)
    if staged is None:
        return None
    stages, stage = staged
    mother = stage == len(stages) - 2
    offspring = rows["offspring"] if "offspring" in rows else pd.Series(np.nan, rows.index)
    _report(
        reader,
        rows[(offspring > 0) & ~mother],
        "not_a_mother",
        "only an adult female can have offspring.",
        "offspring",
    )
    _report(
        reader,
        rows[(offspring < 0) & mother],
        "missing_offspring",
        "this day's offspring are missing. Type 0 if there were none.",
        "offspring",
    )
    _report(
        reader,
        rows[offspring.isna() & mother].head(1),
        "blank_offspring",
        "blank offspring, here and elsewhere, were taken for none.",
        "offspring",
        "warning",
    )

    def matrix(values: "pd.Series[float]", blank: float) -> np.typing.NDArray[np.float64]:
        laid_out = np.full((len(ids), census.max() + 1), blank, float)
        laid_out[individual, census] = values
        return laid_out

    prey = (
        matrix(_own_prey(reader, rows, stage, len(stages) - 2), 0)
        if "prey" in rows and rows["prey"].notna().any()
        else None
    )
    return Cohort(
        name,
        stages,
        interval,
        matrix(stage, DEAD).astype(np.int64),
        matrix(offspring.fillna(0).clip(lower=0), 0),
        prey,
    )


def _stages(
    reader: Reader, rows: pd.DataFrame
) -> "tuple[tuple[str, ...], pd.Series[float]] | None":
    """The stages in the order in which individuals pass through them, and each row's number."""
    key = rows["stage"].map(
        lambda name: "adult" if spelling(name) in ADULT_NAMES else name_key(name)
    )
    changes = rows.assign(key=key)[
        (key != key.shift()) | (rows["individual"] != rows["individual"].shift())
    ]
    paths = changes.groupby("individual")["key"].agg(tuple)
    graph: dict[str, set[str]] = {name: set() for name in sorted(set(key))}
    # The commonest histories set the order, so that the odd one out gets the blame.
    for path in paths.value_counts().index:
        trial = {
            name: earlier | {a for a, b in pairwise(path) if b == name}
            for name, earlier in graph.items()
        }
        try:
            TopologicalSorter(trial).prepare()
            out_of_order = "adult" in path[:-1]
        except CycleError:
            out_of_order = True
        if out_of_order:
            odd = changes[changes["individual"].isin(paths.index[paths.map(path.__eq__)])]
            _report(
                reader,
                odd.groupby("individual").tail(1),
                "stage_order",
                f"its stages are out of order ({', '.join(path[:12])}).",
                "stage",
            )
            return None
        graph = trial
    order = list(
        TopologicalSorter({name: sorted(earlier) for name, earlier in graph.items()}).static_order()
    )
    sexes = rows[rows["sex"] != UNSEXED].groupby("individual")["sex"].agg(["min", "max"])
    # A last stage by another name is the adult's only if it has offspring; else all died young.
    fertile = "offspring" in rows and (rows["offspring"][key == order[-1]] > 0).any()
    adult = order[-1] if fertile and "adult" not in order else "adult"
    young = [name for name in order if name != adult]
    sex = rows["individual"].map(sexes["min"]).fillna(UNSEXED)
    sex = sex.where(
        sex != UNSEXED, rows["stage"].map(spelling).map({"female": FEMALE, "male": MALE})
    )
    faulty = _report(
        reader,
        rows[rows["individual"].isin(sexes.index[sexes["min"] != sexes["max"]])],
        "two_sexes",
        "it is both F and M.",
        "sex",
    )
    if (
        _report(
            reader,
            rows[(key == adult) & sex.isna()],
            "no_sex",
            "an adult needs a sex, F or M.",
            "sex",
        )
        or faulty
    ):
        return None
    labels = rows.groupby(key)["stage"].min()
    number = key.map({name: float(i) for i, name in enumerate(young)}).fillna(len(young) + sex)
    return (*(str(labels[name]) for name in young), *ADULTS), number


def _own_prey(
    reader: Reader, rows: pd.DataFrame, stage: "pd.Series[float]", female: int
) -> "pd.Series[float]":
    """A paired male ate the mean of lone males of his age, and his female the rest."""
    prey = rows["prey"].replace(-np.inf, np.nan)
    _report(reader, rows[prey < 0], "negative_prey", "prey cannot be negative.", "prey")
    together = [
        rows["pair"].map(name_key).where((rows["pair"] != "") & (stage >= female)),
        rows["age"],
    ]
    size = stage.groupby(together).transform("size")
    paired = size > 1
    mixed = (size == 2) & (stage.groupby(together).transform("sum") == 2 * female + 1)
    _report(reader, rows[paired & ~mixed], "bad_pair", "a pair is one female and one male.", "pair")
    total = prey.groupby(together).transform("max")
    _report(
        reader,
        rows[paired & (prey > 0) & (prey != total)],
        "pair_total",
        "give the pair's total on one of its rows, or the same total on both.",
        "prey",
    )
    lone = prey[(stage == female + 1) & ~paired].groupby(rows["age"]).mean().dropna()
    if paired.any() and lone.empty:
        _report(
            reader,
            rows[paired].head(1),
            "no_lone_males",
            "a pair's prey cannot be split without records of lone males.",
            "pair",
        )
    elif paired.any():
        his = np.minimum(np.interp(rows["age"], lone.index, lone), total)
        prey = prey.mask(paired, (total - his).where(stage == female, his))
    feeding = stage.isin(stage[prey > 0])
    _report(
        reader,
        rows[prey.isna() & feeding],
        "missing_prey",
        "its prey are missing, in a stage that feeds. Type 0 if it ate none.",
        "prey",
    )
    return prey.fillna(0)
