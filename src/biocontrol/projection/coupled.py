"""A host and its parasitoid, coupled day by day (after Miksanek & Heimpel 2019).

Arrays are seasons × draws, after a first axis for the host stage or the day. Every operation is
element by element, so a season's result does not depend on those that run beside it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from biocontrol.core.arrays import Floats, Ints, as_floats
from biocontrol.core.temperature import development_rate
from biocontrol.core.thermal_settings import ThermalCurve
from biocontrol.projection.settings import CoupledModel

NO_HOSTS = 1e-300


@dataclass(frozen=True)
class Arrival:
    """Parasitoids a plant (seasons × draws) that appear at the start of each season's `day`."""

    day: Ints
    larvae: Floats
    mummies: Floats
    wasps: Floats

    @classmethod
    def with_mummies(cls, model: CoupledModel, day: Ints, mummies: Floats) -> "Arrival":
        return cls(day, mummies * model.larvae_per_mummy, mummies, mummies * model.wasps_per_mummy)


@dataclass(frozen=True)
class Day:
    """Numbers a plant at the start of a day, and the hosts attacked during it."""

    hosts: Floats
    larvae: Floats  # in living aphids
    mummies: Floats
    wasps: Floats
    aphids: Floats  # all that are alive
    attacked: Floats

    @property
    def parasitism_rate(self) -> Floats:
        return self.attacked / np.maximum(self.aphids, NO_HOSTS)

    @property
    def share_parasitised(self) -> Floats:
        return self.larvae / np.maximum(self.aphids, NO_HOSTS)

    @property
    def mummy_fraction(self) -> Floats:
        return self.mummies / np.maximum(self.aphids + self.mummies, NO_HOSTS)


def _scaling(
    model: CoupledModel, curve: ThermalCurve, celsius: Floats, as_ratio: bool = False
) -> Floats:
    """exp(rate − reference), as in the paper; or their ratio."""
    rate = development_rate(curve, celsius)
    reference = development_rate(curve, model.reference_temperature)
    return rate / max(float(reference), 1e-12) if as_ratio else np.exp(rate - reference)


def host_matrices(model: CoupledModel, celsius: Floats) -> Floats:
    """The host matrix for each temperature, on two new last axes."""
    scale = _scaling(model, model.host_development, np.minimum(celsius, model.warmest))[..., None]
    base = np.array(model.transitions)
    stages = np.arange(len(base))
    leaving = 1 - base.diagonal()
    pace = np.minimum(scale, 1 / np.maximum(leaving, 1e-12))  # no more than all can leave
    matrices = base * pace[..., None, :]
    matrices[..., stages, stages] = np.maximum(1 - leaving * pace, 0)
    matrices[..., -1, -1] = np.minimum(base[-1, -1] * scale[..., 0], 1)
    surviving = base[-1, -1] if model.fertility_includes_survival else 1
    matrices[..., 0, -1] += surviving * model.fecundity * scale[..., 0] ** 4
    return as_floats(matrices)


def wasp_rates(model: CoupledModel, celsius: Floats) -> tuple[Floats, Floats]:
    """The factor on adult survival, and the share of mummies that emerge in a day."""
    as_ratio = model.development_scaling == "ratio"
    pace = _scaling(model, model.mummy_development, celsius, as_ratio)
    emerging = np.minimum(model.mummy_to_wasp * pace, 1)
    return _scaling(model, model.mummy_development, celsius), emerging


def wasp_survival(model: CoupledModel, aphids: Floats) -> Floats:
    """best / (1 + starvation exp(slope N)): wasps starve where the aphids, N, are few."""
    best = 1 - 1 / model.lifespan if model.lifespan else model.wasp_survival
    return best / (1 + model.starvation * np.exp(np.maximum(model.starvation_slope * aphids, -50)))


def attack_hazard(model: CoupledModel, rates: Floats, searching: Floats, aphids: Floats) -> Floats:
    """A host's daily hazard under a type II response: a P / (1 + a h N).

    a is its stage's attack rate, P the `searching` females, h the handling time and N the `aphids`.
    """
    return rates * searching / (1 + rates * model.handling_time * aphids)


