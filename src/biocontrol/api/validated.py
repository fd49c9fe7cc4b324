"""A study's input as it was understood, without analysing it."""

from biocontrol.api.arguments import PathName
from biocontrol.api.outcome import TableSet
from biocontrol.api.problems import Problems
from biocontrol.api.stored import study_folder
from biocontrol.config import study_config
from biocontrol.inputs.validated import validated_experiment_tables, validated_field_tables
from biocontrol.steps.checking import CheckedStudy
from biocontrol.steps.tables import named, results_under


def read_study(folder: PathName) -> TableSet:
    """Read and check a study's raw files, as `biocontrol check` does. Nothing is written.

    Parameters
    ----------
    folder
        The study's folder, which holds raw/.

    Returns
    -------
    TableSet
        The tables of results/validated (`surveys`, `weather`, `cohorts` and so on) as DataFrames,
        each row with its file and row number, and `problems`.

    Raises
    ------
    UserError
        If the config has a mistake, or there are no data. Other faults give an `InputWarning`.

    Examples
    --------
    >>> read_study("my-study").problems  # doctest: +SKIP
    """
    study = study_folder(folder)
    checked = CheckedStudy.read(study, study_config(study))
    found = validated_field_tables(checked.field)
    found |= validated_experiment_tables(checked.experiments, checked.reader)
    problems = Problems(checked.problems)
    problems.warn()
    tables = results_under("validated", named(found))
    by_kind = {path.removeprefix("validated/"): table for path, table in tables.items()}
    return TableSet(f"The input of {study.absolute()}", by_kind, problems)
