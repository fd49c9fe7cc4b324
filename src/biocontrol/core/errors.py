"""Mistakes that are shown to users without a traceback."""

import errno
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

WINDOWS = sys.platform == "win32"
CANNOT_RUN = 2
INTERRUPTED = 130
LARGEST_LIBRARY_BYTES = 200 * 2**20
DISK_FULL = "The disk is full. Free some space and run again; finished steps are kept."
OUT_OF_MEMORY = "Memory ran out. Allow more, or divide the study; finished steps are kept."
CLOSE_IT = "If it is open in Excel or another program, close it and run again."


class UserError(Exception):
    """A mistake that the user can mend. The message says where it is and what to do."""


@contextmanager
def plain_errors() -> Iterator[None]:
    """End the program with a plain message for anything that is not our own fault."""
    try:
        yield
    except BrokenPipeError:  # as in `biocontrol read ... | head`
        sys.stdout = None
        sys.exit(0)
    except (UserError, OSError, MemoryError) as error:
        _stop(plain_message(error), CANNOT_RUN)
    except KeyboardInterrupt:
        _stop("Interrupted.", INTERRUPTED)
    except Exception:
        if not is_near_memory_cap():
            raise
        _stop(OUT_OF_MEMORY, CANNOT_RUN)


def is_near_memory_cap() -> bool:
    """Near a cap such as `ulimit -v`, libraries fail to load or to start threads, in many ways."""
    if sys.platform != "linux":
        return False
    # From /proc, since there may be no room to import anything.
    cap = re.search(r"Max address space +(\d+)", Path("/proc/self/limits").read_text())
    peak = re.search(r"VmPeak:\s+(\d+)", Path("/proc/self/status").read_text())
    return bool(cap and peak and int(cap[1]) - 1024 * int(peak[1]) < LARGEST_LIBRARY_BYTES)


def plain_message(error: UserError | OSError | MemoryError) -> str:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return OUT_OF_MEMORY
    if not isinstance(error, OSError):
        return str(error)
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return DISK_FULL
    return f"{error.filename or 'A file'}: {why_refused(error)}"


def why_refused(error: OSError) -> str:
    reason = f"{error.strerror or error}."
    return f"{reason} {CLOSE_IT}" if is_held_open(error) else reason


def is_held_open(error: OSError) -> bool:
    """Whether it may be. Windows denies permission for a file that another program is using."""
    return WINDOWS and isinstance(error, PermissionError)


def _stop(message: str, code: int) -> None:
    print(f"biocontrol: {message}", file=sys.stderr)
    sys.exit(code)
