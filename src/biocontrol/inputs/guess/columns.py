"""A sheet's columns as evidence: the words in each heading, and what its cells hold."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from biocontrol.core.arrays import Floats
from biocontrol.core.problems import FileRefusedError
from biocontrol.inputs.guess.plan import Proposal, guess, question
from biocontrol.inputs.settings import DateOrder, FileSettings
from biocontrol.inputs.sheets.dates import parse_moment
from biocontrol.inputs.sheets.grid import Grid
from biocontrol.inputs.sheets.headings import Kind, match_headings
from biocontrol.inputs.sheets.numbers import BadValueError, is_missing, is_number, number_or_nan

DATE_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")
ROWS_JUDGED = 100_000
TEXTS_JUDGED = 2000
# The share of a column's cells that decides its type, which leaves room for typing mistakes.
MOSTLY = 0.8
# Numbers under these headings name or date a row, and measure nothing.
NUMBERING = (
    r"^(x|no|nr|unnamed \d+)$|\b(id|code|index|obs|row|rep|replicate|replication|block|bloc|plot|"
    r"subplot|site|field|cage|trt|treatment|batch|year|month|week|date)( no| number| num)?$|"
    r"^(trap|sample|plant|tree|transect|quadrat|station|point|trial|run)( no| number| num)?$"
)


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    cells: "pd.Series[str]"

    @cached_property
    def words(self) -> str:
        """`SweepsPeaAphids` and `sweeps_pea_aphids` are both `sweeps pea aphids`."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.heading)
        letters = unicodedata.normalize("NFKD", spaced.casefold())
        plain = "".join(c for c in letters if not unicodedata.combining(c))
        return " ".join(re.findall(r"[^\W\d_]+|\d+|%", plain))

    def says(self, pattern: str) -> bool:
        return bool(re.search(pattern, self.words))

    @cached_property
    def _tally(self) -> dict[str, int]:
        counts = self.cells.value_counts(sort=False).head(TEXTS_JUDGED)
        return {str(text): n for text, n in counts.items() if not is_missing(str(text))}

    @property
    def levels(self) -> list[str]:
        return list(self._tally)

    @property
    def is_filled(self) -> bool:
        return 2 * sum(self._tally.values()) >= min(len(self.cells), TEXTS_JUDGED)

    def _mostly(self, test: Callable[[str], bool]) -> bool:
        passed = sum(n for text, n in self._tally.items() if test(text))
        return passed > 0 and passed >= MOSTLY * sum(self._tally.values())

    @cached_property
    def numbers(self) -> Floats:
        """The distinct numbers, in order."""
        values: Floats = np.unique([number_or_nan(text) for text in self.levels])
        return values[~np.isnan(values)]

    @cached_property
    def is_numeric(self) -> bool:
        return self._mostly(is_number)

    @property
    def is_whole(self) -> bool:
        return self._mostly(lambda text: number_or_nan(text) % 1 == 0)

    @cached_property
    def values(self) -> Floats:
        """Each row's number."""
        numbers = {text: number_or_nan(text) for text in self.levels}
        return np.asarray(self.cells.map(numbers), np.float64)

    def bounds(self, parts: Iterable["Column"]) -> bool:
        """Whether no row has more in any of `parts`."""
        return not any(np.any(part.values > self.values) for part in parts)

    def lies_within(self, low: float, high: float) -> bool:
        return self.is_numeric and bool(low <= self.numbers[0] and self.numbers[-1] <= high)

    @property
    def is_measured(self) -> bool:
        """Numbers that vary, and that do not just number the rows or their groups."""
        if not self.is_numeric or len(self.numbers) < 2 or self.says(NUMBERING):
            return False
        return len(self.cells) < 5 or not (np.diff(self.values) == 1).all()

    @property
    def days_apart(self) -> float:
        """The usual step between its dates, in the order of day and month that makes it least."""
        steps = []
        for order in DATE_ORDERS:
            days = np.unique([_day(text, order) for text in self.levels])
            if len(days := days[~np.isnan(days)]) > 2:
                steps.append(float(np.median(np.diff(days))))
        return min(steps, default=0)

    @cached_property
    def is_dates(self) -> bool:
        return not self.is_numeric and self._mostly(_is_date)


def _day(text: str, order: DateOrder) -> float:
    try:
        return parse_moment(text, order).day
    except BadValueError:
        return np.nan


def _is_date(text: str) -> bool:
    return any(not np.isnan(_day(text, order)) for order in DATE_ORDERS)


def groups(columns: Sequence[Column]) -> int:
    """How many different rows these columns make."""
    return len(pd.DataFrame(dict(enumerate(c.cells for c in columns))).drop_duplicates()) or 1


