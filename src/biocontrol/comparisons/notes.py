"""The table of the comparisons' notes, each under the result that it is about."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict

from biocontrol.core.notes import Note, joined
from biocontrol.core.results import Results, Row
from biocontrol.core.tables import NOTE_COLUMNS, Tables, TableSchema, choice, column, text

NOTES = TableSchema(
    "comparisons/notes",
    "note on a row of another table of the comparisons",
    [
        choice("table", "plots tests contrasts means exclusion capacity pooled pooled_covariates"),
        text("response", "The row's response"),
        text("factor", "Its treatment, term, covariate or measure"),
        text("level", "Its level"),
        text("site", "Its plot"),
        column("season", "integer", "Its season"),
        *NOTE_COLUMNS,
    ],
    summary=True,
)
FACTOR_COLUMNS = ("factor", "term", "covariate", "measure")
# The codes that the pages go by.
NOT_POOLED, LEFT_OUT_BY_CHOICE, HALF_ADDED = "not_pooled", "left_out_by_choice", "half_added"


def noted_tables(rows: Mapping[TableSchema, Sequence[Row]]) -> Tables:
    """Each row has a list of `notes`, which fills its `note` column and the table of notes."""
    tables: Tables = {}
    noted: list[Row] = []
    for schema, own in rows.items():
        table = schema.path.removeprefix("comparisons/")
        plain = []
        for row in own:
            values = dict(row)
            notes = dict.fromkeys(values.pop("notes"))
            plain.append(values | {"note": joined(notes) or None})
            about = {name: row.get(name) for name in ("response", "level", "site", "season")}
            about["factor"] = next((row[name] for name in FACTOR_COLUMNS if name in row), None)
            noted += ({"table": table} | about | asdict(note) for note in notes)
        tables[schema] = schema.from_rows(plain)
    return tables | {NOTES: NOTES.from_rows(noted)}


def note_rows(results: Results, *tables: str, **about: object) -> list[Row]:
    """The rows of comparisons/notes on these tables, with these values in their other columns."""
    return [
        row
        for row in results.once(Results.rows, NOTES.path)
        if row["table"] in tables and all(row[name] == value for name, value in about.items())
    ]


def as_notes(rows: Iterable[Row]) -> list[Note]:
    """Each once."""
    notes = (
        Note(row["code"], row["rank"], row["text"], row["advice"] or "", row["title"] or "")
        for row in rows
    )
    return list(dict.fromkeys(notes))
