"""What the Snakefile calls. It joins the rules to the plan, and their jobs to the run."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from biocontrol.core.errors import UserError
from biocontrol.core.settings import suggestion
from biocontrol.pipeline.locations import RESULTS
from biocontrol.pipeline.plan import Job, Plan, Rule
from biocontrol.pipeline.run import Run

# What Snakemake gives a Snakefile has no public types.
Workflow: TypeAlias = Any
Wildcards: TypeAlias = Any


class Reads:
    """A rule's input function. `Rule` describes the arguments."""

    def __init__(self, rules: "Rules", **declared: Any) -> None:
        self._rules, self.declared, self.rule = rules, declared, ""

    def __call__(self, wildcards: Wildcards) -> list[str]:
        return self._rules.inputs(self.rule, wildcards)


class Rules:
    def __init__(self, workflow: Workflow, run: Run, ancient: Any, checkpoints: Any) -> None:
        self._workflow, self._run = workflow, run
        self._ancient, self._checkpoints = ancient, checkpoints
        self._until: list[str] = []
        self._marked = False

    def reads(self, each: str = "study", **sources: Any) -> Reads:
        return Reads(self, each=each, **sources)

    def prepare(self, wanted: Sequence[str]) -> None:
        """Call this once the rules are defined. A whole run makes the files `wanted`."""
        declared = {}
        for rule in self._workflow.rules:
            for reads in (each for each in rule.input if isinstance(each, Reads)):
                reads.rule = rule.name
                declared[rule.name] = Rule(**reads.declared, **dict(rule.params.items()))
        self._plan = Plan(self._run.study, declared, self._await, self._on_cluster)
        self._makers = {file: name for name, rule in declared.items() for file in rule.publishes}
        names = [str(file) for file in wanted]
        self._run.check(self._plan, [*self._makers, *names], names)

    def inputs(self, rule: str, wildcards: Wildcards) -> list[str]:
        dag = self._workflow.dag
        if self._plan.rules[rule].writes_results:  # first, since a checkpoint can end this call
            dag.forcefiles.update(self._run.stale)
        job = self._job(rule, wildcards)
        inputs = [*job.inputs, *job.after]
        # Modification times decide nothing. But Snakemake overlooks all that follows a forced job
        # by an ancient file, even where that is missing or is forced too.
        return inputs if dag.forcerules else list(self._ancient(inputs))

    def targets(self, wanted: Sequence[str]) -> list[str]:
        if self._executing and not self._marked:
            self._run.mark_stale()
        self._marked = True
        if self._executing and not self._on_cluster():
            # Only a cluster needs this limit, whose timers would hold up the exit by a second.
            self._workflow.scheduling_settings.max_jobs_per_timespan = None
        # Snakemake's own --until cannot see the rules that come after a checkpoint.
        until = self._workflow.dag.untilrules
        analyses = {name for name, rule in self._plan.rules.items() if not rule.writes_results}
        if until and until <= analyses:
            self._until = sorted(until)
            until.clear()
        return self._plan.outputs(*self._until) if self._until else list(wanted)

    def do(self, rule: str, wildcards: Wildcards, log: Sequence[str]) -> None:
        self._run.do(rule, self._job(rule, wildcards), log[0])

    def _job(self, rule: str, wildcards: Wildcards) -> Job:
        if rule != "publish":
            return self._plan.job(rule, *wildcards)
        output = (RESULTS / wildcards.folder / wildcards.file).as_posix()
        if output not in self._makers:
            raise UserError(f"There is no such table. {suggestion(output, self._makers)}")
        (maker,) = self._plan.jobs(self._makers[output]).values()
        function = self._plan.rules[rule].function
        return replace(maker, function=function, inputs=[maker.output], after=[], output=output)

    def _await(self, checkpoint: str, output: Path) -> None:
        if self._executing:
            getattr(self._checkpoints, checkpoint).get(digest=output.name)

    def _on_cluster(self) -> bool:
        return self._executing and self._run.main_process and bool(self._workflow.non_local_exec)

    @property
    def _executing(self) -> bool:
        """Or else Snakemake is only listing or drawing the jobs."""
        return self._workflow.executor_plugin is not None and not self._workflow.dryrun
