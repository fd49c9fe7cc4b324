"""What each kind of experiment found, in a sentence or two for each group."""

import math
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter

from biocontrol.core.estimate import SIGNIFICANT
from biocontrol.core.results import Row
from biocontrol.core.wording import A_UNIT
from biocontrol.lab.rows import Rows, having
from biocontrol.lab.words import MODELS, described, in_words, part_of
from biocontrol.report.formatting import capital, chance, from_to, listed, number, p_words, percent

# A smaller difference in AICc, divided by any overdispersion, does not tell two models apart.
CLEARLY_WORSE = 2


def findings(kind: str, experiment: Rows) -> Iterator[str]:
    """For each group, or each subset of one that is analysed apart."""
    failures = having(experiment.remarks, no_estimate=True)
    for part, row in {part_of(row): row for row in experiment.estimates + failures}.items():
        own = experiment.where(group=row["group"], subset=row["subset"])
        if failed := having(own.remarks, no_estimate=True):
            sentences = [_without_estimates(own, failed[0])]
        else:
            sentences = list(FINDINGS[kind](own))
        text = " ".join(map(capital, sentences))
        yield f"{part}: {text}" if part else text


def _without_estimates(own: Rows, failure: Row) -> str:
    """Containers with survivors but no fecundity give no growth, and yet are tested."""
    if effects := _effects(having(own.tests, term="density", test="type II ANOVA")):
        return f"Growth per head could not be estimated. Density had {effects}."
    return in_words(failure["remark"])


def _amount(row: Row) -> str:
    error = "" if row["se"] is None else f" ± {number(row['se'], 2)}"
    return f"{number(row['estimate'])}{error} {described(row)[1]}".strip()


def _effects(tests: Sequence[Row]) -> str:
    """What one term had an effect on, and what not."""
    found: dict[str, list[str]] = {"a": [], "no": []}
    for row in tests:
        if row["p"] is not None:
            response = f"{in_words(row['response']).partition(' (')[0]} ({p_words(row['p'])})"
            found["a" if row["p"] < SIGNIFICANT else "no"].append(response)
    return ", and ".join(f"{a} clear effect on {listed(on)}" for a, on in found.items() if on)


def _best_by_aicc(models: Sequence[Row]) -> tuple[str, str]:
    """The best model's code, and a clause on how it stands against the others."""
    ranked = sorted((row for row in models if row["aicc"] is not None), key=itemgetter("aicc"))
    if len(ranked) < 2:
        return (ranked or models)[0]["model"], "which could not be ranked against another"
    best, *others = ranked
    margin = CLEARLY_WORSE * max(best["dispersion"] or 1, 1)
    if close := [row for row in others if row["aicc"] - best["aicc"] < margin]:
        return best["model"], f"which cannot be told apart from {model_names(close)}"
    return best["model"], f"which fitted better than {model_names(others)}"


def model_names(rows: Sequence[Row]) -> str:
    names = list(dict.fromkeys(MODELS[row["model"]].name for row in rows))
    return f"the {listed(names)} {'model' if len(names) == 1 else 'models'}"


def _functional_response(own: Rows) -> Iterator[str]:
    def values(model: str) -> str:
        rate, handling = own.found(model).values()
        if handling["estimate"] == 0:
            return f"the attack rate was {_amount(rate)}, and no handling time could be detected"
        return f"the attack rate was {_amount(rate)} and the handling time {_amount(handling)}"

    fitted = [row for row in own.models if own.found(row["model"])]
    # Between two likelihoods, AICc would judge the scatter rather than the curve.
    best, standing = _best_by_aicc(having(fitted, likelihood=fitted[0]["likelihood"]))
    yield f"By the {MODELS[best].name} model, {standing}, {values(best)}."
    if best != "rogers" and own.found("rogers"):
        yield f"If attacked hosts were not replaced, use Rogers's model: {values('rogers')}."


def _thermal(own: Rows) -> Iterator[str]:
    if line := own.found("degree_day"):
        slope, se = line["k"]["estimate"], line["k"]["se"]
        yield (
            f"Development took {number(1 / slope)} ± {number(se / slope**2, 2)} degree-days above "
            f"a lower threshold of {_amount(line['t_min'])}."
        )
    best, standing = _best_by_aicc([row for row in own.models if own.found(row["model"])])
    if upper := own.found(best).get("t_max"):
        warmest = max(row["x"] for row in having(own.points, line=False))
        beyond = (
            f", beyond the warmest trial ({warmest:g} °C)" if upper["estimate"] > warmest else ""
        )
        yield (
            f"By the {MODELS[best].name} model, {standing}, the upper threshold was "
            f"about {number(upper['estimate'])} °C{beyond}."
        )
    else:
        yield f"No upper threshold follows from this line, {standing}."


