"""Each site's outlook as tables, from the most at risk."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pyarrow as pa

from biocontrol.core.names import natural_order
from biocontrol.core.notes import joined
from biocontrol.core.results import Row, site_runs
from biocontrol.core.table_rows import Findings
from biocontrol.core.tables import Tables
from biocontrol.outlook.ensemble import Ensemble
from biocontrol.outlook.site import Outlook
from biocontrol.outlook.tables import (
    ACTIONS,
    DECISIONS,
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


def by_risk(tables: Mapping[str, pa.Table], *names: str) -> dict[str, pa.Table]:
    """Those of these tables that exist, with their sites from the most at risk.

    The latest season is first, since an older one is only a survey that stopped early. Rows without
    a site are last.
    """

    def urgency(row: Row) -> tuple[Any, ...]:
        risks = [-1 if row[name] is None else row[name] for name in RISKS]
        return -row["season"], [-risk for risk in risks], natural_order(row["site"])

    summary = tables[OUTLOOK.path].to_pylist() if OUTLOOK.path in tables else []
    rank = {(row["site"], row["season"]): i for i, row in enumerate(sorted(summary, key=urgency))}
    ranked = {}
    for name in filter(tables.__contains__, names):
        table = tables[name]
        row_rank = np.zeros(table.num_rows, int)
        for site, run in site_runs(table):
            row_rank[run] = rank.get(site, len(rank))
        ranked[name] = table.take(np.argsort(row_rank, kind="stable"))
    return ranked


def by_urgency(decisions: pa.Table) -> pa.Table:
    """By action within each season. Fields to treat go by their counts, and the rest keep their
    order of risk."""

    def urgency(row: Row) -> tuple[float, ...]:
        action = row["action"] or "sample"
        excess = row["last_density"] / row["economic_threshold"] if action == "treat" else 0
        return -row["season"], ACTIONS.index(action), -excess

    keys = list(map(urgency, decisions.to_pylist()))
    return decisions.take(np.array(sorted(range(len(keys)), key=keys.__getitem__), int))


def site_tables(outlooks: Outlooks, ensemble: Ensemble) -> Tables:
    rows, decisions, days, notes = [], [], [], []
    shared = {"prior_seasons": ensemble.prior.seasons}
    verdicts = {row["horizon"]: row["skill"] for row in ensemble.track_record}
    shared |= {f"skill_{horizon}": verdicts[horizon] for horizon in ("7_days", "14_days")}
    for (site, season), outlook in outlooks.items():
        key = {"site": site, "season": season}
        rows.append(key | outlook.values | shared | {"note": joined(outlook.notes)})
        decided = asdict(outlook.decision)
        decisions.append(key | decided.pop("values") | decided)
        notes += [key | asdict(note) for note in outlook.notes]
        days += [key | outlook.daily] if outlook.daily else []
    return {
        OUTLOOK: OUTLOOK.from_rows(rows),
        DECISIONS: DECISIONS.from_rows(decisions),
        OUTLOOK_NOTES: OUTLOOK_NOTES.from_rows(notes),
        OUTLOOK_DAYS: OUTLOOK_DAYS.from_blocks(days),
    }


def ensemble_tables(ensemble: Ensemble) -> Tables:
    prior = ensemble.prior
    described = prior.moments() | {"prior_seasons": prior.seasons}
    described["colonisation_density"] = prior.colonisation_density
    return {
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
    for (site, season), outlook in outlooks.items():
        if outlook.release is not None:
            key, today = {"site": site, "season": season}, outlook.values["as_of"]
            passed = "passed_injury_on" in outlook.values
            yield release_findings(outlook.release, settings_of(site), key, today, passed)
