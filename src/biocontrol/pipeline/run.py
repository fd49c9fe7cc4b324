"""One run of the workflow, from taking the study's lock to clearing up."""

import contextlib
import errno
import os
import shutil
import sys
import threading
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from biocontrol.core.errors import DISK_FULL, UserError, plain_errors, plain_message
from biocontrol.pipeline import published
from biocontrol.pipeline.atomic import remove, write_text
from biocontrol.pipeline.launcher import LAUNCHER_VARIABLE, QUIET_VARIABLE
from biocontrol.pipeline.locations import (
    BENCHMARKS,
    CACHE,
    HISTORY,
    LOGS,
    OUT_OF_DATE,
    REPORT_INDEX,
    RESULTS,
    SCRATCH,
)
from biocontrol.pipeline.plan import Job, Plan, remove_broken_checkpoints
from biocontrol.pipeline.progress import Progress
from biocontrol.pipeline.published import Ledger
from biocontrol.pipeline.study import Study
from biocontrol.pipeline.workers import JOB_ENVIRONMENT, WORKERS, end_with, run_here

RUN_VARIABLE = "BIOCONTROL_RUN"  # tells a cluster's jobs which run they belong to
SUMMARIES = ("results/summary.xlsx", REPORT_INDEX.as_posix())
EARLIER = "The files in results/ are from an earlier run, and are out of date."
LOCK = CACHE / "lock"
LOCK_PATIENCE_SECONDS = 1.5  # long enough for a run that was just killed to let go
KEPT_LOGS, CLUSTER_LOG_LINES = 10, 15
NEARLY_FULL_BYTES = 2_000_000
PROGRESS_SECONDS = 5


class Run:
    def __init__(self, overrides: Mapping[str, Any], main_process: bool) -> None:
        """A job on a cluster's node also reads the Snakefile, but only to do that job."""
        os.environ.update(JOB_ENVIRONMENT)
        self.main_process = main_process
        self._quiet = main_process and QUIET_VARIABLE in os.environ
        self._terminal = sys.stdout if self._quiet else sys.stderr
        self._began = time.time()
        self.stale: set[str] = set()
        with self._plain_errors():
            if not main_process:
                self.study = _study_of_live_run()
                return
            if launcher := os.environ.get(LAUNCHER_VARIABLE):
                end_with(int(launcher))  # rather than keep the study locked
            self._lock = _lock_study()  # held until the process ends
            os.environ[RUN_VARIABLE] = uuid.uuid4().hex
            for earlier in CACHE.glob("run-*.json"):
                earlier.unlink()
            shutil.rmtree(SCRATCH, ignore_errors=True)
            remove_broken_checkpoints()
            with _results_kept():
                self.study = Study.read(Path(), overrides)

    def check(self, plan: Plan, possible: Iterable[str], wanted: Sequence[str]) -> None:
        """Find the stale ones among the `possible` results. A whole run makes those `wanted`."""
        self._plan, self._wanted = plan, set(wanted)
        if not self.main_process:
            return
        with self._plain_errors():
            self._possible, ledger = set(possible), Ledger.read(Path())
            self._current = ledger.current(Path(), self.study.digest)
            if self._wanted - {*SUMMARIES, *self._current}:  # these are made from all the rest
                self._current = {k: v for k, v in self._current.items() if k not in SUMMARIES}
            self.stale = published.ours(self._possible) - self._current.keys()
            if complete := self._wanted <= self._current.keys():
                OUT_OF_DATE.unlink(missing_ok=True)
            replace(ledger, complete=complete).save()

    def mark_stale(self) -> None:
        """A run for other targets may find nothing to do, and so never withdraw these."""
        if self.stale:
            write_text(OUT_OF_DATE, f"{EARLIER}\n")

    def start(self) -> None:
        """There is work to do, so whatever is out of date leaves the results."""
        with self._plain_errors():
            with _results_kept():
                published.withdraw(self.stale)
            OUT_OF_DATE.unlink(missing_ok=True)
            Ledger(self.study.digest, self._current).save()
            # Snakemake fails a job whose input is dated in the future, as a copied one can be.
            folders = [*CACHE.glob("*/*/"), *CACHE.glob("*/*/.snakemake_timestamp")]
            for path in [*folders, *map(Path, self._current)]:
                if path.stat().st_mtime > time.time():
                    os.utime(path)
            remove(LOGS)
            remove(BENCHMARKS)
            write_text(_run_file(), self._plan.study_as_planned().as_json())
        self._progress, self._ended = Progress(self._plan), threading.Event()
        if self._quiet:
            threading.Thread(target=self._show_progress, daemon=True).start()

    def do(self, rule: str, job: Job, log: str) -> None:
        outcome = WORKERS.run(rule, job) if self.main_process else run_here(job)
        if outcome.failure:
            with contextlib.suppress(OSError):  # the disk may be full
                Path(log).write_text(outcome.failure, encoding="utf-8")
            raise UserError(outcome.failure)
        BENCHMARKS.mkdir(exist_ok=True)
        with (BENCHMARKS / f"{rule}.tsv").open("a", encoding="utf-8") as file:
            file.write(f"{outcome.seconds:.3f}\t{outcome.megabytes:.0f}\n")

    def finish(self) -> None:
        with self._plain_errors():
            if not self._record().complete:
                return  # the user asked for part of the workflow
            if "report" in self._plan.planned:  # and so is every other job
                self._prune()
        print(self._progress.summary(), file=self._terminal, flush=True)

    def explain_failure(self) -> None:
        if shutil.disk_usage(CACHE).free < NEARLY_FULL_BYTES:
            reasons = [f"biocontrol: {DISK_FULL}"]
        else:
            reasons = [log.read_text("utf-8", "replace").strip() for log in LOGS.glob("*.log")]
            if not any(reasons):
                reasons = list(_cluster_failures(self._began))
            if self._wanted - self._record().files.keys() == {REPORT_INDEX.as_posix()}:
                reasons.append("biocontrol: The report failed, but every table is whole.")
        for reason in dict.fromkeys(filter(None, reasons)):
            print(reason, file=self._terminal, flush=True)

    def _record(self) -> Ledger:
        """All that is in results/ now is current, since the rest was withdrawn."""
        self._ended.set()
        _run_file().unlink(missing_ok=True)
        files = {
            name: self._current.get(name) or published.content(Path(name))
            for name in sorted(self._possible)
            if Path(name).exists()
        }
        ledger = Ledger(self.study.digest, files, self._wanted <= files.keys())
        ledger.save()
        return ledger

    def _prune(self) -> None:
        """Remove from the cache all that this study no longer names, and earlier formats' files."""
        jobs = (job for jobs in self._plan.planned.values() for job in jobs.values())
        named = {Path(path) for job in jobs for path in (job.output, *job.inputs)}
        folders = {path.parent for path in named}
        for entry in set(CACHE.iterdir()) - {LOCK, LOGS, BENCHMARKS, SCRATCH}:
            if entry in folders:
                for unnamed in set(entry.iterdir()) - named:
                    remove(unnamed)
            elif entry not in (HISTORY, published.LEDGER):
                remove(entry)
        for log in sorted(Path(".snakemake/log").glob("*.log"))[:-KEPT_LOGS]:
            log.unlink()

    def _show_progress(self) -> None:
        shown = ""
        while not self._ended.is_set():
            if (line := self._progress.line()) != shown:
                print(shown := line, file=self._terminal, flush=True)
            time.sleep(PROGRESS_SECONDS)

    @contextlib.contextmanager
    def _plain_errors(self) -> Iterator[None]:
        with contextlib.redirect_stderr(self._terminal), plain_errors():
            yield


