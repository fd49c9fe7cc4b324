"""Doubts about a study as a whole: files that nothing reads, and settings that apply to nothing."""

from collections.abc import Iterable, Iterator, Sequence

from biocontrol.config import CONFIG_FILE, Config
from biocontrol.inputs.folders import KINDS
from biocontrol.inputs.problems import Problem
from biocontrol.names import name_key
from biocontrol.settings import suggestion


def stray_problems(strays: Iterable[str]) -> list[Problem]:
    folders = [f"raw/{kind}" for kind in KINDS]
    return [
        Problem(
            file,
            "This file was not read, since its folder is not one for input. "
            + suggestion(file.rpartition("/")[0] if file.count("/") > 1 else "", folders),
            "warning",
        )
        for file in strays
    ]


def unused_setting_problems(
    config: Config, sites: Sequence[str], experiments: Sequence[tuple[str, str]]
) -> list[Problem]:
    """Settings under a name that nothing has. `experiments` gives each one's kind and name."""
    matrices = [name for kind, name in experiments if kind == "matrices"]
    lab = [name for kind, name in experiments if kind.startswith("lab/")]
    return [
        *_unused("sites", config.sites, sites),
        *_unused("matrices", config.matrices, matrices),
        *_unused("lab.experiments", config.lab.experiments, lab),
    ]


def _unused(block: str, named: Iterable[str], known: Sequence[str]) -> Iterator[Problem]:
    keys = set(map(name_key, known))
    for name in named:
        if name_key(name) not in keys:
            message = "No accepted input has this name, so its settings are unused."
            advice = f" {suggestion(name, known)}" if known else ""
            yield Problem(CONFIG_FILE.as_posix(), message + advice, "warning", None, block, name)
