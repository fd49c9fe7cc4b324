"""Put a study's `labels` in place of "aphid", "parasitoid" and "plant".

Pages, notes and units are written in those three words, and reworded as they are shown. So no
stored table depends on the labels, and a new page needs to do nothing to follow them.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import pyarrow as pa

from biocontrol.core.results import Results

LABEL_OF = {"aphid": "pest", "parasitoid": "enemy", "plant": "unit"}
# Not within a longer word, a column's name or a config key.
START, END = r"(?<!\w)(?<!\w\.)", r"(?!\w)"
WORD = rf"(?P<word>(?i:{'|'.join(LABEL_OF)}))(?P<plural>s?){END}"
HAS_WORD = re.compile(START + WORD)
# Phrases of ours that are not about the study's own pest or enemy.
FIXED = r"(?i:soybean aphid|host–parasitoid|unnamed parasitoid|each parasitoid)|^parasitoid$"
# The plant that the pest lives on, which is not the sampling unit.
HOST = rf"(?P<host>the|unused) plants?{END}"
# The columns that hold users' names for things, in any table.
NAME_COLUMNS = {
    *("site", "parent_site", "cycle", "enemy", "cause"),
    *("factor", "level", "reference", "covariate"),
    *("matrix", "cohort", "stage", "experiment", "group", "subset", "first", "second"),
}


class Wording:
    def __init__(self, labels: Mapping[str, Any], quoted: Iterable[str] = ()) -> None:
        """`labels` is that block of the config as JSON. Text in `quoted` is never reworded."""
        self._nouns = {word: labels[key] for word, key in LABEL_OF.items() if labels.get(key)}
        kept = {text for text in quoted if HAS_WORD.search(text)} if self._nouns else set()
        longest_first = sorted(kept, key=lambda text: (-len(text), text))
        names = [_as_quoted(text) for text in longest_first if not HAS_WORD.fullmatch(text)]
        bare = [_as_quoted(text) for text in longest_first if HAS_WORD.fullmatch(text)]
        # With its article, or the rule for "a plant" would take the start of "a plant trial".
        named = f"(?:[Aa]n? |the )?(?:{'|'.join([*names, FIXED])})"
        phrases = [named, *bare, HOST, rf"(?P<article>[Aa]n? )?{WORD}"]
        self._pattern = re.compile(f"{START}(?:{'|'.join(phrases)})")

    @classmethod
    def of(cls, labels: Mapping[str, Any], results: Results, quoted: Iterable[str] = ()) -> Self:
        """Also keeps the names in these results as they are."""
        return cls(labels, (text for texts in (quoted, names_in(results)) for text in texts))

    @classmethod
    def of_run(cls, results: Results) -> Self:
        provenance = results.provenance
        return cls.of(provenance["config"].get("labels", {}), results, provenance["inputs"])

    @property
    def rules(self) -> object:
        """Equal for wordings that do the same."""
        return self._nouns, self._pattern.pattern

    def __bool__(self) -> bool:
        return bool(self._nouns)

    def __call__(self, text: str) -> str:
        return self._pattern.sub(self._reworded, text) if self and HAS_WORD.search(text) else text

    def _reworded(self, found: re.Match[str]) -> str:
        if found["host"] and "plant" in self._nouns:
            return f"{found['host']} crop"
        if not (noun := self._nouns.get((found["word"] or "").lower())):
            return found[0]
        words: str = noun["many" if found["plural"] else "one"]
        if found["article"]:
            words = f"{noun['article']} {words}"
        return words[0].upper() + words[1:] if found[0][0].isupper() else words

    def table(self, table: pa.Table) -> pa.Table:
        """With its units, descriptions and notes reworded. Its column names stay."""
        if not self:
            return table
        for i, column in enumerate(table.schema):
            about = {key: self(text.decode()) for key, text in column.metadata.items()}
            cells = table[i]
            if column.name in ("note", "text", "advice", "title", "unit", "meaning"):
                cells = pa.array([text and self(text) for text in cells.to_pylist()], column.type)
            table = table.set_column(i, column.with_metadata(about), cells)
        return table


def _as_quoted(text: str) -> str:
    """A level called "Aphids" cannot be told from our own word, except within a unit."""
    if HAS_WORD.fullmatch(text):
        return rf"(?<!\bper )(?<!/){text}{END}(?!-days|/|( per| a) plant)"
    return re.escape(text) + END


def names_in(results: Results) -> Iterator[str]:
    for name in results.names:
        if not name.startswith("validated/"):
            # Only in the laboratory do users name the responses.
            columns = NAME_COLUMNS | {"response"} if name.startswith("lab/") else NAME_COLUMNS
            present = sorted(columns.intersection(results.column_names(name)))
            for column in results.table(name, present).columns if present else ():
                # A `level` can also be an interval's.
                yield from (x for x in column.unique().to_pylist() if x and isinstance(x, str))
