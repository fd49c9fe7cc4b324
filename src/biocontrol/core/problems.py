"""Refused or doubtful input, said so that the user can find and mend it."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from biocontrol.core.spreadsheets import save_csv, unguarded

Severity = Literal["error", "warning"]
Headings = dict[str, dict[str, str]]  # by file, the user's heading for each of our column names
COLUMNS = ("file", "row", "column", "value", "severity", "message", "about", "later_rows", "code")


@dataclass(frozen=True)
class Problem:
    file: str
    message: str
    severity: Severity = "error"
    row: int | None = None  # as a spreadsheet numbers it
    column: str | None = None
    value: str | None = None
    code: str = ""  # the same for all problems of one kind; programs go by this, never by the text
    about: str | None = None  # a heading or name that sets it apart, where it has no value
    later_rows: int = 0  # rows with the same fault, which were too many to list

    def __str__(self) -> str:
        where = [self.file]
        where += [f"row {self.row}"] if self.row else []
        where += [f"column '{self.column}'"] if self.column else []
        where += [f"value '{self.value}'"] if self.value else []
        return printable(f"{self.severity}: {', '.join(where)}: {self.message}")

    @property
    def refuses_file(self) -> bool:
        return self.severity == "error" and self.row is None and self.column is None


class InputError(Exception):
    """Raised where the fault is known, and made a `Problem` where its place is."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(message)
        self.code, self.message = code, message


class FileRefusedError(InputError):
    """Nothing in this file, or this sheet, can be trusted."""


def with_later_rows(listed: list[Problem], rows: int) -> list[Problem]:
    """The first few of so many rows with one fault. The last of them counts the rest."""
    if not (rest := rows - len(listed)):
        return listed
    message = (
        f"{listed[-1].message} The same goes for {rest:,} later rows, since at most "
        f"{len(listed):,} are listed for one fault."
    )
    return [*listed[:-1], replace(listed[-1], message=message, later_rows=rest)]


def with_own_headings(problems: Iterable[Problem], headings: Headings) -> Iterator[Problem]:
    """Checks across rows and files know a column only by our name for it."""
    for each in problems:
        own = headings.get(each.file, {}).get(each.column or "")
        yield replace(each, column=own) if own else each


def save_problems(path: Path, problems: Iterable[Problem]) -> None:
    """Write `problems.csv`, with the errors first."""
    rows = (
        [getattr(each, name) or None for name in COLUMNS] for each in in_reading_order(problems)
    )
    save_csv(path, COLUMNS, rows)


def load_problems(path: Path) -> list[Problem]:
    """Read `problems.csv`. One from an earlier release lacks the columns after `message`."""
    problems = []
    with path.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            cells: dict[str, Any] = {
                name: unguarded(row[name]) for name in COLUMNS if row.get(name)
            }
            for name in cells.keys() & {"row", "later_rows"}:
                cells[name] = int(cells[name])
            problems.append(Problem(**cells))
    return problems


def in_reading_order(problems: Iterable[Problem]) -> list[Problem]:
    return sorted(
        dict.fromkeys(problems), key=lambda p: (p.severity != "error", p.file, p.row or 0)
    )


def first_few(texts: Sequence[str], most: int) -> str:
    listed = ", ".join(texts[:most])
    return f"{listed} and {len(texts) - most:,} more" if len(texts) > most else listed


def printable(text: str) -> str:
    """Text that cannot move a terminal's cursor."""
    return "".join(c if c.isprintable() else " " for c in text)
