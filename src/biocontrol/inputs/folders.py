"""Which files in `raw/` belong to each kind of input."""

from pathlib import Path

from biocontrol.inputs.experiments.kinds import LAB_KINDS

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".dat", ".gz")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
FIELD_KINDS = ("surveys", "emergence", "weather", "sites", "enemies", "sprays", "events")
EXPERIMENT_KINDS = ("matrices", "cohorts", *(f"lab/{kind}" for kind in LAB_KINDS))
KINDS = FIELD_KINDS + EXPERIMENT_KINDS


def is_litter(path: Path) -> bool:
    """Lock files, hidden files and the like, which programs leave beside the data."""
    name = path.name.casefold()
    return (
        name.startswith((".", "~$", "__macosx"))
        or name.endswith(("~", ".tmp", ".bak", ".crdownload", ":zone.identifier"))
        or name in ("thumbs.db", "desktop.ini", "icon\r")
        or name.partition(".")[0] == "readme"
    )


def _listing(folder: Path) -> list[Path]:
    """In the same order everywhere, though Windows sorts paths without regard to case."""
    return sorted(folder.iterdir(), key=str) if folder.is_dir() else []


def files_under(folder: Path) -> list[Path]:
    files = []
    for path in _listing(folder):
        if is_litter(path):
            continue
        if not path.is_dir():
            files.append(path)
        elif not folder.resolve().is_relative_to(path.resolve()):  # a link back up would loop
            files += files_under(path)
    return files


def files_of_kind(raw: Path, kind: str) -> list[Path]:
    """The files in `raw/<kind>/`, and any `raw/<kind>.csv` or its like."""
    parent, name = (raw / kind).parent, (raw / kind).name
    files = []
    for path in _listing(parent):
        if path.is_dir() and path.name.casefold() == name:
            files += files_under(path)
        elif path.stem.casefold() == name and not is_litter(path):
            files.append(path)
    return files


def display_name(path: Path, study: Path) -> str:
    """A file's path within the study, safe to store whatever bytes its name holds."""
    inside = path.relative_to(study) if path.is_relative_to(study) else path
    return inside.as_posix().encode(errors="replace").decode()


def stray_files(study: Path) -> list[str]:
    """Files in `raw/` that belong to no kind of input, and so are not read."""
    raw = study / "raw"
    claimed = {path for kind in KINDS for path in files_of_kind(raw, kind)}
    return [display_name(path, study) for path in files_under(raw) if path not in claimed]


def no_data_message(study: Path) -> str:
    strays = stray_files(study)
    misplaced = f" '{strays[0]}' is not in a folder that is read." if strays else ""
    folders = "raw/surveys/, raw/cohorts/, raw/matrices/ or a folder under raw/lab/"
    return (
        f"There is nothing to analyse in {study.resolve()}.{misplaced} Put your files in {folders}."
    )
