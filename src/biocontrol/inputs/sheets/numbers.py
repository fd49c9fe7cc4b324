"""Numbers as people type them. Nothing is rounded, and nothing doubtful is guessed."""

import math
import re
from collections.abc import Iterable

from biocontrol.core.problems import InputError

MISSING_CODES = frozenset(
    [
        "",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "nan",
        "null",
        "nd",
        "n.d.",
        "?",
        "-",
        "--",
        "–",
        "—",
        ".",
        "missing",
    ]
)
MISSING_NUMBERS = (-999, -9999, -999.9, -9999.9)
FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
OTHER_MARK = {".": ",", ",": "."}
# One separator with three digits after it could be either a decimal mark or a thousands one.
AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([., '’\u00a0\u202f\u2009])\d{3})(?:\1\d{3})*(?!\d)")


class BadValueError(InputError):
    """A cell that cannot be read. The message says what to do."""


def _normalise(text: str) -> str:
    if not text.isascii():
        text = text.translate(FULL_WIDTH)
    return text.removeprefix("'").replace("−", "-").replace("–", "-")


def is_missing(text: str, more_codes: Iterable[str] = ()) -> bool:
    folded = text.casefold()
    if folded in MISSING_CODES or any(folded == code.casefold() for code in more_codes):
        return True
    plain = _normalise(text).replace(",", ".")
    return (
        plain.startswith("-99") and bool(PLAIN.fullmatch(plain)) and float(plain) in MISSING_NUMBERS
    )


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these texts show beyond doubt."""
    marks = set()
    for text in map(_normalise, texts):
        if ("," in text or "." in text) and not AMBIGUOUS.fullmatch(text):
            readable = [mark for mark in ".," if _parse(text, mark) is not None]
            marks.update(readable if len(readable) == 1 else [])
    return marks


def parse_number(text: str, decimal: str | None) -> float:
    """`decimal` settles only numbers such as 1.234; all others speak for themselves."""
    text = _normalise(text)
    if AMBIGUOUS.fullmatch(text) and decimal is None:
        raise BadValueError(
            "decimal_mark",
            "The separator could be a decimal mark or a thousands one. "
            "Set the file's decimal mark under {settings}.decimal.",
        )
    first = decimal or "."
    value = _parse(text, first)
    if value is None:
        value = _parse(text, OTHER_MARK[first])
    if value is None or math.isinf(value):
        raise BadValueError(
            "not_a_number",
            "This is not a number. Correct it, or if it means 'not recorded', "
            "list it under {settings}.missing.",
        )
    return value


def number_or_nan(text: str, decimal: str | None = ".") -> float:
    try:
        return parse_number(text, decimal)
    except BadValueError:
        return math.nan


def is_number(text: str) -> bool:
    return not math.isnan(number_or_nan(text))


def _parse(text: str, decimal: str) -> float | None:
    grouped = GROUPED.match(text)
    if grouped and grouped[1] != decimal:
        text = grouped[0].replace(grouped[1], "") + text[grouped.end() :]
    if OTHER_MARK[decimal] in text:
        return None
    text = text.replace(decimal, ".")
    return float(text) if PLAIN.fullmatch(text) else None
