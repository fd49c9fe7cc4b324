"""A study's config with its parameters taken from experiments."""

import math
from typing import Any

import numpy as np
from pydantic import ValidationError

from biocontrol.config import Config, describe
from biocontrol.core.errors import UserError
from biocontrol.core.names import name_key
from biocontrol.core.results import Results, Row
from biocontrol.core.settings import suggestion
from biocontrol.lab.settings import KIND_OF_TARGET, Source, Target
from biocontrol.lab.stages import ADULT, stage_rank
from biocontrol.matrix.analysis import generation_time

MISSING = dict.fromkeys(["estimate", "aicc", "ssq"], math.nan)
STING_TARGETS = ("days_to_mummy", "fertile_days", "generation_days")
# Stung adults that end an experiment at more than this share of healthy output had more to bear.
STILL_BREEDING = 1 / 3


class _Estimates:
    """One experiment's estimates, narrowed to the group and stage that a source names."""

    def __init__(self, target: Target, source: Source, results: Results) -> None:
        self.source, self.where = source, f"from_experiments.{target}"
        kind = KIND_OF_TARGET[target]
        if not self._own(results, "lab/remarks", kind):
            raise UserError(
                f"{self.where} needs '{source.experiment}' in raw/lab/{kind}, which was "
                "refused. biocontrol check lists the problems in it."
            )
        self.rows = self._own(results, f"lab/{kind}", kind)
        self.models = self._own(results, "lab/models", kind)
        self.points = self._own(results, "lab/points", kind)
        self._narrow("group", "group", source.group)
        if target != "fertile_days":  # whose stages are analysed together
            self._narrow("subset", "stage", source.stage)

    def _own(self, results: Results, table: str, kind: str) -> list[Row]:
        """The experiment's rows of a table, with NaN for a missing number."""
        return [
            {key: MISSING.get(key, "") if value is None else value for key, value in row.items()}
            for row in results.rows(table)
            if row.get("kind", kind) == kind
            and name_key(row["experiment"]) == name_key(self.source.experiment)
        ]

    def _narrow(self, column: str, key: str, wanted: str | None) -> None:
        present = list(dict.fromkeys(row[column] for row in self.rows))
        chosen = (
            present
            if wanted is None
            else [name for name in present if name_key(name) == name_key(wanted)]
        )
        if len(chosen) != 1:
            advice = (
                f"Name its {key}. {suggestion(wanted or '', present)}"
                if any(present)
                else f"It has no estimates for this {key}."
            )
            raise self.unusable(advice)
        self.rows, self.models, self.points = (
            [row for row in rows if row[column] == chosen[0]]
            for rows in (self.rows, self.models, self.points)
        )

    def unusable(self, advice: str) -> UserError:
        return UserError(f"{self.where}: '{self.source.experiment}' cannot be used. {advice}")

    def of(self, model: str, only: str | None = None) -> dict[str, float]:
        rows = [row for row in self.rows if row["model"] == model]
        rows = [row for row in rows if only in (None, row["parameter"])]
        if not rows or any(math.isnan(row["estimate"]) for row in rows):
            reason = rows[0]["note"] if rows else "It lacks the data for that."
            raise UserError(
                f"{self.where}: '{self.source.experiment}' has no {model} estimates. {reason}"
            )
        return {row["parameter"]: row["estimate"] for row in rows}

    def by_stage(self, model: str) -> list[float]:
        estimates = self.of(model)
        if unplaced := [stage for stage in estimates if stage_rank(stage) is None]:
            raise UserError(
                f"{self.where}: the order of the stage '{unplaced[0]}' is not clear. Number the "
                "stages, as in 'instar 1'."
            )
        return list(estimates.values())

    def best_model(self) -> str:
        """By AICc among the fits that succeeded, or by their error where there are too few rows."""
        ranked = sorted(
            self.models,
            key=lambda row: (
                bool(row["note"]),
                math.isnan(row["aicc"]),
                row["ssq"] if math.isnan(row["aicc"]) else row["aicc"],
            ),
        )
        return self.source.model or str(ranked[0]["model"])


def _adult_stage(found: _Estimates) -> str:
    stages = list(dict.fromkeys(row["series"] for row in found.points))
    wanted = found.source.stage
    if wanted is None:
        chosen = [stage for stage in stages if stage_rank(stage) == ADULT]
    else:
        chosen = [stage for stage in stages if name_key(stage) == name_key(wanted)]
    if len(chosen) != 1:
        raise found.unusable(f"Name the stage of its adults. {suggestion(wanted or '', stages)}")
    return str(chosen[0])


def _fertile_days(found: _Estimates) -> float:
    """A stung adult's offspring, in days of a healthy one's output over the same days."""
    stage = _adult_stage(found)
    stung, healthy = (
        {
            int(row["x"]): row["y"]
            for row in found.points
            if (row["series"], row["y_title"]) == (stage, f"Offspring of {hosts} hosts")
        }
        for hosts in ("parasitised", "unparasitised")
    )
    days = sorted(stung)
    if not days or days != list(range(min(days[0], 1), days[-1] + 1)):
        raise found.unusable(f"It needs stung hosts of the stage '{stage}' on each day from day 1.")
    alongside = [healthy[day] for day in days if day in healthy]
    if not any(alongside):
        raise found.unusable(f"It needs healthy hosts of the stage '{stage}' that had offspring.")
    usual = float(np.mean(alongside))
    if stung[days[-1]] > STILL_BREEDING * usual:
        raise found.unusable(
            f"Its stung adults were still breeding on its last day, day {days[-1]}. If they had "
            "stopped by the next, add that day with 0 offspring. If not, give "
            "field.sting.fertile_days yourself."
        )
    return math.fsum(stung.values()) / usual


