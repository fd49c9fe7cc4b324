import shutil
from collections.abc import Sequence
from pathlib import Path

from biocontrol.commands.study import as_typed, require_no_study
from biocontrol.config import CONFIG_FILE
from biocontrol.core.errors import UserError
from biocontrol.inputs.folders import KINDS, files_under
from biocontrol.pipeline.locations import RAW, WORKFLOW


def init(
    study: Path, example: bool, files: Sequence[Path] | None = None, kind: str | None = None
) -> int:
    if kind and not files:
        raise UserError("--kind says what the files after --from are. Give those files too.")
    require_no_study(study)
    if files:
        from biocontrol.commands.init_from import init_from

        return init_from(study, files, kind)
    _copy(WORKFLOW / CONFIG_FILE, study / CONFIG_FILE)
    if not example:
        (study / CONFIG_FILE).write_text(starting_config(), encoding="utf-8")
    command = f"biocontrol run {as_typed(study)}"
    if example:
        for path in [WORKFLOW / RAW / "README.md", *files_under(WORKFLOW / RAW)]:
            _copy(path, study / path.relative_to(WORKFLOW))
        print(f"The simulated example is in {study}. Next: {command}")
        return 0
    for kind in KINDS:
        if kind != "sites":
            (study / RAW / kind).mkdir(parents=True, exist_ok=True)
    for template in (WORKFLOW / "templates").rglob("*.*"):
        if not (copy := study / template.relative_to(WORKFLOW)).exists():
            _copy(template, copy)
    print(
        f"Put your files in the folders under {study / RAW}; {study / 'templates'} shows their "
        f"columns.\nThen: {command}"
    )
    return 0


def starting_config() -> str:
    """The example's config, less its choice of thresholds, which a new study has yet to make."""
    example = (WORKFLOW / CONFIG_FILE).read_text(encoding="utf-8")
    return example.replace("  thresholds:\n    preset:", "  thresholds:\n    # preset:")


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)
