"""A field has passed a level of density once a visit's mean exceeds it, as in scouting.

The field tables, the report and the outlook all go by this, whatever their own curves say.
"""

from biocontrol.field.period import Period
from biocontrol.inputs.field.records import Survey


def highest_mean(survey: Survey, period: Period) -> float | None:
    means = survey.density[period.covers(survey.time)]
    return float(means.max()) if len(means) else None


def passed_on(survey: Survey, period: Period, level: float) -> float | None:
    visits = survey.time[period.covers(survey.time) & (survey.density > level)]
    return float(visits[0]) if len(visits) else None


def exceeds(level: float | None, estimate: float | None, counted: float | None) -> bool | None:
    """For the tables' flags, which also take a best estimate's word for the days between visits."""
    if level is None:
        return None
    if counted is not None and counted > level:
        return True
    return None if estimate is None else estimate > level
