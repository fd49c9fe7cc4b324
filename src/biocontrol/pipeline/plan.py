"""The name of each job's output, which is how Snakemake knows what to run.

A name is a digest of the code, the settings that the rule lists, and the names of its inputs. The
chain starts from each shard's rows, or each experiment's, which the checkpoints find.
"""

import json
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from biocontrol.config import Config
from biocontrol.core.digests import digest
from biocontrol.core.errors import UserError
from biocontrol.pipeline.atomic import remove
from biocontrol.pipeline.locations import CACHE, INDEX
from biocontrol.pipeline.study import Study

# The checkpoint writes these for each shard: its counts, and its periods and notes.
SHARD_INPUTS = ("records", "seasons")
CHECKPOINTS = ("validate", "validate_experiments", "link_experiments", "replay_dates")
EXPERIMENTS = ("matrices", "cohorts", "lab")
CLUSTER_SHARD_FACTOR = 10  # a job takes some seconds to start there


class Rule(NamedTuple):
    """What a rule of the workflow declares. Its job sees nothing else."""

    function: str
    settings: Sequence[str] = ()  # dotted keys of the config
    each: str = "study"  # what it has a job for; see `Plan.items`
    same: Sequence[str] = ()  # the rules whose tables it reads, for its own shard
    every: Sequence[str] = ()  # the rules whose tables it reads, for the whole study
    raw: Sequence[str] = ()  # the kinds of file that it reads
    publishes: Sequence[str] = ()  # files under results/ that are copied from its tables
    sheets: Sequence[str] = ()  # the workbook's

    @property
    def writes_results(self) -> bool:
        return self.function.startswith("pipeline.publishing")


@dataclass(frozen=True)
class Item:
    """A shard, an experiment, or the whole study."""

    name: str = ""
    sites: Sequence[str] | None = None
    inputs: Mapping[str, str] = field(default_factory=dict)  # a shard's, by `SHARD_INPUTS`
    arguments: Mapping[str, Any] = field(default_factory=dict)  # for its job's function


@dataclass(frozen=True)
class Job:
    function: str
    config: Config
    inputs: list[str]
    after: list[str]  # what it must wait for, besides
    arguments: dict[str, Any]
    publishes: Sequence[str]
    output: str
    size: int  # its site-seasons, or 1


