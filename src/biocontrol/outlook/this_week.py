"""The fields that are being scouted now, for the terminal and the report."""

from collections import Counter
from collections.abc import Sequence

from biocontrol.core.problems import first_few
from biocontrol.core.results import Results, Row
from biocontrol.field.period import HOW_TO_FINISH
from biocontrol.report.formatting import listed, plural

FIELDS_NAMED = 8
GUIDANCE = "The actions are guidance, for a person to check against the crop and local advice."
FORECAST_ONLY = (
    "These are forecasts, not advice to spray. For an action in each field, name a preset or "
    "thresholds of your own, under field.thresholds in the config."
)


def current_fields(results: Results) -> list[Row]:
    """The latest season's decisions, each with its outlook. An older one merely stopped early."""
    return results.once(_current_fields)


def _current_fields(results: Results) -> list[Row]:
    if not (decisions := results.rows("outlook/decisions")):
        return []
    latest = max(row["season"] for row in results.rows("field/summary", ["season"]))
    outlooks = results.site_rows("outlook/summary")
    return [row | outlooks[row["site"], latest][0] for row in decisions if row["season"] == latest]


def is_mid_season(results: Results) -> bool:
    """Rather than a finished study, some of whose surveys ended before a clear fall."""
    fields = current_fields(results)
    at_risk = any(
        row["action"] == "treat" or (row["chance_above_threshold_to_come"] or 0) > 0.5
        for row in fields
    )
    return at_risk or 0 < results.table("field/summary", ["site"]).num_rows <= 2 * len(fields)


def has_actions(fields: Sequence[Row]) -> bool:
    return any(row["action"] for row in fields)


def taken_to_be_in_progress(fields: Sequence[Row]) -> str:
    sites = plural(len(fields), "site")
    return f"The latest season is taken to be in progress at {sites}. {HOW_TO_FINISH}"


def tally(fields: Sequence[Row]) -> str:
    counts = Counter(row["action"] for row in fields)
    names = first_few([row["site"] for row in fields if row["action"] == "treat"], FIELDS_NAMED)
    parts = [f"treat {counts['treat']:,} ({names})" if names else "treat none"]
    if counts["sample"]:
        parts.append(f"sample {counts['sample']:,} again")
    if counts["stop"]:
        parts.append(f"stop scouting {counts['stop']:,}")
    return f"Of {plural(len(fields), 'field')} in progress, {listed(parts)}."
