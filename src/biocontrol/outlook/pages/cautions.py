"""How much each note of an outlook matters, and what to do about it."""

from biocontrol.core.notes import Rank
from biocontrol.report.notes import Notes

COUNT_AGAIN = "Count again soon, and go by the counts."
# None is serious: that rank is for the warnings on the effects, which the first page counts.
ADVICE: dict[str, tuple[Rank, str]] = {
    "so the peak is doubtful": ("caution", "Set outlook.prior for your own pest and crop."),
    "have fallen sharply": ("caution", COUNT_AGAIN),
    "rests mostly on the defaults": ("caution", COUNT_AGAIN),
    "The last visit was": ("caution", COUNT_AGAIN),
    "which no visit has seen": ("caution", "Count again, to see what the spray did."),
    "has not been counted lately": ("caution", "Count it at the next visit."),
    "has no half_saturation": ("caution", "Give it one under field.predators in the config."),
    "It leaves out the counts of": ("caution", "Describe those enemies in the config."),
    "No hazard from enemies": ("note", "To allow for enemies, count them with the aphids."),
    "The chances stop with": ("note", "Check threshold_end in raw/sites.csv."),
    "The chances count only from": ("note", "Check threshold_start in raw/sites.csv."),
}
NOTES = Notes(ADVICE, continuing=("If the aphids have crashed",))
