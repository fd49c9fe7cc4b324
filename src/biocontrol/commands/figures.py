"""`biocontrol figures`: save the report's figures as files."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from biocontrol.core.errors import UserError
from biocontrol.core.names import name_key, parent_name
from biocontrol.core.results import Results, Row
from biocontrol.core.settings import suggestion
from biocontrol.pipeline.locations import RESULTS
from biocontrol.report.formatting import plural
from biocontrol.report.images import Renderer
from biocontrol.report.journal import Style, TooNarrowError, image
from biocontrol.study_report.stored import StoredFigures

CAPTIONS = "captions.txt"


def figures(
    study: Path,
    file_format: str,
    site: str | None,
    to: Path | None,
    only: list[str] | None,
    width: float | None,
    font_size: float | None,
    greyscale: bool,
) -> int:
    style = Style(width, font_size, greyscale)
    if not (study / RESULTS / "report").is_dir():
        raise UserError(f"{study} has no report yet. Make one with: biocontrol run DIR")
    stored = StoredFigures(study / RESULTS)
    rows = stored.rows
    if site is not None:
        names = _sites_called(site, Results(study / RESULTS))
        rows = [row for row in rows if row["site"] in names]
    if only:
        picked = {name for text in only for name in _figures_called(text, rows)}
        rows = [row for row in rows if row["name"] in picked]
    folder = to or study / "figures"
    folder.mkdir(parents=True, exist_ok=True)
    captions, too_narrow = {}, {}
    with Renderer() as renderer:
        for row in rows:
            file = f"{Path(row['name']).name}.{file_format}"
            try:
                drawn = image(json.loads(stored.spec(row)), file_format, style, renderer)
            except TooNarrowError as error:
                too_narrow[file] = error
                continue
            (folder / file).write_bytes(drawn)
            captions[file] = " ".join(f"{row['page']}. {row['caption']}".split())
    _write_captions(folder, captions)
    print(f"Saved {plural(len(captions), 'figure')} in {folder}. {CAPTIONS} says what each shows.")
    if too_narrow:
        raise UserError(
            "\n".join(f"{file} was not saved. {why}" for file, why in too_narrow.items())
        )
    return 0


def _figures_called(text: str, rows: Sequence[Row]) -> set[str]:
    """The one whose whole name or title this is, or else all that have it as a part."""
    names = {row[column]: row["name"] for row in rows for column in ("name", "title")}
    key = name_key(text)
    whole = {name for called, name in names.items() if key == name_key(called)}
    if found := whole or {name for called, name in names.items() if key in name_key(called)}:
        return found
    raise UserError(f"No figure has '{text}' in its name or title. {suggestion(text, names)}")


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
