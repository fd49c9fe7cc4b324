"""Reproduction after parasitism (Miksanek & Heimpel 2019)."""

import math

import numpy as np
import pandas as pd
from scipy import stats

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.lab.anova import anova
from biocontrol.lab.ordinal import OrdinalFit, OrdinalModel
from biocontrol.lab.recorder import Recorder, in_stage_order, standard_error
from biocontrol.lab.settings import LabOptions

INTERACTION = "parasitised × day"
MOST_DAYS, MOST_COUNTS = 30, 40
UNBOUNDED = (
    "The data do not bound the mixed model's effects, as when a treatment has no offspring at all "
    "on some day."
)
Terms = dict[str, pd.DataFrame]  # each term's columns in the design matrix


def analyse(rows: pd.DataFrame, options: LabOptions, recorder: Recorder) -> None:
    subject = rows.groupby(["parasitised", "stage", "individual"]).ngroup()
    rows = rows.assign(stage=in_stage_order(rows["stage"]), subject=subject)
    rows = rows.sort_values(["subject", "day"])
    counted = rows.dropna(subset="offspring")
    for (treated, stage), own in counted.groupby(["parasitised", "stage"], observed=True):
        name = "parasitised" if treated else "unparasitised"
        by_host = own.groupby("subject")["offspring"].mean()
        recorder.estimate(name, str(stage), own["offspring"].mean(), standard_error(by_host))
        figure = ("Day", f"Offspring of {name} hosts")
        recorder.draw_means(figure, own["day"], own["offspring"], str(stage))
    _mixed_model(counted, recorder)
    if "moult" in rows:
        rows["days_between_moults"] = rows[rows["moult"] == 1].groupby("subject")["day"].diff()
        spells = rows.dropna(subset="days_between_moults")
        if len(spells):
            anova(recorder, spells, "days_between_moults", [("parasitised",), ("stage",)])


def _mixed_model(rows: pd.DataFrame, recorder: Recorder) -> None:
    treatments, counts, days = rows[["parasitised", "offspring", "day"]].nunique()
    if not (treatments == 2 and 1 < counts <= MOST_COUNTS and 1 < days <= MOST_DAYS):
        recorder.remark(
            f"The mixed model needs both treatments, 2 to {MOST_DAYS} days "
            f"and 2 to {MOST_COUNTS} different counts."
        )
        return
    terms = _terms(rows)
    model = _model(rows, terms)
    if not model.estimable:
        recorder.remark("The mixed model needs both treatments on every day, in shared stages.")
        return
    fit = model.fit()
    if fit is None:
        recorder.remark(UNBOUNDED)
        return
    _test_terms(rows, terms, fit, recorder)
    parameters, log_likelihood = fit
    covariance = model.covariance(parameters)
    note = UNBOUNDED if np.isnan(covariance).any() else ""
    recorder.add(
        "models", model="mixed_model", n=len(rows), log_likelihood=log_likelihood, note=note
    )
    if note:
        return
    parameters[-1] = abs(parameters[-1])  # the likelihood is blind to the SD's sign
    names = [f"cut {i + 1}" for i in range(model.cuts)]
    names += [str(name) for columns in terms.values() for name in columns] + ["individual SD"]
    for name, value, variance in zip(names, parameters, covariance.diagonal(), strict=True):
        recorder.estimate("mixed_model", name, value, math.sqrt(variance))
    _compare_by_day(sorted(set(rows["day"].astype(int))), names, parameters, covariance, recorder)


def _terms(rows: pd.DataFrame) -> Terms:
    stage = pd.get_dummies(rows["stage"].cat.remove_unused_categories(), drop_first=True)
    day = pd.get_dummies(rows["day"].astype(int), drop_first=True)
    return {
        "parasitised": rows[["parasitised"]],
        "stage": stage.add_prefix("stage "),
        "day": day.add_prefix("day "),
        INTERACTION: day.mul(rows["parasitised"], axis=0).add_prefix(f"{INTERACTION} "),
    }


def _model(rows: pd.DataFrame, terms: Terms, *left_out: str) -> OrdinalModel:
    category, _ = pd.factorize(rows["offspring"], sort=True)
    subject, _ = pd.factorize(rows["subject"])
    design = np.hstack([as_floats(terms[name]) for name in terms if name not in left_out])
    return OrdinalModel(category, design, subject)


def _test_terms(rows: pd.DataFrame, terms: Terms, full: OrdinalFit, recorder: Recorder) -> None:
    """Likelihood ratios. A main effect of the interaction is tested in the model without it."""
    additive = _model(rows, terms, INTERACTION).fit()
    with_and_without = {
        INTERACTION: (full, additive),
        "stage": (full, _model(rows, terms, "stage").fit()),
        "parasitised": (additive, _model(rows, terms, INTERACTION, "parasitised").fit()),
        "day": (additive, _model(rows, terms, INTERACTION, "day").fit()),
    }
    for term, (larger, reduced) in with_and_without.items():
        df = terms[term].shape[1]
        if df and larger and reduced:
            statistic = max(2 * (larger.log_likelihood - reduced.log_likelihood), 0)
            p = float(stats.chi2.sf(statistic, df))
            recorder.test("offspring", "likelihood ratio", term, statistic, p, df=df)


def _compare_by_day(
    days: list[int], names: list[str], parameters: Floats, covariance: Floats, recorder: Recorder
) -> None:
    """The effect of parasitism on each day, with Bonferroni's correction over the days."""
    contrasts = np.array([np.isin(names, ["parasitised", f"{INTERACTION} {day}"]) for day in days])
    effects = contrasts @ parameters
    errors = np.sqrt(np.diag(contrasts @ covariance @ contrasts.T))
    margins = stats.norm.isf(0.025 / len(days)) * errors
    corrected = np.minimum(2 * len(days) * stats.norm.sf(np.abs(effects) / errors), 1)
    for day, effect, margin, p in zip(days, effects, margins, corrected, strict=True):
        recorder.add(
            "comparisons",
            response=f"log odds of more offspring, day {day}",
            first="unparasitised",
            second="parasitised",
            difference=effect,
            low=effect - margin,
            high=effect + margin,
            level=0.95,
            p=p,
        )
