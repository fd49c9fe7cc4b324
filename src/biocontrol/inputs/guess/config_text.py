"""Plans as the text of a config, with each guess and question beside its key."""

import glob
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from biocontrol.core.problems import printable
from biocontrol.inputs.guess.plan import Key, Plan, Proposal, Value, nested, settings_key
from biocontrol.inputs.unsettled import QUESTION

HEADER = """\
# These settings were worked out from your files.
# - Replace each "QUESTION: ..." with its answer. Until then its file is refused.
# - Check each GUESS, then delete its `guessed` line. Until then the results carry a warning.
"""
REMARKS = {"guess": "GUESS: {}", "confirmed": "confirmed: {}", "answered": "your answer to: {}"}


def config_text(plans: Sequence[Plan], template: str) -> str:
    """`template` is the usual config, whose example of `inputs` gives way to the real block."""
    entries: list[tuple[Key, str]] = []
    for kind in dict.fromkeys(plan.kind for plan in plans):
        entries += _entries_of_kind([plan for plan in plans if plan.kind == kind])
    parts = [HEADER + "\n".join(_lines(nested(entries)))] if entries else []
    if design := next((plan.design for plan in plans if plan.design), None):
        keys = [f"#   {key}: {printable(_yaml(names))}" for key, names in design.items()]
        about = "# These columns look like an experiment's. To compare its plots, remove the #:"
        parts.append("\n".join([about, "# design:", *keys]))
    usual = [part for part in template.split("\n\n") if not (entries and "# inputs:" in part)]
    return "\n\n".join(parts + usual)


def _entries_of_kind(plans: list[Plan]) -> Iterator[tuple[Key, str]]:
    """Files of one layout share a block, so that later files like them need no config."""
    block = ("inputs", *settings_key(plans[0].kind))
    layouts = [[proposal for proposal in plan.proposals if _is_layout(proposal)] for plan in plans]
    shared = layouts[0] if all(layout == layouts[0] for layout in layouts) else []
    if len(plans) > 1:  # each file may have its own answer
        shared = [proposal for proposal in shared if proposal.status != "question"]
    yield from _entries(block, shared)
    for plan in plans:
        own = [n for n in plan.proposals if n not in shared and n.name != "duration_unit"]
        yield from _entries((*block, "files", glob.escape(plan.name)), own, plan.doubt)
        for proposal in plan.proposals:
            if proposal.name == "duration_unit":
                yield (
                    ("lab", "experiments", Path(plan.name).stem, proposal.name),
                    _setting(proposal),
                )


def _is_layout(proposal: Proposal) -> bool:
    return not proposal.is_about_one_file and proposal.name != "duration_unit"


def _entries(block: Key, proposals: list[Proposal], doubt: str = "") -> Iterator[tuple[Key, str]]:
    for proposal in proposals:
        yield (*block, *proposal.key), _setting(proposal)
    guessed = tuple(proposal.name for proposal in proposals if proposal.status == "guess")
    if doubt:
        yield (*block, "guessed"), f"{_yaml(('kind', *guessed))}  # kind is a GUESS: {doubt}"
    elif guessed:
        yield (*block, "guessed"), _yaml(guessed)


def _setting(proposal: Proposal) -> str:
    if proposal.status == "question":
        return _yaml(f"{QUESTION} {proposal.text}")
    single = len(proposal.value) == 1 and proposal.key[0] == "columns"
    value = _yaml(proposal.value[0] if single else proposal.value)
    return f"{value}  # {printable(REMARKS[proposal.status].format(proposal.text))}"


def _yaml(value: Value) -> str:
    if not isinstance(value, str):
        return f"[{', '.join(map(_yaml, value))}]"
    if re.fullmatch(r"\w[\w.-]*", value, re.ASCII) and value.casefold() != "null":
        return value
    return yaml.safe_dump(value, default_style='"', allow_unicode=True, width=2**30).strip()


def _lines(tree: dict[str, Any], indent: str = "") -> Iterator[str]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield f"{indent}{_yaml(key)}:"
            yield from _lines(value, indent + "  ")
        else:
            yield f"{indent}{_yaml(key)}: {value}"
