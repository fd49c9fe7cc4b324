"""The report's figures as charts that show in a notebook, and its Methods text."""

import json
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from operator import itemgetter
from os import PathLike
from pathlib import Path
from typing import Any

from biocontrol.config import Config
from biocontrol.core.errors import UserError
from biocontrol.core.labels import Labels
from biocontrol.core.results import Results, Row
from biocontrol.core.settings import suggestion
from biocontrol.core.wording import with_placeholders
from biocontrol.report.blocks import Page
from biocontrol.report.html import figure_table
from biocontrol.report.images import FORMATS, Renderer
from biocontrol.report.journal import Style, image
from biocontrol.study_report.stored import StoredFigures, read_methods
from biocontrol.study_report.whole import branch_pages

VEGA_LITE = "application/vnd.vegalite.v5+json"  # the version that JupyterLab and VS Code draw


@dataclass(frozen=True)
class Chart:
    """A figure, which shows when it is the last line of a notebook's cell.

    Attributes
    ----------
    caption
        What the figure shows, as in the report.
    spec
        Its Vega-Lite specification, with the data inside.
    """

    caption: str
    spec: dict[str, Any] = field(repr=False)

    def save(
        self,
        path: str | PathLike[str],
        width_mm: float | None = None,
        font_size: float | None = None,
        greyscale: bool = False,
    ) -> None:
        """Write the chart to a file.

        Parameters
        ----------
        path
            The file, whose name ends in .svg, .png or .pdf. An existing one is replaced.
        width_mm
            The width of the whole figure, in millimetres. It is laid out again to fit.
        font_size
            The size of all its text, in points. It is 8 if only a width is given.
        greyscale
            Whether to tell series apart by greys, dashes and shapes, without colour.

        Raises
        ------
        UserError
            If the name has another ending, or the chart cannot be drawn at that size.

        Examples
        --------
        >>> result.charts["North, 2021: from stings"].save("north.pdf")  # doctest: +SKIP
        """
        path = Path(path).expanduser()
        file_format = path.suffix.casefold().removeprefix(".")
        if file_format not in FORMATS:
            raise UserError(f"{path} must end in .svg, .png or .pdf.")
        path.write_bytes(self._image(file_format, Style(width_mm, font_size, greyscale)))

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, Any]:
        bundle: dict[str, Any] = {VEGA_LITE: self.spec, "text/plain": repr(self)}
        with suppress(UserError):  # the image is only for viewers that lack Vega-Lite
            bundle["image/svg+xml"] = self._image("svg", Style()).decode()
        return bundle

    def _image(self, file_format: str, style: Style) -> bytes:
        with Renderer() as renderer:
            return image(self.spec, file_format, style, renderer)


class Charts(Mapping[str, Chart]):
    """Charts by name, such as "North, 2021: from stings". `list(charts)` gives the names."""

    def __init__(self, rows: Iterable[Row], spec_of: Callable[[Row], str]) -> None:
        self._rows = {row["title"]: row for row in rows}
        self._spec_of = spec_of
        self._opened: dict[str, Chart] = {}  # so that a change to a chart's `spec` lasts

    def __getitem__(self, name: str) -> Chart:
        if not (row := self._rows.get(name) or self._by_released_name.get(name)):
            raise KeyError(f"There is no chart '{name}'. {suggestion(str(name), self._rows)}")
        if row["name"] not in self._opened:
            self._opened[row["name"]] = Chart(row["caption"], json.loads(self._spec_of(row)))
        return self._opened[row["name"]]

    def __contains__(self, name: object) -> bool:
        return name in self._rows or name in self._by_released_name

    def __iter__(self) -> Iterator[str]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        names = list(self)
        if len(names) > 40:
            names[40:] = [f"… and {len(names) - 40:,} more"]
        return "\n  ".join(["Charts:", *names])

    @cached_property
    def _by_released_name(self) -> dict[str, Row]:
        """In version 0.1, a chart had its page's title, and a second one was "title (2)"."""
        rows: dict[str, Row] = {}
        counts: Counter[str] = Counter()
        for row in self._rows.values():
            page, kind = row["page"], row["name"].partition("-")[0]
            if row["name"] == "field-control":
                rows["Control"] = row
            elif kind == "impact":
                rows[f"{page}: from stings"] = rows[f"{page}: whole effect"] = row
                # Without records of an enemy, it is the site's only figure.
                rows[page] = rows[f"{page}: published method"] = row
            elif kind not in ("outlook", "release", "year"):
                counts[page] += 1
                rows[page if counts[page] == 1 else f"{page} ({counts[page]})"] = row
        return rows


def charts_of(
    pages: Callable[[Results], Iterable[object]], results: Results, labels: Labels
) -> Charts:
    """The figures on the pages that a branch makes from these results."""
    made = [page for page in pages(with_placeholders(results)) if isinstance(page, Page)]
    return Charts(figure_table(made, labels.words).to_pylist(), itemgetter("spec"))


def charts_in_memory(results: Results, config: Config) -> Charts:
    """The figures that a report of these tables would have."""
    return charts_of(partial(branch_pages, config=config), results, config.labels)


def stored_charts(results_folder: Path) -> Charts:
    """The figures of a study's report, if it has one. Each is read only when it is asked for."""
    figures = StoredFigures(results_folder)
    return Charts(figures.rows, figures.spec)


def stored_methods(results_folder: Path) -> str:
    """The Methods paragraphs of a study's report, or no text if it has none."""
    return read_methods(results_folder)
