"""Making a study with `init --from`, and answering its questions."""

import re

from biocontrol.cli import main
from biocontrol.config import study_config
from biocontrol.inputs.as_understood import as_understood
from biocontrol.inputs.folders import files_under
from biocontrol.inputs.sheets.reader import Reader
from helpers import write


def started(folder, files):
    """The study made from these files, and the exit code."""
    given = write(folder / "given", files)
    study = folder / "study"
    return study, main(["init", str(study), "--from", *(str(given / name) for name in files)])


def config_of(study):
    return (study / "config/config.yaml").read_text()


def questions(study):
    return re.findall(r'(\w+): "QUESTION: ', config_of(study))


def answer(study, **answers):
    text = config_of(study)
    for key, value in answers.items():
        text = re.sub(rf'\b{key}: "QUESTION: .*', f"{key}: {value}", text)
    write(study, {"config/config.yaml": text})


def copies(study):
    return [path.relative_to(study / "raw").as_posix() for path in files_under(study / "raw")]


def understood(study, name=None):
    (name,) = [name] if name else copies(study)
    reader, kind = Reader(study), name.rpartition("/")[0]
    rows = as_understood(kind, reader, study / "raw" / name, study_config(study).inputs)
    return rows, reader.problems
