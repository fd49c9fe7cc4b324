"""How the laboratory experiments were analysed, in sentences for a paper."""

from collections.abc import Iterator, Mapping

from biocontrol.core.results import Results
from biocontrol.core.wording import ENEMY
from biocontrol.lab.settings import Source, Target
from biocontrol.report.formatting import listed
from biocontrol.report.plots import grouped

# By kind of experiment. `models` stands for those that were fitted.
METHODS = {
    "competition": "Density dependence was analysed as in Lane & Mills (2003){models}.",
    "preference": (
        "Preference was the number attacked ÷ the number available, scaled to 1 in each trial."
    ),
    "host_development": (
        "The host's daily transitions between stages were estimated from individuals' records."
    ),
    "parasitoid_development": f"The {ENEMY}'s development was compared between host stages.",
    "reproduction": "Daily offspring were compared between parasitised and healthy hosts.",
    "lifespan": (
        "Adult lifespan was fitted as a logistic function of host density, by least squares."
    ),
    "functional_response": (
        "Functional responses were fitted by maximum likelihood (Juliano 2001){models}."
    ),
    "thermal": "Development rates were fitted against temperature by least squares{models}.",
}


def lab_methods(results: Results, from_experiments: Mapping[Target, Source]) -> Iterator[str]:
    kinds, models, tests = (
        grouped(results.rows(f"lab/{name}"), "kind") for name in ("remarks", "models", "tests")
    )
    for kind in kinds:
        fitted = [row["model"] for row in models.get(kind, []) if row["aicc"] or row["ssq"]]
        names = [name.replace("_", " ") for name in dict.fromkeys(fitted)]
        with_models = f", with the models {listed(names)}" if names else ""
        sentence = METHODS[kind].format(models=with_models)
        if used := list(dict.fromkeys(row["test"] for row in tests.get(kind, []))):
            sentence = f"{sentence.removesuffix('.')} (tests: {'; '.join(used)})."
        yield sentence
    if kinds and from_experiments:
        taken = listed([target.replace("_", " ") for target in from_experiments])
        yield f"These experiments gave the models' values for {taken}, which were taken as known."
