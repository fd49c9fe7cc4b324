"""How the treatments were compared and the sites pooled, in sentences for a paper."""

from collections.abc import Iterator

from biocontrol.comparisons import notes
from biocontrol.comparisons.notes import as_notes, note_rows
from biocontrol.comparisons.plots import NAMES, SHORTEST_FOR_REGROWTHS
from biocontrol.comparisons.words import adjusted_factors, extent, left_out, period
from biocontrol.core.results import Results, Row
from biocontrol.core.wording import A_PEST, ENEMIES, ENEMY, PEST, PESTS, UNIT
from biocontrol.report.formatting import from_to, full_date, listed, number, plural
from biocontrol.report.plots import grouped

PLOTS_NAMED = 10
# Parasitism has several definitions, so the run records its own.
MEASURED = {
    "aphid_days": (
        f"Cumulative {PEST}-days per {UNIT} were calculated over those dates by the trapezoid "
        "rule, from each plot's mean count at each visit."
    ),
    "peak": (
        "Peak density was the highest point, within those dates, of a penalised spline (Eilers & "
        "Marx 1996) fitted to each plot's counts on the log scale."
    ),
    "growth_rate": (
        "Growth rate was that curve's mean daily change in log density, from the first of those "
        "dates to the one on which the plots' mean log density was highest (or to the last, if it "
        "was highest at the start)."
    ),
    "control": (
        f"Control was the share of those dates' {PEST}-days that the {ENEMY} removed, as "
        "estimated from stings."
    ),
}
LEFT_OUT_FOR = {
    "input_refused": "faults in the records",
    "unlabelled": "a missing treatment, block or covariate",
    "one_visit": "having only one visit",
    "short_regrowth": f"being surveyed for under {SHORTEST_FOR_REGROWTHS} days",
    "no_shared_dates": "sharing too few dates with the others",
}


def experiment_methods(results: Results) -> Iterator[str]:
    tests = [row for row in results.rows("comparisons/tests") if row["model"]]
    if not tests:
        return
    yield from _plots(results)
    for response in grouped(tests, "response"):
        if response == "parasitism":
            yield from _recorded(results, "plots", notes.PARASITISM_DEFINED)
        else:
            yield MEASURED[response]
    yield from _models(results, tests)
    yield from _over_time(results)
    cages = results.rows("comparisons/exclusion")
    if any(row["measure"] == "services_index" and row["estimate"] is not None for row in cages):
        yield (
            "The reduction measured with cages was the biocontrol services index (Gardiner et al. "
            "2009), (closed − open) ÷ closed, from the geometric means of the closed cages and "
            "the open plots."
        )


def _recorded(results: Results, table: str, code: str) -> list[str]:
    return [note.text for note in as_notes(note_rows(results, table, code=code))]


def _plots(results: Results) -> Iterator[str]:
    plots = results.rows("comparisons/plots")
    compared = [plot for plot in plots if plot["compared"]]
    windows = {(plot["window_start"], plot["window_end"]) for plot in compared}
    if len(windows) == 1:
        dates = " to ".join(map(full_date, min(windows)))
    else:
        lengths = [(end - start).days for start, end in windows]
        dates = f"{from_to(lengths, str)} days"
    yield (
        f"Treatments were compared in {extent(compared)}, over the dates that they shared "
        f"({dates}) and with the plot as the replicate."
    )
    yield from _levels(results)
    yield from _recorded(results, "plots", notes.DATES_MATCHED)
    by_key = {(plot["site"], plot["season"]): plot for plot in plots}
    for code, rows in grouped(note_rows(results, "plots"), "code").items():
        own = [by_key[row["site"], row["season"]] for row in rows]
        if code == notes.LEFT_OUT_BY_CHOICE:
            names = list(grouped(own, "site"))
            which = f" ({listed(names)})" if len(names) <= PLOTS_NAMED else ""
            yield f"We chose to leave out {extent(own, plots)}{which}."
        elif code in LEFT_OUT_FOR:
            yield f"We left out {extent(own, plots)} for {LEFT_OUT_FOR[code]}."


