"""The cumulative-size model (Matis et al. 2007) with mortality: dN/dt = (λ − δ ∫N dt − h) N.

While the hazard h is constant, the net growth rate r obeys dr/dt = −δ N, so r² + 2 δ N is constant
and N is an exact sech² arc. A season is a chain of such arcs, between visits and sprays.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biocontrol.arrays import Floats, as_floats, interpolation_matrix
from biocontrol.field.records import Survey

# The chain starts this long before the first visit, so that a spray can follow that visit at once.
INSTANT = 1e-6
NUDGE = 1e-6


def _arc(density: Floats, rate: Floats, delta: Floats, days: Floats) -> tuple[Floats, Floats]:
    """The density and its growth rate `days` later."""
    innate = np.sqrt(rate * rate + 2 * delta * density)
    turn = np.minimum(np.tanh(innate * (days / 2)), 1 - 1e-15)
    slack = 1 - rate / innate * turn
    return density * (1 - turn * turn) / (slack * slack), (rate - innate * turn) / slack


@dataclass(frozen=True)
class Course:
    """A survey's mortality, through which curves can be run.

    A row of parameters holds ln N and the growth rate without enemies at the first visit, and ln δ.
    """

    survey: Survey
    cumulative_hazard: Floats  # of the enemies on the survey's days: one row, or one for each curve

    @cached_property
    def _links(self) -> tuple[Floats, Floats, Floats]:
        """Each arc's start, the rise in hazard there, and the share that any spray leaves."""
        survey, sprays = self.survey, self.survey.sprays
        edges = np.union1d(survey.time, sprays.time[sprays.time < survey.time[-1]])
        edges = np.append(edges[0] - INSTANT, edges)
        at_edges = self.cumulative_hazard @ interpolation_matrix(survey.days, edges)
        hazard = np.diff(at_edges) / np.diff(edges)
        return edges, np.diff(hazard, prepend=0).T, np.exp(-np.diff(sprays.mortality(edges)))

    def density(self, parameters: Floats, time: Floats) -> Floats:
        """Aphids a plant with the mortality: curves × times."""
        edges, rise, left = self._links
        density, rate, delta = _start(parameters)
        starts = np.empty((2, len(rise), len(density)))
        for link, days in enumerate(np.diff(edges)):
            starts[:, link] = density, rate = density * left[link], rate - rise[link]
            density, rate = _arc(density, rate, delta, days)
        arc = np.clip(np.searchsorted(edges, time) - 1, 0, len(rise) - 1)
        density, rate = starts[:, arc]
        return _arc(density, rate, delta, (time - edges[arc])[:, None])[0].T

    def density_without(self, parameters: Floats, time: Floats) -> Floats:
        """The same aphids without it. They exhaust the plant sooner, so this is not N ÷ γ."""
        return _arc(*_start(parameters), (time - self.survey.time[0])[:, None])[0].T

    def linearised(self, parameters: Floats) -> tuple[Floats, Floats]:
        """ln density at the visits for one row of parameters, and its derivatives by them."""
        nudged = parameters + NUDGE * np.eye(4, 3, -1)
        logs = np.log(np.maximum(self.density(nudged, self.survey.time), 1e-300))
        return logs[0], as_floats((logs[1:] - logs[0]).T / NUDGE)


def _start(parameters: Floats) -> tuple[Floats, Floats, Floats]:
    log_density, rate, log_delta = parameters.T
    return np.exp(np.clip(log_density, -100, 50)), rate, np.exp(np.clip(log_delta, -100, 50))


def biology(parameters: Floats, first_visit: float) -> dict[str, Floats]:
    """λ, δ, and when the curve without mortality peaks."""
    density, rate, delta = _start(parameters)
    innate = np.sqrt(rate**2 + 2 * delta * density)
    rise_days = 2 * np.arcsinh(rate / np.sqrt(2 * delta * density)) / innate
    return {"lambda": innate, "delta": delta, "peak_time": first_visit + rise_days}
