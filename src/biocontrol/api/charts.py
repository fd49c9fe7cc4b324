"""The report's figures as charts that show in a notebook."""

import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import msgspec

from biocontrol.core.errors import UserError
from biocontrol.report.blocks import Figure, Page

VEGA_LITE = "application/vnd.vegalite.v5+json"  # the version that JupyterLab and VS Code draw
FORMATS = ("svg", "png", "pdf")
# In a process of its own: the renderer starts V8, which aborts its process under `ulimit -v`.
RENDERER = """
import sys, vl_convert
options = {"scale": 3} if sys.argv[1] == "png" else {}
render = getattr(vl_convert, f"vegalite_to_{sys.argv[1]}")
image = render(sys.stdin.buffer.read().decode(), allowed_base_urls=[], **options)
sys.stdout.buffer.write(image.encode() if isinstance(image, str) else image)
"""


@dataclass(frozen=True)
class Chart:
    """A figure, which shows when it is a notebook cell's last line. `spec` is its Vega-Lite."""

    caption: str
    spec: dict[str, Any] = field(repr=False)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the chart as SVG, PNG or PDF, as the file's name ends."""
        path = Path(path).expanduser()
        file_format = path.suffix.casefold().removeprefix(".")
        if file_format not in FORMATS:
            raise UserError(f"{path} must end in .svg, .png or .pdf.")
        if (image := self._render(file_format)) is None:
            raise UserError(
                "The chart could not be drawn, as happens under a limit on virtual memory "
                "(ulimit -v). Save it on a machine without one."
            )
        path.write_bytes(image)

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, Any]:
        bundle: dict[str, Any] = {VEGA_LITE: self.spec, "text/plain": repr(self)}
        if (image := self._render("svg")) is not None:  # for viewers that lack Vega-Lite
            bundle["image/svg+xml"] = image.decode()
        return bundle

    def _render(self, file_format: str) -> bytes | None:
        command = [sys.executable, "-P", "-c", RENDERER, file_format]
        done = subprocess.run(command, input=msgspec.json.encode(self.spec), capture_output=True)
        return None if done.returncode else done.stdout


class Charts(dict[str, Chart]):
    def __missing__(self, name: str) -> Chart:
        """Version 0.1 had another name for a site's first figure."""
        site, _, figure = name.rpartition(": ")
        if figure != "whole effect":
            raise KeyError(name)
        return self[f"{site}: from stings"]


def charts_of(parts: Iterable[object]) -> dict[str, Chart]:
    """The figures on these pages, each under its page's title; a second is `title (2)`."""
    charts = Charts()
    for page in (part for part in parts if isinstance(part, Page)):
        figures = [block for block in page.blocks if isinstance(block, Figure)]
        for number, figure in enumerate(figures, 1):
            # A notebook is strict JSON, which has no NaN and no numpy numbers.
            spec = msgspec.json.encode(figure.spec, enc_hook=lambda value: value.item())
            name = page.title if number == 1 else f"{page.title} ({number})"
            charts[name] = Chart(figure.caption, msgspec.json.decode(spec))
    return charts
