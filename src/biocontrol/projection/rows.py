"""The two published models on their own, as the rows of their tables."""

from collections import defaultdict
from typing import Any

import numpy as np

from biocontrol.core.arrays import Floats
from biocontrol.core.seeds import random_stream
from biocontrol.core.table_rows import Findings, rows_of
from biocontrol.field.settings import Thresholds
from biocontrol.matrix.analysis import analyse_matrix
from biocontrol.projection.preference import preference_cases
from biocontrol.projection.release import standard_release_grid
from biocontrol.projection.scenario import (
    PARASITISM_MEASURES,
    PUBLISHED_GROWTH_DECLINE,
    draw_starts,
    run_experiment,
    sensitivity,
)
from biocontrol.projection.settings import CoupledModel, PreferenceModel, ReleaseSettings, Scenario
from biocontrol.projection.site_projection import shares_below

PARASITISM_LEVELS = np.linspace(0, 0.5, 26)
# Miksanek & Heimpel's results, for their own parameters and season.
PUBLISHED = {
    "share_below_threshold": 0.099,
    "share_below_injury": 0.310,
    "peak_reduction": 0.742,
    "peak_day": 45,
    "parasitism_rate": 0.208,
    "share_parasitised": 0.113,
    "mummy_fraction": 0.034,
    "peak_reduction_declining_growth": 0.496,
}


def preference_findings(model: PreferenceModel) -> Findings:
    findings: Findings = defaultdict(list)
    for survival in model.background_survival:
        for case in preference_cases(model, survival):
            key = {"case": case.name, "background_survival": survival}
            r = [case.r_at(level) for level in PARASITISM_LEVELS]
            findings["projection/preference_curves"] += rows_of(
                key, parasitism=PARASITISM_LEVELS, r=r
            )
            to_stop = case.parasitism_that_stops_growth()
            row = key | {"r_without": case.r(0), "parasitism_to_stop": to_stop}
            findings["projection/preference"].append(row)
    case = preference_cases(model)[0]
    analysis = analyse_matrix(case.matrix(0, 1))
    findings["projection/preference_stages"] = rows_of(
        {},
        stage=case.stages,
        stable_share=analysis.stable,
        reproductive_value=analysis.reproductive_value,
    )
    return findings


def standard_releases(
    model: CoupledModel,
    scenario: Scenario,
    release: ReleaseSettings,
    injury_level: float,
    seed: int,
) -> Floats:
    starts = draw_starts(scenario, random_stream(seed, "scenario"))
    return standard_release_grid(model, release, scenario, starts, injury_level)


def scenario_findings(
    model: CoupledModel, scenario: Scenario, thresholds: Thresholds, seed: int
) -> Findings:
    starts = draw_starts(scenario, random_stream(seed, "scenario"))
    experiment = run_experiment(model, scenario, *starts)
    peak = experiment.at_peak("aphids")
    declining = model.model_copy(update={"growth_decline": PUBLISHED_GROWTH_DECLINE})
    with_decline = run_experiment(declining, scenario, *starts)
    measures: dict[str, Any] = {
        **shares_below(peak, thresholds),
        "peak_reduction": experiment.peak_reduction,
        "peak_day": experiment.peak_day,
        **{name: experiment.at_peak(name) for name in PARASITISM_MEASURES},
        "peak_reduction_declining_growth": with_decline.peak_reduction,
    }
    daily = []
    for name, draws in experiment.daily.items():
        low, median, high = np.percentile(draws, [25, 50, 75], axis=1)
        daily += rows_of(
            {"measure": name}, day=np.arange(len(draws)), median=median, q1=low, q3=high
        )
    count, edges = np.histogram(peak, 40, (0, peak.max()))
    return {
        "projection/scenario": [
            {"measure": name, "estimate": np.mean(draws), "published": PUBLISHED[name]}
            for name, draws in measures.items()
        ],
        "projection/scenario_daily": daily,
        "projection/scenario_peaks": rows_of({}, low=edges[:-1], high=edges[1:], draws=count),
        "projection/sensitivity": [
            dict(zip(("analysis", "value", "peak_reduction"), row, strict=True))
            for row in sensitivity(model, scenario)
        ],
    }
