import io
import sys
from pathlib import Path

from biocontrol.config import Config, load_config
from biocontrol.core.problem_groups import by_cause
from biocontrol.core.spreadsheets import write_csv
from biocontrol.inputs.as_understood import as_understood
from biocontrol.inputs.sheets.reader import Reader


def read(kind: str, file: Path, config: Path | None) -> int:
    settings = load_config(config) if config else Config()
    reader = Reader(Path(), settings.design.columns)
    frame = as_understood(kind, reader, file, settings.inputs)
    for group in by_cause(reader.problems):
        print(group, file=sys.stderr)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    if len(frame):
        cells = frame.astype(object).where(frame.notna(), None)
        write_csv(sys.stdout, list(frame.columns), cells.itertuples(index=False))
    return int(any(problem.severity == "error" for problem in reader.problems))
