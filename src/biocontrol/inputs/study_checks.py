"""Doubts about a study as a whole: files that nothing reads, and settings that apply to nothing."""

from collections.abc import Iterable, Sequence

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


def unknown_site_problems(config: Config, sites: Sequence[str]) -> list[Problem]:
    known = set(map(name_key, sites))
    return [
        Problem(
            CONFIG_FILE.as_posix(),
            f"No survey has this site, so its settings are unused. {suggestion(name, sites)}",
            "warning",
            column="sites",
            value=name,
        )
        for name in config.sites
        if name_key(name) not in known
    ]
