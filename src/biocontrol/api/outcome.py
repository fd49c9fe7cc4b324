"""What the functions give back: tables as attributes, the input's problems, and charts."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

import pandas as pd
import pyarrow as pa

from biocontrol.api.charts import Chart, charts_of
from biocontrol.api.problems import Problems
from biocontrol.branches import SCHEMAS
from biocontrol.core.labels import Labels
from biocontrol.core.results import Results
from biocontrol.core.settings import suggestion
from biocontrol.core.undated import with_day_numbers
from biocontrol.core.wording import USUAL

Pages = Callable[[Results], Iterable[object]]


class TableSet:
    """Each table is an attribute, and an entry of `tables`. `problems` lists the input's faults."""

    def __init__(self, title: str, tables: Mapping[str, pa.Table], problems: Problems) -> None:
        self._title = f"{title}, with {problems}"
        self.tables: dict[str, pd.DataFrame] = {
            name: with_day_numbers(USUAL.table(table)).to_pandas() for name, table in tables.items()
        }
        self.problems: pd.DataFrame = problems.as_frame()

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables: dict[str, pd.DataFrame] = vars(self).get("tables", {})  # none while unpickling
        if name not in tables:
            raise AttributeError(f"There is no table '{name}'. {suggestion(name, tables)}")
        return tables[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        tables = self.tables | {"problems": self.problems}
        width = max(map(len, tables))
        lines = [
            f"  .{name:<{width}} {len(table):>7,} row{'s' * (len(table) != 1)}"
            for name, table in tables.items()
        ]
        return "\n".join([self._title, *lines])


class Analysis(TableSet):
    """Result tables, with the report's figures as `charts`."""

    def __init__(
        self,
        title: str,
        tables: Mapping[str, pa.Table],
        paths: Mapping[str, str],
        problems: Problems,
        pages: Pages,
        labels: Labels,
    ) -> None:
        """`tables` is by path under results/, and `paths` gives the path of each attribute."""
        schemas = {schema.path: schema for schema in SCHEMAS}
        named = {
            name: tables[path] if path in tables else schemas[path].from_rows([])
            for name, path in paths.items()
        }
        super().__init__(title, named, problems)
        self._results, self._pages, self._labels = Results.of_tables(tables), pages, labels

    @cached_property
    def charts(self) -> Mapping[str, Chart]:
        """The report's figures, by name."""
        return charts_of(self._pages, self._results, self._labels)

    def __repr__(self) -> str:
        return f"{super().__repr__()}\n  .charts"


def paths_under(folder: str) -> dict[str, str]:
    """The tables that a run can write in one folder of results/, by their own names."""
    paths = (schema.path for schema in SCHEMAS if schema.path.startswith(f"{folder}/"))
    return {path.removeprefix(f"{folder}/"): path for path in paths}
