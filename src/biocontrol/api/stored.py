"""A study's folder: running the workflow on it, and reading the results that it holds."""

import os
import warnings
from collections.abc import Iterator, Mapping
from datetime import date
from functools import cached_property
from pathlib import Path

import pandas as pd

from biocontrol.api.arguments import as_date
from biocontrol.api.charts import Chart, stored_charts, stored_methods
from biocontrol.api.problems import InputWarning, Problems
from biocontrol.core.errors import UserError
from biocontrol.core.results import Results
from biocontrol.core.settings import suggestion
from biocontrol.core.undated import with_day_numbers
from biocontrol.core.wording import USUAL
from biocontrol.pipeline.launcher import run_workflow
from biocontrol.pipeline.locations import OUT_OF_DATE, RESULTS

MOST_CORES = 8


class StoredResults(Mapping[str, pd.DataFrame]):
    """A study's tables by name, such as `field/summary`. Each is read when it is asked for."""

    def __init__(self, study: Path) -> None:
        self._results = Results((study / RESULTS).absolute())
        self._names = sorted(_table_names(self._results.folder))
        if not self._names:
            raise UserError(
                f"{study.absolute()} has no result tables. Name a study's own folder, after "
                "running it with biocontrol.run_study(folder) or: biocontrol run DIR"
            )
        listed = (self._results.folder / "problems.csv").exists()  # not if one table was built
        self._problems = Problems(self._results.problems if listed else [])

    @property
    def problems(self) -> pd.DataFrame:
        """The input that was refused or is doubtful."""
        return self._problems.as_frame()

    @cached_property
    def charts(self) -> Mapping[str, Chart]:
        """The report's figures, by name."""
        return stored_charts(self._results.folder)

    @property
    def methods(self) -> str:
        """The report's Methods, as text for a paper."""
        return stored_methods(self._results.folder)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            same_ending = [known for known in self if known.endswith(f"/{name}")]
            advice = suggestion("" if same_ending else str(name), same_ending or self._names)
            raise KeyError(f"This study has no table '{name}'. {advice}")
        table = self._results.table(name)
        if not table.num_columns:
            raise UserError(f"The table '{name}' has been removed. Load the results again.")
        frame: pd.DataFrame = with_day_numbers(USUAL.table(table)).to_pandas()
        return frame

    def __contains__(self, name: object) -> bool:
        return name in self._names

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        title = f"Results in {self._results.folder}, with {self._problems}"
        return "\n  ".join([title, *self._names])


def load_results(folder: str | os.PathLike[str]) -> StoredResults:
    """Open the results of a study that has been run.

    Parameters
    ----------
    folder
        The study's folder, which holds raw/ and results/.

    Returns
    -------
    StoredResults
        A mapping from each table's name to a DataFrame, with `problems`, the report's `charts`,
        and its `methods` as text.

    Raises
    ------
    UserError
        If the folder has no results. Refused input, or results that are known to be out of date,
        give an `InputWarning`.

    Examples
    --------
    >>> results = load_results("my-study")  # doctest: +SKIP
    >>> results["field/impact"]  # doctest: +SKIP
    >>> print(results.methods)  # doctest: +SKIP
    """
    study = Path(folder).expanduser()
    results = StoredResults(study)
    if (notice := study / OUT_OF_DATE).exists():
        text = notice.read_text(encoding="utf-8", errors="replace").strip()
        warnings.warn(f"{notice}: {text}", InputWarning, stacklevel=2)
    results._problems.warn()
    return results


def run_study(
    folder: str | os.PathLike[str],
    *,
    cores: int | None = None,
    as_of: date | str | None = None,
    backtest: bool = False,
) -> StoredResults:
    """Do what `biocontrol run` does, redoing only what has changed.

    Parameters
    ----------
    folder
        The study's folder, which holds raw/.
    cores
        The number of jobs at once. The default is the machine's cores, up to eight.
    as_of
        A day, such as "2024-07-15", after which field records are left out.
    backtest
        Whether to also score the outlook on the finished seasons.

    Returns
    -------
    StoredResults
        As from `load_results`.

    Raises
    ------
    UserError
        If the run fails. Refused input gives an `InputWarning`, and the rest is analysed.

    Examples
    --------
    >>> results = run_study("my-study", as_of="2024-07-15")  # doctest: +SKIP
    >>> results["outlook/summary"]  # doctest: +SKIP
    """
    study = study_folder(folder)
    if cores is None:
        cores = min(os.cpu_count() or 1, MOST_CORES)
    if not isinstance(cores, int) or cores < 1:
        raise UserError(f"cores must be a whole number from 1 up, not {cores!r}.")
    run_workflow(study, cores, as_date(as_of), backtest)
    results = StoredResults(study)
    results._problems.warn()
    return results


def study_folder(folder: str | os.PathLike[str]) -> Path:
    study = Path(folder).expanduser()
    if not (study / "raw").is_dir():
        raise UserError(
            f"{study.absolute()} is not a study: it has no raw/ folder. Start one with: "
            "biocontrol init DIR"
        )
    return study


def _table_names(results: Path) -> Iterator[str]:
    for folder, subfolders, files in os.walk(results):
        subfolders[:] = [name for name in subfolders if not name.startswith((".", "report"))]
        for file in files:
            if file.endswith(".parquet") and not file.startswith("."):
                yield Path(folder, file).relative_to(results).with_suffix("").as_posix()
