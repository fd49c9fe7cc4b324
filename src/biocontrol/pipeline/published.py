"""Which files under results/ are current. A ledger has the study's digest, and each file's."""

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Self

from biocontrol.core.errors import CLOSE_IT, UserError
from biocontrol.pipeline.atomic import move, remove, scratch_path, write_text
from biocontrol.pipeline.digests import file_digest, folder_digest
from biocontrol.pipeline.locations import CACHE, REPORT_INDEX, RESULTS

RESCUED = RESULTS / "saved-from-report"
REPORT_FILES = ("figures.parquet", "methods.txt", "terminal.txt", "vega-licence.txt")
LEDGER = CACHE / "published.json"


@dataclass(frozen=True)
class Ledger:
    study: str = ""
    files: dict[str, str] = field(default_factory=dict)  # by path within the study
    complete: bool = False  # whether they are all that the study calls for

    @classmethod
    def read(cls, folder: Path) -> Self:
        try:
            return cls(**json.loads((folder / LEDGER).read_bytes()))
        except (OSError, ValueError, TypeError):
            return cls()

    def save(self) -> None:
        write_text(LEDGER, json.dumps(asdict(self)))

    def current(self, folder: Path, study: str) -> dict[str, str]:
        """The files that were made from this study, and have not been edited or deleted since."""
        files = self.files if study == self.study else {}
        return {name: known for name, known in files.items() if content(folder / name) == known}


def content(path: Path) -> str:
    return folder_digest(_whole(path)) if _whole(path).is_dir() else file_digest(path)


def _whole(path: Path) -> Path:
    """The report's first page stands for its folder."""
    return path.parent if path.match(REPORT_INDEX.as_posix()) else path


def ours(declared: Iterable[str]) -> set[str]:
    """The files in results/ that a run could have written. A user's own are left alone."""
    names = {*declared, *Ledger.read(Path()).files}
    return {name for name in names if _whole(Path(name)).exists()}


def _rescue_users_files(report: Path) -> None:
    """Such as a page that was printed to a PDF file beside it."""
    for path in [each for each in report.rglob("[!.]*") if each.is_file()]:
        if path.suffix not in (".html", ".css", ".js") and path.name not in REPORT_FILES:
            kept = RESCUED / path.relative_to(report)
            kept.parent.mkdir(parents=True, exist_ok=True)
            path.replace(kept)


def withdraw(names: Iterable[str]) -> None:
    """Take all of these files out of view, or none."""
    moved: dict[Path, Path] = {}
    for path in map(_whole, map(Path, sorted(names))):
        try:
            moved[path] = move(path, scratch_path())
        except PermissionError:
            for place, hidden in moved.items():
                move(hidden, place)
            raise UserError(f"{path} is out of date, but cannot be replaced. {CLOSE_IT}") from None
    for hidden in moved.values():
        _rescue_users_files(hidden)
        remove(hidden)
    for folder in {path.parent for path in moved} - {RESULTS}:
        with suppress(OSError):  # it is not empty, or Windows has it open
            folder.rmdir()
