"""The experiment's page: what each treatment did to each response."""

from collections.abc import Iterator

import numpy as np

from biocontrol.comparisons import words
from biocontrol.comparisons.notes import as_notes, note_rows
from biocontrol.comparisons.pages.cells import (
    EFFECTS_SHOWN,
    ROWS_SHOWN,
    TEST_HEADINGS,
    f_test_cells,
    interval_cell,
    note_blocks,
)
from biocontrol.comparisons.pages.curves import curve_figures
from biocontrol.comparisons.pages.figures import effects_figure, means_figure, residuals_figure
from biocontrol.comparisons.pages.over_time import over_time_section
from biocontrol.comparisons.plots import NAMES, RATIOS, SHARES
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_UNIT, ENEMY, PESTS, UNIT
from biocontrol.report.blocks import (
    Block,
    Bullets,
    Caution,
    Cell,
    Heading,
    Page,
    Table,
    Text,
    as_cautions,
)
from biocontrol.report.formatting import full_date, number, p_value, percent, plural, value_cell
from biocontrol.report.plots import grouped

PATH = "experiment.html"
HEADLINES_SHOWN = 6
MEASURES = {
    "enemy_effect": "The enemies' effect",
    "services_index": "Reduction measured with cages (biocontrol services index)",
    "estimated_index": "Reduction estimated from stings",
    "cage_effect": "The cage's own effect",
    "corrected_effect": "The enemies' effect, without the cage's",
    "corrected_index": "The index, without the cage's effect",
}
METHOD = (
    "The plot is the replicate. An adjusted P has Holm's correction for the several comparisons of "
    "one treatment, unless the sentence says otherwise. The intervals are uncorrected. Nothing "
    "corrects for looking at several responses, so choose your main one beforehand."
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
        yield from effects_figure(results)
        yield from means_figure(results)
    yield from _exclusion(results)
    yield from _capacity(results.rows("comparisons/capacity"))
    contrasts, tests, means = (
        grouped(results.rows(f"comparisons/{name}"), "response")
        for name in ("contrasts", "tests", "means")
    )
    modelled = {response: rows for response, rows in tests.items() if rows[0]["model"]}
    for response, rows in modelled.items():
        yield Heading(words.title(response))
        notes = note_rows(results, "tests", "contrasts", "means", response=response)
        own = contrasts.get(response, []), rows, means.get(response, [])
        yield from _response(response, *own, notes)
        if response == "peak":
            yield from _fitted_peak(results, compared)
    yield from over_time_section(results)
    if residuals := list(residuals_figure(results)):
        yield Heading("Checking the models")
        yield from residuals
    yield from _plots(plots, compared)
    yield Text(METHOD, "aside")


def _extent(compared: list[Row], total: int) -> str:
    windows = {(plot["window_start"], plot["window_end"]) for plot in compared}
    dates = (
        "from {} to {}".format(*map(full_date, min(windows)))
        if len(windows) == 1
        else "as listed below"
    )
    left_out = f" Left out: {total - len(compared):,}." if total > len(compared) else ""
    return f"We compared {words.extent(compared)} over their shared dates, {dates}.{left_out}"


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
                interval_cell(row, "estimate"),
                value_cell(row["p"], p_value),
            ]
            for row in rows
        ],
    )
    yield from note_blocks(as_notes(note_rows(results, "exclusion")))


def _capacity(rows: list[Row]) -> Iterator[Block]:
    if not rows:
        return
    row = max(rows, key=lambda row: row["capacity"])
    rounded = float(f"{row['capacity']:.2g}")
    found = (
        f"The highest mean of {plural(row['cages'], 'closed cage')} was "
        f"{number(row['capacity'])} {PESTS} per {UNIT}, on {full_date(row['date'])}."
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
    shown = contrasts[:EFFECTS_SHOWN]
    sentences = words.clear_interactions(tests, contrasts, response)
    sentences += words.contrast_sentences(contrasts)[:EFFECTS_SHOWN]
    if len(contrasts) > len(shown):
        sentences.append(f"The table of contrasts has {len(contrasts) - len(shown):,} more.")
    yield Bullets(sentences)
    if means:
        yield _means_table(response, means)
    yield Table(
        ["Term", *TEST_HEADINGS],
        [[test["term"], *f_test_cells(test)] for test in tests],
        f"Tests of {NAMES[response]}, from a {tests[0]['method']}.",
    )
    # The sentence of a contrast without a P value has given its notes already.
    untested = {("contrasts", row["factor"], row["level"]) for row in shown if row["p"] is None}
    said = as_notes(row for row in notes if (row["table"], row["factor"], row["level"]) in untested)
    yield from note_blocks([note for note in as_notes(notes) if note not in said])


def _fitted_peak(results: Results, compared: list[Row]) -> Iterator[Text]:
    """Why the peak's means are not the height of the figures of the counts."""
    visits, pairs = results.site_blocks("field/visits"), []
    for plot in compared:
        own = visits[plot["site"], plot["season"]]
        start, end = np.datetime64(plot["window_start"]), np.datetime64(plot["window_end"])
        highest = own["density"][(own["date"] >= start) & (own["date"] <= end)].max(initial=0)
        if highest and plot["peak"]:
            pairs.append((plot["peak"], highest))
    if not pairs:
        return
    fitted, counted = np.exp(np.log(pairs).mean(axis=0))
    text = (
        "The peak is the highest point of a smooth curve through each plot's counts, whereas the "
        f"figures of density show the counts themselves. In the plots with {PESTS}, the fitted "
        f"peaks have a geometric mean of {number(fitted)} {PESTS} per {UNIT}, and the highest "
        f"counts one of {number(counted)}."
    )
    if fitted < counted:
        text += (
            " The curve is lower because it takes part of a high count for chance, and so rounds "
            "off a sharp peak, most of all one that only a single visit saw."
        )
    yield Text(text, "aside")


def _means_table(response: str, means: list[Row]) -> Table:
    form = percent if response in SHARES else number
    return Table(
        [
            "Treatment",
            "Level",
            "Plots",
            f"Mean, {words.RESPONSE_UNITS[response]} (95% interval)",
            "Letters",
        ],
        [
            [
                row["factor"],
                row["level"],
                value_cell(row["plots"], str),
                interval_cell(row, "mean", form),
                row["letters"] or "",
            ]
            for row in means[:ROWS_SHOWN]
        ],
        f"{'Geometric means' if response in RATIOS else 'Means'} of {NAMES[response]}, adjusted "
        "for the rest of the design. Levels of a treatment that share a letter do not clearly "
        "differ (Tukey's test, 5%)."
        + (" Limits are kept within 0 and 100%." if response in SHARES else ""),
        sortable=len(means) > EFFECTS_SHOWN,
    )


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
                [full_date(start), full_date(end), value_cell(len(windows[start, end]), str)]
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
            f"{plural(len(left_out), 'plot')} left out.",
            sortable=True,
        )
    else:
        yield Text("No plot was left out.")
