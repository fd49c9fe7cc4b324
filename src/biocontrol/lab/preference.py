"""Host-stage preference: attacks ÷ hosts available, scaled to sum to 1 in each trial."""

import pandas as pd
from scipy import stats

from biocontrol.lab.recorder import Recorder, in_stage_order, size_classes
from biocontrol.lab.settings import LabOptions


def analyse(rows: pd.DataFrame, options: LabOptions, recorder: Recorder) -> None:
    named = rows["stage"] if "stage" in rows else size_classes(rows["length"], options)
    stage = in_stage_order(named)
    sums = rows.groupby([rows["trial"], stage], observed=True)[["attacked", "available"]].sum()
    rates = (sums["attacked"] / sums["available"].where(sums["available"] > 0)).unstack()
    complete = rates.dropna()
    used = complete[complete.sum(axis=1) > 0]
    if len(used) < len(rates):
        recorder.remark(
            f"Left out: {len(rates) - len(complete)} trials that lacked a stage, and "
            f"{len(complete) - len(used)} without an attack."
        )
    shares = used.div(used.sum(axis=1), axis=0)
    note = "No trial can be used." if shares.empty else ""
    for name in shares:
        recorder.mean("preference", str(name), shares[name], note)
    mean, se = shares.mean(), shares.sem()
    figure, stages = ("Stage", "Preference"), mean.index.astype(str).tolist()
    recorder.draw(figure, "mean ± SE", stages, mean, low=mean - se, high=mean + se)
    if len(shares) > 1 and shares.shape[1] > 2 and (shares.nunique(axis=1) > 1).any():
        statistic, p = map(float, stats.friedmanchisquare(*shares.to_numpy().T))
        recorder.test("preference", "Friedman", "stage", statistic, p, df=len(stages) - 1)
