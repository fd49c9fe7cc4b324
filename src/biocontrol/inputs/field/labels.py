"""The cells that say how each site was treated: the columns that the config's design names.

They are kept apart from the rows, so that neither a label nor the design can change a site's data.
"""

import math
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from biocontrol.core.names import name_key
from biocontrol.core.problems import Problem
from biocontrol.core.settings import suggestion
from biocontrol.inputs.field.roster import Label
from biocontrol.inputs.sheets import limits
from biocontrol.inputs.sheets.grid import Cells
from biocontrol.inputs.sheets.headings import matching, spelling
from biocontrol.inputs.sheets.numbers import BadValueError, parse_number
from biocontrol.inputs.sheets.table import NAME_JOINER, Table

# One value is right. This many are enough to show what went wrong.
MOST_VALUES = 12


@dataclass(frozen=True)
class SiteLabel:
    site: str
    season: int | None  # None for all of the site's seasons
    since: float  # the time of the first visit that has it
    label: Label


@dataclass
class LabelReader:
    """Gathers the labels of each table that it is shown."""

    names: Sequence[str] = ()
    found: list[SiteLabel] = field(default_factory=list)
    _headings: dict[str, str] = field(default_factory=dict)  # with the first file that has each
    _met: set[str] = field(default_factory=set)

    def gather(self, table: Table, rows: pd.DataFrame) -> pd.DataFrame:
        """`rows` were parsed from `table`, and are given back unchanged."""
        for heading in filter(None, table.grid.headings):
            self._headings.setdefault(heading, table.file)
        for name in self.names:
            if column := self._column(table, name):
                self.found += _labels(table, rows, name, *column)
        return rows

    def unknown_columns(self) -> Iterator[Problem]:
        for name in self.names:
            if self._headings and name not in self._met:
                message = (
                    "The config's design names this column, but no survey has it, nor does "
                    f"sites.csv. {suggestion(name, self._headings)}"
                )
                yield Problem(
                    next(iter(self._headings.values())),
                    message,
                    column=name,
                    code="unknown_design_column",
                )

    def _column(self, table: Table, name: str) -> tuple[str, Cells] | None:
        """What the config says of the name, or else its heading, or else our column of the name."""
        headings, wanted = table.grid.headings, spelling(name)
        positions = matching(name, headings)
        if table.kind.name == "sites" and (
            wanted == "site" or positions == table.positions.get("site")
        ):
            return None  # it only says which site the row is about
        ours = [
            key for key in (*table.positions, *table.settings.values) if spelling(key) == wanted
        ]
        if not (positions or ours):
            return None
        self._met.add(name)
        if ours and (not positions or ours[0] in table.positions.keys() - table.kind.columns):
            return table.heading(ours[0]), table.cells(ours[0], NAME_JOINER)
        if len(positions) > 1:
            listed = " and ".join(f"'{headings[i]}'" for i in positions[:4])
            message = (
                f"The columns {listed} could each be this one of the design. Rename all but one."
            )
            table.problems.append(
                Problem(table.file, message, column=name, code="several_design_columns")
            )
            return None
        return headings[positions[0]], table.grid.columns[positions[0]]


def _labels(
    table: Table, rows: pd.DataFrame, name: str, heading: str, cells: Cells
) -> Iterator[SiteLabel]:
    """Each site-season's distinct values, at the earliest row that has them."""
    in_survey = "time" in rows
    texts = [_tidy(text) for text in cells.texts]
    given = np.array([not _is_blank(table, text, texts) for text in texts])
    codes = cells.codes[np.searchsorted(table.grid.row, rows["row"])]
    distinct = rows.filter(["site", "season", "time", "row"]).assign(code=codes)[given[codes]]
    if in_survey:
        distinct = distinct.dropna().sort_values("time", kind="stable")
    distinct = distinct.drop_duplicates(["site", "season", "code"])
    distinct = distinct.groupby(["site", "season"], observed=True, dropna=False).head(MOST_VALUES)
    decimal = table.decimal_mark(cells, whole=False)
    numbers = {code: _number(texts[code], decimal) for code in distinct["code"].unique()}
    for row in distinct.to_dict("records"):
        text, (number, fault) = texts[row["code"]], numbers[row["code"]]
        label = Label(name, text, number, fault, in_survey, table.file, row["row"], heading)
        season = None if math.isnan(row["season"]) else int(row["season"])
        yield SiteLabel(row["site"], season, row.get("time", -math.inf), label)


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split())[: limits.NAME_LENGTH]


def _is_blank(table: Table, text: str, others: list[str]) -> bool:
    """A minus is a level where another is a plus."""
    is_level = text in ("-", "–") and "+" in others
    return table.is_missing(text) and not (is_level and text not in table.settings.missing)


def _number(text: str, decimal: str | None) -> tuple[float | None, str]:
    try:
        return parse_number(text, decimal), ""
    except BadValueError as fault:
        return None, str(fault)


class SiteLabels:
    def __init__(self, found: Iterable[SiteLabel]) -> None:
        self._labels: dict[tuple[str, int | None], list[Label]] = {}
        for each in found:
            self._labels.setdefault((name_key(each.site), each.season), []).append(each.label)

    def of(self, site: str, season: int) -> tuple[Label, ...]:
        """In the sites file, a cell for the season beats one for all seasons."""
        own = self._labels.get((name_key(site), season), [])
        overridden = {label.name for label in own if not label.in_survey}
        lasting = self._labels.get((name_key(site), None), [])
        return (*own, *(label for label in lasting if label.name not in overridden))
