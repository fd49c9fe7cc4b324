"""Life tables in the report: the cohorts side by side, and a page for each."""

from collections.abc import Iterator

from biocontrol.core.names import file_stem
from biocontrol.core.results import Results, Row
from biocontrol.life_table.settings import LifeTableSettings
from biocontrol.report.blocks import Block, Cell, Heading, Page, Part, Table, Text, topic
from biocontrol.report.formatting import listed, number, p_value, value_cell
from biocontrol.report.plots import grouped, panels, plot, single

PARAMETERS = {
    "r": "r (per day)",
    "lambda": "λ (per day)",
    "R0": "R0 (offspring)",
    "T": "T (days)",
    "GRR": "GRR (offspring)",
    "C0": "C0 (prey)",
    "Qp": "Qp (prey per offspring)",
    "finite_predation_rate": "Finite predation rate (prey per day)",
}
MEASURES = {
    "duration": "Days as",
    "fecundity": "Offspring per female",
    "adult_preoviposition": "Adult pre-oviposition period (days)",
    "total_preoviposition": "Total pre-oviposition period (days)",
}
METHODS = {"two_sex": "Two-sex table", "female": "Female table"}
METHOD_TESTS = {"p": "paired bootstrap tests", "t_p": "t-tests with jackknife errors"}
PREDATION = {"kx": "By a survivor, kx", "qx": "By a newborn, qx"}
LETTERS = " Cohorts that share a letter do not differ (paired bootstrap, Holm, P < 0.05)."
AGE = ("age", "Age (days)")


def report_part(results: Results, life_tables: LifeTableSettings) -> Part:
    return Part(
        pages=topic("life-tables.html", "Life tables", life_table_section(results, life_tables)),
        methods=_methods(results, life_tables),
    )


def _methods(results: Results, settings: LifeTableSettings) -> Iterator[str]:
    if not (rows := results.rows("life_tables/summary")):
        return
    yield (
        "Cohorts were analysed by the age-stage, two-sex life table, as in Farhadi, Allahyari & "
        "Chi (2011)."
    )
    if any(row["parameter"] == "C0" for row in rows):
        yield "Predation rates were calculated from the records of prey eaten."
    if any(row["se"] is not None for row in rows):
        yield (
            f"Standard errors and 95% intervals came from {settings.resamples:,} bootstrap "
            "resamples of individuals."
        )
    if any(row["method"] == "female" for row in rows):
        yield "The female-only table was calculated for comparison."
    tests = results.rows("life_tables/method_tests")
    used = [name for p, name in METHOD_TESTS.items() if any(row[p] is not None for row in tests)]
    if used:
        yield f"The two tables were compared by {listed(used)}."
    if results.rows("life_tables/comparisons"):
        yield "Cohorts were compared by paired bootstrap tests, with Holm's correction."
    if any(row["estimate"] is not None for row in results.rows("life_tables/projection")):
        yield f"Populations were projected for {settings.days} days from the two-sex table."


def life_table_section(results: Results, settings: LifeTableSettings) -> Iterator[Block | Page]:
    cohorts = grouped(results.rows("life_tables/summary"), "cohort")
    if not cohorts:
        return
    names = ("means", "age_stage", "ages", "method_tests", "projection")
    tables = {name: grouped(results.rows(f"life_tables/{name}"), "cohort") for name in names}
    letters = {
        (row["cohort"], row["parameter"]): row["letters"]
        for row in results.rows("life_tables/letters")
    }
    two_sex = {
        (c, row["parameter"]): row
        for c, rows in cohorts.items()
        for row in rows
        if row["method"] == "two_sex"
    }
    shown = [
        name
        for name in list(PARAMETERS)[:7]
        if any((cohort, name) in two_sex for cohort in cohorts)
    ]
    yield Heading("Life tables")
    yield Table(
        ["Cohort", *(PARAMETERS[name] for name in shown)],
        [
            [
                Cell(c, link=_path(c)),
                *(
                    _with_error(two_sex.get((c, name)), letters=letters.get((c, name), ""))
                    for name in shown
                ),
            ]
            for c in cohorts
        ],
        f"Age-stage, two-sex estimates ± standard errors from {settings.resamples:,} "
        "bootstrap resamples." + (LETTERS if letters else ""),
        sortable=True,
    )
    for cohort, summary in cohorts.items():
        own = {name: table.get(cohort, []) for name, table in tables.items()}
        yield Page(
            _path(cohort),
            f"Life table: {cohort}",
            [*_tables(summary, own), *_figures(file_stem(cohort), own)],
        )


def _path(cohort: str) -> str:
    return f"cohorts/{file_stem(cohort)}.html"


def _with_error(row: Row | None, value: str = "estimate", letters: str = "") -> Cell:
    if row is None or row[value] is None:
        return value_cell(None)
    error = "" if row["se"] is None else f"± {number(row['se'], 2)}"
    return Cell(number(row[value], 4), row[value], detail=f"{error} {letters}".strip())


