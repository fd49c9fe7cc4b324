"""A simulated lady beetle cohort, shaped like that of Farhadi, Allahyari & Chi (2011)."""

from collections.abc import Iterator

import numpy as np

HEADINGS = ("individual", "age", "stage", "sex", "offspring", "prey")
# Mean days, the chance of completing the stage, and prey a day.
YOUNG_STAGES = {
    "egg": (3.0, 0.78, 0),
    "L1": (2.1, 0.94, 2.3),
    "L2": (1.9, 0.97, 4.8),
    "L3": (2.1, 0.98, 9.8),
    "L4": (2.9, 0.98, 32),
    "pupa": (4.4, 0.98, 0),
}
# Mean adult days, and prey a day.
ADULT_LIFE = {"F": (45, 48), "M": (62, 15.5)}


def simulate_cohort(individuals: int, rng: np.random.Generator) -> Iterator[tuple[object, ...]]:
    for individual in range(1, individuals + 1):
        sex, days = "F" if rng.random() < 0.52 else "M", []
        for stage, (mean, survival, appetite) in YOUNG_STAGES.items():
            duration = max(round(rng.normal(mean, 0.45)), 1)
            days += [(stage, 0, rng.poisson(appetite)) for _ in range(duration)]
            if rng.random() > survival:
                sex = "N"
                break
        else:
            longevity, appetite = ADULT_LIFE[sex]
            for day in range(min(1 + round(rng.gamma(5, longevity / 5)), 100)):
                laying = max(day - 2, 0) * 7 * np.exp(-day / 17) if sex == "F" else 0
                eggs = rng.poisson(laying * rng.gamma(5, 0.2))
                days.append(("adult", eggs, rng.poisson(appetite)))
        for age, (stage, offspring, prey) in enumerate(days):
            yield individual, age, stage, sex, offspring, prey
