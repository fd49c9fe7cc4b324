"""The one list of branches.

Each part of a branch is imported only when it is asked for, so that the analysis does not
wait for the pages to load.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from biocontrol.core.results import Results
    from biocontrol.core.tables import TableSchema
    from biocontrol.report.blocks import Part, SiteSections


@dataclass(frozen=True)
class Branch:
    package: str
    tables: str  # the list of schemas in its `tables`
    settings: tuple[str, ...] = ()  # what `report_part` in its `pages` takes of the config
    terminal: bool = True  # whether it has `closing_lines` in its `terminal`
    site_pages: bool = False  # whether it has `site_sections` in its `pages`

    def schemas(self) -> Iterable["TableSchema"]:
        schemas: Iterable[TableSchema] = self._load(f"tables:{self.tables}")
        return schemas

    def report_part(self, results: "Results", config: object) -> "Part":
        part: Part = self._load("pages:report_part")(results, **self._settings(config))
        return part

    def site_sections(self, results: "Results", config: object) -> "SiteSections":
        found: SiteSections = self._load("pages:site_sections")(results, **self._settings(config))
        return found

    def closing_lines(self, results: "Results") -> Iterable[str]:
        return self._load("terminal:closing_lines")(results) if self.terminal else ()

    def _settings(self, config: object) -> dict[str, Any]:
        return {key: getattr(config, key) for key in self.settings}

    def _load(self, name: str) -> Any:
        return resolve_name(f"biocontrol.{self.package}.{name}")


BRANCHES = (
    Branch(
        "field",
        "FIELD_SCHEMAS",
        settings=("field", "sites", "seed"),
        site_pages=True,
    ),
    Branch("comparisons", "COMPARISON_SCHEMAS"),
    Branch(
        "outlook",
        "OUTLOOK_SCHEMAS",
        settings=("outlook",),
        site_pages=True,
    ),
    Branch(
        "projection",
        "PROJECTION_SCHEMAS",
        settings=("projection", "field", "projection_of"),
        terminal=False,
        site_pages=True,
    ),
    Branch("sampling", "SAMPLING_SCHEMAS", terminal=False),
    Branch("matrix", "MATRIX_SCHEMAS"),
    Branch("life_table", "LIFE_TABLE_SCHEMAS", settings=("life_tables",)),
    Branch("lab", "LAB_SCHEMAS", settings=("from_experiments",)),
)


def __getattr__(name: str) -> "tuple[TableSchema, ...]":
    """`SCHEMAS` is every table that a run can write."""
    if name != "SCHEMAS":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    from biocontrol.inputs.tables import INPUT_SCHEMAS

    return (*(schema for branch in BRANCHES for schema in branch.schemas()), *INPUT_SCHEMAS)
