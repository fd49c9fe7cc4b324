"""The terms that the report explains where they stand, and that the manual's glossary lists.

A term is found whatever the case of its first letter, and with a plural s.
"""

from biocontrol.core.wording import A_PEST, A_UNIT, AN_ENEMY, ENEMY, PEST, PESTS, UNIT, Words
from biocontrol.report.blocks import Definitions, Page

TERMS: dict[str, str] = {
    "95% interval": (
        "The range of values that the data and the assumptions allow. Such a range is meant to "
        "hold the true value 95 times in 100. Quote it with the estimate."
    ),
    "adjusted threshold": (
        "The density from which a field's present growth, with its enemies present, reaches the "
        "injury level before a treatment can be made."
    ),
    "AIC": (
        "Akaike's information criterion: how well a model fits, less a penalty for its "
        "parameters. Lower is better, and a difference under 2 does not tell two models apart."
    ),
    f"{PEST}-days": (
        f"The area under the curve of density against time: 10 {PESTS} {A_UNIT} for 5 days make 50 "
        f"{PEST}-days. It measures the season's whole burden on the crop."
    ),
    "backtest": (
        "A replay of finished seasons, each with only what was known on an earlier date, to see "
        "how good the outlook would have been."
    ),
    "Brier score": (
        "The mean squared difference between a forecast chance and what happened (1 or 0). "
        "A perfect forecast scores 0, and always saying 50% scores 0.25."
    ),
    "carrying capacity": (
        f"The most {PESTS} that {A_UNIT} can carry, field.sting.capacity. It holds back the curve "
        f"without the {ENEMY}."
    ),
    "colonisation": (
        "The date, t0, on which the fitted curve rises through a small starting density, "
        "field.colonisation_density."
    ),
    "cumulative-size model": (
        f"A growth curve in which the {PESTS}' death rate rises with all the {PEST}-days so far. "
        "Unlike the parabola, it can fall faster than it rose."
    ),
    "damping ratio": (
        "A matrix's largest eigenvalue divided by the size of the next. The larger it is, the "
        "sooner the population settles to its stable mix of stages."
    ),
    "dispersion": (
        f"How evenly the {PESTS} are spread over the samples: the θ of the negative binomial. "
        "A small θ means that a few samples hold most of them."
    ),
    "dissection": (
        f"A sample of living {PESTS} that were opened or reared, to find the share that carry a "
        f"{ENEMY}."
    ),
    "economic threshold": (
        f"The density at which a grower should act, so that the {PESTS} do not go on to reach the "
        "injury level."
    ),
    "elasticity": (
        "The percentage change in the population's growth rate λ for a change of 1% in one entry "
        "of its matrix. A matrix's elasticities add up to 1."
    ),
    "estimate from stings": (
        f"How many fewer {PESTS} the field had because of the {ENEMY}'s stings, from a model of "
        f"its mummies or dissections. It includes the offspring that stung {PESTS} never had."
    ),
    "functional response": "How the number that one enemy attacks rises with the number on offer.",
    "generation time": (
        "The time that a population with a stable mix of ages takes to multiply by its net "
        "reproductive rate."
    ),
    "geometric mean": (
        "The mean of the logarithms, turned back into a count. A few very large counts sway it "
        "less than they do the ordinary mean."
    ),
    "hazard": (
        f"The risk that one {PEST} runs in a day. A hazard of 0.05 takes about 5% of the {PESTS} "
        "each day."
    ),
    "Holm's correction": (
        "An increase of the P values that keeps the chance of any false finding among several "
        "comparisons to 5%."
    ),
    "hyperparasitoid": "A wasp that develops on another wasp's larva or pupa, and kills it.",
    "injury level": (
        f"The density, or the {PEST}-days, at which the lost yield costs as much as a treatment."
    ),
    "intrinsic rate of increase": (
        "The growth rate, r, of a population with a stable mix of ages and nothing to limit it. "
        "The population multiplies by exp(r) each day."
    ),
    "measured with cages": (
        "The difference between plots that enemies could reach and cages that kept them out. It "
        "takes in all that the enemies do, so prefer it to any estimate."
    ),
    "mummification rate": f"The number of new mummies that form on one {UNIT} in one day.",
    "mummy": f"The hardened skin of {A_PEST} that {AN_ENEMY} has killed, with the wasp inside.",
    "negative binomial": (
        "A distribution for counts that are clumped, and so vary more than chance alone would "
        "make them."
    ),
    "net reproductive rate": "The mean number of offspring, R0, that a newborn has in its life.",
    "outlook": (
        "A forecast for a season in progress: the chance of passing each threshold, and the "
        "likely peak."
    ),
    "own curve": (
        "A flexible curve through one field's counts, which can follow a crash or a second wave. "
        "It gives the field's peak."
    ),
    "parabola": (
        "The published method's growth curve: log density rises and falls symmetrically, because "
        "the growth rate declines steadily."
    ),
    "pooled": (
        "Combined over sites, with more weight for the more precise ones and with allowance for "
        "real differences between them."
    ),
    "prior": "What the outlook assumes about a season before it has seen that season's counts.",
    "projection": (
        f"A second calculation of the {ENEMY}'s effect, from a model of the {PEST}'s stages."
    ),
    "published method": (
        f"Propagated mortality analysis (Leblanc & Brodeur 2018). It counts {A_PEST}, and the "
        "offspring that it would have had, as lost when it becomes a mummy."
    ),
    "regrowth": "The growth of a crop between two harvests. Each is analysed on its own.",
    "reliable": (
        "An estimate from stings is reliable when no check raised a doubt, such as an unfinished "
        "season or a missing harvest. It still rests on its assumptions."
    ),
    "reproductive value": (
        "What one individual of a stage adds to the future population, beside those of the other "
        "stages."
    ),
    "R²dev": "The share of the deviance that the curve explains: an R² for counts.",
    "site-season": "One field or plot in one season. Each is analysed on its own.",
    "status": (
        "How far the published method got at a site. It is ok when its curve was fitted and has "
        "peaked. The site's page explains any other status."
    ),
    "threshold period": (
        f"The part of the season in which the {PESTS} can harm the crop. Reductions, {PEST}-days "
        "and verdicts are all taken within it."
    ),
    "yield gain": (
        f"The percentage of the yield that the enemy saved: the {PEST}-days that it removed, times "
        f"the loss for each {PEST}-day in field.thresholds."
    ),
    "γ": (
        f"Gamma: the {PESTS} that remain, as a share of those that there would have been without "
        "the counted deaths, by the published method. A γ of 0.9 is a reduction of 10%."
    ),
    "τ": f"Tau: the days from a sting until the {PEST} becomes a mummy.",
}
GLOSSARY_PAGE = Page("glossary.html", "Glossary", [Definitions(list(TERMS.items()))], "Glossary")


def term_meanings(words: Words) -> dict[str, str]:
    """For the browser's explanations, by each form of a term in lower case."""
    return {
        form.lower(): words(meaning)
        for term, meaning in TERMS.items()
        for form in _forms(words(term))
    }


def _forms(term: str) -> list[str]:
    if term.endswith("s") or len(term) == 1:
        return [term]
    return [term, f"{term[:-1]}ies" if term.endswith("y") else f"{term}s"]
