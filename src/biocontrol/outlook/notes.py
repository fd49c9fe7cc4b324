"""What to be careful of in one site's outlook.

None of these is serious: that rank is for the warnings on the effects, which the first page counts.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from biocontrol.core.days import date_text, list_dates
from biocontrol.core.notes import Note
from biocontrol.core.wording import PESTS
from biocontrol.field.causes.predation import HELD_DAYS, PredationEstimator
from biocontrol.field.period import Period
from biocontrol.field.published.gamma import Enemy
from biocontrol.inputs.field.records import SiteSeason, Survey
from biocontrol.outlook.economics import Economics
from biocontrol.outlook.futures import Futures
from biocontrol.outlook.settings import DecisionSettings

FEW_VISITS = 3
STALE_DAYS = 10
SHARP_FALL = 0.6
COUNT_AGAIN = "Count again soon, and go by the counts."
NO_APHIDS = Note(
    "no_aphids",
    "note",
    f"No {PESTS} have been seen, so there is nothing to carry forward.",
    title=f"No {PESTS} have been seen",
)


def count_notes(survey: Survey, futures: Futures, today: float) -> Iterator[Note]:
    last = survey.time[-1]
    if np.count_nonzero(survey.aphids) < FEW_VISITS:
        yield Note(
            "few_dates",
            "caution",
            f"With {PESTS} on so few dates, this rests mostly on the defaults and on other fields.",
            COUNT_AGAIN,
            f"{PESTS.capitalize()} were seen on few dates",
        )
    if futures.unlike_prior > 0.5:
        yield Note(
            "unlike_prior",
            "caution",
            "The counts are unlike the seasons behind the prior, so the peak is doubtful.",
            "Set outlook.prior for your own pest and crop.",
            "The counts are unlike the prior",
        )
    if _falls_then_recovers(survey, futures):
        yield Note(
            "sharp_fall",
            "caution",
            "The counts have fallen sharply, which the outlook takes for a passing dip. If the "
            f"{PESTS} have crashed, it is far too high.",
            COUNT_AGAIN,
            "The counts have fallen sharply",
        )
    if today - last > STALE_DAYS:
        yield Note(
            "old_visit",
            "caution",
            f"The last visit was {today - last:.0f} days earlier, on {date_text(last)}.",
            COUNT_AGAIN,
            "The last visit was long ago",
        )
    if len(later := survey.sprays.time[survey.sprays.time >= last]):
        yield Note(
            "unseen_spray",
            "caution",
            f"It allows for the spraying of {list_dates(later)}, which no visit has seen.",
            "Count again, to see what the spray did.",
            "No visit has followed a spray",
        )


def peak_notes(highest: float, peak: float, levels: Mapping[str, float]) -> Iterator[Note]:
    if any(peak <= level < highest for level in levels.values()):
        yield Note(
            "count_above_forecast",
            "caution",
            "A visit's mean passed a level that the forecast peak does "
            "not reach. The forecast puts the difference down to sampling error.",
            "Check that visit's counts. If they are right, go by them.",
            "A visit's mean is above the forecast peak",
        )


def enemy_notes(site: SiteSeason, enemies: list[Enemy]) -> Iterator[Note]:
    if not enemies:
        yield Note(
            "no_hazard",
            "note",
            "No hazard from enemies could be estimated, so none is carried forward.",
            f"To allow for enemies, count them with the {PESTS}.",
            "No enemies are allowed for",
        )
    used = {enemy.name for enemy in enemies}
    if unused := [counts.name for counts in site.enemies if counts.name not in used]:
        yield Note(
            "enemy_left_out",
            "caution",
            f"It leaves out the counts of {', '.join(unused)}.",
            "Describe those enemies in the config.",
            "A counted enemy is left out",
        )
    for name, estimator, *_ in enemies:
        if not isinstance(estimator, PredationEstimator):
            continue
        if estimator.counts.time[-1] + HELD_DAYS < site.survey.time[-1]:
            yield Note(
                "old_predator_count",
                "caution",
                f"{name} has not been counted lately, so its hazard is understated.",
                "Count it at the next visit.",
                "A predator has not been counted lately",
            )
        elif estimator.doubtful:
            yield Note(
                "no_half_saturation",
                "caution",
                f"{name} has no half_saturation, so its kills are overstated.",
                "Give it one under field.predators in the config.",
                "A predator's kills are overstated",
            )


def period_notes(period: Period, today: float, peak_time: float) -> Iterator[Note]:
    end = period.declared_end
    if end is not None and end <= today:
        title = "The threshold period has ended"
        yield Note("period_ended", "note", f"{title}.", title=title)
    elif end is not None and end < peak_time:
        yield Note(
            "period_ends_before_peak",
            "note",
            f"The chances stop with the threshold period on {date_text(end)}, before the peak.",
            "Check threshold_end in raw/sites.csv.",
            "The threshold period ends before the peak",
        )
    if period.start > today:
        yield Note(
            "period_not_begun",
            "note",
            f"The chances count only from {date_text(period.start)}, when the threshold "
            "period begins.",
            "Check threshold_start in raw/sites.csv.",
            "The threshold period has not begun",
        )


def price_notes(economics: Economics | None, decision: DecisionSettings) -> Iterator[Note]:
    if economics is None or decision.crop_value is None:
        return
    if economics.price_factor is None:
        yield Note(
            "prices_unused",
            "caution",
            "The prices are not used, because no yield loss has been chosen to go with them.",
            "Set field.thresholds.yield_loss_percent in the config.",
            "The prices are not used",
        )
    elif economics.price_factor < 0.95:
        yield Note(
            "low_threshold",
            "caution",
            f"The prices imply a threshold of {economics.threshold * economics.price_factor:.3g} "
            f"in place of {economics.threshold:,g}. Losses at such densities are too small to "
            "measure, so extension entomologists keep the threshold when prices rise.",
            "To follow them, remove the prices from outlook.decision.",
            "The prices imply a lower threshold",
        )


def _falls_then_recovers(survey: Survey, futures: Futures) -> bool:
    unsprayed = survey.positive_density * np.exp(survey.sprays.mortality(survey.time))
    in_a_week = np.searchsorted(futures.days, survey.time[-1] + 7)
    next_week = np.median(futures.log_density[:, in_a_week])
    rises = next_week > np.log(survey.positive_density[-1])
    return bool(unsprayed[-1] < SHARP_FALL * unsprayed.max() and rises)