def _tables(summary: list[Row], own: dict[str, list[Row]]) -> Iterator[Block]:
    found = {(row["method"], row["parameter"]): row for row in summary}
    r, r0 = (found["two_sex", name]["estimate"] for name in ("r", "R0"))
    answer = (
        "The cohort left no offspring."
        if r is None
        else f"The population {'grows' if r > 0 else 'declines'} at r = {number(r, 4)} a day, "
        f"and a newborn leaves {number(r0)} offspring."
    )
    if ("female", "C0") in found:
        prey = [number(found[method, "C0"]["estimate"]) for method in METHODS]
        answer += f" It eats {prey[0]} prey in its life; ignoring males would give {prey[1]}."
    yield Text(answer, "answer")
    yield from (
        Text(note, "caution") for note in dict.fromkeys(row["note"] for row in summary) if note
    )

    def label(row: Row) -> str:
        sex = f" {row['sex']}" if row["sex"] != "all" else ""
        return MEASURES[row["measure"]] + (
            f" {row['stage']}{sex}" if row["measure"] == "duration" else ""
        )

    yield Heading("Development, longevity and fecundity")
    yield Table(
        ["", "n", "Mean ± SE"],
        [
            [label(row), Cell(str(row["n"]), row["n"]), _with_error(row, "mean")]
            for row in own["means"]
            if row["measure"] in MEASURES
        ],
        "A stage's duration is over those that completed it.",
    )
    tests = {row["parameter"]: row for row in own["method_tests"]}
    yield Heading("Population parameters")
    yield Table(
        ["", *METHODS.values(), "t", "P, the paper's t-test", "P, paired bootstrap"],
        [
            [
                title,
                *(_with_error(found.get((method, name))) for method in METHODS),
                *(
                    value_cell(tests.get(name, {}).get(column), form)
                    for column, form in (("t", "{:.2f}".format), ("t_p", p_value), ("p", p_value))
                ),
            ]
            for name, title in PARAMETERS.items()
            if ("two_sex", name) in found
        ],
        "± bootstrap standard errors. The t-test uses jackknife errors and takes the tables as "
        "independent, though they share individuals; the bootstrap does not, and so finds even "
        "tiny differences that are systematic.",
    )
    if prey_rows := grouped((row for row in own["means"] if row["measure"] == "prey"), "sex"):
        stages = [row["stage"] for row in next(iter(prey_rows.values()))]
        yield Heading("Prey eaten")
        yield Table(
            ["Sex", *stages],
            [[sex, *(_with_error(row, "mean") for row in rows)] for sex, rows in prey_rows.items()],
            "Mean ± SE, of those that became adults.",
        )


def _figures(stem: str, own: dict[str, list[Row]]) -> Iterator[Block]:
    cells, has_prey = own["age_stage"], own["ages"][0]["kx"] is not None
    yield Heading("Schedules")
    yield single(
        f"survival-{stem}",
        "age-stage survival",
        plot(cells, AGE, ("sxj", "Survival, sxj"), "stage"),
        "The chance that a newborn is alive and in each stage, against its age.",
    )
    for method, ages in grouped(own["ages"], "method").items():
        births = [
            {"age": row["age"], "value": row["mx"], "curve": "All survivors, mx"} for row in ages
        ]
        if method == "two_sex":
            births += [
                {"age": row["age"], "value": row["fxj"], "curve": "Adult females, fxj"}
                for row in cells
                if row["stage"] == "female"
            ]
        specs = {
            "Survival": plot(ages, AGE, ("lx", "Share alive, lx")),
            "Fecundity": plot(births, AGE, ("value", "Offspring"), "curve"),
        }
        if has_prey:
            eaten = [
                {"age": row["age"], "value": row[name], "curve": words}
                for name, words in PREDATION.items()
                for row in ages
            ]
            specs["Predation"] = plot(eaten, AGE, ("value", "Prey"), "curve")
        yield panels(
            f"{method}-{stem}",
            f"{METHODS[method].lower()} by age",
            specs,
            f"{listed(list(specs)).capitalize()} against age, in the {METHODS[method].lower()}.",
            shared_colours=False,
        )
    if has_prey:
        yield single(
            f"predation-{stem}",
            "age-stage predation",
            plot(cells, AGE, ("cxj", "Prey eaten, cxj"), "stage"),
            "Prey eaten by one individual of each stage between two censuses, against its age.",
        )
    futures = {
        "Life expectancy": plot(cells, AGE, ("exj", "Days left, exj"), "stage"),
        "Reproductive value": plot(cells, AGE, ("vxj", "Reproductive value, vxj"), "stage"),
    }
    if cells[0]["vxj"] is None:
        del futures["Reproductive value"]
    caption = f"{listed(list(futures)).capitalize()} in each stage, against age."
    yield panels(f"expectancy-{stem}", "life expectancy", futures, caption)
    yield Heading("Projected population")  # the glossary's projection is the field's
    if note := own["projection"][0]["note"]:
        yield Text(note, "caution")
        return
    day, band = ("day", "Day"), ("low", "high")
    rows = [
        row
        | {name: None if row[name] is None else row[name] + 1 for name in ("estimate", *band)}
        | {"method": METHODS[row["method"]]}
        for row in own["projection"]
    ]
    stages = [row for row in rows if row["quantity"] != "prey"]
    total = [row for row in stages if row["quantity"] == "total"]
    y = ("estimate", "Individuals + 1")
    yield panels(
        f"population-{stem}",
        "projected population",
        {
            "By stage": plot(
                [row for row in stages if row["quantity"] != "total"], day, y, "quantity", log=True
            ),
            "Total": plot(total, day, y, spread=band, log=True),
        },
        f"The projected population, by stage and in total, on a log scale.{_band(total)}",
        shared_colours=False,
    )
    if has_prey:
        prey = [row for row in rows if row["quantity"] == "prey"]
        yield single(
            f"prey-{stem}",
            "projected prey eaten",
            plot(prey, day, ("estimate", "Prey eaten per day + 1"), "method", band, log=True),
            f"Prey eaten each day by the projected population, on a log scale.{_band(prey)}",
        )


def _band(rows: list[Row]) -> str:
    drawn = any(row["low"] is not None for row in rows)
    return " The band is the two-sex table's 95% bootstrap interval." if drawn else ""
