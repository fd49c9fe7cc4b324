"""What the user is told of a season's heights: the harvests inferred, and any left in doubt."""

from collections.abc import Iterator
from dataclasses import dataclass

from biocontrol.core.arrays import Floats
from biocontrol.core.days import to_date
from biocontrol.core.notes import Note
from biocontrol.inputs.field.heights import Fall, Heights
from biocontrol.inputs.field.regrowths import Division, Regrowth

RECORD_IT = "If it was harvested, add the date to raw/events. If not, give both dates one cycle."


@dataclass(frozen=True)
class DatedNote:
    start: float
    end: float
    note: Note

    def concerns(self, regrowth: Regrowth) -> bool:
        return regrowth.first_day <= self.end and self.start <= regrowth.last_day


def harvest_notes(heights: Heights, division: Division, visits: Floats) -> Iterator[DatedNote]:
    for fall in heights.harvests:
        if fall in division.inferred:
            note = Note(
                "harvest_inferred",
                "note",
                f"{fall}, so a harvest was inferred between those dates.",
                "To confirm it, add its date to raw/events. To undo it, give both dates one cycle.",
                "A harvest was inferred from the crop's height",
            )
            yield _during(fall, note)
        elif not division.divides(fall.before.day, fall.after.day):
            note = Note(
                "harvest_overruled",
                "caution",
                f"{fall}, but your cycles or events put both dates in one regrowth.",
                "Check them. If a visit followed a harvest on the same date, give the harvest an "
                "earlier time of day.",
                "The crop's height disagrees with the recorded harvests",
            )
            yield _during(fall, note)
    for fall in heights.doubtful:
        if not division.settles(fall.before.day, fall.after.day):
            text = f"{fall}. That may be a harvest, but it is not clear, so none was inferred."
            title = "A fall in the crop's height may be a harvest"
            yield _during(fall, Note("harvest_doubtful", "serious", text, RECORD_IT, title))
    doubted = {(fall.before.day, fall.after.day) for fall in heights.doubtful}
    for start, end in heights.blind_spells(visits):
        if not division.settles(start, end) and (start, end) not in doubted:
            text = (
                f"The crop has no height between {to_date(start)} and {to_date(end)}, so a "
                "harvest then would be missed."
            )
            title = "The crop's height was not measured for weeks"
            yield DatedNote(start, end, Note("heights_missing", "caution", text, RECORD_IT, title))
    for height in heights.misread:
        note = Note(
            "height_misread",
            "note",
            f"The crop's height of {height} is far from those before and after, and was not used.",
            "Correct it. If the crop was harvested, add the date to raw/events.",
            "A height seems to be mistyped",
        )
        yield DatedNote(height.day, height.day, note)


def _during(fall: Fall, note: Note) -> DatedNote:
    return DatedNote(fall.before.day, fall.after.day, note)
