"""Treatments over time: whether their effects change, and what they were on each date.

Each season or regrowth has its own dates, so each is analysed by itself.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from biocontrol.comparisons.layout import Layout, count, lay_out
from biocontrol.comparisons.model import ResponseModel, crossed
from biocontrol.comparisons.notes import DAYS_MERGED, HALF_ADDED, INCOMPLETE, VISITS_UNUSED
from biocontrol.comparisons.plots import COUNTED, Plots
from biocontrol.comparisons.rounds import MOST_DAYS_APART, Rounds, complete, rounds_of
from biocontrol.comparisons.settings import DesignSettings
from biocontrol.comparisons.tables import BY_DATE, OVER_TIME, noted_tables
from biocontrol.core.arrays import Bools, Floats
from biocontrol.core.notes import Note
from biocontrol.core.results import Row
from biocontrol.core.tables import Tables
from biocontrol.core.wording import A_PEST, PESTS
from biocontrol.stats.comparisons import holm

KEYS = ["site", "season"]
TOO_FEW_DATES = Note(
    "too_few_dates",
    "note",
    "There is no test over time, because there were not two dates on which most plots were "
    f"counted within {MOST_DAYS_APART} days of each other.",
    title="No test over time",
)
NONE_SEEN = Note("no_values", "note", f"No {PESTS} were seen.", title="Nothing to compare")


def compare_over_time(plots: Plots, visits: pd.DataFrame, design: DesignSettings) -> Tables:
    """`visits` has the site, season, `day` and `density` of each visit."""
    layout = lay_out(plots, design)
    tests: list[Row] = []
    dated: list[Row] = []
    periods = plots.measures[[*KEYS, "cycle"]].fillna({"cycle": ""}).reset_index(drop=True)
    for (season, cycle), own in periods.groupby(["season", "cycle"]):
        numbered = own[KEYS].assign(plot=range(len(own)))
        rounds = rounds_of(visits.merge(numbered, on=KEYS), len(own))
        period = _Period(plots, layout, periods.index.isin(own.index), rounds)
        about = {"season": season, "cycle": cycle or None, "added": period.added}
        tests += (about | row for row in period.tests())
        dated += (about | row for row in period.by_date())
    for factor in layout.treatments:
        rows = [row for row in dated if row["factor"] == factor]
        for row, p in zip(rows, holm(np.array([row["p"] for row in rows])), strict=True):
            row["p_adjusted"] = p
    return noted_tables({OVER_TIME: tests, BY_DATE: dated})


class _Period:
    """One season or regrowth. `among` picks its plots, which are the rows of `rounds`."""

    def __init__(self, plots: Plots, layout: Layout, among: Bools, rounds: Rounds) -> None:
        self._plots, self._layout, self._among, self._rounds = plots, layout, among, rounds
        self._levels = {name: each.of_row[among] for name, each in layout.treatments.items()}
        self._varied = [name for name, levels in self._levels.items() if count(levels) > 1]
        # The same for all plots and dates, so that it cannot make a difference where none was seen.
        self.added = 0.0
        if np.any(rounds.density == 0):
            self.added = float(plots.measures["half_peak"][among].mean())

    def tests(self) -> Iterator[Row]:
        for name in self._levels:
            if name not in self._varied:
                yield {"term": name, "notes": [_own_dates(name)]}
        if not self._varied:
            return
        if len(self._rounds.dates) < 2 or not np.nansum(self._rounds.density):
            reason = TOO_FEW_DATES if len(self._rounds.dates) < 2 else NONE_SEEN
            yield from ({"term": name, "notes": [reason]} for name in self._varied)
            return
        whole, kept = complete(np.isfinite(self._rounds.density))
        y = np.log(self._rounds.density[:, kept] + self.added)
        model = self._model(np.exp(y.mean(axis=1)))
        found = model.over_time(y[whole])
        for name in self._varied:
            if (name,) not in found:
                yield {"term": name, "notes": [_too_few_complete(name)]}
        for term, result in found.items():
            notes = [model.reason(result.test.untestable, term), *_gaps(whole, kept)]
            notes += [*self._notes(term, kept), *self._unused(), *model.notes]
            yield {
                "term": crossed(term),
                "statistic": result.test.statistic,
                "df": result.test.df,
                "df_residual": result.test.df_residual,
                "p": result.test.p,
                "epsilon": result.epsilon,
                "plots": whole.sum(),
                "dates": kept.sum(),
                "replicate": result.replicate,
                "notes": [note for note in notes if note],
            }

    def by_date(self) -> Iterator[Row]:
        if not self._varied:
            return
        for i, date in enumerate(self._rounds.dates):
            density = self._rounds.density[:, i]
            model = self._model(density + self.added) if np.nansum(density) else None
            for factor in self._varied:
                treatment = self._layout.treatments[factor]
                notes = list(self._notes((factor,), self._rounds.dates == date))
                for level in np.setdiff1d(self._levels[factor], treatment.reference).tolist():
                    row = {
                        "date": date,
                        "factor": factor,
                        "level": treatment.levels[level],
                        "reference": treatment.levels[treatment.reference],
                        "plots": np.isfinite(density).sum(),
                    }
                    if model:
                        yield row | _ratio(model, factor, level, notes)
                    else:
                        yield row | {"p": np.nan, "notes": [NONE_SEEN]}

    def _model(self, density: Floats) -> ResponseModel:
        """Of the plots that have a value."""
        values = np.full(len(self._among), np.nan)
        values[self._among] = density
        plots = replace(self._plots, measures=pd.DataFrame({COUNTED: values}))
        return ResponseModel(plots, self._layout, COUNTED, among=np.isfinite(values))

    def _notes(self, term: tuple[str, ...], rounds: Bools) -> Iterator[Note]:
        if self.added:
            text = (
                f"Some counts were zero, so half {A_PEST} was added to every sample. This "
                "draws ratios towards 1 on the dates with few."
            )
            yield Note(HALF_ADDED, "note", text, title=f"Half {A_PEST} added")
        days = self._rounds.days[:, rounds]
        if np.all(np.nanmin(days, axis=0) == np.nanmax(days, axis=0)):
            return
        text = f"Visits up to {MOST_DAYS_APART} days apart were taken as one date."
        yield Note(DAYS_MERGED, "note", text, title="Visits on different days")
        for name in (name for name in term if name in self._levels):
            usual = pd.DataFrame(days).groupby(self._levels[name]).mean()
            if (usual.max() - usual.min()).max() >= 1:
                text = (
                    f"Some levels of {name} were counted a day or more later than others, so "
                    "their differences on those dates include the change in between."
                )
                advice = "Say so, and do not rely on a small difference."
                yield Note("days_confounded", "serious", text, advice, "Counted on different days")

    def _unused(self) -> Iterator[Note]:
        if self._rounds.unused:
            text = (
                "Visits left out because most plots were not counted then: "
                f"{self._rounds.unused:,}."
            )
            yield Note(VISITS_UNUSED, "note", text, title="Visits left out")


def _ratio(model: ResponseModel, factor: str, level: int, notes: list[Note]) -> Row:
    effect, reason = model.difference(factor, level, model.layout.treatments[factor].reference)
    return dict(zip(("estimate", "low", "high"), model.reported(effect), strict=True)) | {
        "p": effect.p,
        "df": effect.df,
        "notes": [note for note in (reason, *notes, *model.notes) if note],
    }


def _gaps(whole: Bools, kept: Bools) -> Iterator[Note]:
    if not (whole.all() and kept.all()):
        text = (
            f"Some plots missed a visit, so the test over time uses the {whole.sum():,} of "
            f"{len(whole):,} plots that were all counted on {kept.sum()} of the {len(kept)} dates. "
            "Each date's own comparison uses every plot that was counted then."
        )
        yield Note(INCOMPLETE, "caution", text, "Say so in your methods.", "Missed visits")


def _own_dates(name: str) -> Note:
    text = (
        f"There is no test of {name} over time, because its levels were not counted in the same "
        "season or regrowth."
    )
    return Note("no_dates_in_common", "note", text, title="No test over time")


def _too_few_complete(name: str) -> Note:
    text = f"There is no test of {name} over time, because too many of its plots missed visits."
    return Note("too_few_complete", "caution", text, "See the single dates.", "No test over time")