def simulate(
    model: CoupledModel, celsius: Floats, hosts: Floats, *arrivals: Arrival
) -> Iterator[Day]:
    """One `Day` for each row of `celsius` (days × seasons), starting from `hosts`."""
    matrices = host_matrices(model, celsius)
    if model.growth_decline:
        growth = np.abs(np.linalg.eigvals(matrices)).max(axis=-1)
        decline = growth ** (-model.growth_decline * np.arange(len(celsius))[:, None])
        matrices *= decline[..., None, None]
    links = list(zip(*np.nonzero(matrices.any(axis=(0, 1))), strict=True))
    active = (celsius >= model.coldest)[..., None]
    celsius = np.minimum(celsius, model.warmest)[..., None]
    as_ratio = model.development_scaling == "ratio"
    wasp_scale, emerging = wasp_rates(model, celsius)
    emerging = np.where(active, emerging, 0)
    larva_pace = _scaling(model, model.larva_development, celsius, as_ratio)
    mummifying = np.where(active, np.minimum(model.larva_to_mummy * larva_pace, 1), 0)
    searching_share = np.where(active, model.female_share, 0)
    # Stages that are equally preferred escape equally, which saves most of the work.
    rates, rate_of_stage = np.unique(
        np.array(model.preference) * model.attack_rate, return_inverse=True
    )
    rates = rates[:, None, None]

    larvae = mummies = wasps = np.zeros(hosts.shape[1:])
    for day in range(len(celsius)):
        for arrival in arrivals:
            if (today := (arrival.day == day)[:, None]).any():
                larvae = larvae + np.where(today, arrival.larvae, 0)
                mummies = mummies + np.where(today, arrival.mummies, 0)
                wasps = wasps + np.where(today, arrival.wasps, 0)
        healthy = sum(hosts[1:], hosts[0])
        aphids = healthy + larvae
        per_aphid = 1 / np.maximum(aphids, NO_HOSTS)
        survival = wasp_survival(model, aphids)
        searching = searching_share[day] * survival * wasps * (healthy * per_aphid)
        escape = np.exp(-attack_hazard(model, rates, searching, aphids))
        escaped = hosts * (escape if len(rates) == 1 else escape[rate_of_stage])
        attacked = np.maximum(healthy - sum(escaped[1:], escaped[0]), 0)
        yield Day(hosts, larvae, mummies, wasps, aphids, attacked)

        grown = np.zeros_like(hosts)
        for to, source in links:
            grown[to] += matrices[day, :, to, source, None] * escaped[source]
        for stage in np.flatnonzero(model.parasitised_fecundity):
            grown[0] += model.parasitised_fecundity[stage] * hosts[stage] * per_aphid * larvae
        room = np.where(active[day], np.maximum(1 - aphids / model.carrying_capacity, 0), 0)
        hosts = hosts * (1 - room) + room * grown
        staying = np.where(active[day], np.minimum(survival * wasp_scale[day], 1), 1)
        wasps = wasps * staying + emerging[day] * mummies
        mummies = mummies * (1 - emerging[day]) + mummifying[day] * larvae
        larvae = larvae * (1 - mummifying[day]) + room * wasp_scale[day] ** 4 * attacked


def aphids_by_day(
    model: CoupledModel, celsius: Floats, hosts: Floats, *arrivals: Arrival
) -> Floats:
    """Living aphids a plant: days × seasons × draws."""
    return np.array([day.aphids for day in simulate(model, celsius, hosts, *arrivals)])


def stable_hosts(model: CoupledModel, celsius: float | None = None) -> Floats:
    """The host's stable stage distribution, by default at the reference temperature."""
    celsius = model.reference_temperature if celsius is None else celsius
    roots, vectors = np.linalg.eig(host_matrices(model, np.array(celsius, float)))
    stable = np.abs(vectors[:, roots.real.argmax()])
    return as_floats(stable / stable.sum())
