"""A soybean aphid population in daily age classes, run with and without its parasitoid.

Numbers are expected aphids a plant, counted each noon. Stings and mummifications are spread
evenly through the day between two counts.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import expit, gammainc

from biocontrol.core.arrays import Floats, as_floats, ratio, running_total
from biocontrol.simulation.field import HOURS, REARING_CELSIUS, Weather, mummy_development

AGE = np.arange(40)
NYMPHAL_INSTARS = 4
BREEDING_DAYS = 12.0  # an adult of this age bears 1/e of what a young one does
SENESCENCE = 0.02  # an adult's daily death rate rises by this each day
APHID_BASE_CELSIUS = 8.6
LARVA_BASE_CELSIUS = 7.8
FLIGHT_SD_DAYS = 6.0
# On a spent plant: the share of births lost, and the daily death rate added. Lost births act
# slowly, so they come some days early (the third number) to give a like peak.
CRASHES = {"births": (0.99, 0.0, 6.0), "deaths": (0.0, 0.55, 0.0), "both": (0.75, 0.3, 1.0)}
# A first wave ends in a spell of deaths, and the crash waits until the aphids have recovered.
SETBACK_DAYS = 14.0
DAYS_BETWEEN_WAVES = 30.0


@dataclass(frozen=True, kw_only=True)
class Biology:
    """One field's insects and plants. Days count from the start; durations are those at 21 °C."""

    founders: float = 0.3
    early_growth: float = 0.25  # a day, without the parasitoid
    nymph_days: int = 6
    background_deaths: float = 0.02
    weather_effect: float = 1.0  # 0 keeps births, deaths and stings free of the weather

    crash: Literal["births", "deaths", "both"] = "both"
    crash_day: float = 35.0  # about when the (first) peak comes
    crash_width_days: float = 3.0

    sting_rate: float = 0.04  # a day, at the height of the wasps' activity
    sting_day: float = 30.0
    sting_sd_days: float = 12.0
    days_to_mummy: float = 6.0
    fertile_days: float = 2.3
    mummy_days: float = 7.0  # from mummy to wasp, unless development follows temperature

    # Complications, all off by default.
    stage_preference: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0, 1.0)  # four instars, then adults
    days_to_mummy_cv: float = 0.0
    mummy_loss_rate: float = 0.0  # a day
    immigrants: float = 0.0  # healthy winged adults a plant a day, at the height of their flight
    flight_day: float = 30.0
    second_wave: bool = False
    exhaustion_aphid_days: float = np.inf  # feeding that cuts births to 1/e
    follows_temperature: bool = False

    def __post_init__(self) -> None:
        if self.crash not in CRASHES:
            raise ValueError(f"crash must be one of {', '.join(CRASHES)}, not {self.crash!r}.")
        if len(self.stage_preference) != NYMPHAL_INSTARS + 1:
            raise ValueError("stage_preference needs five weights: four instars, then adults.")
        if not 0 <= self.fertile_days < self.days_to_mummy:
            raise ValueError("fertile_days must be at least 0, and less than days_to_mummy.")

    @property
    def last_crash_day(self) -> float:
        return self.crash_day + self.second_wave * DAYS_BETWEEN_WAVES

    @property
    def senescence(self) -> Floats:
        return as_floats(SENESCENCE * np.maximum(AGE - self.nymph_days, 0))

    @property
    def laboratory_survival(self) -> Floats:
        """From birth to each age, where only old age kills."""
        return np.exp(-running_total(self.senescence)[:-1])

    @property
    def founder_ages(self) -> Floats:
        """The age distribution of early growth, relative to the newborn."""
        thinning = self.early_growth + self.background_deaths
        return as_floats(self.laboratory_survival * np.exp(-thinning * AGE))

    @property
    def fecundity(self) -> Floats:
        """Daily births at each age, at the level that gives `early_growth`."""
        adult_age = AGE - self.nymph_days
        shape = np.where(adult_age >= 0, np.exp(-((adult_age / BREEDING_DAYS) ** 2)), 0.0)
        return as_floats(shape * np.exp(self.early_growth) / (shape @ self.founder_ages))

    @property
    def generation_days(self) -> float:
        """ln R0 / r of a laboratory cohort, as life tables report it."""
        offspring = self.laboratory_survival * self.fecundity
        growth = np.abs(np.roots(np.append(1, -offspring))).max()
        return float(np.log(offspring.sum()) / np.log(growth))

    @property
    def exposure(self) -> Floats:
        """Each age's risk of a sting, relative to the mean of the five stages."""
        stage = np.minimum(AGE * NYMPHAL_INSTARS // self.nymph_days, NYMPHAL_INSTARS)
        weights = as_floats(self.stage_preference)
        return as_floats(weights[stage] / weights.mean())


@dataclass(frozen=True)
class Conditions:
    """What both runs share: one entry for each day between two noons."""

    start: float
    births: Floats  # multiplies the fecundity
    deaths: Floats
    stings: Floats
    immigrants: Floats
    aphid_pace: Floats  # days of development in a day
    larva_pace: Floats
    mummy_pace: Floats  # the share of the mummy stage completed in a day


def field_conditions(
    biology: Biology, weather: Weather, start: float, days: int, rng: np.random.Generator
) -> Conditions:
    if start < weather.time[0] or start + days > weather.time[-1]:
        raise ValueError("The season does not fit within the simulated weather.")
    hours = start + (np.arange(days * HOURS) + 0.5) / HOURS
    celsius = np.interp(hours, weather.time, weather.celsius).reshape(days, HOURS)
    day = as_floats(np.arange(days) + 0.5)
    aphid_pace = _pace(celsius, APHID_BASE_CELSIUS)
    warmth = aphid_pace**biology.weather_effect
    spread = biology.weather_effect * np.array([[0.6], [0.25]])
    storms, flying_weather = rng.lognormal(-(spread**2) / 2, spread, (2, days))
    births_lost, deaths_added, lead = CRASHES[biology.crash]
    spent = _ramp(biology, day - biology.last_crash_day + lead)
    wasps = _bell(day, biology.sting_day, biology.sting_sd_days)
    thermal, steady = biology.follows_temperature, np.ones(days)
    mummy_pace = mummy_development(celsius).mean(axis=1) if thermal else steady / biology.mummy_days
    return Conditions(
        start=start,
        births=warmth * (1 - births_lost * spent),
        deaths=biology.background_deaths * storms + deaths_added * spent + _setback(biology, day),
        stings=biology.sting_rate * wasps * warmth * flying_weather,
        immigrants=biology.immigrants * _bell(day, biology.flight_day, FLIGHT_SD_DAYS),
        aphid_pace=aphid_pace if thermal else steady,
        larva_pace=_pace(celsius, LARVA_BASE_CELSIUS) if thermal else steady,
        mummy_pace=np.maximum(mummy_pace, 1e-6),
    )


def _pace(celsius: Floats, base: float) -> Floats:
    degree_days = np.maximum(celsius - base, 0).mean(axis=1)
    return as_floats(np.clip(degree_days / (REARING_CELSIUS - base), 0.01, 2))


def _bell(day: Floats, middle: float, sd: float) -> Floats:
    return np.exp(-(((day - middle) / sd) ** 2) / 2)


def _ramp(biology: Biology, days_since: Floats) -> Floats:
    return as_floats(expit(days_since / biology.crash_width_days))


def _setback(biology: Biology, day: Floats) -> Floats:
    """Deaths, as from a fungus, that undo the growth between two waves."""
    since = day - biology.crash_day
    spell = _ramp(biology, since) - _ramp(biology, since - SETBACK_DAYS)
    return biology.second_wave * spell * biology.early_growth * DAYS_BETWEEN_WAVES / SETBACK_DAYS


@dataclass(frozen=True)
class Population:
    # One entry a noon:
    time: Floats
    healthy: Floats
    carrying: Floats  # living aphids with a parasitoid inside
    mummy_cohorts: Floats  # noons × the day of mummification: those intact on the plant
    # One entry for each day between two noons:
    born: Floats
    died: Floats
    stung: Floats
    mummified: Floats

    @property
    def living(self) -> Floats:
        return self.healthy + self.carrying

    @property
    def mummies(self) -> Floats:
        return as_floats(self.mummy_cohorts.sum(axis=1))


def run_population(biology: Biology, conditions: Conditions, parasitoid: bool) -> Population:
    days = len(conditions.births)
    fecundity, senescence, exposure = biology.fecundity, biology.senescence, biology.exposure
    stings = conditions.stings * parasitoid
    developing = _unfinished(conditions.larva_pace, biology.days_to_mummy, biology.days_to_mummy_cv)
    mummifying = 1 - ratio(developing[1:], developing[:-1])
    fertile = _fertile(conditions.larva_pace, biology.fertile_days)

    # By age. Row 0 holds the healthy, and row 1 + d those stung on day d.
    aphids = np.zeros((days + 1, len(AGE)))
    aphids[0] = biology.founders * biology.founder_ages / biology.founder_ages.sum()
    healthy, carrying = np.full(days + 1, biology.founders, float), np.zeros(days + 1)
    born, died, stung, mummified = np.zeros((4, days))
    aphid_days = 0.0
    for day, pace in enumerate(conditions.aphid_pace):
        aphid_days += healthy[day] + carrying[day]
        victims = aphids[0] * -np.expm1(-stings[day] * exposure)
        aphids[0] -= victims
        aphids[1 + day] = victims
        stung[day] = victims.sum()

        mothers = aphids[0] + fertile[day] @ aphids[1:]
        sap = np.exp(-aphid_days / biology.exhaustion_aphid_days)
        born[day] = mothers @ fecundity * conditions.births[day] * sap

        # Half of the day's deaths come before its mummies form, and half after.
        half_survival = np.exp(-(conditions.deaths[day] + senescence * pace) / 2)
        before = aphids.sum()
        aphids *= half_survival
        mummified[day] = mummifying[day] @ aphids[1:].sum(axis=1)
        aphids[1:] *= 1 - mummifying[day, :, None]
        aphids = _aged(aphids * half_survival, pace)
        died[day] = before - mummified[day] - aphids.sum()

        aphids[0, 0] += born[day]
        aphids[0, biology.nymph_days] += conditions.immigrants[day]
        healthy[day + 1], carrying[day + 1] = aphids[0].sum(), aphids[1:].sum()

    noon = np.arange(days + 1)
    mummy_age = noon[:, None] - (noon[:-1] + 0.5)
    kept = np.where(mummy_age > 0, np.exp(-biology.mummy_loss_rate * np.maximum(mummy_age, 0)), 0.0)
    cohorts = mummified * kept * _unfinished(conditions.mummy_pace, 1.0, 0.0)
    time = as_floats(conditions.start + noon)
    return Population(time, healthy, carrying, cohorts, born, died, stung, mummified)


def _aged(aphids: Floats, pace: float) -> Floats:
    """Move on by `pace` age classes, shared between the two nearest. The oldest die."""
    whole, part = int(pace), pace % 1
    older = np.zeros_like(aphids)
    for classes, share in ((whole, 1 - part), (whole + 1, part)):
        older[:, classes:] += share * aphids[:, : len(AGE) - classes]
    return older


def _unfinished(pace: Floats, mean: float, cv: float) -> Floats:
    """Noons × days: the share of those entering a stage on that day that have yet to leave it.

    The stage's duration is gamma distributed, in units of `pace`.
    """
    clock = running_total(pace)
    elapsed = clock[:, None] - clock
    if cv == 0:
        overdue = np.maximum(elapsed - mean, 0)
    else:
        shape = cv**-2
        scaled = np.maximum(elapsed, 0) * shape / mean
        overdue = elapsed * gammainc(shape, scaled) - mean * gammainc(shape + 1, scaled)
    # The mean time overdue integrates the share finished, so its slope averages that over a day.
    return as_floats(np.clip(1 + np.diff(overdue, axis=1) / pace, 0, 1))


def _fertile(pace: Floats, fertile_days: float) -> Floats:
    """Days × the day of the sting: the share of the day in which those aphids still breed."""
    clock = running_total(pace)[:-1]
    sterile_at = clock + pace / 2 + fertile_days
    return as_floats(np.clip((sterile_at - clock[:, None]) / pace[:, None], 0, 1))
