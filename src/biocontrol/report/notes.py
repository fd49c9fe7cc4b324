"""Stored notes, which run several points together, as separate warnings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from biocontrol.core.notes import Rank
from biocontrol.report.blocks import Caution
from biocontrol.report.formatting import sentences


@dataclass(frozen=True)
class Notes:
    # By a phrase of the note. One that has none of these only explains the results.
    advice: Mapping[str, tuple[Rank, str]]
    # How the sentences begin that only carry on from the one before.
    continuing: tuple[str, ...]

    def cautions(
        self, notes: Iterable[str | None], said: str = "", about: str = ""
    ) -> list[Caution]:
        """Each point once, unless it was `said` already. `about` goes before each."""
        points = (point for note in dict.fromkeys(notes) for point in self._points(note or ""))
        cautions = []
        for point in dict.fromkeys(points):
            if point not in said:
                known = (advice for phrase, advice in self.advice.items() if phrase in point)
                rank, advice = next(known, ("note", ""))
                cautions.append(Caution(about + point, advice, rank))
        return cautions

    def _points(self, note: str) -> list[str]:
        points: list[str] = []
        for sentence in sentences(note):
            if points and sentence.startswith(self.continuing):
                points[-1] += f" {sentence}"
            else:
                points.append(sentence)
        return points
