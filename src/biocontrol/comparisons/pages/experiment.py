"""The experiment's page: what each treatment did to each response."""

from collections.abc import Iterator

from biocontrol.comparisons import words
from biocontrol.comparisons.notes import as_notes, note_rows
from biocontrol.comparisons.pages.curves import curve_figures
from biocontrol.comparisons.plots import SHARES
from biocontrol.core.notes import Note
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_UNIT, ENEMY, PEST, PESTS, UNIT
from biocontrol.report import charts
from biocontrol.report.blocks import (
    Block,
    Bullets,
    Caution,
    Cautions,
    Cell,
    Figure,
    Heading,
    Page,
    Table,
    Text,
    as_cautions,
)
from biocontrol.report.charts import Spec, mark, quantity
from biocontrol.report.formatting import (
    Form,
    estimate_cell,
    number,
    p_value,
    percent,
    plural,
    value_cell,
)
from biocontrol.report.plots import grouped, table_data

PATH = "experiment.html"
HEADLINES_SHOWN = 6
EFFECTS_SHOWN = 40
ROWS_SHOWN = 1000
RESPONSE_UNITS = {
    "aphid_days": f"{PEST}-days per {UNIT}",
    "peak": f"{PESTS} per {UNIT}",
    "growth_rate": "per day",
    "parasitism": "%",
    "control": f"% of {PEST}-days removed",
}
MEASURES = {
    "enemy_effect": "The enemies' effect",
    "services_index": "Reduction measured with cages (biocontrol services index)",
    "estimated_index": "Reduction estimated from stings",
    "cage_effect": "The cage's own effect",
    "corrected_effect": "The enemies' effect, without the cage's",
    "corrected_index": "The index, without the cage's effect",
}
METHOD = (
    "The plot is the replicate. The sentences give P with Holm's correction for the levels of one "
    "treatment, and the intervals are uncorrected. Nothing corrects for looking at several "
    "responses, so choose your main one beforehand. The tables are in results/comparisons."
)


def experiment_opening(results: Results) -> Iterator[Block]:
    if _has_experiment(results):
        link = Cell("The experiment's page", link=PATH, detail="has every finding, and the curves.")
        yield from _summary(results, link)


def experiment_cautions(results: Results) -> list[Caution]:
    """Those that bear on the opening's findings."""
    notes = as_notes(note_rows(results, "contrasts", response="aphid_days"))[:EFFECTS_SHOWN]
    return [*as_cautions(words.date_warnings(results)), *as_cautions(notes, "On the experiment: ")]


def experiment_pages(results: Results) -> Iterator[Page]:
    if _has_experiment(results):
        yield Page(PATH, "The experiment", list(_blocks(results)), menu="Experiment")


def _has_experiment(results: Results) -> bool:
    return bool(results.table("comparisons/plots", ["site"]).num_rows)


def _summary(results: Results, *more: Cell) -> Iterator[Block]:
    """A lone finding leads, or the cages'. One of several equals must not stand for the rest."""
    names = ("contrasts", "tests", "exclusion")
    contrasts, tests, exclusion = (results.rows(f"comparisons/{name}") for name in names)
    findings = words.headlines(contrasts, tests, exclusion) or [
        "Nothing could be compared. See the plots left out, and the input problems."
    ]
    leads = len(findings) == 1 or exclusion
    yield Text(findings.pop(0) if leads else words.tally(contrasts, tests), "answer")
    for note in words.date_warnings(results):
        yield Text(f"{note.text} {note.advice}", "caution")
    if len(findings) > HEADLINES_SHOWN:
        findings[HEADLINES_SHOWN:] = [f"… and {len(findings) - HEADLINES_SHOWN:,} more."]
    if findings or more:
        yield Bullets([*findings, *more])


def _blocks(results: Results) -> Iterator[Block]:
    plots = results.rows("comparisons/plots")
    compared = [plot for plot in plots if plot["compared"]]
    yield from _summary(results)
    if compared:
        yield Text(_extent(compared, len(plots)))
        yield from curve_figures(results, compared)
    yield from _exclusion(results)
    yield from _capacity(results.rows("comparisons/capacity"))
    contrasts, tests, means = (
        grouped(results.rows(f"comparisons/{name}"), "response")
        for name in ("contrasts", "tests", "means")
    )
    for response, rows in tests.items():
        yield Heading(words.title(response))
        notes = note_rows(results, "tests", "contrasts", "means", response=response)
        own = contrasts.get(response, []), rows, means.get(response, [])
        yield from _response(response, *own, notes)
    yield from _plots(plots, compared)
    yield Text(METHOD, "aside")


