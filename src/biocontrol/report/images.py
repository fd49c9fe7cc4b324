"""Draw Vega-Lite specifications as SVG, PNG or PDF."""

import json
import subprocess
import sys
from contextlib import suppress
from typing import Self

from biocontrol.core.errors import UserError
from biocontrol.report.charts import Spec

FORMATS = ("svg", "png", "pdf")
# In a process of its own: the renderer starts V8, which aborts its process under `ulimit -v`.
# No URL is allowed, so that a report from elsewhere cannot make us fetch anything.
RENDERER = """
import json, sys, vl_convert
for line in sys.stdin.buffer:
    file_format, source = json.loads(line)
    if file_format == "svg":
        image = vl_convert.vegalite_to_svg(source, allowed_base_urls=[]).encode()
    elif file_format == "png":
        image = vl_convert.svg_to_png(source, ppi=300)
    else:
        image = vl_convert.svg_to_pdf(source)
    sys.stdout.buffer.write(b"%d\\n" % len(image) + image)
    sys.stdout.buffer.flush()
"""
NOT_DRAWN = (
    "The chart could not be drawn, as happens under a limit on virtual memory (ulimit -v). "
    "Save it on a machine without one."
)


class Renderer:
    """One process for any number of images, since it is slow to start."""

    def __enter__(self) -> Self:
        command = [sys.executable, "-P", "-c", RENDERER]
        pipe, discard = subprocess.PIPE, subprocess.DEVNULL
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=discard)
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()

    def svg(self, spec: Spec) -> str:
        return self._ask("svg", spec).decode()

    def converted(self, svg: str, file_format: str) -> bytes:
        """In a PDF or PNG file, one of the SVG's pixels is a point."""
        return svg.encode() if file_format == "svg" else self._ask(file_format, svg)

    def _ask(self, file_format: str, source: Spec | str) -> bytes:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None
        assert answers is not None
        with suppress(OSError):  # a renderer that has died gives no size below
            requests.write(f"{json.dumps([file_format, source])}\n".encode())
            requests.flush()
        if not (size := answers.readline()):
            raise UserError(NOT_DRAWN)
        return answers.read(int(size))
