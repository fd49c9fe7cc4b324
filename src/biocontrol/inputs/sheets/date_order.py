"""The order of day and month in a table: from the config, its own dates, or the files beside it."""

import re
from typing import NamedTuple

from biocontrol.inputs.settings import DateOrder
from biocontrol.inputs.sheets.dates import (
    ORDERS,
    AmbiguousOrderError,
    UnsettledOrderError,
    possible_orders,
    settle_order,
)
from biocontrol.inputs.sheets.headings import spelling
from biocontrol.inputs.sheets.table import Table

SEPARATOR = re.compile(r"(?<![\d:])\d\d?([^\w:]|_)\d\d?\1\d")
IN_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class DateEvidence(NamedTuple):
    file: str
    layout: tuple[frozenset[str], frozenset[str]]  # its headings, and its dates' separators
    orders: frozenset[DateOrder]


def date_order(table: Table, names: tuple[str, ...]) -> DateOrder | None:
    if table.settings.date_order:
        return table.settings.date_order
    try:
        return settle_order(_texts(table, names))
    except AmbiguousOrderError as doubt:
        return _from_neighbours(table, names, doubt)


def _texts(table: Table, names: tuple[str, ...]) -> list[str]:
    return [text for name in names for text in table.cells(name).texts]


def _evidence(table: Table, names: tuple[str, ...]) -> DateEvidence:
    texts = _texts(table, names)
    separators = frozenset(match[1] for match in map(SEPARATOR.search, texts) if match)
    layout = frozenset(filter(None, map(spelling, table.grid.headings))), separators
    try:
        # A file with an order of its own in the config is an exception, and speaks for no other.
        orders = ORDERS if table.settings.date_order else possible_orders(texts)
    except UnsettledOrderError:
        orders = ()
    return DateEvidence(table.file, layout, frozenset(orders))


def _from_neighbours(table: Table, names: tuple[str, ...], doubt: AmbiguousOrderError) -> DateOrder:
    own = _evidence(table, names)
    telling = [
        other
        for other in table.neighbours.ask(_evidence, names)
        if other.layout == own.layout and not own.orders <= other.orders
    ]
    orders = own.orders.intersection(*(other.orders for other in telling))
    if not orders:
        files = {other.orders: other.file for other in telling}.values()
        listed = " and ".join(f"'{file}'" for file in files)
        raise UnsettledOrderError(f"{doubt} The dates beside it, in {listed}, fit no one order.")
    if len(orders) > 1:
        raise doubt
    (order,) = orders
    source = min(telling, key=lambda other: len(other.orders)).file
    table.warn(
        "assumed_date_order",
        f"Its dates could be read in more than one order. They were read {IN_WORDS[order]}, like "
        f"those of '{source}', which has the same headings. To confirm or change that, set "
        "{settings}.date_order.",
        names[0],
    )
    return order
