"""How the laboratory experiments were analysed, in sentences for a paper."""

from collections.abc import Iterator, Mapping

from biocontrol.core.results import Results
from biocontrol.core.wording import ENEMY
from biocontrol.lab.findings import model_names
from biocontrol.lab.rows import Rows, having, lab_rows
from biocontrol.lab.settings import Source, Target
from biocontrol.lab.words import in_words, part_of
from biocontrol.report.formatting import capital, listed
from biocontrol.report.plots import grouped

# By a model that has estimates, unless it is one of several curves.
ESTIMATED = {
    "observed": "Per-capita growth was calculated at each density, as in Lane & Mills (2003).",
    "ricker_negative_binomial": (
        "Offspring were fitted as negative binomial counts about a Ricker curve."
    ),
    "preference": (
        "Preference was the number attacked ÷ the number available, scaled to 1 in each trial."
    ),
    "transitions": (
        "The host's daily transitions between stages were estimated from individuals' records."
    ),
    "daily_rates": f"The {ENEMY}'s development rates were the reciprocals of its mean times.",
    "female_share": "The share of females was weighted by brood.",
    "parasitised": "Daily offspring were averaged by the host's stage and treatment.",
}
CURVES = {
    "competition": "Growth was fitted against density by least squares, with {}.",
    "lifespan": "Adult lifespan was fitted against host density by least squares, with {}.",
    "functional_response": (
        "Functional responses were fitted by maximum likelihood (Juliano 2001), with {}."
    ),
    "thermal": "Development rates were fitted against temperature by least squares, with {}.",
}
TESTS = {
    "type II ANOVA": "Effects on {} were tested by type II ANOVA.",
    "sequential ANOVA": "Effects on {} were tested by sequential ANOVA.",
    "regression against deviations": (
        "Linear trends with density were tested against the deviations from regression."
    ),
    "deviations from regression": (
        "Deviations from regression were tested against the variation within densities."
    ),
    "Pearson correlation": "Responses were related to each other by Pearson's correlation.",
    "Friedman": "Stages were compared by Friedman's test.",
    "likelihood ratio": "Its terms were tested by likelihood ratios.",
}
BETWEEN_GROUPS = (
    "Parameters were compared between groups by Wald tests, with Bonferroni's correction."
)
COMPARISONS = {
    "competition": "Differences between pairs of means were given Tukey–Kramer 99% intervals.",
    "parasitoid_development": "Host stages were compared by the Tukey–Kramer test.",
    "reproduction": "Parasitism's effect was tested on each day, with Bonferroni's correction.",
    "functional_response": BETWEEN_GROUPS,
    "thermal": BETWEEN_GROUPS,
}


def lab_methods(results: Results, from_experiments: Mapping[Target, Source]) -> Iterator[str]:
    rows = lab_rows(results)
    for kind in grouped(rows.remarks, "kind"):
        own = rows.where(kind=kind)
        yield from (sentence for model, sentence in ESTIMATED.items() if own.found(model))
        yield from _curves(kind, own)
        if having(own.models, model="mixed_model"):
            yield (
                "Daily offspring were fitted by a cumulative-link mixed model, with a random "
                "intercept for each host."
            )
        for test, tests in grouped(own.tests, "test").items():
            yield TESTS[test].format(listed(list(map(in_words, grouped(tests, "response")))))
        if any(row["difference"] is not None for row in own.comparisons):
            yield COMPARISONS[kind]
    if rows.remarks and from_experiments:
        taken = listed([target.replace("_", " ") for target in from_experiments])
        yield f"These experiments gave the models' values for {taken}, which were taken as known."


def _curves(kind: str, own: Rows) -> Iterator[str]:
    if not (fitted := [row for row in own.models if row["ssq"] is not None]):
        return
    yield CURVES[kind].format(model_names(fitted))
    for likelihood, alike in grouped(fitted, "likelihood").items():
        if likelihood:
            name = likelihood.replace("poisson", "Poisson")
            yield f"Counts were taken as {name} in {model_names(alike)}."
    if failed := [row for row in fitted if not own.found(row["model"])]:
        yield f"{capital(model_names(failed))} gave no estimates."
    if widened := grouped(having(fitted, sandwich=True), "experiment"):
        where = f" in {listed(list(widened))}" if having(fitted, sandwich=False) else ""
        yield f"Standard errors{where} allowed for overdispersion, by the HC2 sandwich estimator."

    # As the pages rank them: within one group, and only those that have the score.
    score = "adjusted_ssq" if kind == "competition" else "aicc"
    contests = [
        (row["experiment"], part_of(row), row["likelihood"])
        for row in fitted
        if row[score] is not None and (kind == "competition" or own.found(row["model"]))
    ]
    if len(set(contests)) == len(contests):
        return
    if kind == "competition":
        yield "The models were ranked by their adjusted sums of squares."
    else:
        yield "Models with the same rows and likelihood were ranked by AICc."
    resamples = sorted({row["resamples"] for row in fitted if row["best_share"] is not None})
    if resamples:
        counts = " or ".join(f"{count:,}" for count in resamples)
        yield f"Each model's share of best fits came from {counts} resamples of the containers."
