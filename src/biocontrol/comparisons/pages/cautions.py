"""How much each note of the comparisons and the pooling matters, and what to do about it."""

from biocontrol.core.notes import Rank
from biocontrol.report.notes import Notes

ADVICE: dict[str, tuple[Rank, str]] = {
    "is not replicated": ("serious", "Report the difference as a description, without a test."),
    "is confounded with": ("serious", "Check the plots' labels, and report the two together."),
    "Where parasitoids are so scarce": ("serious", "Quote the sites' own effects instead."),
    "depends on another treatment": ("caution", "Report the means of the combinations."),
    "half an aphid was added": ("caution", "Say so in your methods."),
    "Plots left out for": ("caution", "Fill in the missing values, if you have them."),
    "too few plots to test": ("caution", "Say that this interaction could not be tested."),
    "Some combinations of": ("caution", "Compare only the combinations that have plots."),
    "does not vary between": ("caution", "Check that one plot's rows were not copied to others."),
    "are from one site": ("caution", "Quote the pooled effect for this site only."),
    "Two estimates say little": ("caution", "Quote the two estimates beside the pooled one."),
    "With so few estimates": ("caution", "Take the range for a new field as rough."),
    "plots of an experiment": ("caution", "Quote the pooled effect for this experiment only."),
    "No parasitoid was found in": ("caution", "Say how many sites had no parasitoid."),
    "The sites have no intervals": ("caution", "Set field.intervals to true, and run again."),
    "Left out:": ("note", "Say which sites the pooled effect covers."),
}
NOTES = Notes(ADVICE, continuing=("This draws ratios", "See the means"))
