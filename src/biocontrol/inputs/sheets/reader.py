"""From files to tables: open each one, find its headings, and set aside rows that are not data."""

import contextlib
import copy
import operator
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd
import psutil

from biocontrol.core.errors import why_refused
from biocontrol.core.problems import FileRefusedError, Headings, Problem
from biocontrol.core.settings import suggestion
from biocontrol.inputs.folders import TEXT_SUFFIXES, WORKBOOK_SUFFIXES, display_name
from biocontrol.inputs.settings import FileSettings
from biocontrol.inputs.sheets import limits
from biocontrol.inputs.sheets.blocks import refuse_second_table
from biocontrol.inputs.sheets.decoding import to_utf8
from biocontrol.inputs.sheets.fill_down import filled_down
from biocontrol.inputs.sheets.grid import Grid
from biocontrol.inputs.sheets.headings import Kind, heading_score, match_headings, spelling
from biocontrol.inputs.sheets.table import Neighbours, Table
from biocontrol.inputs.sheets.text_file import HeadingScore, read_text
from biocontrol.inputs.sheets.workbook import SIGNATURES, read_workbook
from biocontrol.inputs.unsettled import guesses_message, questions_message

Parsed = TypeVar("Parsed")
Prepare = Callable[[Grid, FileSettings], tuple[Grid, FileSettings]]
Choose = Callable[[list[Table], FileSettings], list[Table]]
UNIT = re.compile(
    r"[(\[].*[)\]]|[°º%].{0,4}|(deg ?)?[cf]|[ymd]{1,4}([-/.][ymd]{1,4}){2}.*|"
    r"count|no\.?|n|#|-+|days?",
    re.IGNORECASE,
)
SUMMARY_ROW = re.compile(r"(grand |sub)?(totals?|sum|mean|average)\b.{0,20}", re.IGNORECASE)
# Reading holds at least the bytes, the parser's copy, its blocks and its columns.
COPIES = 4
NO_ROOM = "It is too large for the memory that is allowed. Split it into several files."


def check_room(file_bytes: int) -> None:
    """Refuse at once what a cap on memory, as on a cluster, would stop part of the way through."""
    if sys.platform == "linux":
        process = psutil.Process()
        cap, _ = process.rlimit(psutil.RLIMIT_AS)
        if cap != psutil.RLIM_INFINITY and COPIES * file_bytes > cap - process.memory_info().vms:
            raise FileRefusedError("no_memory", NO_ROOM)


@contextmanager
def refused_if_memory_ends() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise FileRefusedError("no_memory", NO_ROOM) from None


