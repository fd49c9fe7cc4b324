"""The life-table analyses, as the rows of their tables."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from biocontrol.core.arrays import Floats, as_floats, ratio
from biocontrol.core.estimate import SIGNIFICANT, Estimate, interval
from biocontrol.core.names import name_key
from biocontrol.core.seeds import random_stream
from biocontrol.core.table_rows import Findings, rows_of
from biocontrol.inputs.cohorts.records import Cohort
from biocontrol.life_table.age_stage import AgeStageTable, project_tables
from biocontrol.life_table.parameters import FemaleTable, Histories, Parameters
from biocontrol.life_table.resampling import (
    Bootstrap,
    jackknife,
    paired_bootstrap,
    resample_weights,
    t_test,
)
from biocontrol.life_table.settings import LifeTableSettings
from biocontrol.life_table.statistics import individual_means
from biocontrol.stats.comparisons import holm, letters

PROJECTED_RESAMPLES = 399
NEWBORNS = 10.0


def cohort_findings(
    cohort: Cohort, boot: Bootstrap, settings: LifeTableSettings, seed: int
) -> Findings:
    return life_table_findings(cohort, boot) | projection_findings(cohort, settings, seed)


def life_table_findings(cohort: Cohort, boot: Bootstrap) -> Findings:
    key, n = {"cohort": cohort.name}, len(cohort.stage)
    two_sex = Histories.of(cohort)
    left_out = {"two_sex": two_sex.parameters(1 - np.eye(n))}
    ages = _age_rows(key | {"method": "two_sex"}, two_sex, np.ones(n), 1)
    if "female" in boot.estimates:
        female = FemaleTable(cohort)
        left_out["female"] = female.jackknife()
        ages += _age_rows(
            key | {"method": "female"}, female.histories, female.weights, female.sex_ratio
        )
    table, r = AgeStageTable(cohort, np.ones(n)), boot.estimates["two_sex"]["r"]
    age, stage = np.nonzero(table.count)
    schedules = {
        "sxj": table.sxj,
        "fxj": table.fxj,
        "cxj": table.cxj,
        "exj": table.exj(),
        "vxj": table.vxj(r),
        "stable_share": table.stable(r),
    }
    summary = [
        row | {"note": f"{cohort.note} {row['note']}".strip()} for row in _summary(boot, left_out)
    ]
    return {
        "life_tables/summary": summary,
        "life_tables/age_stage": rows_of(
            key,
            age=cohort.ages[age],
            stage=np.array(cohort.stages)[stage],
            **{name: values[age, stage] for name, values in schedules.items()},
        ),
        "life_tables/ages": ages,
        "life_tables/means": list(individual_means(cohort)),
        "life_tables/method_tests": list(_method_tests(boot, left_out)),
    }


def _age_rows(
    key: dict[str, Any], histories: Histories, weights: Floats, daughters: float
) -> list[dict[str, Any]]:
    share = weights / weights.sum()
    lx = share @ histories.alive
    qx = np.full(len(lx), np.nan) if histories.prey is None else share @ histories.prey
    mx = ratio(share @ histories.offspring * daughters, lx)
    return rows_of(key, age=histories.ages, lx=lx, mx=mx, kx=ratio(qx, lx), qx=qx)


def _summary(boot: Bootstrap, left_out: dict[str, Parameters]) -> Iterator[dict[str, Any]]:
    for method, estimates in boot.estimates.items():
        for name, value in estimates.items():
            draws, n = boot.draws[method][name], len(left_out[method][name])
            usable = draws[~np.isnan(draws)]
            alone = len(left_out["two_sex"][name]) == 1
            error = Estimate(value) if alone else Estimate.from_draws(value, usable)
            jack = jackknife(value, left_out[method][name])
            note = ""
            if np.isnan(value):
                note = "The cohort left no offspring, so this does not exist."
            elif alone:
                note = "One individual gives no error."
            elif len(usable) < len(draws):
                note = (
                    f"{len(draws) - len(usable):,} of {len(draws):,} resamples had no offspring, "
                    "and were left out."
                )
            yield {
                "cohort": boot.cohort, "method": method, "parameter": name, "estimate": value,
                "se": error.se, "low": error.low, "high": error.high,
                "individuals": n, "note": note,
                "jackknife_se": jack.se, "jackknife_low": jack.low, "jackknife_high": jack.high,
            }  # fmt: skip


def _method_tests(boot: Bootstrap, left_out: dict[str, Parameters]) -> Iterator[dict[str, Any]]:
    for name, female in boot.estimates.get("female", {}).items():
        difference = female - boot.estimates["two_sex"][name]
        errors = [(jackknife(0, each[name]).se, len(each[name])) for each in left_out.values()]
        t, p = t_test(difference, *errors)
        paired = paired_bootstrap(boot.draws["female"][name], boot.draws["two_sex"][name])
        row = {"cohort": boot.cohort, "parameter": name, "difference": difference, "t": t, "t_p": p}
        yield row | (paired if errors[0][1] > 1 else {})


def comparison_findings(boots: Sequence[Bootstrap]) -> Findings:
    """Every pair of cohorts, with Holm's correction within each parameter."""
    tests, lettered = [], []
    for name in dict.fromkeys(name for boot in boots for name in boot.estimates["two_sex"]):
        # A cohort whose resamples never vary, such as one of a single individual, cannot be tested.
        draws = {
            b.cohort: b.draws["two_sex"][name]
            for b in boots
            if len(np.unique(b.draws["two_sex"].get(name, []))) > 1
        }
        value = {b.cohort: b.estimates["two_sex"][name] for b in boots if b.cohort in draws}
        rows: list[dict[str, Any]] = [
            {"parameter": name, "cohort": a, "other": b, "difference": value[a] - value[b]}
            | paired_bootstrap(draws[a], draws[b])
            for a, b in combinations(draws, 2)
        ]
        for row, adjusted in zip(rows, holm(np.array([row["p"] for row in rows])), strict=True):
            row["p_holm"] = adjusted
        different = [(row["cohort"], row["other"]) for row in rows if row["p_holm"] < SIGNIFICANT]
        if rows:
            marks = letters(sorted(value, key=lambda cohort: -value[cohort]), different)
            lettered += [
                {"parameter": name, "cohort": cohort, "letters": mark}
                for cohort, mark in marks.items()
            ]
        tests += rows
    return {"life_tables/comparisons": tests, "life_tables/letters": lettered}


