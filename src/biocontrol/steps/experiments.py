"""Matrices, cohorts and laboratory experiments: a step for each one, and a step that gathers."""

from collections import defaultdict

import pyarrow as pa

from biocontrol.config import Config
from biocontrol.inputs.cohorts.records import Cohort
from biocontrol.inputs.experiments.records import Experiment, StageMatrix
from biocontrol.life_table.resampling import Bootstrap, bootstrap
from biocontrol.life_table.rows import cohort_findings, comparison_findings
from biocontrol.matrix.rows import matrix_findings
from biocontrol.steps.tables import Tables, finding_tables, results_under, rows_of


def matrix(stages: StageMatrix, config: Config) -> Tables:
    return finding_tables(matrix_findings(stages, config.for_matrix(stages.name)))


def matrix_tables(tables: Tables, config: Config) -> Tables:
    return results_under("matrix", tables)


def life_table(cohort: Cohort, config: Config) -> Tables:
    """Build, resample and project a cohort's life table."""
    resampled = bootstrap(cohort, config.life_tables.resamples, config.seed)
    found = finding_tables(cohort_findings(cohort, resampled, config.life_tables, config.seed))
    draws = resampled.draws["two_sex"]
    resamples = [
        {"cohort": cohort.name, "parameter": name, "estimate": estimate, "draws": draws[name]}
        for name, estimate in resampled.estimates["two_sex"].items()
    ]
    return found | {"resamples": pa.Table.from_pylist(resamples)}


def life_table_tables(tables: Tables, config: Config) -> Tables:
    """Gather the life tables, and test the cohorts against each other."""
    by_cohort = defaultdict(list)
    for row in rows_of(tables["resamples"]) if "resamples" in tables else []:
        by_cohort[row["cohort"]].append(row)
    cohorts = [
        Bootstrap(
            cohort,
            {"two_sex": {row["parameter"]: row["estimate"] for row in rows}},
            {"two_sex": {row["parameter"]: row["draws"] for row in rows}},
        )
        for cohort, rows in by_cohort.items()
    ]
    return results_under("life_tables", {**tables, **finding_tables(comparison_findings(cohorts))})


def lab(experiment: Experiment, config: Config, resample: bool = True) -> Tables:
    from biocontrol.lab.analysis import analyse_experiment  # statsmodels is slow to import

    options = config.lab.for_experiment(experiment.name)
    if not resample:
        options = options.model_copy(update={"resamples": 0})
    return finding_tables(analyse_experiment(experiment, options, config.seed))


def lab_tables(tables: Tables, config: Config) -> Tables:
    return results_under("lab", tables)