@contextlib.contextmanager
def _results_kept() -> Iterator[None]:
    """A run that cannot start costs no results, but they must not pass for current ones."""
    try:
        yield
    except (UserError, OSError) as error:
        if not any(RESULTS.glob("[!.]*/*.parquet")):
            raise
        reason = plain_message(error)
        write_text(OUT_OF_DATE, f"{EARLIER} The last run could not start:\n\n{reason}\n")
        raise UserError(f"{reason}\n{EARLIER}") from error


def _cluster_failures(since: float) -> Iterator[str]:
    """A job that SLURM killed could not say why, but SLURM's log can. Only failures' are kept."""
    for log in sorted(Path(".snakemake/slurm_logs").rglob("*.log")):
        if log.stat().st_mtime >= since:
            ending = "\n".join(log.read_text("utf-8", "replace").splitlines()[-CLUSTER_LOG_LINES:])
            yield f"biocontrol: A job on the cluster failed. {log} ends:\n{ending}"


def _run_file() -> Path:
    """The study as the run found it. It exists only while that run is the live one."""
    return CACHE / f"run-{os.environ.get(RUN_VARIABLE)}.json"


def _study_of_live_run() -> Study:
    """Snakemake deletes a job's outputs before it starts, so a left-over job must stop here."""
    try:
        return Study.from_json(_run_file().read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise UserError("The run that submitted this job has ended, so it does nothing.") from None


def _lock_study() -> FileLock:
    """Take a lock that the system releases when the process dies."""
    CACHE.mkdir(parents=True, exist_ok=True)
    lock = FileLock(LOCK, thread_local=False, fallback_to_soft=False)
    try:
        lock.acquire(LOCK_PATIENCE_SECONDS)
    except Timeout:
        raise UserError(
            "Another run is working on this study. Wait for it to end, or stop it."
        ) from None
    except OSError as error:
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        raise UserError(
            "This study's file system has no locks, which keep two runs from harming each other. "
            "Move the study to one that has them, or ask for it to be mounted with locks."
        ) from None
    return lock
