"""Where an analysis writes what it finds."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from biocontrol.core.names import natural_order
from biocontrol.core.seeds import random_stream
from biocontrol.core.table_rows import Findings, rows_of
from biocontrol.lab.settings import LabOptions
from biocontrol.lab.stages import stage_rank

Figure = tuple[str, str]  # the titles of its horizontal and vertical axes


@dataclass(frozen=True)
class GroupEstimate:
    """A parameter that is to be compared with the other groups'. NaN where its fit failed."""

    group: str
    subset: str
    model: str
    parameter: str
    value: float
    se: float
    df: float
    note: str


@dataclass(frozen=True)
class Recorder:
    findings: Findings
    key: dict[str, str]  # kind, experiment, group, and any subset of the rows
    seed: int
    comparable: list[GroupEstimate] = field(default_factory=list)  # shared by all the groups

    def about(self, subset: str) -> "Recorder":
        return replace(self, key=self.key | {"subset": subset})

    def in_group(self, group: str) -> "Recorder":
        return replace(self, key=self.key | {"group": group})

    def random_stream(self) -> np.random.Generator:
        return random_stream(self.seed, *self.key.values())

    def add(self, table: str, **row: Any) -> None:
        self.findings[f"lab/{table}"].append(self.key | row)

    def estimate(
        self, model: str, parameter: str, value: float, se: float = math.nan, note: str = ""
    ) -> None:
        """A row of the table that is named after the kind, and so has no column for it."""
        row = dict(self.key, model=model, parameter=parameter, estimate=value, se=se, note=note)
        kind = row.pop("kind")
        self.findings[f"lab/{kind}"].append(row)

    def mean(self, model: str, parameter: str, values: "pd.Series[float]", note: str = "") -> None:
        self.estimate(model, parameter, values.mean(), standard_error(values), note)

    def test(
        self, response: str, test: str, term: str, statistic: float, p: float, **df: int
    ) -> None:
        self.add("tests", response=response, test=test, term=term, statistic=statistic, p=p, **df)

    def remark(self, text: str, finding: bool = False) -> None:
        self.add("remarks", remark=text, no_estimate=False, finding=finding)

    def draw(
        self, figure: Figure, series: str, x: Any, y: Any, line: bool = False, **limits: Any
    ) -> None:
        """`limits` may be `low` and `high`."""
        shared = dict(self.key, x_title=figure[0], y_title=figure[1], series=series, line=line)
        column = "label" if np.asarray(x).dtype.kind in "OU" else "x"
        self.findings["lab/points"] += rows_of(shared, **{column: x}, y=y, **limits)

    def draw_means(
        self, figure: Figure, x: "pd.Series[Any]", y: "pd.Series[float]", series: str = "mean ± SE"
    ) -> None:
        """Means ± SE of `y` at each `x`."""
        groups = y.groupby(x, observed=True)
        mean, se = groups.mean().dropna(), groups.sem()[groups.count() > 0]
        self.draw(figure, series, mean.index.tolist(), mean, low=mean - se, high=mean + se)


def standard_error(values: "pd.Series[float]") -> float:
    return values.std() / math.sqrt(max(values.count(), 1))


def in_stage_order(stages: "pd.Series[str]") -> "pd.Series[Any]":
    """Stages as ordered categories: by the numbers in their names, with adults last."""
    order = sorted(set(stages), key=lambda name: (stage_rank(name) or 0, natural_order(name)))
    return stages.astype(pd.CategoricalDtype(order, ordered=True))


def size_classes(length: "pd.Series[float]", options: LabOptions) -> "pd.Series[str]":
    limits_passed = np.searchsorted(sorted(options.size_limits), length, "right")
    return "S" + pd.Series(limits_passed + 1, length.index).astype(str)
