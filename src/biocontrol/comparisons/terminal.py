"""The overall answer and the experiment's findings, in the terminal."""

from collections.abc import Iterator
from textwrap import wrap

from biocontrol.comparisons.words import date_warnings, headlines, pooled_sentences
from biocontrol.core.problems import printable
from biocontrol.core.results import Results
from biocontrol.core.wording import Words, with_placeholders

FINDINGS_SHOWN = 6


def closing_lines(results: Results) -> Iterator[str]:
    results, sentences = with_placeholders(results), []
    names = ("contrasts", "tests", "exclusion")
    if findings := headlines(*(results.rows(f"comparisons/{name}") for name in names)):
        sentences += findings[:FINDINGS_SHOWN]
        sentences += (f"Warning: {each.text} {each.advice}" for each in date_warnings(results))
        sentences.append(
            "The report's page on the experiment has all the findings and their notes."
        )
    for row in results.rows("comparisons/pooled")[:1]:
        pooled = pooled_sentences(results, row)
        if row["note"] and row["all_estimate"] is not None:
            pooled.append("Read the notes in the report.")
        sentences.append(" ".join(pooled))
    if sentences:
        sentences = list(map(Words.of_run(results), sentences))
        yield ""
    for sentence in sentences:
        yield from wrap(printable(sentence), 100, subsequent_indent="  ")
