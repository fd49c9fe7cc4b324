"""Differences between an experiment's groups, in the parameters of the curves fitted to each."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy import special

from biocontrol.core.names import natural_order
from biocontrol.lab.curves import CurveFit
from biocontrol.lab.recorder import GroupEstimate, Recorder

LEVEL = 0.95
FAR_WORSE = 10  # in AICc, after dividing by any overdispersion


def offer_for_comparison(
    recorder: Recorder, fits: Sequence[CurveFit], parameters: Sequence[str], widen: bool = True
) -> None:
    """Keep one group's `parameters`. The `fits` share their rows and their likelihood."""
    ranked = [fit for fit in fits if not fit.failure and math.isfinite(fit.aicc)]
    best = min(ranked, key=lambda fit: fit.aicc, default=None)
    for fit in fits:
        notes = [fit.failure or fit.caveat]
        values = errors = df = [math.nan] * len(fit.curve.limits)
        if not fit.failure and fit.best is not None and fit.linear is not None:
            values = list(fit.best)
            errors, df = list(fit.linear.model_errors()), [math.inf] * len(values)
            if widen:
                errors, df = map(list, fit.linear.sandwich_errors())
            if fit.rival:
                notes.append("Another optimum fits about as well.")
            if best and fit.aicc - best.aicc > FAR_WORSE * np.fmax(best.dispersion, 1):
                notes.append(f"This model fits far worse than {best.curve.name}.")
        recorder.comparable.extend(
            GroupEstimate(
                recorder.key["group"],
                recorder.key.get("subset", ""),
                fit.curve.name,
                parameter,
                values[i],
                math.nan if parameter == fit.at_cusp else errors[i],
                df[i],
                " ".join(filter(None, notes)),
            )
            for i, parameter in enumerate(fit.curve.limits)
            if parameter in parameters
        )


def compare_groups(recorder: Recorder) -> None:
    """Every pair of groups, with Bonferroni's correction over the pairs for each parameter."""
    families = defaultdict(list)
    for each in sorted(recorder.comparable, key=lambda each: natural_order(each.group)):
        families[each.subset, each.model, each.parameter].append(each)
    for (subset, model, parameter), family in families.items():
        tested = math.comb(sum(math.isfinite(each.se) for each in family), 2)
        for first, second in combinations(family, 2):
            notes = [f"In {each.group}: {each.note}" for each in (first, second) if each.note]
            recorder.about(subset).add(
                "comparisons",
                model=model,
                response=parameter,
                first=first.group,
                second=second.group,
                note=" ".join(notes),
                **_difference(first, second, tested),
            )


def _difference(first: GroupEstimate, second: GroupEstimate, pairs: int) -> dict[str, float]:
    """A Wald test. The groups share no parameter, so their joint fit is their separate fits."""
    difference, se = second.value - first.value, math.hypot(first.se, second.se)
    if not se > 0:
        return {}
    inverse_df = sum((each.se / se) ** 4 / each.df for each in (first, second))
    df = 1 / inverse_df if inverse_df else math.inf  # Welch and Satterthwaite's
    margin = se * float(special.stdtrit(df, 1 - (1 - LEVEL) / 2 / pairs))
    return {
        "difference": difference,
        "se": se,
        "df": df if inverse_df else math.nan,
        "low": difference - margin,
        "high": difference + margin,
        "level": LEVEL,
        "p": min(2 * pairs * float(special.stdtr(df, -abs(difference) / se)), 1),
    }
