"""Doubts about a study as a whole: files that nothing reads, and settings that apply to nothing."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from biocontrol.comparisons.design import read_design
from biocontrol.config import CONFIG_FILE, Config
from biocontrol.core.names import name_key
from biocontrol.core.problems import Problem, in_reading_order
from biocontrol.core.settings import suggestion
from biocontrol.field.settings import Thresholds
from biocontrol.inputs.field.roster import CountedEnemy, RosterEntry
from biocontrol.inputs.folders import (
    EXPERIMENT_KINDS,
    KINDS,
    display_name,
    files_of_kind,
    no_data_message,
)
from biocontrol.inputs.settings import FileSettings, InputSettings, names_file
from biocontrol.lab.settings import KIND_OF_TARGET

SITE_KINDS = ("surveys", "emergence")  # without which the other field files are of no use


def has_data(study: Path) -> bool:
    return any(files_of_kind(study / "raw", kind) for kind in (*SITE_KINDS, *EXPERIMENT_KINDS))


def absent_inputs(study: Path, config: Config) -> list[str]:
    """What a run needs in raw/, and cannot start without."""
    if not has_data(study):
        return [no_data_message(study)]
    reasons = []
    for target, source in config.from_experiments.items():
        folder = f"lab/{KIND_OF_TARGET[target]}"
        files = files_of_kind(study / "raw", folder)
        names = [Path(display_name(path, study)).stem for path in files]
        if name_key(source.experiment) not in map(name_key, names):
            advice = f" {suggestion(source.experiment, names)}" if names else ""
            reasons.append(
                f"from_experiments.{target} needs '{source.experiment}' in raw/{folder}, "
                f"which has no such file.{advice}"
            )
    return reasons


def study_problems(
    found: Iterable[Problem],
    strays: Iterable[str],
    config: Config,
    roster: Sequence[RosterEntry],
    experiments: Sequence[tuple[str, str]],
    study: Path = Path(),
) -> list[Problem]:
    """Those `found` in the files, with those of the study as a whole."""
    unused = unused_setting_problems(config, roster, experiments)
    unused += _unmatched_patterns(study, config.inputs)
    return in_reading_order([*found, *_stray_problems(strays), *unused])


def _unmatched_patterns(study: Path, inputs: InputSettings) -> Iterator[Problem]:
    blocks = {kind: block for kind, block in inputs if isinstance(block, FileSettings)}
    blocks |= {f"lab/{kind}": block for kind, block in inputs.lab.items()}
    for kind, block in blocks.items():
        paths = files_of_kind(study / "raw", kind) if block.files else []
        for pattern in block.files:
            if not any(names_file(pattern, path.name) for path in paths):
                message = f"No file in raw/{kind} has such a name, so these settings are unused."
                if names := [Path(display_name(path, study)).name for path in paths]:
                    message += f" {suggestion(pattern, names)}"
                key = f"inputs.{kind.replace('/', '.')}.files"
                yield Problem(
                    CONFIG_FILE.as_posix(), message, "warning", None, key, pattern, "unused_pattern"
                )


def _stray_problems(strays: Iterable[str]) -> list[Problem]:
    folders = [f"raw/{kind}" for kind in KINDS]
    return [
        Problem(
            file,
            "This file was not read, since its folder is not one for input. "
            + suggestion(file.rpartition("/")[0] if file.count("/") > 1 else "", folders),
            "warning",
            code="stray_file",
        )
        for file in strays
    ]


def unused_setting_problems(
    config: Config, roster: Sequence[RosterEntry], experiments: Sequence[tuple[str, str]]
) -> list[Problem]:
    """Settings that match nothing, or conflict. Each experiment is given as its kind and name."""
    matrices = [name for kind, name in experiments if kind == "matrices"]
    lab = [name for kind, name in experiments if kind.startswith("lab")]
    sites = dict.fromkeys(name for entry in roster for name in (entry.parent_site, entry.site))
    return [
        *_unused("sites", config.sites, list(sites)),
        *_threshold_problems(config),
        *_enemy_problems(config, roster),
        *(_unit_problems(config) if roster else ()),
        *read_design(roster, config.design, CONFIG_FILE.as_posix()).problems,
        *_unused("matrices", config.matrices, matrices),
        *_unused("lab.experiments", config.lab.experiments, lab),
    ]


def _threshold_problems(config: Config) -> Iterator[Problem]:
    """The study's levels, and those of each site that has others."""
    blocks = {"field": config.field}
    blocks |= {f"sites.{site}.field": config.field_of(site) for site in config.sites}
    usual = config.field.thresholds.economic_threshold, config.field.thresholds.injury_level
    for key, field in blocks.items():
        threshold, injury = field.thresholds.economic_threshold, field.thresholds.injury_level
        inherited = key != "field" and (threshold, injury) == usual
        if injury is not None and threshold > injury and not inherited:
            message = (
                f"The economic threshold is above the injury level ({injury:g}), so control would "
                "be advised only after the damage is done. Set both, with the threshold the lower."
            )
            column = f"{key}.thresholds.economic_threshold"
            yield Problem(
                CONFIG_FILE.as_posix(),
                message,
                "warning",
                None,
                column,
                f"{threshold:g}",
                code="high_threshold",
            )


def _enemy_problems(config: Config, roster: Sequence[RosterEntry]) -> list[Problem]:
    """Enemies that the config does not explain, and entries in it for enemies that no file has."""
    first: dict[str, CountedEnemy] = {}
    for entry in roster:
        for enemy in entry.counted_enemies:
            if not config.field_of(entry.site).explains(enemy.name):
                first.setdefault(enemy.name, enemy)
    message = (
        "This enemy is left out of γ until the config names it: under field.predators with its "
        "consumption, or under field.parasitoids if these are its mummies."
    )
    named = sorted({name for entry in roster for name in entry.enemies})
    return [
        *(
            Problem(e.file, message, "warning", e.row, "enemy", e.name, code="unknown_enemy")
            for e in first.values()
        ),
        *_unused("field.parasitoids", config.field.parasitoids, named),
        *_unused("field.predators", config.field.predators, named),
    ]


def _unit_problems(config: Config) -> Iterator[Problem]:
    """Presets whose levels are for another sampling unit than the study's."""
    unit = config.labels.unit.one if config.labels.unit else "plant"
    used = (own.field.thresholds for own in config.blocks)
    for preset in dict.fromkeys(each.preset for each in used if each.from_preset):
        units = Thresholds.units[preset]
        if unit.casefold() not in units:
            message = (
                f"This preset's levels are per {units[0]}, but the counts are per {unit} "
                "(labels.unit), and nothing is converted. Correct labels.unit, or give your own "
                "levels."
            )
            yield Problem(
                CONFIG_FILE.as_posix(),
                message,
                "warning",
                None,
                "field.thresholds",
                preset,
                code="preset_unit",
            )


def _unused(block: str, named: Iterable[str], known: Sequence[str]) -> Iterator[Problem]:
    keys = set(map(name_key, known))
    for name in named:
        if name_key(name) not in keys:
            message = "No accepted input has this name, so its settings are unused."
            advice = f" {suggestion(name, known)}" if known else ""
            yield Problem(
                CONFIG_FILE.as_posix(),
                message + advice,
                "warning",
                None,
                block,
                name,
                code="unused_setting",
            )