def _competition(own: Rows) -> Iterator[str]:
    growth = [row["estimate"] for row in own.found("observed").values()]
    if not any(growth):
        yield "Growth per head was zero at every density."
        return
    densities = sorted({row["x"] for row in having(own.points, series="observed")})
    ends = [f"{number(growth[i])} at a density of {densities[i]:g}" for i in (0, -1)]
    yield f"Growth per head was {listed(list(dict.fromkeys(ends)))}; {_best_growth_model(own)}."
    yield from (row["remark"] for row in own.remarks if row.get("finding"))


def _best_growth_model(own: Rows) -> str:
    ranked = [row for row in own.models if row["adjusted_ssq"] is not None]
    if len(ranked) < 2:
        return "there are too few densities to compare models"
    best = min(ranked, key=itemgetter("adjusted_ssq"))
    text, share = f"{model_names([best])} fitted best", best["best_share"]
    if not own.found(best["model"]):
        return f"{text}, but its parameters could not be estimated"
    if share is None:
        return f"{text}, though its lead was not tested"
    doubt = ", so the others are not ruled out" if share < 1 - SIGNIFICANT else ""
    return f"{text}, in {chance(share)} of resamples{doubt}"


def _lifespan(own: Rows) -> Iterator[str]:
    first, *_, last = having(own.points, line=True)
    plateau = own.found("logistic")["theta1"]
    yield (
        f"By the fitted curve, a wasp lived {number(first['y'])} days with {first['x']:g} hosts "
        f"{A_UNIT} and {number(last['y'])} days with {last['x']:g}, and the lifespan levels off at "
        f"{_amount(plateau)}."
    )
    if plateau["note"]:
        yield plateau["note"]


def _preference(own: Rows) -> Iterator[str]:
    stages = sorted(own.found("preference").values(), key=itemgetter("estimate"))
    if len(stages) == 1:
        yield "Only one stage was offered, so the trials show no preference."
        return
    least, most = (f"{_amount(row)} for {row['parameter']}" for row in (stages[0], stages[-1]))
    yield (
        f"Preference ran from {least} to {most}, where no preference would give "
        f"{number(1 / len(stages), 2)} for every stage."
    )
    effects = _effects(own.tests)
    yield f"The stage had {effects}." if effects else "The stages were not tested for a difference."


def _host_development(own: Rows) -> Iterator[str]:
    adult = [f"{described(row)[0]} was {_amount(row)}" for row in own.found("adult").values()]
    yield f"In the last stage, {listed(adult)}."
    chances = [row["estimate"] for row in having(own.estimates, model="transitions")]
    stages = math.isqrt(len(chances))  # they are a square matrix, row by row
    moving = [
        sum(chances[i * stages + j] for j in range(stages) if j != i) for i in range(stages - 1)
    ]
    if moving:
        yield f"In the earlier stages, the daily chance of moving on was {from_to(moving)}."


def _parasitoid_development(own: Rows) -> Iterator[str]:
    facts = [
        f"{described(row)[0]} took {number(1 / row['estimate'])} days"
        for row in own.found("daily_rates").values()
    ]
    if females := own.found("female_share").get("all"):
        facts.append(f"{percent(females['estimate'])}% of the wasps were female")
    yield f"On average, {listed(facts)}."
    effects = _effects(having(own.tests, term="host_stage"))
    yield f"The host's stage had {effects}." if effects else "The host's stage was not tested."


def _reproduction(own: Rows) -> Iterator[str]:
    means = [
        f"{MODELS[hosts].name} had {from_to([row['estimate'] for row in found.values()])}"
        for hosts in ("parasitised", "unparasitised")
        if (found := own.found(hosts))
    ]
    yield f"Over the stages tested, {listed(means)} offspring a day."
    effects = _effects(having(own.tests, term="parasitised"))
    by_day = having(own.tests, term="parasitised × day")
    if not effects:
        yield "The effect of parasitism could not be tested."
    elif by_day and by_day[0]["p"] < SIGNIFICANT:
        changed = f"its effect on offspring changed with the day ({p_words(by_day[0]['p'])})"
        yield f"Parasitism had {effects}; {changed}."
    else:
        yield f"Parasitism had {effects}."


FINDINGS: dict[str, Callable[[Rows], Iterator[str]]] = {
    "competition": _competition,
    "functional_response": _functional_response,
    "host_development": _host_development,
    "lifespan": _lifespan,
    "parasitoid_development": _parasitoid_development,
    "preference": _preference,
    "reproduction": _reproduction,
    "thermal": _thermal,
}
