"""A page for each laboratory experiment, made alike for every kind from the shared tables."""

import math
from collections.abc import Iterator, Mapping, Sequence

from biocontrol.core.estimate import SIGNIFICANT
from biocontrol.core.names import file_stem, name_key
from biocontrol.core.results import Results, Row
from biocontrol.lab.figures import figures
from biocontrol.lab.findings import findings
from biocontrol.lab.methods import lab_methods
from biocontrol.lab.rows import Rows, lab_rows
from biocontrol.lab.settings import KIND_OF_TARGET, Source, Target
from biocontrol.lab.words import MODELS, described, in_words, part_of
from biocontrol.report.blocks import (
    Block,
    Bullets,
    Cell,
    Definitions,
    Heading,
    Page,
    Part,
    Table,
    Text,
    topic,
)
from biocontrol.report.formatting import (
    capital,
    number,
    p_value,
    p_words,
    share_cell,
    value_cell,
)
from biocontrol.report.plots import grouped

ANSWERS = 3  # further groups' findings are set smaller
COLUMNS = {
    "Estimates": "model parameter estimate se unit note",
    "Models": "model likelihood n adjusted_ssq best_share log_likelihood aicc dispersion note",
    "Tests": "response test term df df_residual statistic p",
    "Comparisons": "model response first second difference low high unit level p",
}
TITLES = {
    "part": "Group",
    "se": "SE",
    "aicc": "AICc",
    "p": "P",
    "n": "n",
    "df": "df",
    "df_residual": "Error df",
    "adjusted_ssq": "Adjusted SSQ",
    "best_share": "Share of best fits",
    "dispersion": "Pearson χ² ÷ df",  # the glossary's dispersion is the negative binomial's
    "level": "Confidence",
}
# A table's caption explains those of these columns that it has.
EXPLAINED = {
    "adjusted_ssq": "The adjusted sum of squares (SSQ) allows for parameters, and lower is better.",
    "aicc": "A lower AICc is better, among models with the same rows and likelihood.",
    "dispersion": "Pearson χ² ÷ df is over 1 where counts vary more than the likelihood allows.",
    "statistic": "The statistic is F where there is a df and an error df, χ² where there is only "
    "a df, and otherwise a correlation.",
    "difference": "A difference is the second minus the first, between its low and high limits.",
}
TIMES = {
    "day": "Durations were read as days. If they are hours, set lab.duration_unit to hours.",
    "trial": "The file gives no duration, so the unit of time is the length of one trial.",
}


def report_part(results: Results, from_experiments: Mapping[Target, Source]) -> Part:
    section = lab_section(results, from_experiments)
    return Part(
        pages=topic("lab.html", "Laboratory experiments", section, "Laboratory"),
        methods=lab_methods(results, from_experiments),
    )


def lab_section(
    results: Results, from_experiments: Mapping[Target, Source]
) -> Iterator[Block | Page]:
    rows, pages = lab_rows(results), {}
    for kind, name in dict.fromkeys((row["kind"], row["experiment"]) for row in rows.remarks):
        stem = f"{kind}-{file_stem(name)}"
        blocks = list(_blocks(kind, stem, rows.where(kind=kind, experiment=name)))
        pages[kind, name_key(name)] = Page(f"lab/{stem}.html", f"{_words(kind)}: {name}", blocks)
    if not pages:
        return
    yield Heading("Laboratory experiments")
    yield Bullets([Cell(page.title, link=page.path) for page in pages.values()])
    if from_experiments:
        sources = [
            (target, pages[KIND_OF_TARGET[target], name_key(source.experiment)])
            for target, source in from_experiments.items()
        ]
        yield Table(
            ["Model parameters", "Taken from"],
            [[_words(target), Cell(page.title, link=page.path)] for target, page in sources],
            "All others are presets, or set in the config. Intervals do not carry these "
            "estimates' errors.",
        )
    yield from pages.values()


def _words(name: str) -> str:
    return name.replace("_", " ").capitalize()


