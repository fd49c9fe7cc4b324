"""The notes and advice that more than one step of the field analysis gives."""

from biocontrol.core.notes import Note
from biocontrol.core.wording import PESTS

QUOTE_INTERVAL = "Never give the estimate without its interval, and sample more next season."
OWN_PEAK = "Quote the peak of the field's own curve, and not the parabola's."
NO_APHIDS = Note("no_aphids", "note", f"No {PESTS} were seen.", title=f"No {PESTS} were seen")
PERIOD_UNSURVEYED = Note(
    "period_unsurveyed",
    "serious",
    "No visits fall within the threshold period.",
    "Check threshold_start and threshold_end in raw/sites.csv, and the visits' dates.",
    "No visits are in the threshold period",
)


def too_few_visits(text: str) -> Note:
    advice = f"Sample each season or regrowth at least four times while it has {PESTS}."
    return Note("too_few_visits", "note", text, advice, "There are too few visits for a curve")


def thin_curve(text: str) -> Note:
    title = f"The curve rests on few visits or {PESTS}"
    return Note("thin_curve", "caution", text, QUOTE_INTERVAL, title)


def few_enemies(text: str) -> Note:
    return Note("few_enemies", "caution", text, QUOTE_INTERVAL, "Few enemies were found")


def peak_missed(text: str) -> Note:
    advice = "Read the peak as the highest that was seen, and start sampling earlier next season."
    return Note("peak_missed", "caution", text, advice, "The peak may have been missed")


def uncertain_parabola(text: str) -> Note:
    title = "The parabola's peak is uncertain or absent"
    return Note("uncertain_parabola", "note", text, OWN_PEAK, title)


def unused_records(text: str) -> Note:
    advice = "Check those records' dates and columns, if you meant them to be used."
    return Note("unused_records", "caution", text, advice, "Some records are unused")


def no_mummies(text: str) -> Note:
    advice = f"Count mummies with the {PESTS}, if you want to compare with published work."
    return Note("no_mummies", "note", text, advice, "There are no mummies for the published method")


def mummies_disagree(text: str) -> Note:
    advice = "Compare the two records for those dates, and correct the one that is wrong."
    return Note("mummies_disagree", "serious", text, advice, "Two records of the mummies disagree")
