"""One small simulated experiment of each kind. Each yields its headings, and then its rows."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product

import numpy as np

Rows = Iterator[Sequence[object]]
STAGES = ("instar 1", "instar 2", "instar 3", "instar 4", "adult")


def competition(rng: np.random.Generator) -> Rows:
    """Without parasitoids, g(N) = 300 / (1 + (N/56)^3.7). The last cell has no weights."""
    yield "density", "parasitoids", "survivors", "fecundity", "weight", "parasitoids_emerged"
    for density, wasps, _ in product((10, 45, 80, 115, 150), (0, 1), range(6)):
        crowding = (1 + (density / 56) ** 3.7) ** -0.5
        survivors = rng.binomial(density, 0.8 * crowding * (1 - 0.3 * wasps))
        weighed = (density, wasps) != (150, 1)
        weight = f"{rng.normal(22 - density / 15 + wasps, 1.5):.1f}" if weighed else ""
        fecundity = f"{375 * crowding * rng.gamma(60, 1 / 60):.1f}"
        emerged = rng.binomial(density - survivors, 0.2 * wasps)
        yield density, wasps, survivors, fecundity, weight, emerged


def preference(rng: np.random.Generator) -> Rows:
    yield "trial", "stage", "available", "attacked"
    for trial in range(1, 16):
        for stage, share in zip(STAGES, (0.05, 0.1, 0.2, 0.3, 0.35), strict=True):
            available = rng.integers(5, 12)
            yield trial, stage, available, rng.poisson(1.5 * share * available)


def host_development(rng: np.random.Generator) -> Rows:
    """Nymphs moult with a chance of 0.6 a day; adults survive with 0.86 and have 2.56 young."""
    yield "individual", "age", "stage", "offspring"
    for individual in range(1, 41):
        days = [*rng.geometric(0.6, 4), rng.geometric(0.14)]
        for age, stage in enumerate(np.repeat(STAGES, days)):
            yield individual, age, stage, rng.poisson(2.56 if stage == "adult" else 0)


def parasitoid_development(rng: np.random.Generator) -> Rows:
    yield "mother", "host_stage", "sex", "days_to_mummy", "days_to_emerge", "tibia"
    for mother in range(15):
        size, own = mother % 3, rng.normal(0, 0.2)
        for female in rng.random(rng.integers(4, 9)) < 0.59:
            days = rng.normal([6.4 - 0.4 * size + own, 7.4 + 0.4 * female], 0.5)
            tibia = f"{rng.normal(0.3 + 0.02 * size, 0.02):.3f}"
            yield mother + 1, STAGES[2 * size], "F" if female else "M", *days.round(1), tibia


def reproduction(rng: np.random.Generator) -> Rows:
    yield "individual", "parasitised", "stage", "day", "offspring", "moult"
    for individual, (treated, stage, _) in enumerate(product((0, 1), range(2, 5), range(10)), 1):
        vigour = rng.gamma(8, 1 / 8) * (stage - 0.8)
        for day in range(1, 5):
            offspring = min(rng.poisson(vigour * 0.7 ** (treated * day)), 6)
            moulted = stage < 4 and rng.random() < 0.5
            yield individual, treated, STAGES[stage], day, offspring, int(moulted)


def lifespan(rng: np.random.Generator) -> Rows:
    yield "density", "days", "status"
    for density, _ in product((0, 1, 3, 5, 10, 50), range(12)):
        days = 18.6 / (1 + 13.5 * math.exp(-0.562 * density)) * rng.gamma(12, 1 / 12)
        yield density, f"{days:.1f}", int(rng.random() > 0.08)


def functional_response(rng: np.random.Generator) -> Rows:
    yield "density", "attacked", "duration"
    for density, _ in product((4, 8, 16, 32, 64, 128), range(8)):
        yield density, rng.binomial(density, 0.979 / (1 + 0.979 * 0.045 * density)), 1


def thermal(rng: np.random.Generator) -> Rows:
    yield "stage", "temperature", "days"
    for celsius, _ in product((15, 18, 21, 25, 29, 32, 35), range(5)):
        rate = 1.37e-4 * celsius * (celsius - 11.6) * math.sqrt(36.9 - celsius)
        yield "mummy", celsius, f"{rng.gamma(400, 1 / 400) / rate:.1f}"


EXPERIMENTS: list[Callable[[np.random.Generator], Rows]] = [
    competition,
    preference,
    host_development,
    parasitoid_development,
    reproduction,
    lifespan,
    functional_response,
    thermal,
]
