"""The words, units and explanations for the names that the laboratory tables hold."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from biocontrol.core.results import Row


@dataclass(frozen=True)
class Model:
    """A value of the estimates' `model` column. In a unit, `{time}` is the experiment's own."""

    name: str
    meaning: str
    parameters: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # words, and unit
    unit: str = ""  # of any other parameter


HANDLING = {"handling_time": ("handling time", "{time}s")}
TYPE_II = {"attack_rate": ("attack rate", "per {time}"), **HANDLING}
SYMBOLS = "P enemies search N hosts for a time T, with attack rate a and handling time h."
LOWER = {"t_min": ("lower threshold", "°C")}
UPPER = {"t_max": ("upper threshold", "°C")}
LACTIN = {"rho": ("rise with warmth, ρ", "per °C"), "delta": ("width of the fall, Δ", "°C")} | UPPER
RICKER = {"r": ("log growth when rare, r", ""), "K": ("equilibrium, K", "density")}
# Not γ, which the glossary explains as the field analysis's.
SHAPE = {"gamma": ("abruptness, gamma", "")}
BY_STAGE = (
    "The mean for each stage of host. Stages that share a Tukey letter do not differ clearly."
)
OFFSPRING = "offspring a day"

MODELS = {
    "holling_2": Model(
        "Holling type II",
        f"Attacks = a N P T / (1 + a h N), where {SYMBOLS} Attacks level off, and the hosts are "
        "taken never to run short.",
        TYPE_II,
    ),
    "holling_3": Model(
        "Holling type III",
        f"Attacks = a N² P T / (1 + a h N²), where {SYMBOLS} The curve is S-shaped, because the "
        "enemy searches better as hosts become common.",
        {"attack_rate": ("attack rate", "per host per {time}"), **HANDLING},
    ),
    "rogers": Model(
        "Rogers type II",
        f"Attacks = N (1 − exp(a (h × attacks − P T))), where {SYMBOLS} It is for trials in which "
        "attacked hosts were not replaced.",
        TYPE_II,
    ),
    "briere": Model(
        "Brière",
        "At temperature T, the rate is k T (T − lower threshold) √(upper threshold − T).",
        {"k": ("scale, k", ""), **LOWER, **UPPER},
    ),
    "lactin_1": Model(
        "Lactin-1",
        "At temperature T, the rate is exp(ρ T) − exp(ρ U − (U − T) / Δ), where U is the upper "
        "threshold. It has no lower threshold.",
        LACTIN,
    ),
    "logan_6": Model(
        "Logan-6",
        "At temperature T, the rate is k (exp(ρ T) − exp(ρ U − (U − T) / Δ)), where U is the upper "
        "threshold. It has no lower threshold.",
        {"k": ("scale, k", "per day"), **LACTIN},
    ),
    "degree_day": Model(
        "degree-day",
        "At temperature T, the rate is k (T − lower threshold), so development takes 1 / k "
        "degree-days. The line holds only where development still speeds up with warmth.",
        {"k": ("slope, k", "per degree-day"), **LOWER},
    ),
    "logistic": Model(
        "logistic",
        "With N hosts, the lifespan is θ1 / (1 + θ2 exp(θ3 N)). It rises from θ1 / (1 + θ2) "
        "without hosts towards θ1.",
        {
            "theta1": ("lifespan with ample hosts, θ1", "days"),
            "theta2": ("cost of having no hosts, θ2", ""),
            "theta3": ("decline of that cost, θ3", "per host"),
        },
    ),
    "observed": Model(
        "observed growth",
        "g(N) is the number that one individual leaves in the next generation at density N.",
        unit="per head",
    ),
    "linear": Model(
        "linear",
        "g(N) = m N + b. Each added individual lowers growth by the same amount.",
        {"m": ("slope, m", "per unit of density"), "b": ("growth when rare, b", "per head")},
    ),
    "ricker": Model(
        "Ricker",
        "g(N) = exp(r (1 − N/K)). Each added individual lowers growth by the same share, and at "
        "density K the population just replaces itself.",
        RICKER,
    ),
    "generalized_ricker": Model(
        "generalised Ricker",
        "g(N) = exp(r (1 − (N/K)^gamma)). The larger gamma is, the more abruptly crowding sets in.",
        RICKER | SHAPE,
    ),
    "generalized_beverton_holt": Model(
        "generalised Beverton–Holt",
        "g(N) = λ / (1 + (N/K)^gamma). Total output levels off if gamma is 1, and falls again if "
        "it is larger.",
        {"lambda": ("growth when rare, λ", "per head"), "K": ("growth is halved at K", "density")}
        | SHAPE,
    ),
    "ricker_negative_binomial": Model(
        "negative binomial Ricker",
        "Each container's offspring are a negative binomial count with mean R N exp(−α N).",
        {
            "R": ("growth when rare, R", "per head"),
            "alpha": ("effect of crowding, α", "per unit of density"),
            "size": ("evenness of the counts, θ", ""),
        },
    ),
    "preference": Model(
        "preference",
        "The number attacked ÷ the number available, scaled so that a trial's stages add up to 1, "
        "and averaged over the trials.",
    ),
    "transitions": Model(
        "transitions",
        "The chance that a host in the first stage is in the second a day later. What a stage's "
        "chances lack of 1 is its daily mortality.",
        unit="chance a day",
    ),
    "adult": Model(
        "adults",
        "Means over all days in the last stage. A host is taken to have died after its last row.",
        {"survival": ("daily survival", ""), "fecundity": ("fecundity", OFFSPRING)},
    ),
    "survival_by_age": Model(
        "survival by adult age", "The share that lived to the next day.", unit="chance a day"
    ),
    "fecundity_by_age": Model(
        "fecundity by adult age", "The mean of those alive on that day.", unit=OFFSPRING
    ),
    "days_to_mummy": Model("days to mummy", BY_STAGE, unit="days"),
    "days_to_emerge": Model("days to emergence", BY_STAGE, unit="days"),
    "tibia": Model("tibia length", BY_STAGE, unit="as in the file"),
    "daily_rates": Model(
        "development rate",
        "One over the mean time, for all stages of host together.",
        {
            "larva_to_mummy": ("sting to mummy", "per day"),
            "mummy_to_wasp": ("mummy to wasp", "per day"),
        },
    ),
    "female_share": Model(
        "share of females", "Each brood counts by its size, and the error is between broods."
    ),
    "parasitised": Model("parasitised hosts", "The mean for each stage.", unit=OFFSPRING),
    "unparasitised": Model("unparasitised hosts", "The mean for each stage.", unit=OFFSPRING),
    "mixed_model": Model(
        "cumulative-link mixed",
        "It takes a day's offspring as ordered classes, with a random effect for each host. A "
        "negative effect means fewer offspring than an unparasitised host of the first stage has "
        "on the first day. The cut points separate the classes.",
        unit="log odds",
    ),
}
# The names that notes, responses and terms may hold. Any other word there is plain, or the user's.
WORDS = {
    **{code: model.name for code, model in MODELS.items() if "_" in code},
    **{code: MODELS[code].name for code in ("briere", "ricker", "rogers", "tibia")},
    **{code: words for code, (words, _) in (TYPE_II | LOWER | UPPER).items()},
    "theta1": "θ1",
    "theta2": "θ2",
    "theta3": "θ3",
    "total_emergence": "total emergence",
    "parasitoids_emerged": "parasitoids emerged",
    "growth_rate": "growth rate",
    "days_between_moults": "days between moults",
    "host_stage": "host stage",
    "sqrt": "square root",
    "arcsine": "arcsine square root",
    "1 parasitoids": "1 parasitoid",
}
CODE = re.compile(rf"(?<![\w.])({'|'.join(WORDS)})\b")


def in_words(text: str | None) -> str:
    return CODE.sub(lambda found: WORDS[found[0]], text or "")


def part_of(row: Row) -> str:
    return ", ".join(filter(None, [row["group"], in_words(row["subset"])]))


def described(row: Row, column: str = "parameter") -> tuple[str, str]:
    """The words and the unit of a row's parameter."""
    model = MODELS[row["model"]]
    words, unit = model.parameters.get(row[column], (row[column], model.unit))
    return words, unit.format(time=row.get("time_unit"))
