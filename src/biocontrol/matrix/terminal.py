"""Each matrix's growth rate, in the terminal."""

from collections.abc import Iterator

from biocontrol.core.problems import printable
from biocontrol.core.results import Results
from biocontrol.report.formatting import ROWS_SHOWN, aligned, number


def closing_lines(results: Results) -> Iterator[str]:
    matrices = results.rows("matrix/summary")[:ROWS_SHOWN]
    yield from aligned(
        ["matrix", "lambda a step", "r a step"],
        [[row["matrix"], number(row["lambda"], 5), number(row["r"], 5)] for row in matrices],
    )
    for row in matrices:
        if row["note"]:
            yield printable(f"{row['matrix']}: {row['note']}")
