"""A laboratory experiment's F tests and Tukey comparisons, from the general linear model.

statsmodels' `anova_lm` is wrong when a cell is empty: in the example its F is 55.5, and R's 72.0.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from biocontrol.core.arrays import as_floats
from biocontrol.lab.recorder import Recorder
from biocontrol.stats.comparisons import Term, not_containing, tukey_critical, tukey_p
from biocontrol.stats.linear_model import FTest, LinearModel


def anova(
    recorder: Recorder, rows: pd.DataFrame, response: str, terms: list[Term], in_order: bool = False
) -> LinearModel:
    """Record type II tests, or sequential ones if `in_order`. Returns the whole model."""
    # A column for every cell of every term, so that a factor may be nested in another.
    cells = [pd.get_dummies(rows.groupby(list(term), observed=True).ngroup()) for term in terms]
    model = LinearModel(np.column_stack([np.ones(len(rows)), *cells]), as_floats(rows[response]))
    term_of_column = [(), *(term for term, own in zip(terms, cells, strict=True) for _ in own)]
    name = "sequential ANOVA" if in_order else "type II ANOVA"
    for i, term in enumerate(terms):
        others = terms[:i] if in_order else not_containing(term, terms)
        columns = np.flatnonzero([each == term for each in term_of_column])
        after = np.flatnonzero([each in [(), *others] for each in term_of_column])
        _record(recorder, response, name, " × ".join(term), model.test(columns, after))
    return model


def trend_tests(recorder: Recorder, rows: pd.DataFrame, response: str) -> None:
    """Whether the response follows a line in density, and whether its means stray from the line."""
    # The means' deviations from the line are the residuals of their weighted regression.
    groups = rows.groupby("density")[response]
    means, weight = groups.mean(), np.sqrt(as_floats(groups.count()))
    line = np.column_stack([weight, weight * as_floats(means.index)])
    trend = LinearModel(line, weight * as_floats(means)).test(np.array([1]), after=np.array([0]))
    _record(recorder, response, "regression against deviations", "density", trend)

    x = np.column_stack([np.ones(len(rows)), rows["density"], pd.get_dummies(rows["density"])])
    model = LinearModel(x, as_floats(rows[response]))
    deviations = model.test(np.arange(2, x.shape[1]), after=np.array([0, 1]))
    _record(recorder, response, "deviations from regression", "density", deviations)


def _record(recorder: Recorder, response: str, name: str, term: str, test: FTest) -> None:
    if not test.untestable:
        df = {"df": int(test.df), "df_residual": int(test.df_residual)}
        recorder.test(response, name, term, test.statistic, test.p, **df)


def tukey_pairs(
    y: "pd.Series[float]", cell: "pd.Series[Any]", model: LinearModel, level: float, with_p: bool
) -> Iterator[dict[str, Any]]:
    """Tukey–Kramer intervals for each pair of cells, whose SE is √(s² (1/n₁ + 1/n₂))."""
    cells = y.groupby(cell, observed=True, sort=False).agg(["mean", "count"])
    if len(cells) < 2 or model.df_residual < 2 or model.untestable:
        return
    critical = tukey_critical(level, model.df_residual, len(cells))
    for (first, mean_1, n_1), (second, mean_2, n_2) in combinations(cells.itertuples(), 2):
        difference = mean_2 - mean_1
        se = np.sqrt(model.residual_variance * (1 / n_1 + 1 / n_2))
        yield {
            "first": first,
            "second": second,
            "difference": difference,
            "low": difference - critical * se,
            "high": difference + critical * se,
            "level": level,
            "p": tukey_p(difference / se, model.df_residual, len(cells)) if with_p else None,
        }
