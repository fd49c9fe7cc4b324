"""Start Snakemake on a study, and learn how the run ended."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Self

from biocontrol.pipeline.atomic import write_atomically
from biocontrol.pipeline.locations import CACHE, WORKFLOW

LAUNCHER_VARIABLE = "BIOCONTROL_LAUNCHER"
RECORD = CACHE / "run.json"


@dataclass(frozen=True)
class RunRecord:
    """Left by the workflow for the process that launched it."""

    launcher: str
    receipts: list[str]  # all exist once the results are current
    already_current: bool

    @classmethod
    def of(cls, receipts: list[str]) -> Self:
        return cls(
            os.environ.get(LAUNCHER_VARIABLE, ""), receipts, all(Path(r).exists() for r in receipts)
        )

    def save(self) -> None:
        write_atomically(RECORD, json.dumps(asdict(self)).encode())


def _with_config(arguments: Sequence[str], overrides: Sequence[str]) -> list[str]:
    """Snakemake heeds only its last --config, so ours join any of the user's."""
    given = [
        part
        for argument in arguments
        for part in (argument.split("=", 1) if argument.startswith("--config=") else [argument])
    ]
    places = [i + 1 for i, argument in enumerate(given) if argument in ("--config", "-C")]
    if places:
        return [*given[: places[-1]], *overrides, *given[places[-1] :]]
    return [*given, "--config", *overrides] if overrides else given


def launch(
    study: Path, cores: int, profile: str, overrides: Sequence[str], arguments: Sequence[str]
) -> tuple[int, RunRecord | None]:
    """Snakemake's exit code, and the run's record if the results are now current."""
    command = [
        *(sys.executable, "-P", "-m", "snakemake"),
        *_with_config(arguments, overrides),
        *("--snakefile", str(WORKFLOW / "Snakefile")),
        *("--workflow-profile", str(WORKFLOW / "workflow" / "profiles" / profile)),
    ]
    if not any(argument.startswith(("-c", "--cores")) for argument in arguments):
        command += ["--cores", str(cores)]
    if not arguments:
        command += ["--quiet", "all"]
    launcher = str(os.getpid())
    environment = os.environ | {LAUNCHER_VARIABLE: launcher}
    with subprocess.Popen(
        command, cwd=study, env=environment, stderr=subprocess.PIPE, text=True, errors="replace"
    ) as process:
        try:
            for line in process.stderr or ():
                if not line.startswith("Using workflow specific profile"):
                    print(line, end="", file=sys.stderr, flush=True)
        except KeyboardInterrupt:
            process.send_signal(signal.SIGINT)
            process.communicate()
            raise
    code = process.returncode
    if code or not (study / RECORD).exists():
        return code, None
    record = RunRecord(**json.loads((study / RECORD).read_bytes()))
    current = record.launcher == launcher and all((study / r).exists() for r in record.receipts)
    return code, record if current else None