def _extent(compared: list[Row], total: int) -> str:
    windows = {(plot["window_start"], plot["window_end"]) for plot in compared}
    dates = "from {} to {}".format(*min(windows)) if len(windows) == 1 else "as listed below"
    left_out = f" Left out: {total - len(compared):,}." if total > len(compared) else ""
    return (
        f"We compared {plural(len(compared), 'plot')} over their shared dates, {dates}.{left_out}"
    )


def _exclusion(results: Results) -> Iterator[Block]:
    if not (rows := results.rows("comparisons/exclusion")):
        return
    yield Heading("Exclusion cages")
    rows = sorted(rows, key=lambda row: (row["response"], list(MEASURES).index(row["measure"])))
    yield Table(
        ["Response", "Measure", "Calculated as", "Estimate (95% interval)", "P"],
        [
            [
                words.title(row["response"]),
                MEASURES[row["measure"]],
                row["meaning"],
                _interval_cell(row, "estimate"),
                value_cell(row["p"], p_value),
            ]
            for row in rows
        ],
    )
    yield from _notes(as_notes(note_rows(results, "exclusion")))


def _capacity(rows: list[Row]) -> Iterator[Block]:
    if not rows:
        return
    row = max(rows, key=lambda row: row["capacity"])
    rounded = float(f"{row['capacity']:.2g}")
    found = (
        f"The highest mean of {plural(row['cages'], 'closed cage')} was "
        f"{number(row['capacity'])} {PESTS} per {UNIT}, on {row['date']}."
    )
    if row["still_rising"]:
        meaning = "They were still rising, so that is only the least that the capacity can be."
        action = "Put this in the config, with a higher number if you know of one"
    else:
        meaning = f"That suggests the capacity, which limits the {PESTS} without the {ENEMY}."
        action = "To use it in the estimate from stings, put this in the config"
    yield Heading(f"How many {PESTS} {A_UNIT} can hold", 3)
    yield Text(f"{found} {meaning} {action}:")
    yield Text(f"field: {{sting: {{capacity: {rounded:.10g}}}}}")
    yield Text(
        "If the config has a field block already, add the key to it. An estimate that takes its "
        "capacity from these cages is no longer independent of what they measured.",
        "aside",
    )


def _response(
    response: str, contrasts: list[Row], tests: list[Row], means: list[Row], notes: list[Row]
) -> Iterator[Block]:
    if not any(test["model"] for test in tests):
        yield from _notes(as_notes(notes))
        return
    shown = contrasts[:EFFECTS_SHOWN]
    sentences = words.clear_interactions(tests, contrasts, response)
    sentences += map(words.contrast_sentence, shown)
    if len(contrasts) > len(shown):
        sentences.append(f"comparisons/contrasts.csv has {len(contrasts) - len(shown):,} more.")
    yield Bullets(sentences)
    yield from _effects_figure(response, shown)
    if means:
        yield _means_table(response, means)
    yield Table(
        ["Term", "df", "Denominator df", "F", "P"],
        [
            [
                test["term"],
                value_cell(test["df"], str),
                value_cell(test["df_residual"], lambda df: f"{round(df, 1):g}"),
                value_cell(test["statistic"]),
                value_cell(test["p"], p_value),
            ]
            for test in tests
        ],
        f"{tests[0]['model']}.",
    )
    # The sentence of a contrast without a P value has given its notes already.
    untested = {("contrasts", row["factor"], row["level"]) for row in shown if row["p"] is None}
    said = as_notes(row for row in notes if (row["table"], row["factor"], row["level"]) in untested)
    yield from _notes([note for note in as_notes(notes) if note not in said])


