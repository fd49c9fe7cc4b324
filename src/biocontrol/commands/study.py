"""What the subcommands require of a study's folder."""

import shlex
from pathlib import Path

from biocontrol.core.errors import WINDOWS, UserError
from biocontrol.inputs.folders import files_under


def as_typed(study: Path) -> str:
    """For a command that the user may copy. Windows's prompt knows only double quotes."""
    return f'"{study}"' if WINDOWS else shlex.quote(str(study))


def require_study(study: Path) -> None:
    if not (study / "raw").is_dir():
        raise UserError(
            f"{study} is not a study: it has no raw/ folder. Start one with: biocontrol init DIR"
        )


def require_no_study(study: Path) -> None:
    if files_under(study / "raw") or (study / "config" / "config.yaml").exists():
        raise UserError(f"{study} already holds a study, and was left as it is. Name a new folder.")
