"""Compare an experiment's treatments: tests, contrasts with the reference, and adjusted means."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, compress

import numpy as np

from biocontrol.comparisons.exclusion import exclusion_rows
from biocontrol.comparisons.layout import lay_out
from biocontrol.comparisons.model import Cell, Finding, ResponseModel, crossed
from biocontrol.comparisons.plots import RESPONSES, Plots
from biocontrol.comparisons.settings import DesignSettings
from biocontrol.comparisons.tables import (
    CONTRASTS,
    EXCLUSION,
    MEANS,
    RESIDUALS,
    TESTS,
    noted_tables,
)
from biocontrol.core.notes import Note
from biocontrol.core.results import Row
from biocontrol.core.tables import Tables
from biocontrol.stats.comparisons import Term, holm, letters, tukey_differs
from biocontrol.stats.linear_model import Effect, FTest

MOST_LETTERED = 60  # means; the letters of more could not be read


def compare_treatments(plots: Plots, design: DesignSettings) -> Tables:
    layout = lay_out(plots, design)
    wanted = RESPONSES if layout.treatments or layout.covariates else ()
    models = {response: ResponseModel(plots, layout, response) for response in wanted}
    found = {
        schema: [row for model in models.values() for row in rows(model)]
        for schema, rows in ((CONTRASTS, _contrasts), (TESTS, _tests), (MEANS, _means))
    }
    cages = list(exclusion_rows(plots, models, design.exclusion)) if design.exclusion else []
    residuals = [row for model in models.values() for row in _residuals(plots, model)]
    return noted_tables(found | {EXCLUSION: cages}) | {RESIDUALS: RESIDUALS.from_rows(residuals)}


def _residuals(plots: Plots, model: ResponseModel) -> Iterator[Row]:
    sites, seasons = plots.measures["site"].tolist(), plots.measures["season"].tolist()
    for i, fitted, residual in model.residuals():
        plot = {"response": model.response, "site": sites[i], "season": int(seasons[i])}
        yield plot | {"fitted": fitted, "residual": residual}


def _tests(model: ResponseModel) -> Iterator[Row]:
    mains: list[Term] = [(name,) for name in (*model.layout.treatments, *model.layout.covariates)]
    for term in dict.fromkeys([*mains, *model.tests]):
        test = model.tests.get(term, FTest())
        if term in model.tests:
            reason = model.reason(test.untestable, term)
        else:
            reason = model.untested(term[0])
        yield {
            "response": model.response,
            "term": crossed(term),
            "df": test.df,
            "statistic": test.statistic,
            "p": test.p,
            "df_residual": test.df_residual,
            "model": model.words,
            "mixed": model.mixed,
            "method": model.method,
            "notes": model.notes_on(term, reason),
        }


def _contrasts(model: ResponseModel) -> Iterator[Row]:
    for factor, treatment in model.layout.treatments.items():
        levels, reference = treatment.levels, treatment.reference
        others = [i for i in range(len(levels)) if i != reference]
        found = [model.difference(factor, i, reference) for i in others]
        adjusted = holm(np.array([effect.p for effect, _ in found]))
        for i, finding, p in zip(others, found, adjusted, strict=True):
            names = {"level": levels[i], "reference": levels[reference]}
            yield _contrast(model, factor, finding) | names | {"p_adjusted": p}
    for covariate in model.layout.covariates:
        row = _contrast(model, covariate, model.slope(covariate))
        yield row | {"p_adjusted": row["p"]}


def _contrast(model: ResponseModel, factor: str, finding: Finding) -> Row:
    effect, reason = finding
    is_slope = factor in model.layout.covariates
    values = model.reported(effect) if is_slope else model.reported_difference(effect)
    return dict(zip(("estimate", "low", "high"), values, strict=True)) | {
        "response": model.response,
        "factor": factor,
        "p": effect.p,
        "scale": "ratio" if model.is_ratio else "difference",
        "se": effect.se,
        "df": effect.df,
        "notes": model.notes_on((factor,), reason),
    }


def _means(model: ResponseModel) -> Iterator[Row]:
    treatments = model.layout.treatments
    terms: list[Term] = [(name,) for name in treatments]
    for term in [*terms, tuple(treatments)] if len(terms) > 1 else terms:
        present = np.unique(np.column_stack([treatments[name].of_row for name in term]), axis=0)
        cells = [dict(zip(term, each, strict=True)) for each in present.tolist() if min(each) >= 0]
        found = [model.mean(cell) for cell in cells]
        marks, unmarked = _letters(model, cells, [effect for effect, _ in found])
        for i, (cell, (effect, reason)) in enumerate(zip(cells, found, strict=True)):
            yield dict(zip(("mean", "low", "high"), model.reported_mean(effect), strict=True)) | {
                "response": model.response,
                "factor": crossed(term),
                "level": crossed(treatments[name].levels[level] for name, level in cell.items()),
                "df": effect.df,
                "plots": model.plots(cell),
                "letters": marks.get(str(i)),
                "notes": model.notes_on(term, reason or unmarked),
            }


def _letters(
    model: ResponseModel, cells: Sequence[Cell], means: list[Effect]
) -> tuple[Mapping[str, str], Note | None]:
    """Each cell's letters under its position, with `a` for the highest; or why there are none."""
    known = [i for i, mean in enumerate(means) if np.isfinite(mean.value)]
    if len(known) > MOST_LETTERED:
        text = f"There are no letters for more than {MOST_LETTERED} means."
        return {}, Note("no_letters", "note", text, title="No letters")
    known.sort(key=lambda i: -means[i].value)
    weights = {str(i): model.weights(cells[i]) for i in known}
    pairs = list(combinations(weights, 2))
    differences = [model.fit.effect(weights[first] - weights[second]) for first, second in pairs]
    if not pairs or any(each.untestable for each in differences):
        return {}, None
    t, df = np.array([(each.value / each.se, each.df) for each in differences]).T
    return letters(list(weights), compress(pairs, tukey_differs(t, df, len(known)))), None
