"""Stored notes, as warnings that are separate and ranked and say what to do."""

import pytest

from biocontrol.report.formatting import sentences


@pytest.mark.parametrize(
    "parts",
    [[], ["One."], ["Aphidius sp. 2 is rare.", "raw/a.csv was refused.", "At St. Anne, 1.5 did."]],
)
def test_sentences(parts):
    assert sentences(" ".join(parts)) == parts