class Plan:
    def __init__(
        self,
        study: Study,
        rules: Mapping[str, Rule],
        await_checkpoint: Callable[[str, Path], None],
        on_cluster: Callable[[], bool],
    ) -> None:
        """`await_checkpoint` raises Snakemake's exception, unless this is only a preview."""
        self.study, self.rules = study, rules
        self._await_checkpoint, self._on_cluster = await_checkpoint, on_cluster
        self.planned: dict[str, dict[str, Job]] = {}  # by rule, and then by item
        self._by_output: dict[str, Job] = {}
        self._indexes: dict[str, dict[str, Any]] = {}

    def jobs(self, rule: str) -> dict[str, Job]:
        if rule not in self.planned:
            self.planned[rule] = self._plan_jobs(rule)
            self._by_output |= {job.output: job for job in self.planned[rule].values()}
        return self.planned[rule]

    def job(self, rule: str, name: str = "") -> Job:
        """Without the `name` of its output, the rule's only job."""
        jobs = self.jobs(rule)
        if not name:
            return jobs[""]
        if (output := (CACHE / rule / name).as_posix()) not in self._by_output:
            raise UserError(f"This study no longer has the output {rule}/{name}.")
        return self._by_output[output]

    def study_as_planned(self) -> Study:
        """For a cluster's jobs, which must arrive at the same names."""
        config = self.study.config.model_copy(update={"sites_per_batch": self._shard_size()})
        return replace(self.study, config=config)

    def _shard_size(self) -> int:
        config = self.study.config
        if self._on_cluster() and "sites_per_batch" not in config.model_fields_set:
            return config.sites_per_batch * CLUSTER_SHARD_FACTOR
        return config.sites_per_batch

    def outputs(self, *rules: str) -> list[str]:
        outputs = []
        for rule in rules:
            if rule in SHARD_INPUTS:
                outputs += [shard[rule] for shard in self._shards()]
            else:
                outputs += [job.output for job in self.jobs(rule).values()]
        return outputs

    def _plan_jobs(self, rule: str) -> dict[str, Job]:
        declared, jobs = self.rules[rule], {}
        of_study, after = self.outputs(*declared.every), self._awaited(rule)
        config = self._linked_config() if self._is_linked(rule) else self.study.config
        arguments: dict[str, Any] = {"code": self.study.code, "sheets": declared.sheets}
        arguments["files"] = {kind: self.study.inventory[kind] for kind in declared.raw}
        if rule == "validate":
            arguments["shard_size"] = self._shard_size()
        for item in self.items(declared.each):
            inputs = [path for other in declared.same for path in self._of_item(other, item)]
            inputs += of_study
            own = arguments | dict(item.arguments)
            seen = config.limited_to(declared.settings, item.sites)
            name = digest([declared.function, declared.publishes, seen.values(), inputs, own])
            output = (CACHE / rule / name).as_posix()
            size = 1 if item.sites is None else len(item.sites)
            function, publishes = declared.function, declared.publishes
            jobs[item.name] = Job(function, seen, inputs, after, own, publishes, output, size)
        return jobs

    def _awaited(self, rule: str) -> list[str]:
        """The checkpoints and raw files behind a rule, which are no part of its jobs' names."""
        declared, checkpoints = self.rules[rule], []
        if set(SHARD_INPUTS) & {*declared.same, *declared.every}:
            checkpoints.append("validate")
        if declared.each in EXPERIMENTS:
            checkpoints.append("validate_experiments")
        if declared.each == "past date":
            checkpoints.append("replay_dates")
        if self._is_linked(rule):
            checkpoints.append("link_experiments")
        files = (name for kind in declared.raw for name in self.study.inventory[kind])
        return [*self.outputs(*checkpoints), *filter(_can_be_an_input, files)]

    def _of_item(self, rule: str, item: Item) -> list[str]:
        if rule in SHARD_INPUTS:
            return [item.inputs[rule]]
        job = self.jobs(rule).get(item.name)
        return [job.output] if job else []

    def items(self, each: str) -> list[Item]:
        if each == "study":
            return [Item()]
        if each == "past date":
            found = self._index("replay_dates")
            dates = [{}] if found is None else found["dates"]
            return [Item(str(i), arguments={"date": date}) for i, date in enumerate(dates)]
        if each in EXPERIMENTS:
            found = self._index("validate_experiments")
            experiments = [{"kind": each}] if found is None else found["experiments"]
            return [
                Item(str(i), arguments={"experiment": experiment})
                for i, experiment in enumerate(experiments)
                if experiment["kind"].startswith(each)
            ]
        shards = [
            Item(str(i), shard["sites"], {name: shard[name] for name in SHARD_INPUTS})
            for i, shard in enumerate(self._shards())
            if each == "shard" or shard["open"]
        ]
        if each == "study with an open season":
            return [Item()] if shards else []
        assert each in ("shard", "shard with an open season"), each
        return shards

    def _shards(self) -> list[dict[str, Any]]:
        if (found := self._index("validate")) is not None:
            return list(found["shards"])
        # For a preview, one shard stands for those that are not yet known.
        (validated,) = self.outputs("validate")
        return [{"sites": [], "open": True, **dict.fromkeys(SHARD_INPUTS, validated)}]

    def _is_linked(self, rule: str) -> bool:
        """Whether it sees settings that may be estimated from the study's own experiments."""
        sees = any(key.startswith(("field", "projection")) for key in self.rules[rule].settings)
        return sees and self.study.takes_estimates and rule != "link_experiments"

    def _linked_config(self) -> Config:
        if (found := self._index("link_experiments")) is None:
            return self.study.config
        given = self.study.config.model_dump(mode="json", exclude_unset=True)
        return Config.model_validate(given | found["config"])

    def _index(self, checkpoint: str) -> dict[str, Any] | None:
        if checkpoint not in self._indexes:
            (output,) = map(Path, self.outputs(checkpoint))
            if not output.exists():
                self._await_checkpoint(checkpoint, output)
                return None
            self._indexes[checkpoint] = json.loads((output / INDEX).read_bytes())
        return self._indexes[checkpoint]


def _can_be_an_input(name: str) -> bool:
    """Snakemake reads {} as a wildcard, and fails a job whose input is dated in the future."""
    path = Path(name)
    return path.is_file() and not set(name) & set("{}") and path.stat().st_mtime < time.time()


def remove_broken_checkpoints() -> None:
    """One whose index is damaged, or names a shard that has gone, must run again."""
    for folder in (path for name in CHECKPOINTS for path in CACHE.glob(f"{name}/*")):
        try:
            shards = json.loads((folder / INDEX).read_bytes()).get("shards", [])
            whole = all(Path(shard[name]).exists() for shard in shards for name in SHARD_INPUTS)
        except (OSError, ValueError, KeyError):
            whole = False
        if not whole:
            remove(folder)
