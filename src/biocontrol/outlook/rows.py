"""Each site's outlook as tables, from the most at risk."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict

from biocontrol.core.names import natural_order
from biocontrol.core.notes import joined
from biocontrol.core.table_rows import Findings
from biocontrol.core.tables import Tables
from biocontrol.outlook.ensemble import Ensemble
from biocontrol.outlook.result import Outlook
from biocontrol.outlook.tables import (
    MEMBERS,
    OUTLOOK,
    OUTLOOK_DAYS,
    OUTLOOK_NOTES,
    PRIOR,
    TRACK_RECORD,
    WEIGHTS,
)
from biocontrol.projection.release import release_findings
from biocontrol.projection.settings import ReleaseSettings

Outlooks = Mapping[tuple[str, int], Outlook]
RISKS = ("chance_above_threshold_to_come", "chance_above_injury_to_come", "chance_above_threshold")


def _by_risk(outlooks: Outlooks) -> list[tuple[str, int]]:
    """The latest season first, since an older one is only a survey that stopped early."""
    return sorted(
        outlooks,
        key=lambda key: (
            -key[1],
            [-outlooks[key].values.get(name, -1) for name in RISKS],
            natural_order(key[0]),
        ),
    )


def outlook_tables(outlooks: Outlooks, ensemble: Ensemble) -> Tables:
    if not outlooks:
        return {OUTLOOK: OUTLOOK.from_rows([])}
    rows, days, notes, prior = [], [], [], ensemble.prior
    source = {"prior_seasons": prior.seasons}
    verdicts = {row["horizon"]: row["skill"] for row in ensemble.track_record}
    skill = {f"skill_{horizon}": verdicts[horizon] for horizon in ("7_days", "14_days")}
    for site, season in _by_risk(outlooks):
        key, outlook = {"site": site, "season": season}, outlooks[site, season]
        rows.append(key | outlook.values | source | skill | {"note": joined(outlook.notes)})
        notes += [key | asdict(note) for note in outlook.notes]
        days += [key | outlook.daily] if outlook.daily else []
    described = prior.moments() | source | {"colonisation_density": prior.colonisation_density}
    return {
        OUTLOOK: OUTLOOK.from_rows(rows),
        OUTLOOK_NOTES: OUTLOOK_NOTES.from_rows(notes),
        OUTLOOK_DAYS: OUTLOOK_DAYS.from_blocks(days),
        PRIOR: PRIOR.from_rows([described]),
        TRACK_RECORD: TRACK_RECORD.from_rows(ensemble.track_record),
        WEIGHTS: WEIGHTS.from_rows(
            [
                {"member": name, "weight": weight, "crps": score}
                for name, weight, score in zip(
                    MEMBERS, ensemble.weights, ensemble.member_crps, strict=True
                )
            ]
        ),
    }


def release_plans(
    outlooks: Outlooks, settings_of: Callable[[str], ReleaseSettings]
) -> Iterator[Findings]:
    for site, season in _by_risk(outlooks):
        outlook = outlooks[site, season]
        if outlook.release is not None:
            key, today = {"site": site, "season": season}, outlook.values["as_of"]
            passed = "passed_injury_on" in outlook.values
            yield release_findings(outlook.release, settings_of(site), key, today, passed)
