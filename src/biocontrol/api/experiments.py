"""Life tables, laboratory experiments and stage matrices, without a study's folder."""

from collections.abc import Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from biocontrol.api.arguments import Data, GivenConfig, Sources, as_config, setting_problems
from biocontrol.api.outcome import Analysis, paths_under
from biocontrol.api.problems import Problems
from biocontrol.config import Config
from biocontrol.core.errors import UserError
from biocontrol.core.gathered import Gathered
from biocontrol.core.names import name_key
from biocontrol.core.settings import suggestion
from biocontrol.inputs.cohorts.records import Cohort
from biocontrol.inputs.experiments.files import Named, read_experiment
from biocontrol.inputs.experiments.kinds import LAB_KINDS
from biocontrol.inputs.experiments.records import Experiment, StageMatrix
from biocontrol.lab.pages import lab_section
from biocontrol.life_table.pages import life_table_section
from biocontrol.matrix.pages import matrix_section
from biocontrol.report.formatting import plural
from biocontrol.steps import experiments as steps

Records = TypeVar("Records", bound=Named)
Array = NDArray[Any] | list[list[float]]


def analyse_life_table(cohorts: Data, config: GivenConfig = None) -> Analysis:
    """Build the age-stage, two-sex life table of each cohort, and compare the cohorts.

    Parameters
    ----------
    cohorts
        A DataFrame, a path, a list of them, or a dict of DataFrames by name.
    config
        A dict with the keys of config.yaml, or the path of such a file.

    Returns
    -------
    Analysis
        The tables of results/life_tables as DataFrames, with `problems` and `charts`.

    Raises
    ------
    UserError
        If the config has a mistake, or nothing can be analysed. Other faults in the input give an
        `InputWarning`.

    Examples
    --------
    >>> analyse_life_table({"20 °C": cool, "25 °C": warm}).summary  # doctest: +SKIP
    """
    settings = as_config(config)
    found, problems = _read(Cohort, "cohorts", "cohort", cohorts, settings)
    each_cohort = Gathered([steps.life_table(cohort, settings) for cohort in found])
    problems.warn()
    return Analysis(
        f"Life tables of {plural(len(found), 'cohort')}",
        steps.life_table_tables(each_cohort, settings),
        paths_under("life_tables"),
        problems,
        partial(life_table_section, settings=settings.life_tables),
        settings.labels,
    )


def analyse_experiment(data: Data, kind: str, config: GivenConfig = None) -> Analysis:
    """Analyse laboratory experiments of one kind.

    Parameters
    ----------
    data
        A DataFrame, a path, a list of them, or a dict of DataFrames by name.
    kind
        The name of a folder under raw/lab, such as "thermal" or "functional_response".
    config
        A dict with the keys of config.yaml, or the path of such a file.

    Returns
    -------
    Analysis
        `estimates`, which is results/lab/<kind>, and the tables that all kinds share (`models`,
        `tests` and so on) as DataFrames, with `problems` and `charts`.

    Raises
    ------
    UserError
        If the config has a mistake, or nothing can be analysed. Other faults in the input give an
        `InputWarning`.

    Examples
    --------
    >>> analyse_experiment("rearing.csv", "thermal").estimates  # doctest: +SKIP
    """
    if not isinstance(kind, str) or kind not in LAB_KINDS:
        advice = suggestion(kind if isinstance(kind, str) else "", LAB_KINDS)
        raise UserError(f"The second argument must be a kind of experiment. {advice}")
    settings = as_config(config)
    found, problems = _read(Experiment, f"lab/{kind}", "experiment", data, settings)
    each_experiment = Gathered([steps.lab(each, settings) for each in found])
    shared = {name: path for name, path in paths_under("lab").items() if name not in LAB_KINDS}
    problems.warn()
    return Analysis(
        f"Analysis of {plural(len(found), f'{kind} experiment')}",
        steps.lab_tables(each_experiment, settings),
        {"estimates": f"lab/{kind}", **shared},
        problems,
        partial(lab_section, from_experiments={}),
        settings.labels,
    )


def analyse_matrix(
    matrix: Array | Data | Mapping[str, Array], config: GivenConfig = None
) -> Analysis:
    """Find a stage matrix's growth rate, stable stages, sensitivities and elasticities.

    Parameters
    ----------
    matrix
        A square array, a DataFrame with the stages as its columns, a path, or several as a list or
        a dict by name. Entry [i, j] is what one individual in stage j gives to stage i in a step.
    config
        A dict with the keys of config.yaml, or the path of such a file.

    Returns
    -------
    Analysis
        The tables of results/matrix as DataFrames, with `problems` and `charts`.

    Raises
    ------
    UserError
        If the config has a mistake, or nothing can be analysed. Other faults in the input give an
        `InputWarning`.

    Examples
    --------
    >>> analyse_matrix([[1, 4], [0.5, 0]]).summary  # doctest: +SKIP
    """
    settings = as_config(config)
    found, problems = _read(StageMatrix, "matrices", "matrix", _with_stage_names(matrix), settings)
    each_matrix = Gathered([steps.matrix(each, settings) for each in found])
    problems.warn()
    return Analysis(
        f"Analysis of {len(found):,} stage {'matrix' if len(found) == 1 else 'matrices'}",
        steps.matrix_tables(each_matrix, settings),
        paths_under("matrix"),
        problems,
        matrix_section,
        settings.labels,
    )


def _read(
    records: type[Records], kind: str, name: str, data: Data, config: Config
) -> tuple[list[Records], Problems]:
    sources = Sources()
    found: dict[str, Records] = {}
    for path in sources.add(name, data):
        for each in read_experiment(kind, sources.reader, path, config.inputs):
            assert isinstance(each, records)
            if found.setdefault(name_key(each.name), each) is not each:
                raise UserError(f"Two of the inputs have the name '{each.name}'. Rename one.")
    block = kind.partition("/")[0]
    names = [(kind, each.name) for each in found.values()]
    faults = sources.reader.problems + setting_problems(config, (block,), experiments=names)
    problems = Problems(faults, sources.index_label)
    if not found:
        raise problems.nothing_to_analyse()
    return list(found.values()), problems


def _with_stage_names(given: Any) -> Any:
    """Each matrix in memory laid out as its file is: named stages, across and down."""
    if isinstance(given, Mapping):
        return {name: _with_stage_names(each) for name, each in given.items()}
    if isinstance(given, list | tuple) and not _is_one_matrix(given):
        return [_with_stage_names(each) for each in given]
    if isinstance(given, np.ndarray | list | tuple):
        # As objects, so that a row of another length or a masked entry is not made up.
        entries: NDArray[Any] = np.ma.asarray(given, dtype=object).filled(np.nan)
        if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
            raise UserError(f"The matrix must be square, but its shape is {entries.shape}.")
        stages = [f"stage {number}" for number in range(1, len(entries) + 1)]
        return pd.DataFrame(entries, columns=stages).set_axis(pd.Index(stages, name="stage"))
    if isinstance(given, pd.DataFrame) and given.shape[0] == given.shape[1]:
        unlabelled = given.index.equals(pd.RangeIndex(len(given)))
        return given.set_axis(given.columns if unlabelled else given.index).rename_axis("stage")
    return given


def _is_one_matrix(rows: list[Any] | tuple[Any, ...]) -> bool:
    return any(np.asarray(row, dtype=object).ndim == 1 for row in rows)
