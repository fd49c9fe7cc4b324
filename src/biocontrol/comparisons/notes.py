"""Reading the comparisons' notes."""

from collections.abc import Iterable

from biocontrol.core.notes import Note
from biocontrol.core.results import Results, Row

# The codes that the pages go by.
NOT_POOLED, LEFT_OUT_BY_CHOICE, HALF_ADDED = "not_pooled", "left_out_by_choice", "half_added"
DATES_MATCHED, PARASITISM_DEFINED = "dates_matched", "parasitism_defined"
UNRELIABLE = "unreliable"
DAYS_MERGED, INCOMPLETE, VISITS_UNUSED = "days_merged", "missed_visits", "visits_unused"


def note_rows(results: Results, *tables: str, **about: object) -> list[Row]:
    """The rows of comparisons/notes on these tables, with these values in their other columns."""
    return [
        row
        for row in results.once(Results.rows, "comparisons/notes")
        if row["table"] in tables and all(row[name] == value for name, value in about.items())
    ]


def as_notes(rows: Iterable[Row]) -> list[Note]:
    """Each once."""
    notes = (
        Note(row["code"], row["rank"], row["text"], row["advice"] or "", row["title"] or "")
        for row in rows
    )
    return list(dict.fromkeys(notes))
