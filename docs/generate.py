"""Write the pages that are made from the code. Run it with `make docs`."""

import json
import re
import runpy
from pathlib import Path
from typing import Literal, get_args, get_origin
from urllib.parse import quote

from pydantic_core import to_jsonable_python

from biocontrol.branches import SCHEMAS
from biocontrol.config import Config
from biocontrol.core.settings import PresetSettings, Settings
from biocontrol.core.wording import USUAL
from biocontrol.inputs.settings import FileSettings
from biocontrol.lab.tables import ESTIMATE_SCHEMAS
from biocontrol.planning.tables import PLAN_SCHEMAS
from biocontrol.report.glossary import TERMS
from biocontrol.report.references import REFERENCES

DOCS = Path(__file__).parent
MARKER = "<!-- The rest of this page is written by `make docs`. -->\n"


def table(headings, rows):
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(' '.join(str(c).split()) for c in line)} |\n" for line in lines)


def settings_sections(settings, path, skip=()):
    rows, below = [], []
    for name, field in type(settings).model_fields.items():
        value = getattr(settings, name)
        if isinstance(value, Settings):
            below.append((value, f"{path}.{name}".lstrip("."), field.description))
        elif name not in skip:
            shown = "" if value in (None, (), {}) else f"`{json.dumps(to_jsonable_python(value))}`"
            choices = get_args(field.annotation) if get_origin(field.annotation) is Literal else ()
            listed = f" One of {', '.join(f'`{choice}`' for choice in choices)}." if choices else ""
            rows.append([f"`{name}`", shown, (field.description or "") + listed])
    text = table(["Key", "Default", "Meaning"], rows) if rows else ""
    if isinstance(settings, PresetSettings):
        text += "\n" + "".join(
            f"- Preset `{name}`: {p.source}.\n" for name, p in settings.presets.items()
        )
    for value, name, description in below:
        common = FileSettings.model_fields if isinstance(value, FileSettings) else ()
        if section := settings_sections(value, name, common):
            about = f"{' '.join(description.split())}\n\n" if description else ""
            text += f"\n## `{name}`\n\n{about}{section.lstrip()}"
    return text


def config_page():
    every_kind = settings_sections(FileSettings(), "")
    return (
        f"## Top level\n\n{settings_sections(Config(), '')}\n## Every kind under "
        f"`inputs`\n\n{every_kind}"
    )


def outputs_page():
    sections = []
    for schema in (
        schema for schema in (*SCHEMAS, *PLAN_SCHEMAS) if schema not in ESTIMATE_SCHEMAS[1:]
    ):
        path = "lab/<kind>" if schema in ESTIMATE_SCHEMAS else schema.path
        rows = [
            [f"`{c.name}`" + " ±" * c.metadata["uncertain"], c.metadata["unit"], c.description]
            for c in schema.columns
        ]
        suffix = "csv" if schema in PLAN_SCHEMAS else "parquet"
        also = " Also as CSV, and in `summary.xlsx`." if schema.summary else ""
        sections.append(
            f"## `{path}.{suffix}`\n\nOne row per {schema.one_row_per}.{also}\n\n"
            + table(["Column", "Unit", "Meaning"], rows)
        )
    return "\n".join(sections)


def validation_page():
    papers = runpy.run_path(str(DOCS / "validation.py"))["PAPERS"]
    headings = ["Figure", "Published", "Ours", "Why they differ"]
    return "\n".join(
        f"### {paper}\n\n{table(headings, list(rows()))}" for paper, rows in papers.items()
    )


def glossary_page():
    meanings = {USUAL(term): USUAL(meaning) for term, meaning in TERMS.items()}
    terms = sorted(meanings, key=str.casefold)
    return table(["Term", "Meaning"], [[f"**{term}**", meanings[term]] for term in terms])


def references_page():
    def link(doi):
        return f"[{doi[0]}](https://doi.org/{quote(doi[1])})"

    return "".join(
        f"- {re.sub(r'doi:([^ ]+)', link, full)}\n" for full in sorted(REFERENCES.values())
    )


def pages():
    for name, write in (
        ("config.md", config_page),
        ("glossary.md", glossary_page),
        ("outputs.md", outputs_page),
        ("references.md", references_page),
        ("validation.md", validation_page),
    ):
        introduction = (DOCS / name).read_text(encoding="utf-8").partition(MARKER)[0]
        yield DOCS / name, f"{introduction}{MARKER}\n{write()}"


if __name__ == "__main__":
    for path, text in pages():
        path.write_text(text, encoding="utf-8")
