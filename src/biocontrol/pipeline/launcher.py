"""Start Snakemake on a study, unless its results are current, and learn how the run ended."""

import os
import re
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from biocontrol.core.errors import UserError
from biocontrol.pipeline.locations import DAMAGED, OUT_OF_DATE, WORKFLOW
from biocontrol.pipeline.published import Ledger

LAUNCHER_VARIABLE, QUIET_VARIABLE = "BIOCONTROL_LAUNCHER", "BIOCONTROL_QUIET"
OUR_MESSAGE = "biocontrol: "
SNAKEMAKE_ERROR = re.compile(r"^\w*(Error|Exception)", re.MULTILINE)
ERROR_LINES = 50
# After Ctrl-C. A cluster's jobs take a while to cancel.
GRACE_SECONDS = {"default": 0, "slurm": 60}


class RunRecord(NamedTuple):
    complete: bool  # whether every result is current
    worked: bool  # whether Snakemake was needed


def run_workflow(
    study: Path,
    cores: int,
    as_of: date | None = None,
    backtest: bool = False,
    profile: str = "default",
    arguments: Sequence[str] = (),
) -> RunRecord:
    """Run the workflow, with any `arguments` for Snakemake. A failure raises `UserError`."""
    overrides: dict[str, Any] = {}
    if as_of:
        overrides["as_of"] = as_of.isoformat()
    if backtest:
        overrides["outlook"] = {"backtest": True}
    if not arguments and _is_current(study, overrides):
        (study / OUT_OF_DATE).unlink(missing_ok=True)
        return RunRecord(complete=True, worked=False)

    module = "snakemake" if arguments else "biocontrol.pipeline.start"  # they may ask for no work
    command = [sys.executable, "-P", "-m", module, *_with_config(arguments, overrides)]
    command += ["--snakefile", str(WORKFLOW / "Snakefile")]
    command += ["--workflow-profile", str(WORKFLOW / "workflow" / "profiles" / profile)]
    if not any(argument.startswith(("-c", "--cores")) for argument in arguments):
        command += ["--cores", str(cores)]
    failure = _follow(command, study, not arguments, GRACE_SECONDS[profile])
    if failure and (study / DAMAGED).exists():  # the damaged files have been removed
        (study / DAMAGED).unlink()
        failure = _follow(command, study, not arguments, GRACE_SECONDS[profile])
    if failure:
        raise UserError(failure)
    complete = Ledger.read(study).complete
    if not (complete or arguments):
        raise UserError("Snakemake stopped before the results were complete. Run again.")
    return RunRecord(complete, worked=True)


def _is_current(study: Path, overrides: Mapping[str, Any]) -> bool:
    if not (ledger := Ledger.read(study)).complete:
        return False
    from biocontrol.pipeline.study import Study  # half a second, which a first run is spared

    try:
        return ledger.current(study, Study.read(study, overrides).digest) == ledger.files
    except UserError:  # the run will say so, and mark the results as out of date
        return False


def _follow(command: Sequence[str], study: Path, quiet: bool, grace: float) -> str | None:
    """Pass the run's progress on, and give the reason if it failed.

    In a quiet run our own lines come on standard output. Snakemake's are kept aside, and shown only
    if a failure has no other explanation.
    """
    environment = os.environ | {LAUNCHER_VARIABLE: str(os.getpid()), "PYTHONUTF8": "1"}
    if not quiet:
        failed = subprocess.run(command, cwd=study, env=environment).returncode
        return "Snakemake stopped; see above." if failed else None
    with (
        tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as aside,
        subprocess.Popen(
            command,
            cwd=study,
            env=environment | {QUIET_VARIABLE: "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=aside,
            encoding="utf-8",
            errors="replace",
        ) as process,
        ThreadPoolExecutor(1) as thread,
    ):
        try:
            # On Windows, Ctrl-C interrupts neither a read nor a wait.
            relayed = thread.submit(_relay, process.stdout or ())
            while not relayed.done():
                wait([relayed], timeout=0.1)
            reason = relayed.result()
        except KeyboardInterrupt:
            _stop(process, grace)
            raise
        if not process.wait():
            return None
        aside.seek(0)
        return reason.strip() or f"A step failed. Snakemake says:\n{_first_error(aside.read())}"


def _first_error(log: str) -> str:
    """Such as why a cluster refused or killed a job, which Snakemake's --quiet would drop."""
    error = SNAKEMAKE_ERROR.search(log)
    lines = log[error.start() :].splitlines() if error else log.splitlines()[-ERROR_LINES:]
    return "\n".join(lines[:ERROR_LINES])


def _relay(lines: Iterable[str]) -> str:
    """Show the lines of progress, and give the message of failure that may follow them."""
    reason = ""
    for line in lines:
        if reason or line.startswith(OUR_MESSAGE):
            reason += line.removeprefix(OUR_MESSAGE)
        else:
            print(line, end="", file=sys.stderr, flush=True)
    return reason


def _stop(process: "subprocess.Popen[str]", grace: float) -> None:
    """A run can be killed at any moment without harm, so only a cluster is waited for."""
    try:
        if grace:
            process.send_signal(signal.SIGINT)
            process.wait(grace)
    finally:
        process.kill()


def _with_config(arguments: Sequence[str], overrides: Mapping[str, Any]) -> list[str]:
    """Snakemake heeds only its last --config, so ours join any of the user's."""
    ours = [f"{key}={value}" for key, value in overrides.items()]
    given: list[str] = []
    for argument in arguments:
        given += argument.split("=", 1) if argument.startswith("--config=") else [argument]
    places = [i + 1 for i, argument in enumerate(given) if argument in ("--config", "-C")]
    if places:
        return [*given[: places[-1]], *ours, *given[places[-1] :]]
    return [*given, "--config", *ours] if ours else given
