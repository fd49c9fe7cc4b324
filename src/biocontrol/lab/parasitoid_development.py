"""The parasitoid's development, size and sex ratio by host stage (Lin & Ives 2003)."""

import math

import pandas as pd

from biocontrol.core.estimate import SIGNIFICANT
from biocontrol.lab.anova import anova, tukey_pairs
from biocontrol.lab.recorder import Recorder, in_stage_order, standard_error
from biocontrol.lab.settings import LabOptions
from biocontrol.stats.comparisons import Term, letters

TERMS: list[Term] = [("host_stage",), ("sex",), ("host_stage", "mother")]


def analyse(rows: pd.DataFrame, options: LabOptions, recorder: Recorder) -> None:
    rows = rows.assign(host_stage=in_stage_order(rows["host_stage"])).sort_values("host_stage")
    for response in rows.columns.intersection(["days_to_mummy", "days_to_emerge", "tibia"]):
        known = rows.dropna(subset=[response, "sex"])
        if len(known):
            _compare_stages(known, response, recorder)
    as_larva, as_mummy = rows["days_to_mummy"], rows["days_to_emerge"]
    if options.emergence_counted_from == "egg":
        as_mummy = as_mummy - as_larva
    for name, days in (("larva_to_mummy", as_larva), ("mummy_to_wasp", as_mummy)):
        mean = days.mean() if days.mean() > 0 else math.nan
        recorder.estimate("daily_rates", name, 1 / mean, standard_error(days) / mean**2)
    sexed = rows.dropna(subset="sex")
    for name, own in [("all", sexed), *sexed.groupby("host_stage", observed=True)]:
        _female_share(own, str(name), recorder)


def _compare_stages(rows: pd.DataFrame, response: str, recorder: Recorder) -> None:
    model = anova(recorder, rows, response, TERMS, in_order=True)
    pairs = list(tukey_pairs(rows[response], rows["host_stage"], model, 0.95, with_p=True))
    for pair in pairs:
        recorder.add("comparisons", response=response, **pair)
    by_stage = rows.groupby("host_stage", observed=True)[response]
    different = [(pair["first"], pair["second"]) for pair in pairs if pair["p"] < SIGNIFICANT]
    marks = letters(by_stage.mean().sort_values(ascending=False).index.tolist(), different)
    for stage, values in by_stage:
        note = f"Tukey group {marks[str(stage)]}" if pairs else ""
        recorder.mean(response, str(stage), values, note)
    for female, own in rows.groupby("sex"):
        sex = "female" if female else "male"
        recorder.draw_means(("Host stage", response), own["host_stage"], own[response], sex)


def _female_share(rows: pd.DataFrame, name: str, recorder: Recorder) -> None:
    """Each brood counts by its size, and the error is between broods."""
    broods = rows.groupby(["host_stage", "mother"], observed=True)["sex"].agg(["sum", "count"])
    if n := len(broods):
        share = broods["sum"].sum() / broods["count"].sum()
        squares = ((broods["sum"] - share * broods["count"]) ** 2).sum()
        se = math.sqrt(squares * n / (n - 1)) / broods["count"].sum() if n > 1 else math.nan
        recorder.estimate("female_share", name, share, se)
