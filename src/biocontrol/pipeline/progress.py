"""What a run has done so far, and what it reused. Both are seen from the outputs that exist."""

import time
from collections.abc import Iterator
from pathlib import Path

from biocontrol.pipeline.locations import CACHE
from biocontrol.pipeline.plan import Job, Plan

# These only pass results on, so a run does not list them among what it redid.
UNLISTED = (
    "_tables",
    "release",
    "sampling",
    "overview",
    "pages",
    "chart_library",
    "ensemble",
    "link_experiments",
    "replay_dates",
)


class Progress:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._reused = {path.as_posix() for path in CACHE.glob("*/*")}
        self._began: dict[str, tuple[float, int]] = {}

    def line(self) -> str:
        parts, finished, started = [], 0, list(self._new_jobs())
        for rule, jobs in started:
            done, total = _size([job for job in jobs if Path(job.output).exists()]), _size(jobs)
            finished += done == total
            if 0 < done < total:
                parts.append(f"{rule} is at {done:,} of {total:,}{self._left(rule, done, total)}")
        return "; ".join([f"Analysing: {finished} of {len(started)} steps done", *parts])

    def _left(self, rule: str, done: int, total: int) -> str:
        began, done_then = self._began.setdefault(rule, (time.monotonic(), done))
        if done == done_then:
            return ""
        seconds = (time.monotonic() - began) * (total - done) / (done - done_then)
        left = f"{max(round(seconds, -1), 10):.0f} s" if seconds < 90 else f"{seconds / 60:.0f} min"
        return f", with about {left} left"

    def summary(self) -> str:
        redone, reused = [], []
        for rule, jobs in self._new_jobs():
            total = _size(list(self._plan.planned[rule].values()))
            only_pooling = rule == "comparisons" and not self._plan.study.config.design.treatments
            if rule.endswith(UNLISTED) or only_pooling:
                continue
            if fresh := _size(jobs):
                redone.append(f"{rule} {fresh}/{total}")
            if fresh < total:
                reused.append(f"{rule} {total - fresh}/{total}")
        lines = {"Redid": redone, "Reused": reused}
        return "\n".join(f"{verb}: {', '.join(x) or 'no analysis'}." for verb, x in lines.items())

    def _new_jobs(self) -> Iterator[tuple[str, list[Job]]]:
        for rule, declared in self._plan.rules.items():
            if rule in self._plan.planned and not declared.writes_results:
                jobs = self._plan.planned[rule].values()
                yield rule, [job for job in jobs if job.output not in self._reused]


def _size(jobs: list[Job]) -> int:
    return sum(job.size for job in jobs)
