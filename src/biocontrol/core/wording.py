"""Placeholders for what a study calls its pest, enemy and sampling unit.

Write f"No {PESTS} were seen." in a page, a note or a column's description. `Words` fills the
placeholders in as the text is shown, so no analysis depends on the study's `labels`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import pyarrow as pa

from biocontrol.core.results import Results

# Unicode keeps this noncharacter for a program's own use, so it tells our words from users' text.
# It follows the name, so that `capitalize` works on a placeholder.
MARK = "\ufdd0"
PEST, PESTS, A_PEST = f"pest{MARK}", f"pests{MARK}", f"a_pest{MARK}"
ENEMY, ENEMIES, AN_ENEMY = f"enemy{MARK}", f"enemies{MARK}", f"an_enemy{MARK}"
UNIT, UNITS, A_UNIT = f"unit{MARK}", f"units{MARK}", f"a_unit{MARK}"
# What the pest lives on: the crop, where the sampling unit is not a plant.
HOST, HOSTS = f"host{MARK}", f"hosts{MARK}"
USUAL_NOUNS = {
    "pest": {"one": "aphid", "many": "aphids", "article": "an"},
    "enemy": {"one": "parasitoid", "many": "parasitoids", "article": "a"},
    "unit": {"one": "plant", "many": "plants", "article": "a"},
}
# A stored text is in the usual words. This ending names its template, such as "No {pests}".
TEMPLATE = "_template"


@dataclass(frozen=True)
class Words:
    """Call it on a text to fill in the placeholders."""

    by_name: Mapping[str, str]

    @classmethod
    def of(cls, labels: Mapping[str, Any]) -> Self:
        """`labels` is that block of the config, as plain data."""
        pest, enemy, unit = (labels.get(key) or usual for key, usual in USUAL_NOUNS.items())
        # A name comes before any shorter one that it ends with.
        words = {
            "a_pest": f"{pest['article']} {pest['one']}",
            "an_enemy": f"{enemy['article']} {enemy['one']}",
            "a_unit": f"{unit['article']} {unit['one']}",
            "pest": pest["one"],
            "pests": pest["many"],
            "enemy": enemy["one"],
            "enemies": enemy["many"],
            "unit": unit["one"],
            "units": unit["many"],
            "host": "crop" if labels.get("unit") else "plant",
            "hosts": "crop" if labels.get("unit") else "plants",
        }
        by_name = {}
        for name, word in words.items():
            by_name[name] = word
            by_name[name.capitalize()] = word[0].upper() + word[1:]
        return cls(by_name)

    @classmethod
    def of_run(cls, results: Results) -> Self:
        return cls.of(results.provenance["config"].get("labels", {}))

    def escaped(self, escape: Callable[[str], str]) -> "Words":
        """For filling in HTML or JSON."""
        return Words({name: escape(word) for name, word in self.by_name.items()})

    def __call__(self, text: str) -> str:
        *pieces, last = text.split(MARK)
        return "".join(map(self._with_word, pieces)) + last

    def _with_word(self, piece: str) -> str:
        """`piece` ends with a placeholder's name."""
        for name, word in self.by_name.items():
            if piece.endswith(name):
                return piece.removesuffix(name) + word
        return piece + MARK

    def table(self, table: pa.Table) -> pa.Table:
        """With its notes, units and descriptions in these words, and without their templates."""
        fields, columns = [], []
        for field in table.schema:
            if field.name.endswith(TEMPLATE):
                continue
            cells = table[field.name]
            if field.name + TEMPLATE in table.schema.names:
                templates = table[field.name + TEMPLATE].to_pylist()
                filled = [each and each.format_map(self.by_name) for each in templates]
                pairs = zip(filled, cells.to_pylist(), strict=True)
                cells = pa.array([own or usual for own, usual in pairs], field.type)
            fields.append(field.with_metadata(self._metadata(field.metadata or {})))
            columns.append(cells)
        return pa.table(columns, schema=pa.schema(fields))

    def _metadata(self, stored: Mapping[bytes, bytes]) -> dict[str, str]:
        about = {key.decode(): text.decode() for key, text in stored.items()}
        for key in [key for key in about if key.endswith(TEMPLATE)]:
            about[key.removesuffix(TEMPLATE)] = about.pop(key).format_map(self.by_name)
        return about


USUAL = Words.of({})
PLACEHOLDERS = Words({name: name + MARK for name in USUAL.by_name})
IN_BRACES = Words({name: f"{{{name}}}" for name in USUAL.by_name})


def as_template(text: str | None) -> str | None:
    """For `str.format`, or None if the text has no placeholder. Its own braces are doubled."""
    if text is None or MARK not in text:
        return None
    return IN_BRACES(text.replace("{", "{{").replace("}", "}}"))


class _WithPlaceholders(Results):
    def table(self, name: str, columns: Sequence[str] | None = None) -> pa.Table:
        table = super().table(name, columns)
        if any(column.endswith(TEMPLATE) for column in table.column_names):
            return PLACEHOLDERS.table(table)
        return table


def with_placeholders(results: Results) -> Results:
    """The results with their notes as they were written, for a page or another note to quote."""
    return _WithPlaceholders(results.folder, results._in_memory)
