"""How many experiments were analysed, and which of them gave no estimate, in the terminal."""

from collections.abc import Iterator

from biocontrol.core.problems import printable
from biocontrol.core.results import Results
from biocontrol.lab.words import in_words, part_of
from biocontrol.report.formatting import ROWS_SHOWN, plural


def closing_lines(results: Results) -> Iterator[str]:
    remarks = results.rows("lab/remarks")
    if experiments := {(row["kind"], row["experiment"]) for row in remarks}:
        yield f"\nAnalysed {plural(len(experiments), 'laboratory experiment')}."
    failed = [row for row in remarks if row.get("no_estimate")]
    for row in failed[:ROWS_SHOWN]:
        name = ", ".join(filter(None, [row["experiment"], part_of(row)]))
        yield printable(f"warning: {name}: {in_words(row['remark'])}")
    if len(failed) > ROWS_SHOWN:
        yield f"In all, {len(failed):,} groups have no estimate. The report gives each reason."
