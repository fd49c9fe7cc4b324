"""A site's notes as warnings, and those of all sites counted by kind."""

from collections import Counter
from collections.abc import Iterator, Sequence

from biocontrol.core.results import Row
from biocontrol.report.blocks import Caution
from biocontrol.report.formatting import plural


def site_cautions(row: Row) -> list[Caution]:
    return [Caution(note.text, note.advice, note.rank) for note in row["notes"]]


def study_cautions(rows: Sequence[Row]) -> Iterator[Caution]:
    """The commonest first."""
    counts: Counter[str] = Counter()
    examples = {}
    for row in rows:
        kinds = {note.code: note for note in row["notes"]}
        counts.update(kinds.keys())
        examples.update(kinds)
    for code, count in counts.most_common():
        note = examples[code]
        text = f"{note.title}, in {count:,} of {plural(len(rows), 'site-season')}."
        yield Caution(text, note.advice, note.rank)
