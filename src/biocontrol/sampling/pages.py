"""Taylor's law in the report."""

from collections.abc import Iterator

from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_UNIT, PESTS, UNITS
from biocontrol.report.blocks import Block, Part, Table, Text, topic
from biocontrol.report.formatting import number, plural, value_cell
from biocontrol.report.plots import grouped


def report_part(results: Results) -> Part:
    if not (laws := results.rows("sampling/taylor")):
        return Part()
    method = (
        f"Taylor's power law (Taylor 1961) was fitted to the variances between single {UNITS} at "
        f"{plural(laws[0]['visits'], 'visit')}, by least squares on the logarithms."
    )
    blocks = _section(laws[0], results.rows("sampling/sample_size"))
    return Part(pages=topic("sampling.html", "Sampling", blocks), methods=[method])


def _section(law: Row, needed: list[Row]) -> Iterator[Block]:
    yield Text(
        f"The variance between {UNITS} was {number(law['a'])} × mean^{law['b']:.2f}, over "
        f"{plural(law['visits'], 'visit')}. This is Taylor's power law, with standard errors of "
        f"{number(law['a_se'], 2)} for a and {number(law['b_se'], 2)} for b.",
        "answer",
    )
    precisions = grouped(needed, "precision")
    yield Table(
        [
            f"{PESTS.capitalize()} {A_UNIT}",
            *(f"{UNITS.capitalize()} for an SE of {100 * each:g}%" for each in precisions),
        ],
        [
            [value_cell(density, "{:,g}".format)]
            + [value_cell(row["plants"], "{:,}".format) for row in rows]
            for density, rows in grouped(needed, "density").items()
        ],
        f"The {UNITS} that one visit needs for a standard error (SE) of that share of its mean. "
        "Scouts usually aim for 25%, and researchers for 10%. To plan a whole season's sampling, "
        "run: biocontrol plan DIR",
    )