def _levels(results: Results) -> Iterator[str]:
    contrasts = [row for row in results.rows("comparisons/contrasts") if row["level"]]
    for factor, rows in grouped(contrasts, "factor").items():
        levels, references = (list(grouped(rows, name)) for name in ("level", "reference"))
        if len(levels) <= PLOTS_NAMED and len(references) == 1:
            yield f"For {factor}, we compared {listed(levels)} with {references[0]}."


def _models(results: Results, tests: list[Row]) -> Iterator[str]:
    for method, rows in grouped(tests, "method").items():
        yield f"For {_responses(rows)} we used a {method}."
    if added := note_rows(results, "tests", code=notes.HALF_ADDED):
        yield (
            f"Because some plots had no {PESTS}, the equivalent of half {A_PEST} was added to "
            f"{_responses(added)} before taking logarithms."
        )
    if tested := [row for row in tests if row["p"] is not None]:
        mixed = any(row["mixed"] for row in tested)
        degrees = ", with Satterthwaite's degrees of freedom in the mixed models" if mixed else ""
        yield f"Terms were tested by type II F tests{degrees}."
    contrasts = results.rows("comparisons/contrasts")
    if any(row["level"] and row["p"] is not None for row in contrasts):
        holm = ", with Holm's correction within a treatment" if adjusted_factors(contrasts) else ""
        yield f"Each level was compared with its reference by a t test{holm}."
    if any(row["letters"] for row in results.rows("comparisons/means")):
        yield "Adjusted means were separated by Tukey's test at 5%."


def _responses(rows: list[Row]) -> str:
    return listed([NAMES[response] for response in grouped(rows, "response")])


def _over_time(results: Results) -> Iterator[str]:
    rows = results.rows("comparisons/over_time")
    tests = [row for row in rows if row["p"] is not None]
    dated = [row for row in results.rows("comparisons/by_date") if row["p"] is not None]
    if tests:
        apart = " within each season or regrowth" if len(set(map(period, rows))) > 1 else ""
        yield (
            f"Treatment × date interactions were tested{apart} by repeated-measures analysis of "
            "variance of the log density at the visits, with the degrees of freedom corrected as "
            "by Greenhouse & Geisser (1959)."
        )
        for replicate, own in grouped(tests, "replicate").items():
            if replicate:
                terms = listed(list(grouped(own, "term")))
                yield f"For {terms}, the error term was {replicate} × date."
        if note_rows(results, "over_time", code=notes.INCOMPLETE):
            yield (
                "Because some visits were missed, that analysis kept only plots and dates with "
                "complete counts."
            )
    if dated:
        several = any(len(own) > 1 for own in grouped(dated, "factor").values())
        holm = ", with Holm's correction over a treatment's dates and levels" if several else ""
        yield (
            "On each date when most plots were counted, log density was compared between each "
            f"level and its reference, allowing for the rest of the design{holm}."
        )
    if added := {row["added"] for row in (*tests, *dated) if row["added"]}:
        amount = from_to(added, lambda value: number(value, 2))
        yield (
            f"Because some counts were zero, half {A_PEST} a sample ({amount} per {UNIT}) was "
            "added to the densities at the visits before taking logarithms."
        )
    if dated:
        yield from _recorded(results, "by_date", notes.DAYS_MERGED)


def pooling_methods(results: Results) -> Iterator[str]:
    rows = [row for row in results.rows("comparisons/pooled") if row["estimate"] is not None]
    if not rows:
        return
    sites, seasons = rows[0]["sites"], rows[0]["site_seasons"]
    unit = "sites" if sites > 1 else "seasons or regrowths"
    yield (
        f"The estimates from stings of {plural(seasons, 'site-season')} at {plural(sites, 'site')} "
        f"were pooled as ln(−ln ratio), where the ratio is with ÷ without the {ENEMY}, with a "
        f"random effect for {unit} (REML, with Knapp and Hartung's interval). The interval was "
        "widened for the assumptions that all sites share, and takes τ as known."
    )
    if rows[0]["i_squared"] is not None:
        yield f"The number of {ENEMIES} found in each site-season was given a Poisson likelihood."
    yield from left_out(results, rows[0])
    slopes = results.rows("comparisons/pooled_covariates")
    if tested := list(dict.fromkeys(row["covariate"] for row in slopes if row["p"] is not None)):
        yield f"Its dependence on {listed(tested)} was tested by meta-regression."
