"""The overall answer and the experiment's findings, in the terminal."""

from collections.abc import Iterator
from textwrap import wrap

from biocontrol.comparisons import words
from biocontrol.core.problems import printable
from biocontrol.core.results import Results
from biocontrol.core.wording import Words, with_placeholders

CONTRASTS_SHOWN = 4


def closing_lines(results: Results) -> Iterator[str]:
    results = with_placeholders(results)
    sentences = [*_experiment(results), *_pooled(results)]
    if sentences:
        sentences = list(map(Words.of_run(results), sentences))
        yield ""
    for sentence in sentences:
        yield from wrap(printable(sentence), 100, subsequent_indent="  ")


def _experiment(results: Results) -> Iterator[str]:
    names = ("contrasts", "tests", "exclusion")
    contrasts, tests, exclusion = (results.rows(f"comparisons/{name}") for name in names)
    if not (findings := words.headlines(contrasts, tests, exclusion)):
        return
    if exclusion or len(findings) == 1:
        yield findings[0]
    else:
        yield words.tally(contrasts, tests)
        rows = [row for row in contrasts if row["response"] == "aphid_days"]
        if len(rows) <= CONTRASTS_SHOWN:
            yield from words.contrast_lines(rows)
    yield from words.over_time_tally(results.rows("comparisons/over_time"))
    if warnings := words.date_warnings(results):
        more = " There are more warnings on the dates." if warnings[1:] else ""
        yield f"Warning: {warnings[0].text} {warnings[0].advice}{more}"
    yield "The report's page on the experiment has all the findings and their notes."


def _pooled(results: Results) -> Iterator[str]:
    for row in results.rows("comparisons/pooled")[:1]:
        if row["all_estimate"] is not None:
            sentences = words.pooled_sentences(results, row)
            if row["note"]:
                sentences.append("Read the notes in the report.")
            yield " ".join(sentences)
