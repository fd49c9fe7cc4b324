"""Processes that stay warm between jobs, since imports take longer than most jobs do."""

import gc
import multiprocessing
import os
import queue
import signal
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

import psutil

if TYPE_CHECKING:
    from biocontrol.pipeline.plan import Job

# Forking is unsafe once Snakemake has threads. A fork server imports the libraries once for all.
START_METHOD = "forkserver" if sys.platform == "linux" else "spawn"
PRELOADED = [f"biocontrol.{name}" for name in ("pipeline.jobs", "pipeline.reading", "steps.field")]
JOB_ENVIRONMENT = {
    # More threads are slow on small matrices, and reorder their sums.
    **dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # Or else glibc returns each array of draws to the system, which takes a third of the time.
    "MALLOC_MMAP_THRESHOLD_": str(2**24),
    "MALLOC_TRIM_THRESHOLD_": str(2**26),
}
KILLED = (
    "biocontrol: The step '{rule}' was killed, most likely because memory ran out. Close other "
    "programs, or run with --cores 1."
)


class Outcome(NamedTuple):
    failure: str | None
    seconds: float = 0
    megabytes: float = 0  # the most that its process has used so far


class Workers:
    """Each has a pool of its own, so that one which dies takes no other job with it."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[ProcessPoolExecutor] = queue.SimpleQueue()
        self._warming: threading.Thread | None = None

    def warm_up(self) -> None:
        """Start the first, and with it the fork server, without waiting for their imports."""
        self._warming = threading.Thread(target=lambda: self._idle.put(_new_worker()), daemon=True)
        self._warming.start()

    def run(self, rule: str, job: "Job") -> Outcome:
        if self._warming:
            self._warming.join()
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            worker = _new_worker()
        try:
            outcome = worker.submit(run_here, job).result()
        except BrokenProcessPool:
            return Outcome(KILLED.format(rule=rule))
        self._idle.put(worker)
        return outcome


WORKERS = Workers()


def _new_worker() -> ProcessPoolExecutor:
    context = multiprocessing.get_context(START_METHOD)
    context.set_forkserver_preload(PRELOADED)
    worker = ProcessPoolExecutor(1, context, initializer=_prepare, initargs=(os.getpid(),))
    worker.submit(int)  # the process starts with its first task
    return worker


def _prepare(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C ends the run, and the run ends us
    end_with(parent)
    for module in PRELOADED:
        resolve_name(module)
    gc.freeze()  # so that collections do not look through the libraries again and again
    gc.set_threshold(50_000)


def run_here(job: "Job") -> Outcome:
    began = time.perf_counter()
    failure = resolve_name("biocontrol.pipeline.jobs:run_job")(job)
    return Outcome(failure, time.perf_counter() - began, _peak_megabytes())


def _peak_megabytes() -> float:
    if sys.platform == "win32":
        return float(psutil.Process().memory_info().peak_wset / 2**20)
    import resource

    unit = 2**20 if sys.platform == "darwin" else 2**10
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def end_with(process_id: int) -> None:
    """End this process when that one does, even if it is killed. It need not be our parent."""

    def watch() -> None:
        try:
            process = psutil.Process(process_id)
            if sys.platform == "win32":  # where asking for a status lists every process
                process.wait()
            else:
                while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                    time.sleep(0.1)
        except psutil.NoSuchProcess:
            pass
        psutil.Process().kill()

    threading.Thread(target=watch, daemon=True).start()
