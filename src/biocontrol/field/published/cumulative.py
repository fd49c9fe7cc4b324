"""The cumulative-size model (Matis et al. 2007) with mortality: dN/dt = (λ − δ ∫N dt − h) N.

While the hazard h is constant, the net growth rate r obeys dr/dt = −δ N, so r² + 2 δ N is constant
and N is an exact sech² arc. A season is a chain of such arcs, between visits and sprays.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from biocontrol.core.arrays import Floats, Ints, as_floats, interpolation_matrix
from biocontrol.inputs.field.records import Survey

# The chain starts this long before the first visit, so that a spray can follow that visit at once.
INSTANT = 1e-6
NUDGE = 1e-6
NUDGES = NUDGE * np.eye(4, 3, -1)
# These keep a wild trial curve from dividing by zero.
TINY, ALMOST_ONE = 1e-150, 1 - 1e-14


def _arc(density: Any, rate: Any, delta: Any, days: Any, library: Any = np) -> tuple[Any, Any]:
    """The density and its growth rate `days` later, as arrays or, with `math`, as floats."""
    innate = library.sqrt(rate * rate + 2 * delta * density) + TINY
    turn = library.tanh(innate * days / 2) * ALMOST_ONE
    slack = 1 - rate / innate * turn
    return density * (1 - turn * turn) / (slack * slack), (rate - innate * turn) / slack


def _chain(first: Iterable[Any], links: Iterable[Any], library: Any) -> tuple[Any, Any]:
    """The density and rate at the start of each arc, and the density at its end."""
    (density, rate, delta), starts, ends = first, [], []
    for days, rise, left in links:
        density, rate = density * left, rate - rise
        starts.append((density, rate))
        density, rate = _arc(density, rate, delta, days, library)
        ends.append(density)
    return starts, ends


@dataclass(frozen=True)
class Course:
    """A survey's mortality, through which curves can be run.

    A row of parameters holds ln N and the growth rate without enemies at the first visit, and ln δ.
    """

    survey: Survey
    cumulative_hazard: Floats  # of the enemies on the survey's days: one row, or one for each curve

    @cached_property
    def links(self) -> tuple[Floats, Floats, Floats]:
        """Each arc's start, the rise in hazard there, and the share that any spray leaves."""
        survey, sprays = self.survey, self.survey.sprays
        edges = np.union1d(survey.time, sprays.time[sprays.time < survey.time[-1]])
        edges = np.append(edges[0] - INSTANT, edges)
        at_edges = self.cumulative_hazard @ interpolation_matrix(survey.days, edges)
        hazard = np.diff(at_edges) / np.diff(edges)
        return edges, np.diff(hazard, prepend=0).T, np.exp(-np.diff(sprays.mortality(edges)))

    def density(self, parameters: Floats, time: Floats) -> Floats:
        """Aphids a plant with the mortality: curves × times."""
        edges, rise, left = self.links
        first = _start(parameters)
        if len(parameters) > 1:
            starts = np.array(_chain(first, zip(np.diff(edges), rise, left, strict=True), np)[0])
        else:  # plain floats are several times quicker than tiny arrays
            links = np.column_stack([np.diff(edges), rise, left]).tolist()
            starts = np.array(_chain(map(np.ndarray.item, first), links, math)[0])
            starts = starts[:, :, None]
        arc = np.maximum(np.searchsorted(edges[:-1], time) - 1, 0)
        elapsed = (time - edges[arc])[:, None]
        return as_floats(_arc(starts[arc, 0], starts[arc, 1], first[2], elapsed)[0].T)

    def density_without(self, parameters: Floats, time: Floats) -> Floats:
        """The same aphids without it. They exhaust the plant sooner, so this is not N ÷ γ."""
        return as_floats(_arc(*_start(parameters), (time - self.survey.time[0])[:, None])[0].T)


class Courses:
    """Several surveys side by side, each with one row of hazards and some `visits` of interest."""

    def __init__(self, courses: Sequence[Course], visits: Sequence[Ints]) -> None:
        self._lengths = np.array([len(each.links[2]) for each in courses])
        # Arcs of no length follow the end of a shorter season, and are never read.
        self._links = np.zeros((self._lengths.max(), 3, len(courses)))
        arcs = []
        for index, (course, visit) in enumerate(zip(courses, visits, strict=True)):
            edges, rise, left = course.links
            self._links[: len(left), :, index] = np.column_stack([np.diff(edges), rise, left])
            arcs.append(edges[1:].searchsorted(course.survey.time[visit]))
        self._arc = np.concatenate(arcs)
        self._course = np.arange(len(courses)).repeat([len(each) for each in arcs])
        self._parameters = np.full((len(courses), 3), np.nan)
        self._logs = np.zeros((len(self._links), len(NUDGES), len(courses)))

    def linearised(self, parameters: Floats) -> tuple[Floats, Floats]:
        """ln density at those visits, and its derivatives, for a row of parameters a survey."""
        # Only the curves that have moved are run again: one fit can take far more steps than most.
        (moved,) = (parameters != self._parameters).any(axis=1).nonzero()
        if len(moved):
            links = self._links[: self._lengths[moved].max(), :, moved]
            ends = _chain(_start(parameters[moved] + NUDGES[:, None]), links, np)[1]
            self._logs[: len(links), :, moved] = np.log(np.maximum(ends, 1e-300))
            self._parameters = parameters.copy()
        logs = self._logs[self._arc, :, self._course]
        return logs[:, 0], as_floats((logs[:, 1:] - logs[:, :1]) / NUDGE)


def _start(parameters: Floats) -> tuple[Floats, Floats, Floats]:
    unlogged = np.exp(parameters.clip(-100, 50))
    return unlogged[..., 0], parameters[..., 1], unlogged[..., 2]


def biology(parameters: Floats, first_visit: float) -> dict[str, Floats]:
    """λ, δ, and when the curve without mortality peaks."""
    density, rate, delta = _start(parameters)
    innate = np.sqrt(rate**2 + 2 * delta * density)
    rise_days = 2 * np.arcsinh(rate / np.sqrt(2 * delta * density)) / innate
    return {"lambda": innate, "delta": delta, "peak_time": first_visit + rise_days}