def _blocks(kind: str, stem: str, own: Rows) -> Iterator[Block]:
    found = list(findings(kind, own))
    yield from (Text(text, "answer") for text in found[:ANSWERS])
    if found[ANSWERS:]:
        yield Bullets(found[ANSWERS:])
    remarks = [
        ": ".join(filter(None, [part_of(row), capital(in_words(row["remark"]))]))
        for row in own.remarks
        if not (row.get("no_estimate") or row.get("finding"))  # which are among the answers
    ]
    if any("±" in text for text in found):
        remarks.append("Estimates are given ± one standard error.")
    remarks += [TIMES[unit] for unit in grouped(own.estimates, "time_unit") if unit in TIMES]
    yield Bullets(remarks)
    yield from figures(stem, own)

    tables = {
        "Estimates": [_with_unit(row, "parameter") for row in own.estimates],
        "Models": sorted(own.models, key=_rank),
        "Tests": own.tests,
        "Comparisons": [
            _with_unit(row, "response") if row["model"] else row for row in own.comparisons
        ],
    }
    for title, rows in tables.items():
        if not rows:
            continue
        yield Heading(title)
        if title == "Comparisons" and rows[0]["model"]:
            yield Bullets([_sentence(row) for row in own.comparisons])
        yield _table(rows, ["part", *COLUMNS[title].split()])
        if title == "Estimates":
            models = [MODELS[model] for model in grouped(rows, "model")]
            yield Definitions([(capital(model.name), model.meaning) for model in models])


def _with_unit(row: Row, column: str) -> Row:
    words, unit = described(row, column)
    return row | {column: words, "unit": unit}


def _rank(row: Row) -> tuple[object, ...]:
    scores = (math.inf if row[name] is None else row[name] for name in ("adjusted_ssq", "aicc"))
    return part_of(row), row["likelihood"] == "binomial", *scores


def _sentence(row: Row) -> str:
    """One comparison of two groups, in words."""
    name, unit = described(row, "response")
    less, more = (
        ("shorter", "longer") if row["response"] == "handling_time" else ("lower", "higher")
    )
    note = in_words(row["note"])
    first, second = row["first"], row["second"]
    subject = f"{name} ({', '.join(filter(None, [row['subset'], MODELS[row['model']].name]))})"
    if row["difference"] is None:
        return f"The {subject} could not be compared between {first} and {second}. {note}"
    differs = row["p"] < SIGNIFICANT
    # "2 lower" takes an interval of positive numbers.
    limits = sorted([abs(row["low"]), abs(row["high"])]) if differs else [row["low"], row["high"]]
    low, high = map(number, limits)
    evidence = f"{row['level']:.0%} interval {low} to {high} {unit}, {p_words(row['p'])}"
    if differs:
        size = (
            f"{number(abs(row['difference']), 3)} {unit} {more if row['difference'] > 0 else less}"
        )
        finding = f"The {subject} was {size} in {second} than in {first} ({evidence})."
    else:
        finding = (
            f"The {subject} did not differ clearly: {second} minus {first} was "
            f"{number(row['difference'], 3)} {unit} ({evidence})."
        )
    return f"{finding} {note}".strip()


def _table(rows: Sequence[Row], columns: Sequence[str]) -> Table:
    rows = [row | {"part": part_of(row)} for row in rows]
    shown = [name for name in columns if any(row.get(name) not in (None, "") for row in rows)]
    texts = {name for name in shown if any(isinstance(row[name], str) for row in rows)}

    def cell(row: Row, name: str) -> Cell | str:
        value = row[name]
        if name == "model":
            return capital(MODELS[value].name)
        if name == "likelihood":
            return capital(value or "")
        if name in ("response", "term", "note"):
            return in_words(value)
        if name in texts:
            return str(value or "")
        if name in ("best_share", "level"):
            return share_cell(value)
        if name == "p":
            return value_cell(value, p_value)
        return value_cell(value, str if isinstance(value, int) else lambda x: number(x, 4))

    return Table(
        [TITLES.get(name, _words(name)) for name in shown],
        [[cell(row, name) for name in shown] for row in rows],
        " ".join(EXPLAINED[name] for name in shown if name in EXPLAINED),
        sortable=True,
    )
