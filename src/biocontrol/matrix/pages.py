"""Pages for the user's stage matrices."""

from collections.abc import Iterator

from biocontrol.core.names import file_stem
from biocontrol.core.results import Results, Row
from biocontrol.report.blocks import Block, Cell, Heading, Page, Part, Table, Text, topic
from biocontrol.report.formatting import listed, precise, value_cell
from biocontrol.report.plots import grouped, plot, single


def report_part(results: Results) -> Part:
    pages = topic("matrices.html", "Stage matrices", matrix_section(results), "Matrices")
    return Part(pages=pages, methods=_methods(results))


def _methods(results: Results) -> Iterator[str]:
    if not (matrices := results.rows("matrix/summary")):
        return
    found = ["Growth rates"]
    if any(row["stable_share"] is not None for row in results.rows("matrix/stages")):
        found += ["stable stage distributions", "reproductive values"]
        found += ["sensitivities", "elasticities"]
    yield f"{listed(found)} of stage matrices were found by eigenanalysis (Caswell 2001)."
    if any(row["R0"] is not None for row in matrices):
        yield "R0 was the dominant eigenvalue of the next-generation matrix."
    if any(row["generation_time"] is not None for row in matrices):
        yield "The generation time was ln R0 ÷ r."


def matrix_section(results: Results) -> Iterator[Block | Page]:
    if matrices := results.rows("matrix/summary"):
        details = [
            grouped(results.rows(f"matrix/{name}"), "matrix")
            for name in ("stages", "entries", "trajectory")
        ]
        pages = [
            _matrix_page(row, *(table[row["matrix"]] for table in details)) for row in matrices
        ]
        yield Heading("Stage matrices")
        yield _summary_table(matrices, [page.path for page in pages])
        yield from pages


def _summary_table(rows: list[Row], links: list[str] | None = None) -> Table:
    columns = {
        "lambda": "λ",
        "r": "r",
        "doubling_time": "Doubling time",
        "damping_ratio": "Damping ratio",
        "R0": "R0",
        "generation_time": "Generation time",
    }
    return Table(
        ["Matrix", *columns.values()],
        [
            [
                Cell(row["matrix"], link=links[i] if links else None),
                *(value_cell(row[name], precise) for name in columns),
            ]
            for i, row in enumerate(rows)
        ],
        "Rates and times are in the matrix's own steps. The generation time is ln R0 ÷ r.",
    )


def stage_table(stages: list[Row]) -> Table:
    return Table(
        ["Stage", "Stable share", "Reproductive value"],
        [
            [row["stage"], value_cell(row["stable_share"]), value_cell(row["reproductive_value"])]
            for row in stages
        ],
    )


def _matrix_page(row: Row, stages: list[Row], entries: list[Row], trajectory: list[Row]) -> Page:
    stem = file_stem(row["matrix"])
    blocks: list[Block] = [
        Text(f"The population multiplies by {precise(row['lambda'])} a step.", "answer")
    ]
    if row["note"]:
        blocks.append(Text(row["note"], "caution"))
    blocks += [_summary_table([row]), stage_table(stages)]
    if row["fertility"]:
        blocks.append(
            Text(
                f"R0 takes the {row['fertility'].replace('_', ' ')} for births; see the config's "
                "matrices block.",
                "aside",
            )
        )
    growth = plot(trajectory, ("step", "Step"), ("number", "Number"), "stage", log=True)
    blocks.append(
        single(
            f"matrix-{stem}",
            "projected population",
            growth,
            "The projected number in each stage, on a log scale.",
        )
    )
    for name in ("elasticity", "sensitivity"):
        by_row = grouped(entries, "to_stage")
        cells = [
            [stage, *(value_cell(entry[name]) for entry in line)] for stage, line in by_row.items()
        ]
        blocks += [Heading(name.capitalize()), Table(["To \\ from", *by_row], cells)]
    return Page(f"matrices/{stem}.html", f"Matrix: {row['matrix']}", blocks)
