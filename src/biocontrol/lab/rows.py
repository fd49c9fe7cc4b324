"""The laboratory tables' rows, by experiment."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

from biocontrol.core.results import Results, Row
from biocontrol.inputs.experiments.kinds import LAB_KINDS


@dataclass(frozen=True)
class Rows:
    """Some rows of each table. `estimates` is the one that is named after the kind."""

    estimates: list[Row]
    remarks: list[Row]
    models: list[Row]
    tests: list[Row]
    comparisons: list[Row]
    points: list[Row]

    def where(self, **wanted: str | None) -> "Rows":
        return Rows(*(having(getattr(self, table.name), **wanted) for table in fields(self)))

    def found(self, model: str) -> dict[str, Row]:
        """The parameters of a model that have an estimate."""
        rows = having(self.estimates, model=model)
        return {row["parameter"]: row for row in rows if row["estimate"] is not None}


def having(rows: Iterable[Row], **wanted: object) -> list[Row]:
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def lab_rows(results: Results) -> Rows:
    """Estimates and comparisons also get their experiment's `time_unit`."""
    remarks, models, tests, comparisons, points = (
        results.rows(f"lab/{table.name}") for table in fields(Rows)[1:]
    )
    estimates = [
        row | {"kind": kind}
        for kind in LAB_KINDS
        for row in results.rows(f"lab/{kind}")
        if row["model"] != "units"
    ]
    for row in estimates + remarks + models + tests + comparisons + points:
        row["subset"] = row["subset"] or None  # blank and absent mean the same
    units = {(row["kind"], row["experiment"]): row.get("time_unit") for row in models}
    for row in estimates + comparisons:
        row["time_unit"] = units.get((row["kind"], row["experiment"]))
    return Rows(estimates, remarks, models, tests, comparisons, points)
