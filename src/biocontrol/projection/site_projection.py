"""What a site's projection takes and gives, whether it follows the field or runs free."""

from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from biocontrol.core.arrays import Floats, running_total
from biocontrol.core.days import date_text
from biocontrol.core.temperature import HourlyWeather
from biocontrol.field.period import Period
from biocontrol.field.settings import Sting, SurvivalSettings, Thresholds
from biocontrol.inputs.field.records import Survey
from biocontrol.projection.settings import CoupledModel, SiteProjectionSettings

DISAGREEMENT = 2.0


class SiteModelSettings(SiteProjectionSettings, SurvivalSettings):
    thresholds: Thresholds
    sting: Sting = Field(default_factory=lambda: Sting.model_validate({}))


@dataclass(frozen=True)
class SiteProjection:
    """A site that cannot be projected has only its notes."""

    notes: tuple[str, ...]
    values: dict[str, float] = field(default_factory=dict)  # by column name
    daily: dict[str, Floats] = field(default_factory=dict)


def daily_means(weather: HourlyWeather, days: Floats) -> Floats:
    """Mean °C in the 24 hours from each of `days`, or the last 24 that are known."""
    accumulated = running_total(weather.celsius)
    first = np.clip(np.round((days - weather.start) * 24).astype(int), 0, len(weather.celsius) - 24)
    return np.asarray((accumulated[first + 24] - accumulated[first]) / 24, np.float64)


def days_outside_range(model: CoupledModel, celsius: Floats) -> int:
    return int(((celsius < model.coldest) | (celsius > model.warmest)).sum())


def observed_peak(survey: Survey, period: Period) -> float:
    surveyed = (survey.time >= period.start) & (survey.time <= period.end)
    return float(survey.density[surveyed].max(initial=0))


def shares_below(peaks: Floats, thresholds: Thresholds) -> dict[str, float]:
    shares = {"share_below_threshold": float(np.mean(peaks < thresholds.economic_threshold))}
    if thresholds.injury_level is not None:
        shares["share_below_injury"] = float(np.mean(peaks <= thresholds.injury_level))
    return shares


def disagreement_note(peak: float, observed: float) -> list[str]:
    if not observed or 1 / DISAGREEMENT < peak / observed < DISAGREEMENT:
        return []
    return [
        f"The model disagrees with the field: its peak is {peak / observed:.2g} times the highest "
        "observed mean."
    ]


def early_end_note(period: Period, last_day: float) -> list[str]:
    if (period.declared_end or 0) <= last_day + 0.5:
        return []
    return [f"The projection stops with the visits, on {date_text(last_day)}."]