def projection_findings(cohort: Cohort, settings: LifeTableSettings, seed: int) -> Findings:
    stages = {name_key(cohort.stages[j]): int(j) for j in np.unique(cohort.stage) if j >= 0}
    if unknown := [name for name in settings.start if name_key(name) not in stages]:
        note = (
            f"Not projected: life_tables.start names '{unknown[0]}', a stage that this cohort "
            "lacks."
        )
        return {"life_tables/projection": [{"cohort": cohort.name, "note": note}]}
    start = {stages[name_key(name)]: n for name, n in settings.start.items()}
    if not start:
        start = {min(stages.values()): NEWBORNS}
    n, steps = len(cohort.stage), round(settings.days / cohort.interval)
    blocks = resample_weights(
        n, PROJECTED_RESAMPLES, random_stream(seed, "cohort projection", cohort.name)
    )
    with np.errstate(over="ignore", invalid="ignore"):  # reported as null
        series = AgeStageTable(cohort, np.ones(n)).project(start, steps)
        tables = [AgeStageTable(cohort, weights) for block in blocks for weights in block]
        drawn = project_tables(tables, start, steps)
    drawn = drawn[~np.isnan(drawn[:, 0, 0])]  # resamples that lack a starting stage
    low, high = interval(drawn) if n > 1 and len(drawn) else (series * np.nan,) * 2
    days, rows = np.arange(steps + 1) * cohort.interval, []
    reported = {*stages, "total"} if cohort.prey is None else {*stages, "total", "prey"}
    for j, name in enumerate([*cohort.stages, "total", "prey"]):
        if name_key(name) in reported:
            key = {"cohort": cohort.name, "method": "two_sex", "quantity": name}
            rows += rows_of(key, day=days, estimate=series[:, j], low=low[:, j], high=high[:, j])
    if cohort.prey is not None and cohort.females.any() and list(start) == [min(stages.values())]:
        key = {"cohort": cohort.name, "method": "female", "quantity": "prey"}
        rows += rows_of(
            key, day=days, estimate=_female_prey(FemaleTable(cohort), sum(start.values()), steps)
        )
    return {"life_tables/projection": rows}


def _female_prey(table: FemaleTable, newborns: float, steps: int) -> Floats:
    """Prey eaten a day, as the female table projects it from the same newborns."""
    histories, share = table.histories, table.weights / table.weights.sum()
    assert histories.prey is not None
    lx_mx = share @ histories.offspring * table.sex_ratio
    births = np.array([newborns])
    for _ in range(steps):
        births = np.append(births, births[::-1][: len(lx_mx)] @ lx_mx[: len(births)])
    eaten = np.convolve(births, share @ histories.prey)[: steps + 1]
    return as_floats(eaten / histories.interval)