def columns_in(grids: Sequence[Grid]) -> list[Column]:
    """The headed columns of sheets that share their headings."""
    filled = [np.any([cells.filled for cells in grid.columns], axis=0) for grid in grids]
    columns = []
    for i, heading in enumerate(grids[0].headings):
        parts = [
            np.array(grid.columns[i].texts, object)[grid.columns[i].codes[rows][:ROWS_JUDGED]]
            for grid, rows in zip(grids, filled, strict=True)
        ]
        if heading:
            columns.append(Column(heading, pd.Series(np.concatenate(parts), dtype="str")))
    return columns


def headings_of(columns: Iterable[Column]) -> tuple[str, ...]:
    return tuple(column.heading for column in columns)


def listed(columns: Iterable[Column]) -> str:
    return ", ".join(f"'{heading}'" for heading in headings_of(columns))


class Matching:
    """A kind's columns: those that the reader knows by their headings, and those guessed since."""

    def __init__(self, kind: Kind, columns: list[Column]) -> None:
        self.kind, self.columns = kind, columns
        self.proposals: list[Proposal] = []
        headings, contested = headings_of(columns), []
        for name, synonyms in kind.columns.items():
            try:
                match_headings(replace(kind, columns={name: synonyms}), FileSettings(), headings)
            except FileRefusedError:
                contested.append(name)
        others = {name: words for name, words in kind.columns.items() if name not in contested}
        found = match_headings(replace(kind, columns=others), FileSettings(), headings)
        self.found = {name: [columns[i] for i in where] for name, where in found.items()}
        self.exact = set(found)
        for name in contested:
            self.ask(name, self.free())

    def __contains__(self, name: str) -> bool:
        return name in self.found

    @property
    def lacking(self) -> list[str]:
        return self.kind.lacking(set(self.found))

    @property
    def fit(self) -> float:
        """An exact heading counts for more than a guessed one, and that for more than a column
        that is mostly empty."""
        fit = 0.0
        for name, columns in self.found.items():
            if any(column.is_filled for column in columns):
                fit += 1 if name in self.exact else 0.75
            elif columns:
                fit += 0.5
        return fit

    def free(self, pattern: str = "", but: str = "$^") -> list[Column]:
        taken = [column for columns in self.found.values() for column in columns]
        return [c for c in self.columns if c not in taken and c.says(pattern) and not c.says(but)]

    def counts(self, pattern: str, but: str = "$^") -> list[Column]:
        return [column for column in self.free(pattern, but) if column.is_whole]

    def measured(self, but: str = "$^") -> list[Column]:
        return [column for column in self.free(but=but) if column.is_measured]

    def release(self, name: str) -> list[Column]:
        """Free a column whose heading says `name` while its cells do not."""
        self.exact.discard(name)
        self.proposals.append(guess(f"columns.{name}", (), "its values do not fit its heading"))
        return self.found.pop(name)

    def carry_down(self, labels: list[Column]) -> None:
        """Fill those of the labels that are written only on a group's first row."""
        filled = {
            column: Column(column.heading, column.cells.mask(column.cells.eq("")).ffill())
            for column in self.columns
            if column in labels and column.cells.iloc[0] and column.cells.eq("").mean() > 0.4
        }
        if not filled:
            return
        self.columns = [filled.get(column, column) for column in self.columns]
        self.found = {name: [filled.get(c, c) for c in own] for name, own in self.found.items()}
        why = "these seem to be written only on a group's first row"
        kept = guess("fill_down", (), "a blank is not the label above it")
        self.proposals.append(guess("fill_down", headings_of(filled), why, kept))

    def take(
        self, name: str, columns: list[Column], why: str, otherwise: Proposal | None = None
    ) -> None:
        self.found[name] = columns
        self.exact.discard(name)
        self.proposals.append(guess(f"columns.{name}", headings_of(columns), why, otherwise))

    def ask(self, name: str, among: list[Column]) -> None:
        self.found[name] = among[:1]
        text = f"Which column gives {name}?"
        if among:
            text += f" Likely: {listed(among)}."
        if others := [column for column in self.columns if column not in among]:
            text += f" {'The others' if among else 'The headings'}: {listed(others)}."
        self.proposals.append(question(f"columns.{name}", text, headings_of(among[:1])))

    def choose(self, name: str, among: list[Column], why: str = "from its heading") -> None:
        """One candidate is a guess, and several are a question."""
        if name in self or not among:
            return
        if len(among) == 1:
            self.take(name, among, why)
        else:
            self.ask(name, among)

    def supply(self, name: str, proposal: Proposal) -> None:
        """A setting that stands in for a column."""
        self.found[name] = []
        self.proposals.append(proposal)
