"""Saying, beside a verdict, that the study never chose the threshold behind it."""

from collections.abc import Sequence

from biocontrol.core.results import Row
from biocontrol.core.wording import PEST

CALLED = {
    "economic_threshold": "economic threshold",
    "injury_level": "injury level for density",
    "injury_aphid_days": f"injury level for {PEST}-days",
    "yield_loss_percent": "yield loss",
}
DENSITIES = ("economic_threshold", "injury_level")
YIELD = ("yield_loss_percent",)


def threshold_note(unchosen: Sequence[str]) -> str | None:
    """For the summary's column of that name."""
    if not unchosen:
        return None
    return f"Not chosen in field.thresholds, so the soybean aphid's: {', '.join(unchosen)}."


def default_caution(rows: Sequence[Row], keys: Sequence[str] = tuple(CALLED)) -> str:
    """A sentence, after a space, if any of these thresholds is a default at any of the sites."""
    by_site = [(row.get("default_thresholds") or "").split(", ") for row in rows]
    unchosen = [key for key in keys if any(key in own for own in by_site)]
    if not unchosen:
        return ""
    *others, last = (CALLED[key] for key in unchosen)
    listed = f"{', '.join(others)} and {last} are defaults" if others else f"{last} is a default"
    everywhere = all(key in own for own in by_site for key in unchosen)
    opening = "The" if everywhere else "At some sites, the"
    return f" {opening} {listed} for the soybean aphid, not chosen for this study."
