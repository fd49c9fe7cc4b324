"""Draw Vega-Lite specifications as SVG, PNG or PDF."""

import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress

from biocontrol.core.errors import UserError

FORMATS = ("svg", "png", "pdf")
# In a process of its own: the renderer starts V8, which aborts its process under `ulimit -v`.
# No URL is allowed, so that a report from elsewhere cannot make us fetch anything.
RENDERER = """
import sys, vl_convert
options = {"scale": 3} if sys.argv[1] == "png" else {}
render = getattr(vl_convert, f"vegalite_to_{sys.argv[1]}")
for line in sys.stdin.buffer:
    image = render(line.decode(), allowed_base_urls=[], **options)
    image = image.encode() if isinstance(image, str) else image
    sys.stdout.buffer.write(b"%d\\n" % len(image) + image)
    sys.stdout.buffer.flush()
"""
NOT_DRAWN = (
    "The chart could not be drawn, as happens under a limit on virtual memory (ulimit -v). "
    "Save it on a machine without one."
)


def images(specs: Iterable[str], file_format: str) -> Iterator[bytes]:
    """An image for each specification, which is JSON on one line."""
    command = [sys.executable, "-P", "-c", RENDERER, file_format]
    pipe, discard = subprocess.PIPE, subprocess.DEVNULL
    renderer = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=discard)
    assert renderer.stdin is not None
    assert renderer.stdout is not None
    try:
        for spec in specs:
            with suppress(OSError):  # a renderer that has died gives no size below
                renderer.stdin.write(f"{spec}\n".encode())
                renderer.stdin.flush()
            if not (size := renderer.stdout.readline()):
                raise UserError(NOT_DRAWN)
            yield renderer.stdout.read(int(size))
    finally:
        renderer.kill()
        renderer.communicate()
