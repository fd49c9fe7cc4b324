"""Stored notes, as warnings that are separate and ranked and say what to do."""

import ast

import pytest

from biocontrol.comparisons.pages import cautions as comparisons
from biocontrol.report.formatting import sentences
from helpers import ROOT


def test_the_comparisons_notes_come_apart_once():
    added = "Some plots had no aphids, so half an aphid was added. This draws ratios towards 1."
    lone = "There is no P value or interval, because Water is not replicated: too few."
    found = comparisons.NOTES.cautions([f"{added} {lone}", None, added])
    assert [(each.style, each.text) for each in found] == [("caution", added), ("serious", lone)]


@pytest.mark.parametrize(
    "parts",
    [[], ["One."], ["Aphidius sp. 2 is rare.", "raw/a.csv was refused.", "At St. Anne, 1.5 did."]],
)
def test_sentences(parts):
    assert sentences(" ".join(parts)) == parts


def test_every_phrase_is_still_in_a_note():
    """A note that is reworded would otherwise lose its rank and advice without a sign."""
    package = ROOT / "src/biocontrol"
    files = [*package.glob("field/*.py"), *package.glob("comparisons/*.py")]
    files += [package / "core/settings.py"]
    files += [*package.glob("inputs/field/*.py"), *package.glob("inputs/weather/*.py")]
    nodes = [node for path in files for node in ast.walk(ast.parse(path.read_text("utf-8")))]
    text = "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    phrases = [*comparisons.NOTES.advice, *comparisons.NOTES.continuing]
    assert [phrase for phrase in phrases if phrase not in text] == []