def _effects_figure(response: str, contrasts: list[Row]) -> Iterator[Figure]:
    """Covariates are left out, since each has its own unit."""
    factor = 100 if response in SHARES else 1
    rows = [
        {"name": f"{row['factor']}: {row['level']} against {row['reference']}"}
        | {end: row[end] and factor * row[end] for end in ("estimate", "low", "high")}
        for row in contrasts
        if row["level"] is not None and row["estimate"] is not None
    ]
    if not rows:
        return
    is_ratio = contrasts[0]["scale"] == "ratio"
    unit = "percentage points" if response in SHARES else RESPONSE_UNITS[response]
    title = f"{words.title(response)}: {'ratio' if is_ratio else f'difference ({unit})'}"
    scale: Spec = {"type": "log" if is_ratio else "linear", "nice": False, "padding": 12}
    y = {
        "field": "name",
        "type": "nominal",
        "title": None,
        "sort": None,
        "axis": {"labelLimit": 300},
    }
    bars = {"y": y, "x": quantity("low", title, scale=scale), "x2": {"field": "high"}}
    points = {"y": y, "x": quantity("estimate", title, scale=scale)}
    layers = [
        mark("rule", bars, color=charts.BLUE, strokeWidth=1.5),
        mark("point", points, color=charts.BLUE, filled=True, opacity=1, size=60),
    ]
    no_effect = charts.data({"none": [int(is_ratio)]}) | mark(
        "rule", {"x": quantity("none", title, scale=scale)}, strokeDash=charts.DOTTED
    )
    effects = table_data(rows, *rows[0]) | {"layer": layers}
    spec = {"layer": [effects, no_effect], "width": 420, "height": 10 + 24 * len(rows)}
    caption = (
        "Each level against its reference, with any 95% interval. The dotted line is no effect."
    )
    name = f"experiment-{response.replace('_', '-')}"
    yield Figure(name, f"effects on {words.NAMES[response]}", charts.figure(spec), caption)


def _means_table(response: str, means: list[Row]) -> Table:
    form = percent if response in SHARES else number
    return Table(
        [
            "Treatment",
            "Level",
            "Plots",
            f"Mean, {RESPONSE_UNITS[response]} (95% interval)",
            "Letters",
        ],
        [
            [
                row["factor"],
                row["level"],
                value_cell(row["plots"], str),
                _interval_cell(row, "mean", form),
                row["letters"] or "",
            ]
            for row in means[:ROWS_SHOWN]
        ],
        f"Means are adjusted for the rest of the design, and geometric for {PEST}-days and the "
        "peak. Levels of a treatment that share a letter do not clearly differ (Tukey's test, 5%)."
        + (" Limits are kept within 0 and 100%." if response in SHARES else ""),
        sortable=len(means) > EFFECTS_SHOWN,
    )


def _interval_cell(row: Row, name: str, form: Form = number) -> Cell:
    return estimate_cell({"x": row[name], "x_low": row["low"], "x_high": row["high"]}, "x", form)


def _notes(notes: list[Note]) -> Iterator[Block]:
    if notes:
        yield Cautions(as_cautions(notes[:EFFECTS_SHOWN]))


def _plots(plots: list[Row], compared: list[Row]) -> Iterator[Block]:
    yield Heading("Plots and dates")
    windows = grouped(
        (plot | {"window": (plot["window_start"], plot["window_end"])} for plot in compared),
        "window",
    )
    if windows:
        yield Table(
            ["Compared from", "To", "Plots"],
            [
                [str(start), str(end), value_cell(len(windows[start, end]), str)]
                for start, end in sorted(windows)[:ROWS_SHOWN]
            ],
            sortable=len(windows) > EFFECTS_SHOWN,
        )
    for note, noted in list(grouped(compared, "note").items())[:EFFECTS_SHOWN]:
        if note:
            yield Text(f"{plural(len(noted), 'plot')}: {note}")
    if left_out := [plot for plot in plots if not plot["compared"]]:
        yield Table(
            ["Plot", "Season", "Reason"],
            [[plot["site"], str(plot["season"]), plot["note"]] for plot in left_out[:ROWS_SHOWN]],
            f"{plural(len(left_out), 'plot')} left out; comparisons/plots.csv lists every plot.",
            sortable=True,
        )
    else:
        yield Text("No plot was left out.")
