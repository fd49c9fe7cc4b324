"""The coupled model in one standard season: the paper's experiment and its sensitivity analyses."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import Floats, as_floats
from biocontrol.projection.coupled import Arrival, aphids_by_day, simulate
from biocontrol.projection.settings import CoupledModel, Scenario

PUBLISHED_GROWTH_DECLINE = 0.0247
YOUNG_HOST_PREFERENCE = (0.5, 0.35, 0.1, 0.05, 0)
PARASITISM_MEASURES = ("parasitism_rate", "share_parasitised", "mummy_fraction")


@dataclass(frozen=True)
class Experiment:
    daily: dict[str, Floats]  # days × draws
    peak_without: Floats

    @property
    def peak_day(self) -> Floats:
        return as_floats(self.daily["aphids"].argmax(axis=0))

    @property
    def peak_reduction(self) -> Floats:
        return 1 - self.at_peak("aphids") / self.peak_without

    def at_peak(self, name: str) -> Floats:
        day = self.daily["aphids"].argmax(axis=0)
        return as_floats(self.daily[name][day, np.arange(len(day))])


def starting_state(
    model: CoupledModel, scenario: Scenario, aphids: Floats, mummies: Floats
) -> tuple[Floats, Floats, Arrival]:
    celsius = np.interp(
        np.arange(scenario.days + 1), scenario.temperature_days, scenario.temperatures
    )
    hosts = np.zeros((len(model.transitions), 1, len(aphids)))
    hosts[0] = aphids
    arrival = Arrival.with_mummies(model, np.array([scenario.arrival_day]), mummies[None])
    return celsius[:, None], hosts, arrival


def draw_starts(scenario: Scenario, rng: np.random.Generator) -> tuple[Floats, Floats]:
    aphids, mummies = (
        rng.uniform(min(limits), max(limits), scenario.draws)
        for limits in (scenario.aphids, scenario.mummies)
    )
    return aphids, mummies


def run_experiment(
    model: CoupledModel, scenario: Scenario, aphids: Floats, mummies: Floats
) -> Experiment:
    celsius, hosts, arrival = starting_state(model, scenario, aphids, mummies)
    names = ("aphids", *PARASITISM_MEASURES)
    daily = {name: np.empty((len(celsius), len(aphids))) for name in (*names, "parasitoids")}
    for number, day in enumerate(simulate(model, celsius, hosts, arrival)):
        for name in names:
            daily[name][number] = getattr(day, name)[0]
        daily["parasitoids"][number] = (day.larvae + day.mummies + day.wasps)[0]
    return Experiment(daily, aphids_by_day(model, celsius, hosts).max(axis=0)[0])


def median_peak_reductions(model: CoupledModel, scenarios: Sequence[Scenario]) -> list[float]:
    """Peak reduction at the median starting densities, in seasons of equal length."""
    states = [
        starting_state(
            model, each, np.full(2, np.mean(each.aphids)), np.array([np.mean(each.mummies), 0])
        )
        for each in scenarios
    ]
    celsius, hosts, arrivals = zip(*states, strict=True)
    days, mummies = [each.day for each in arrivals], [each.mummies for each in arrivals]
    arrival = Arrival.with_mummies(model, np.concatenate(days), np.vstack(mummies))
    daily = aphids_by_day(model, np.hstack(celsius), np.hstack(hosts), arrival)
    return [float(1 - with_it / without) for with_it, without in daily.max(axis=0)]


def graded_preference(stages: int, lean: float) -> tuple[float, ...]:
    """From young hosts (−1), through no preference (0), to old ones (1)."""
    young = np.interp(np.linspace(0, 4, stages), np.arange(5), YOUNG_HOST_PREFERENCE)
    extreme = (young if lean < 0 else young[::-1]) / young.sum()
    return tuple((abs(lean) * extreme + (1 - abs(lean)) / stages).tolist())


def sensitivity(model: CoupledModel, scenario: Scenario) -> Iterator[tuple[str, float, float]]:
    """Each analysis, the value that it set, and the peak reduction."""

    def with_model(**changes: object) -> float:
        return median_peak_reductions(model.model_copy(update=changes), [scenario])[0]

    def with_seasons(setting: str, values: Iterable[object]) -> list[float]:
        seasons = [scenario.model_copy(update={setting: value}) for value in values]
        return median_peak_reductions(model, seasons)

    stages = len(model.transitions)
    for days in range(2, 27):
        yield "lifespan", days, with_model(lifespan=days, starvation=0)
    arrivals = range(2, 33)
    for day, reduction in zip(arrivals, with_seasons("arrival_day", arrivals), strict=True):
        yield "arrival_day", day, reduction
    for lean in np.linspace(-1, 1, 21).round(1).tolist():
        yield "preference", lean, with_model(preference=graded_preference(stages, lean))
    shifts = np.linspace(-3, 3, 13).tolist()
    shifted = [[celsius + shift for celsius in scenario.temperatures] for shift in shifts]
    for shift, reduction in zip(shifts, with_seasons("temperatures", shifted), strict=True):
        yield "temperature", shift, reduction
    yield "reproduction_after_parasitism", 1, with_model()
    yield "reproduction_after_parasitism", 0, with_model(parasitised_fecundity=(0,) * stages)