def _transitions(found: _Estimates) -> list[list[float]]:
    shares = list(found.of("transitions").values())
    size = math.isqrt(len(shares))
    return [shares[to::size] for to in range(size)]


def _sting_days(target: Target, found: _Estimates) -> float:
    if target == "fertile_days":
        return _fertile_days(found)
    if target == "days_to_mummy":
        return 1 / found.of("daily_rates", "larva_to_mummy")["larva_to_mummy"]
    days = generation_time(np.array(_transitions(found)), found.of("adult").get("fecundity", 0))
    if math.isnan(days):
        raise found.unusable("A generation time needs the adults' offspring, until they die.")
    return days


def _sting_to_change(config: Config) -> dict[str, Any]:
    """Measured days replace the preset's curve, as they do when the user writes them."""
    sting = config.field.sting
    preset = sting.as_preset()
    inherited = (sting.days_to_mummy, sting.development) == (
        preset.days_to_mummy,
        preset.development,
    )
    dropped = inherited and "days_to_mummy" in config.from_experiments
    return sting.model_dump(mode="json", exclude={"development"} if dropped else set())


def _values(target: Target, found: _Estimates, config: Config) -> dict[str, Any]:
    name = found.source.experiment
    if target in STING_TARGETS:
        return {target: _sting_days(target, found)}
    if KIND_OF_TARGET[target] == "thermal":
        model = found.best_model()
        return {"model": model, **found.of(model)}
    if KIND_OF_TARGET[target] == "host_development":
        transitions = _transitions(found)
        size = len(transitions)
        values: dict[str, Any] = {
            "transitions": transitions,
            "fecundity": found.of("adult").get("fecundity"),
        }
        if target != "host_matrix" and size != len(config.projection.preference.transitions):
            values["preferences"] = {"No preference": [1] * (size - 1)}  # the others no longer fit
        if target == "size_matrix_by_age":
            values |= {
                f"adult_{model}": list(found.of(model).values())
                for model in ("survival_by_age", "fecundity_by_age")
            }
        return values
    if target == "preference":
        return {"preference": found.by_stage("preference")}
    if target == "size_preference":
        return {
            "more_preferences": config.projection.preference.more_preferences
            | {name: found.by_stage("preference")}
        }
    if target == "reproduction":
        # Younger stages than those tested are taken to have no offspring.
        return {"parasitised_fecundity": found.by_stage("parasitised")}
    if target == "lifespan":
        return dict(
            zip(
                ("lifespan", "starvation", "starvation_slope"),
                found.of("logistic").values(),
                strict=True,
            )
        )
    if target == "functional_response":
        per_day = found.of("units")["durations_a_day"]
        rate, handling = found.of("holling_2").values()
        return {"attack_rate": rate * per_day, "handling_time": handling / per_day}
    return {**found.of("daily_rates"), "female_share": found.of("female_share")["all"]}


def _places(target: Target) -> list[tuple[str, ...]]:
    coupled = ("projection", "coupled")
    if target in STING_TARGETS:
        return [("field", "sting")]
    if target == "sting_development":
        return [("field", "sting", "development")]
    if KIND_OF_TARGET[target] == "thermal":
        return [(*coupled, target), *[("field", "development")] * (target == "mummy_development")]
    return [("projection", "preference") if target.startswith("size_") else coupled]


def with_estimates(config: Config, results: Results) -> Config:
    """A failed fit stops the run: no preset is quietly used in its place."""
    settings = config.model_dump(mode="json", exclude_unset=True)
    settings["projection"] = config.projection.model_dump(mode="json")
    if not config.from_experiments.keys().isdisjoint([*STING_TARGETS, "sting_development"]):
        settings.setdefault("field", {})["sting"] = _sting_to_change(config)
    faults = []
    for target, source in sorted(
        config.from_experiments.items(), key=lambda item: item[0] == "reproduction"
    ):
        try:
            values = _values(target, _Estimates(target, source, results), config)
        except UserError as error:
            faults.append(str(error))
            continue
        if target == "reproduction":
            untested = len(settings["projection"]["coupled"]["transitions"]) - len(
                values["parasitised_fecundity"]
            )
            values["parasitised_fecundity"][:0] = [0] * untested
        for place in _places(target):
            block = settings
            for key in place[:-1]:
                block = block.setdefault(key, {})
            old = {} if "model" in values else block.get(place[-1], {})
            cited = (
                f"{', '.join(key for key in values if key != 'model')} from the experiment "
                f"'{source.experiment}'"
            )
            citation = "; ".join(filter(None, [old.get("citation"), cited]))
            block[place[-1]] = old | values | {"citation": citation}
    if faults:
        raise UserError("\n".join(faults))
    try:
        return Config.model_validate(settings)
    except ValidationError as error:
        raise UserError(
            f"The values from from_experiments do not fit the models:\n{describe(error)}"
        ) from error
