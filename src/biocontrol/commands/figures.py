"""`biocontrol figures`: save the report's figures as files."""

from collections.abc import Mapping
from pathlib import Path

from biocontrol.core.errors import UserError
from biocontrol.core.names import name_key, parent_name
from biocontrol.core.results import Results
from biocontrol.core.settings import suggestion
from biocontrol.pipeline.locations import RESULTS
from biocontrol.report.formatting import plural
from biocontrol.report.images import images
from biocontrol.study_report.stored import StoredFigures

CAPTIONS = "captions.txt"


def figures(study: Path, file_format: str, site: str | None, to: Path | None) -> int:
    if not (study / RESULTS / "report").is_dir():
        raise UserError(f"{study} has no report yet. Make one with: biocontrol run DIR")
    stored = StoredFigures(study / RESULTS)
    rows = stored.rows
    if site is not None:
        names = _sites_called(site, Results(study / RESULTS))
        rows = [row for row in rows if row["site"] in names]
    folder = to or study / "figures"
    folder.mkdir(parents=True, exist_ok=True)
    captions = {}
    for row, image in zip(rows, images(map(stored.spec, rows), file_format), strict=True):
        file = f"{Path(row['name']).name}.{file_format}"
        (folder / file).write_bytes(image)
        captions[file] = " ".join(f"{row['page']}. {row['caption']}".split())
    _write_captions(folder, captions)
    print(f"Saved {plural(len(rows), 'figure')} in {folder}. {CAPTIONS} says what each shows.")
    return 0


def _sites_called(site: str, results: Results) -> set[str]:
    """The site itself, or its regrowths."""
    names = [row["site"] for row in results.rows("field/summary", ["site"])]
    key = name_key(site)
    if found := {name for name in names if key in (name_key(name), name_key(parent_name(name)))}:
        return found
    raise UserError(f"There is no site '{site}'. {suggestion(site, names)}")


def _write_captions(folder: Path, saved: Mapping[str, str]) -> None:
    """Those of figures that were saved earlier are kept."""
    path = folder / CAPTIONS
    earlier = path.read_text(encoding="utf-8", errors="replace") if path.exists() else ""
    present = {each.name for each in folder.iterdir()}
    entries = dict(entry.partition("\n")[::2] for entry in earlier.strip().split("\n\n"))
    listed = sorted(each for each in {**entries, **saved}.items() if each[0] in present)
    path.write_text("".join(f"{file}\n{text}\n\n" for file, text in listed), encoding="utf-8")
