"""The model of one response: which terms it can hold, and why an answer is missing."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from math import comb, prod

import numpy as np

from biocontrol.comparisons.layout import Layout, count, numbered
from biocontrol.comparisons.notes import HALF_ADDED, UNRELIABLE
from biocontrol.comparisons.plots import COUNTED, NAMES, RATIOS, SHARES, Plots
from biocontrol.core.arrays import Bools, Floats, Ints
from biocontrol.core.estimate import SIGNIFICANT
from biocontrol.core.notes import Note
from biocontrol.core.wording import A_PEST, PESTS
from biocontrol.stats.comparisons import Term
from biocontrol.stats.factorial import Factorial
from biocontrol.stats.linear_model import Effect, FTest, LinearModel, Untestable, rank
from biocontrol.stats.repeated_measures import RepeatedTest, change_over_time

# Interactions multiply. Sixty is enough for all those of six treatments.
MOST_INTERACTIONS, MOST_COLUMNS = 60, 1000
INTERACTIONS_NAMED = 4
Cell = Mapping[str, int]  # a level of each of some treatments
Finding = tuple[Effect, Note | None]  # with the reason for anything that it lacks


def crossed(names: Iterable[str]) -> str:
    return " × ".join(names)


def _no_values(text: str) -> Note:
    return Note("no_values", "note", text, title="Nothing to compare")


class ResponseModel:
    """Effects are on the model's scale, which is logarithmic for the RATIOS."""

    def __init__(
        self, plots: Plots, layout: Layout, response: str, among: Bools | None = None
    ) -> None:
        self.response, self.layout, self._name = response, layout, NAMES[response]
        self.is_ratio = response in (*RATIOS, COUNTED)
        self.notes: list[Note] = []  # true of all its results
        self.words: str | None = None
        self.method: str | None = None
        self.mixed: bool | None = None
        self.tests: dict[Term, FTest] = {}
        values = plots.measures[response].to_numpy(float, na_value=np.nan)
        self._rows = self._usable(values, np.ones(len(values), bool) if among is None else among)
        self._levels = {name: each.of_row[self._rows] for name, each in layout.treatments.items()}
        y = values[self._rows]
        self.failure: Note | None = None  # why there is no model
        if not len(y):
            self.failure = _no_values(f"No plot has a value of {self._name}.")
        elif self.is_ratio and not y.any():
            self.failure = _no_values(f"No plot had any {PESTS}, so there is no ratio.")
        if self.failure:
            return
        if self.is_ratio and not y.all():
            y = y + plots.measures[f"half_{response}"].to_numpy(float)[self._rows]
            text = (
                f"Some plots had no {PESTS}, so half {A_PEST} was added to every plot's "
                f"{self._name}. This draws ratios towards 1."
            )
            advice = "Say so in your methods."
            self.notes.append(Note(HALF_ADDED, "caution", text, advice, f"Half {A_PEST} added"))
        self.doubtful = 0  # plots whose value rests on an estimate that is not reliable
        if response == "control" and "reliable" in plots.measures:
            self.doubtful = int(plots.measures["reliable"][self._rows].isin([False]).sum())
        if self.doubtful:
            text = f"The estimate from stings is not reliable in {self.doubtful} of {len(y)} plots."
            advice = "Do not quote this result until the doubts on those plots' pages are settled."
            self.notes.append(Note(UNRELIABLE, "serious", text, advice, "Unreliable estimates"))
        self._y = np.log(y) if self.is_ratio else y
        self._fit(self._y)

    def plots(self, cell: Cell) -> int:
        chosen = np.ones(self._rows.sum(), bool)
        for name, level in cell.items():
            chosen &= self._levels[name] == level
        return len(np.unique(self.layout.plot[self._rows][chosen]))

    def weights(self, cell: Cell) -> Floats:
        """Those of the cell's adjusted mean. Each of its levels must have plots."""
        present = {name: np.unique(self._levels[name]).tolist() for name in cell}
        return self._factorial.mean({name: present[name].index(cell[name]) for name in cell})

    def mean(self, cell: Cell) -> Finding:
        if reason := self._absent(cell):
            return Effect(), reason
        return self._find(self.weights(cell), tuple(cell))

    def difference(self, factor: str, level: int, reference: int) -> Finding:
        if reason := self._absent({factor: level}) or self._absent({factor: reference}):
            return Effect(), reason
        weights = self.weights({factor: level}) - self.weights({factor: reference})
        return self._find(weights, (factor,))

    def slope(self, covariate: str) -> Finding:
        if (covariate,) not in self.tests:
            return Effect(), self.untested(covariate)
        weights, spread = self._factorial.slope(covariate)
        effect, reason = self._find(weights, (covariate,))
        return Effect(effect.value / spread, effect.se / spread, effect.df), reason

    def over_time(self, y: Floats) -> dict[Term, RepeatedTest]:
        """Each term × date. `y` has a row for each of the model's plots, and a column a date."""
        design, blocks = self._columns(list(self.tests)), self._varying(self.layout.blocks)
        return {
            term: change_over_time(design.x, y, *design.type_2(term), blocks) for term in self.tests
        }

    def residuals(self) -> Iterator[tuple[int, float, float]]:
        """Each plot's row, fitted value and residual. There are none where the fit is exact."""
        if not self.failure and not self.fit.untestable:
            left = self.fit.residuals
            yield from zip(np.flatnonzero(self._rows).tolist(), self._y - left, left, strict=True)

    def reported(self, effect: Effect) -> Floats:
        """The value and its limits, back on the response's own scale."""
        with np.errstate(over="ignore"):
            return np.exp(effect.with_limits) if self.is_ratio else effect.with_limits

    def reported_mean(self, mean: Effect) -> Floats:
        """Shares are modelled as they are, so their limits must be kept within 0 and 1."""
        values = self.reported(mean)
        return np.clip(values, 0, 1) if self.response in SHARES else values

    def reported_difference(self, difference: Effect) -> Floats:
        values = self.reported(difference)
        return np.clip(values, -1, 1) if self.response in SHARES else values

    def untested(self, name: str) -> Note:
        text = f"All the plots with a value of {self._name} have the same {name}."
        return self.failure or Note("constant", "note", text, title="Does not vary")

    def notes_on(self, term: Term, reason: Note | None) -> list[Note]:
        """All the notes on a result for this term, after the reason for anything that it lacks."""
        return [note for note in (reason, self._interaction(term), *self.notes) if note]

    def _interaction(self, term: Term) -> Note | None:
        larger = [
            crossed(each)
            for each, test in self.tests.items()
            if set(term) < set(each) and test.p < SIGNIFICANT
        ]
        if not larger:
            return None
        text = (
            f"The effect of {crossed(term)} depends on another treatment (P < 0.05 for "
            f"{', '.join(larger)}), so this average can mislead: see the combinations' means."
        )
        advice = "Report the means of the combinations."
        return Note("interaction", "caution", text, advice, "Treatments interact")

    def reason(self, untestable: Untestable | None, term: Term) -> Note | None:
        if untestable is Untestable.NO_VARIATION:
            text = (
                f"There is no P value or interval, because plots that were treated alike do not "
                f"vary in {self._name}."
            )
            advice = "Check that one plot's rows were not copied to others."
            return Note("no_variation", "caution", text, advice, "Identical plots")
        if untestable is Untestable.UNREPLICATED:
            text = (
                f"There is no P value or interval, because {crossed(term)} is not replicated: too "
                "few independent plots or blocks were treated alike to show how much they vary."
            )
            advice = "Report the difference as a description, without a test."
            return Note("unreplicated", "serious", text, advice, "Not replicated")
        if untestable is None:
            return None
        others = [name for name in self._names if name not in term]
        if twins := [name for name in others if self._overlap(term, name)]:
            text = (
                f"{crossed(term)} is confounded with {' and '.join(twins)}: they change together, "
                "so their effects cannot be separated."
            )
        elif empty := [crossed(each) for each in self.tests if self._has_empty_cell(each)]:
            text = (
                f"Some combinations of {empty[0]} have no plot with a value of {self._name}, "
                "and this result needs them. See the means of the other combinations."
            )
            advice = "Compare only the combinations that have plots."
            return Note("empty_combination", "caution", text, advice, "Combinations without plots")
        else:
            text = f"{crossed(term)} is confounded with the model's other terms taken together."
        advice = "Check the plots' labels, and report the two together."
        return Note("confounded", "serious", text, advice, "Confounded")

    def _find(self, weights: Floats, term: Term) -> Finding:
        effect = self.fit.effect(weights)
        return effect, self.reason(effect.untestable, term)

    def _absent(self, cell: Cell) -> Note | None:
        if self.failure or self.plots(cell):
            return self.failure
        levels = crossed(self.layout.treatments[name].levels[i] for name, i in cell.items())
        return _no_values(f"No plot with {crossed(cell)} = {levels} has a value of {self._name}.")

    def _has_empty_cell(self, term: Term) -> bool:
        levels = [self._factors[name] for name in term if name in self._factors]
        return len(levels) > 1 and count(*levels) < prod(map(count, levels))

    def _overlap(self, term: Term, other: str) -> bool:
        def size(*names: str) -> int:
            return rank(self._columns([(name,) for name in names]).x) - 1

        return size(*term, other) < size(*term) + size(other)

    def _usable(self, values: Floats, rows: Bools) -> Bools:
        layout = self.layout
        known = {self._name: np.isfinite(values)}
        known |= {name: each.of_row >= 0 for name, each in layout.treatments.items()}
        known |= {name: np.isfinite(each) for name, each in layout.covariates.items()}
        known |= {name: each >= 0 for name, each in layout.blocks.items()}
        for name, has in known.items():
            if (lost := np.sum(rows & ~has)) and (name != self._name or has[rows].any()):
                text = f"Plots left out for having no {name}: {lost} of {rows.sum()}."
                advice = "Fill in the missing values, if you have them."
                self.notes.append(Note("missing_values", "caution", text, advice, "Missing values"))
            rows = rows & has
        return rows

    def _varying(self, units: Mapping[str, Ints]) -> dict[str, Ints]:
        """Without those that group nothing: one unit in all, or one for each row."""
        present = {name: numbered(each[self._rows]) for name, each in units.items()}
        return {name: each for name, each in present.items() if 0 < each.max() < len(each) - 1}

    def _columns(self, terms: list[Term]) -> Factorial:
        return Factorial(self._rows.sum(), self._factors, self._covariates, terms)

    def _fit(self, y: Floats) -> None:
        layout, rows = self.layout, self._rows
        treatments = {name: numbered(each) for name, each in self._levels.items()}
        periods = {name: numbered(each[rows]) for name, each in layout.periods.items()}
        periods = {name: each for name, each in periods.items() if each.any()}
        covariates = {name: each[rows] for name, each in layout.covariates.items()}
        blocks, repeated = self._varying(layout.blocks), self._varying({"plot": layout.plot})
        self._factors = treatments | periods
        self._covariates = {name: each for name, each in covariates.items() if np.ptp(each) > 0}
        varied = [name for name, each in treatments.items() if each.any()]
        self._names = [*varied, *self._covariates, *periods]

        # The block with the most levels is taken out of the data; any others get columns.
        by_size = sorted(blocks.items(), key=lambda item: item[1].max())
        smaller = {f"\0{name}": each for name, each in by_size[:-1]}  # apart from any treatment
        largest = by_size[-1][1] if blocks else None
        all_random = bool(repeated) or (layout.nested and len(blocks) > 1)
        highest = _highest_order({name: int(treatments[name].max()) for name in varied})
        for order in range(highest, 0, -1):
            kept = _interactions(varied, order)
            # Each term needs a plot of its own, however many combinations are missing.
            if kept and len(self._names) + len(kept) >= len(y):
                continue
            terms = [*((name,) for name in self._names), *kept]
            self._factorial, block = self._columns(terms), None
            used = rank(self._factorial.x)
            if blocks and not all_random:
                block_terms: list[Term] = [(name,) for name in smaller]
                factors = self._factors | smaller
                fixed = Factorial(len(y), factors, self._covariates, [*terms, *block_terms])
                together = rank(fixed.x, largest)
                blocks_alone = rank(Factorial(len(y), smaller, {}, block_terms).x, largest)
                # Fixed blocks would absorb whatever does not vary within them.
                if together == used + blocks_alone - 1:  # both count the intercept
                    self._factorial, block, used = fixed, largest, together
            if used < len(y):
                break
        if order < len(varied):
            self.notes.append(_interactions_dropped(varied, order, order == highest))

        random = [*blocks.items(), *repeated.items()] if block is None else []
        self.fit = LinearModel(self._factorial.x, y, block, [each for _, each in random])
        tested = [term for term in terms if term[0] not in periods]
        self.tests = {term: self.fit.test(*self._factorial.type_2(term)) for term in tested}
        fixed_blocks = [*periods] if block is None else [*periods, *blocks]
        self._describe(tested, fixed_blocks, [name for name, _ in random])

    def _describe(self, tested: list[Term], fixed_blocks: list[str], random: list[str]) -> None:
        parts = {"fixed blocks": fixed_blocks, "random effects, by REML": random}
        blocking = [f"{kind}: {', '.join(names)}" for kind, names in parts.items() if names]
        kind, listed = "Mixed" if random else "Linear", ", ".join(map(crossed, tested))
        response = f"ln({self.response})" if self.is_ratio else self.response
        self.words = "; ".join(
            [f"{kind} model of {response} on {listed or 'a constant'}", *blocking]
        )
        scale = " of the logarithm" if self.is_ratio else ""
        self.method = f"{kind.lower()} model{scale}, with terms for {listed or 'a constant'}"
        if blocking:
            self.method += f" ({'; '.join(blocking)})"
        self.mixed = bool(random)


def _interactions(names: list[str], order: int) -> list[Term]:
    return [term for size in range(2, order + 1) for term in combinations(names, size)]


def _highest_order(df: Mapping[str, int]) -> int:
    """How many of these treatments an interaction may have, within the limits on a model's size."""
    for order in range(2, len(df) + 1):
        terms = _interactions(list(df), order)
        columns = sum(prod(df[name] for name in term) for term in terms)
        if len(terms) > MOST_INTERACTIONS or columns > MOST_COLUMNS:
            return order - 1
    return max(len(df), 1)


def _interactions_dropped(names: list[str], order: int, too_large: bool) -> Note:
    """Those of more than `order` treatments."""
    sizes = range(order + 1, len(names) + 1)
    if sum(comb(len(names), size) for size in sizes) > INTERACTIONS_NAMED:
        which = f"the interactions of {order + 1} or more treatments"
    else:
        which = ", ".join(crossed(term) for size in sizes for term in combinations(names, size))
    cause = "too many combinations" if too_large else "too few plots"
    text = (
        f"There are {cause} to test {which}, so the model assumes that there is no such "
        "interaction."
    )
    advice = "Say that this interaction could not be tested."
    return Note("interactions_dropped", "caution", text, advice, "Interactions not tested")
