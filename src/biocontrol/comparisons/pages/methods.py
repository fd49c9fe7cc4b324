"""How the treatments were compared and the sites pooled, in sentences for a paper."""

from collections.abc import Iterator

from biocontrol.comparisons.notes import HALF_ADDED, LEFT_OUT_BY_CHOICE, note_rows
from biocontrol.comparisons.words import NAMES, left_out
from biocontrol.core.results import Results
from biocontrol.core.wording import A_PEST, ENEMIES, ENEMY, PESTS
from biocontrol.report.formatting import listed, plural
from biocontrol.report.plots import grouped

PLOTS_NAMED = 10


def experiment_methods(results: Results) -> Iterator[str]:
    tests = [row for row in results.rows("comparisons/tests") if row["model"]]
    if not tests:
        return
    plots = results.rows("comparisons/plots")
    compared = [plot for plot in plots if plot["compared"]]
    windows = {(plot["window_start"], plot["window_end"]) for plot in compared}
    dates = " ({} to {})".format(*min(windows)) if len(windows) == 1 else ""
    yield (
        f"Treatments were compared in {plural(len(compared), 'plot')}, over the dates that they "
        f"shared{dates} and with the plot as the replicate."
    )
    yield from _plots_left_out(results, len(plots) - len(compared))
    for method, rows in grouped(tests, "method").items():
        responses = [NAMES[response] for response in grouped(rows, "response")]
        yield f"For {listed(responses)} we used a {method}."
    if note_rows(results, "tests", code=HALF_ADDED):
        yield (
            f"Because some plots had no {PESTS}, half {A_PEST} was added before taking logarithms."
        )
    if any(row["p"] is not None for row in tests):
        mixed = any(row["mixed"] for row in tests)
        degrees = ", with Satterthwaite's degrees of freedom in the mixed models" if mixed else ""
        yield f"Terms were tested by type II F tests{degrees}."
    if any(row["level"] and row["p"] is not None for row in results.rows("comparisons/contrasts")):
        yield (
            "Each level was compared with its reference, with Holm's correction within a "
            "treatment, and adjusted means were separated by Tukey's test at 5%."
        )
    if results.rows("comparisons/exclusion"):
        yield (
            "The reduction measured with cages was the biocontrol services index (Gardiner et al. "
            "2009), (closed − open) ÷ closed, from the geometric means of the closed cages and "
            "the open plots."
        )


def _plots_left_out(results: Results, count: int) -> Iterator[str]:
    chosen = [row["site"] for row in note_rows(results, "plots", code=LEFT_OUT_BY_CHOICE)]
    if names := list(dict.fromkeys(chosen)):
        which = f" ({listed(names)})" if len(names) <= PLOTS_NAMED else ""
        yield f"We chose to leave out {plural(len(names), 'plot')}{which}."
    if others := count - len(chosen):
        yield f"We left out {plural(others, 'plot')} for lack of usable records on those dates."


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
