"""Where things are. Paths within a study are relative, since rules run in the study's folder."""

from pathlib import Path

RAW = Path("raw")
RESULTS = Path("results")
OUT_OF_DATE = RESULTS / "OUT_OF_DATE.txt"
REPORT_INDEX = RESULTS / "report" / "index.html"
CACHE = RESULTS / ".cache"
INDEX = "index.json"  # in each of the cache's folders
LOGS, BENCHMARKS = CACHE / "logs", CACHE / "benchmarks"
HISTORY = CACHE / "history.json"
DAMAGED = CACHE / "damaged"  # left by a job that found damaged files, and removed them
SCRATCH = CACHE / "scratch"

PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow and the example inside the package; a checkout has them at its top.
WORKFLOW = PACKAGE / "packaged" if (PACKAGE / "packaged").is_dir() else PACKAGE.parents[1]


def table_name(path: str | Path) -> str:
    """`field/summary` for results/field/summary.csv."""
    return Path(path).relative_to(RESULTS).with_suffix("").as_posix()
