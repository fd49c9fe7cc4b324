"""Print, as JSON, how the `biocontrol` on the path reads each study. It runs under any release."""

import json
import sys
from pathlib import Path

import yaml

from biocontrol.inputs.settings import InputSettings

try:
    from biocontrol.inputs.field.study import FieldStudy
except ImportError:
    from biocontrol.inputs.field_study import FieldStudy


def numbers(record, *names):
    return record and {name: getattr(record, name).tolist() for name in names}


def understood(folder):
    path = folder / "config/config.yaml"
    config = yaml.safe_load(path.read_text(encoding="utf-8")) if path.exists() else {}
    study = FieldStudy.read(folder, InputSettings.model_validate(config.get("inputs", {})))
    sites = {}
    for site in study.sites():
        records = site.records
        sites[f"{site.site} {site.season}"] = records and {
            "visits": numbers(records.survey, "time", "mummies", "plants_searched"),
            "rows": numbers(records.survey.samples, "visit", "plants", "aphids", "rows"),
            "enemies": [numbers(each, "time", "count", "plants") for each in records.enemies],
            "dissections": numbers(
                getattr(records, "dissections", None), "dissected", "parasitised"
            ),
        }
    errors = [str(each) for each in study.problems if each.severity == "error"]
    # NaN does not equal itself, but its name does.
    return json.loads(json.dumps({"sites": sites, "errors": errors}), parse_constant=str)


if __name__ == "__main__":
    print(json.dumps({folder: understood(Path(folder)) for folder in sys.argv[1:]}))