class Reader:
    """Reads a study's files, and gathers every problem that it meets."""

    def __init__(self, study: Path, labels: Sequence[str] = ()) -> None:
        self.study = study
        self.labels = tuple(labels)  # the columns that the design names
        self.problems: list[Problem] = []
        self.headings: Headings = {}
        # Each experiment's rows, by kind and name, with the file and row that its record lacks.
        self.understood: dict[tuple[str, str], pd.DataFrame] = {}
        # Sheets that are read in place of a file, such as DataFrames, under a path of their own.
        self.in_memory: dict[Path, Grid] = {}

    def read(
        self,
        paths: Iterable[Path],
        kind: Kind,
        settings: FileSettings,
        parse: Callable[[Table], Parsed],
        prepare: Prepare | None = None,
        choose: Choose | None = None,
    ) -> list[Parsed]:
        """Parse every sheet that holds this kind.

        `prepare` may first rework a known layout, and `choose` pick among one file's sheets.
        """
        parsed, paths = [], list(paths)
        neighbours = Neighbours(partial(self._quietly, paths, kind, settings, prepare, choose))
        for path in paths:
            file = display_name(path, self.study)
            try:
                with refused_if_memory_ends():
                    tables = self._tables(
                        path, file, kind, settings.for_file(path.name), prepare, choose
                    )
            except FileRefusedError as refusal:
                self.problems.append(Problem(file, refusal.message, code=refusal.code))
                continue
            for table in tables:
                table.neighbours = neighbours
                self.headings[table.file] = {
                    name: table.heading(name)
                    for name in table.positions
                    if name not in table.grid.headings
                }
                try:
                    if len(table):
                        with refused_if_memory_ends():
                            parsed.append(parse(table))
                    else:
                        table.warn("no_rows", "It has headings, but no rows under them yet.")
                except FileRefusedError as refusal:
                    self.problems.append(Problem(table.file, refusal.message, code=refusal.code))
        return parsed

    def _quietly(
        self,
        paths: list[Path],
        kind: Kind,
        settings: FileSettings,
        prepare: Prepare | None,
        choose: Choose | None,
    ) -> Iterator[Table]:
        """The same tables again, whose problems are not reported a second time."""
        for path in paths:
            reader = copy.copy(self)
            reader.problems = []
            with contextlib.suppress(FileRefusedError):
                file = display_name(path, self.study)
                yield from reader._tables(
                    path, file, kind, settings.for_file(path.name), prepare, choose
                )

    @refused_if_memory_ends()
    def grids(self, path: Path, settings: FileSettings, score: HeadingScore) -> list[Grid]:
        file = display_name(path, self.study)
        if settings.questions:
            raise FileRefusedError("open_questions", questions_message(settings.questions))
        if settings.guessed:
            message = guesses_message(settings.guessed, settings.model_dump(mode="json"))
            self.problems.append(Problem(file, message, "warning", code="open_guesses"))
        if path in self.in_memory:
            return [self.in_memory[path]]
        if path.suffix.casefold() not in TEXT_SUFFIXES + WORKBOOK_SUFFIXES:
            raise FileRefusedError(
                "file_type",
                "This type of file is not read. Save it as CSV or xlsx, or move it out of raw/.",
            )
        try:
            if not path.is_file():
                raise FileRefusedError("no_file", "There is no such file, or it is a broken link.")
            if path.stat().st_size > limits.FILE_BYTES:
                raise FileRefusedError(
                    "large_file",
                    f"It is over {limits.FILE_BYTES // 2**30} GB. Split it into several files.",
                )
            check_room(path.stat().st_size)
            data = path.read_bytes()
        except OSError as error:
            raise FileRefusedError(
                "unreadable_file", f"It cannot be opened: {why_refused(error)}"
            ) from error
        if data.startswith(SIGNATURES):
            grids, doubts = read_workbook(data, score, settings.sheet)
            self.problems += [
                Problem(file, doubt, "warning", code="unreadable_cells") for doubt in doubts
            ]
            return grids
        data, guessed = to_utf8(data, settings.encoding)
        grid = read_text(data, score)
        words = (text for cells in grid.columns for text in cells.texts if not text.isascii())
        if guessed and (
            example := next((w for w in words if re.search(r"[^\W\x00-\x7f]", w)), None)
        ):
            message = (
                f"It was read as {guessed} text. If '{example[:40]}' looks wrong, save the file as "
                "CSV UTF-8, or set its encoding in the config."
            )
            self.problems.append(Problem(file, message, "warning", code="assumed_encoding"))
        return [grid]

    def _tables(
        self,
        path: Path,
        file: str,
        kind: Kind,
        settings: FileSettings,
        prepare: Prepare | None,
        choose: Choose | None = None,
    ) -> list[Table]:
        grids = self.grids(path, settings, partial(heading_score, kind, settings))
        grids = [grid for grid in grids if any(grid.headings) or len(grid.row)]
        if not grids:
            raise FileRefusedError(
                "empty_file", "It is empty. Copy it again, or move it out of raw/."
            )
        tables, refusals = [], []
        for grid in grids:
            label = file if len(grids) == 1 else f"{file} [{grid.sheet}]"
            try:
                own = _with_sheet_name(kind, settings, grid)
                prepared, own = prepare(grid, own) if prepare else (grid, own)
                tables.append(self._table(label, kind, own, prepared))
            except FileRefusedError as refusal:
                refusals.append((heading_score(kind, settings, grid.headings), label, refusal))
        if not tables:
            raise max(refusals, key=lambda refused: refused[0])[2]
        if choose:
            tables = choose(tables, settings)
        for score, label, reason in refusals:
            if settings.sheet:
                self.problems.append(Problem(label, reason.message, code=reason.code))
            elif score > 1 or settings.sheet_column:  # it looks like data, unlike a sheet of notes
                message = f"This sheet was not read. {reason}"
                self.problems.append(Problem(label, message, "warning", code=reason.code))
        if len(tables) > 1 and not (settings.sheet or settings.sheet_column):
            sheets = ", ".join(f"'{table.grid.sheet}'" for table in tables)
            message = (
                f"The sheets {sheets} were all read. To choose, set {kind.settings_path}.sheet."
            )
            self.problems.append(Problem(file, message, "warning", code="several_sheets"))
        return tables

    def _table(self, file: str, kind: Kind, settings: FileSettings, grid: Grid) -> Table:
        positions = match_headings(kind, settings, grid.headings)
        if lacking := kind.lacking({*positions, *settings.values}):
            headings = ", ".join(f"'{h[:40]}'" for h in filter(None, grid.headings[:30])) or "none"
            raise FileRefusedError(
                "no_column",
                f"It has no column for {' or '.join(lacking)}. Its headings are: {headings}. "
                f"Name the right one in the config, under {kind.settings_path}.columns, "
                f"or give a constant under {kind.settings_path}.values.{kind.advice}",
            )
        used = [i for found in positions.values() for i in found]
        refuse_second_table(kind, settings, grid, used)
        grid = filled_down(kind, settings, self._data_rows(file, grid, used))
        table = Table(file, kind, settings, grid, positions, self.problems)
        if not kind.ragged and grid.delimiter:
            for cells in grid.columns[len(grid.headings) :]:
                table.flag_cells(
                    cells.filled & ~table.refused,
                    None,
                    cells,
                    "shifted_row",
                    "This row has more cells than there are headings, so its values may have "
                    "shifted. Look for a decimal comma, or a name that needs quotes.",
                )
        return table

    def _data_rows(self, file: str, grid: Grid, used: Sequence[int]) -> Grid:
        """Drop empty rows and repeated headings; set units, totals and footnotes aside."""
        rows = len(grid.row)
        filled = sum((cells.filled for cells in grid.columns), np.zeros(rows, np.int16))
        repeated = np.ones(rows, bool)
        for i in used:
            repeated &= grid.columns[i].where(partial(operator.eq, grid.headings[i]))
        keep = (filled > 0) & ~repeated
        index = np.flatnonzero(keep)
        texts = grid.texts_in_row
        if len(index) > 1 and all(map(UNIT.fullmatch, texts(index[0]))):
            keep[index[0]] = False
            units = (cells[index[0]].strip("()[]") for cells in grid.columns)
            headings = [
                f"{h} ({u})" if h and u else h for h, u in zip(grid.headings, units, strict=False)
            ]
            grid = replace(grid, headings=headings)
        lone = np.flatnonzero(keep & (filled == 1))[: limits.LISTED_ROWS]
        remarks = [row for row in lone if texts(row)[0].startswith("#")]
        for row in index[:0:-1][:20]:
            first = texts(row)[0]
            footnote = (
                filled[row] == 1
                and len(used) > 1
                and (" " in first or ":" in first)
                and first[0].isalpha()
            )
            total = SUMMARY_ROW.fullmatch(first) and filled[row] < filled.max()
            if not (footnote or total or row in remarks):
                break
            remarks.append(row)
        for row in remarks:
            keep[row] = False
            message = "This row was taken for a total or a remark, and was not read."
            self.problems.append(
                Problem(
                    file,
                    message,
                    "warning",
                    int(grid.row[row]),
                    None,
                    texts(row)[0][:80],
                    code="remark_row",
                )
            )
        return grid if keep.all() else grid.take(keep)


def _with_sheet_name(kind: Kind, settings: FileSettings, grid: Grid) -> FileSettings:
    """The sheet's name as a constant. As with any constant, a column in the sheet comes first."""
    name = settings.sheet_column
    if name is None or grid.sheet is None:
        return settings
    if name not in kind.columns and spelling(name) not in map(spelling, kind.labels):
        raise FileRefusedError(
            "sheet_column",
            f"{kind.settings_path}.sheet_column names an unknown column '{name}'. "
            f"{suggestion(name, [*kind.columns, *kind.labels])}",
        )
    return settings.with_values(**{name: grid.sheet.strip()})
