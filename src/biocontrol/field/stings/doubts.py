"""Reasons not to rely on an estimate from stings. Each is a serious note."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.days import list_dates
from biocontrol.core.notes import Note
from biocontrol.core.wording import ENEMY, HOSTS, PESTS, UNITS
from biocontrol.field.stings.hazard import StingFit
from biocontrol.field.stings.own_curve import row_theta, steepness
from biocontrol.inputs.field.records import Survey

DOUBTS = (
    "unfinished",
    "unrecorded_fall",
    "harvest_doubtful",  # from the crop's heights
    "spray_misfit",
    "poor_fit",
    "saturated",
    "extrapolated",
    "plateau",
)
# A fall or a regrowth is by at least this factor, and by this many standard errors.
LARGE_CHANGE, CLEAR = math.log(3), 3.0
CRASH = math.log(10)
SMALLEST_FALL = 0.1  # the density that it starts from, as a share of the season's highest
POOR_FIT = 4  # times the variance that chance gives
MOST_MISCOUNTED = 4  # standard deviations of the share of mummies counted
SATURATED = 0.9  # share parasitised
FAR_BEYOND = 5  # times the highest count
PLATEAU_GENERATIONS = 4  # above half of the peak

UNFINISHED = Note(
    "unfinished",
    "serious",
    "The season is not over, so the estimate is only of the part so far.",
    "Keep sampling. If the season is over, set field.finished_through to its year.",
    "The season is not over",
)
CHOOSE_CAPACITY = (
    f"Set field.sting.capacity to the most {PESTS} that one of your {UNITS} can carry, such as the "
    "highest mean in a cage without enemies."
)


def doubts_among(notes: Iterable[Note]) -> list[str]:
    codes = {note.code for note in notes}
    return [code for code in DOUBTS if code in codes]


def fall_notes(survey: Survey) -> list[Note]:
    """Falls between two visits that no recorded spray explains."""
    density = survey.positive_density
    level = np.log(density) + survey.sprays.mortality(survey.time)
    variance = 1 / survey.precision(density, row_theta(survey))
    # The rise from each visit (rows) to each other (columns). An empty visit's error is only
    # downwards, so the error is taken as twice the higher visit's.
    rise = level - level[:, None]
    error = np.sqrt(2 * np.where(rise > 0, variance, variance[:, None]))
    large = np.abs(rise) > np.maximum(LARGE_CHANGE, CLEAR * error)

    fell = np.diagonal(large & (rise < 0), 1) & (density[:-1] > SMALLEST_FALL * density.max())
    regrows_from = np.triu(large & (rise > 0) & (survey.aphids > 0)).any(axis=1)
    regrows_later = np.logical_or.accumulate(regrows_from[::-1])[::-1][1:]
    if len(dates := survey.time[1:][fell & regrows_later]):
        return [_unrecorded_fall(dates)]
    if len(dates := survey.time[1:][fell & (np.diff(level) < -CRASH)]):
        return [_crash(dates)]
    return []


def _unrecorded_fall(dates: Floats) -> Note:
    return Note(
        "unrecorded_fall",
        "serious",
        f"The {PESTS} fell abruptly by {list_dates(dates)} and then grew again, as they do "
        "after a harvest or a spray, but none is recorded.",
        "List harvests in raw/events, or name the crop's height under "
        "inputs.surveys.columns.crop_height. List sprays in raw/sprays.",
        "A harvest or spray seems to be missing",
    )


def _crash(dates: Floats) -> Note:
    return Note(
        "crash",
        "caution",
        f"By {list_dates(dates)} the {PESTS} had crashed to under a tenth of the visit before.",
        "If the crop was sprayed or harvested, list that in raw/sprays or raw/events.",
        f"The {PESTS} crashed between two visits",
    )


def spray_doubts(survey: Survey) -> Iterator[Note]:
    sprayed = np.diff(survey.sprays.mortality(survey.time)) > 0
    if len(dates := survey.time[1:][sprayed & (steepness(survey) > 0)]):
        yield Note(
            "spray_misfit",
            "serious",
            f"The count of {list_dates(dates)} is over ten times more or less than the spray "
            "before it should have left.",
            "Check the spray's date and efficacy in your records.",
            "A recorded spray does not fit the counts",
        )


def model_doubts(survey: Survey, fit: StingFit, daily: dict[str, Floats]) -> Iterator[Note]:
    if fit.model.evidence.found:
        yield from _fit_doubts(fit, daily["share_parasitised"])
        if not fit.model.settings.sting.capacity_chosen:
            yield from _capacity_doubts(survey, fit, daily)


def _fit_doubts(fit: StingFit, share_parasitised: Floats) -> Iterator[Note]:
    misfits = []
    if fit.scatter > POOR_FIT:
        misfits.append("The samples stray from the fitted parasitism by much more than chance.")
    if abs(fit.miscounted) > MOST_MISCOUNTED:
        side = "more" if fit.miscounted > 0 else "fewer"
        misfits.append(f"There are far {side} mummies than the dissections can explain.")
    if misfits:
        advice = "Check the dissections for a slip."
        if len(fit.model.evidence.mummies):
            advice = "Check the samples for a slip, and that only intact mummies were counted."
        title = "The model does not fit the mummies or dissections"
        yield Note("poor_fit", "serious", " ".join(misfits), advice, title)
    if share_parasitised.max() > SATURATED:
        yield Note(
            "saturated",
            "serious",
            f"Nearly all {PESTS} were parasitised at times, and the hazard then is a guess.",
            "Check the mummies and dissections, and report the share parasitised itself.",
            f"Nearly all {PESTS} were parasitised",
        )


def _capacity_doubts(survey: Survey, fit: StingFit, daily: dict[str, Floats]) -> Iterator[Note]:
    if daily["density_without"].max() > FAR_BEYOND * survey.density.max():
        yield Note(
            "extrapolated",
            "serious",
            f"Without the {ENEMY} the model has over {FAR_BEYOND} times the highest count, "
            f"and nothing shows that the {HOSTS} could carry so many.",
            CHOOSE_CAPACITY,
            "The estimate goes far beyond the counts",
        )
    density = daily["density_with"]
    days = int((density > density.max() / 2).sum())
    if days > PLATEAU_GENERATIONS * fit.model.settings.sting.generation_days:
        yield Note(
            "plateau",
            "serious",
            f"The {PESTS} stayed near their peak for {days} days, so the {HOSTS} may have had "
            f"no room for those that the {ENEMY} killed.",
            CHOOSE_CAPACITY,
            f"The {PESTS} sat on a long plateau",
        )
