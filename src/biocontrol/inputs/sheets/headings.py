"""Matching a file's headings to the columns that a kind of input has."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property, lru_cache
from itertools import product

from biocontrol.core.problems import FileRefusedError
from biocontrol.core.settings import suggestion
from biocontrol.inputs.settings import FileSettings

# A remark in brackets that is not a unit, a format or a time zone.
QUALIFIED = re.compile(
    r"%|[(\[](?![°º#]|(?:deg\w*\s*)?[cf][)\]]|"
    r"(?:n|no|count|total|days?|mm|dd|yy+|per|lst|hnl|utc|gmt|lgr)\b)",
    re.IGNORECASE,
)
UNIT_BEGINS = re.compile(r"[(\[,°º]|[\s_](?:deg\s?)?[cf]$|\sper\s|/\s?(?:plant|tiller|leaf)")


@lru_cache(maxsize=10_000)
def spelling(heading: str) -> str:
    """A heading without its case, accents, spaces and punctuation."""
    letters = unicodedata.normalize("NFKD", heading.casefold())
    return "".join(c for c in letters if c.isalnum() or c == "*")


@lru_cache(maxsize=10_000)
def without_unit(heading: str) -> str:
    """The spelling of what comes before a unit or remark, as in `Temp, °C` or `Aphids (no.)`."""
    return spelling(UNIT_BEGINS.split(heading.casefold())[0])


@dataclass(frozen=True)
class Kind:
    """A kind of input: its columns with their synonyms, best first, and those that it needs."""

    name: str
    columns: dict[str, str]
    # Each entry lists alternatives; an alternative is columns joined by "+".
    required: tuple[str, ...]
    ragged: bool = False  # whether cells may lie beyond the last heading
    advice: str = ""  # for a file that lacks a column
    hints: tuple[str, ...] = ()  # spellings that mark the row of headings where no column does
    labels: tuple[str, ...] = ()  # the design's columns, which the config may also give
    named_only: tuple[str, ...] = ()  # columns that are read only where the config names them
    loose: tuple[str, ...] = ()  # spellings that may mean something else, and so are guesses

    @property
    def settings_path(self) -> str:
        return "inputs." + self.name.replace("/", ".")

    @cached_property
    def synonyms(self) -> dict[str, list[str]]:
        return {
            name: [spelling(word) for word in [name, *others.split()]]
            for name, others in self.columns.items()
        }

    def is_loose(self, heading: str) -> bool:
        return spelling(heading) in self.loose or without_unit(heading) in self.loose

    def lacking(self, present: set[str]) -> list[str]:
        return [
            entry.split()[0]
            for entry in self.required
            if not any(set(option.split("+")) <= present for option in entry.split())
        ]


def matching(pattern: str, headings: Sequence[str]) -> list[int]:
    """The positions of the headings that a name in the config refers to."""
    if exact := [i for i, heading in enumerate(headings) if heading == pattern.strip()]:
        return exact
    wanted = spelling(pattern)
    for form in (spelling, without_unit):
        found = [i for i, h in enumerate(headings) if form(h) and fnmatchcase(form(h), wanted)]
        if found:
            return found
    return []


def heading_score(kind: Kind, settings: FileSettings, row: Sequence[str]) -> float:
    """How many of the kind's columns this row names."""
    cells = [cell for cell in row if 0 < len(cell) < 300]
    spelled = {form(cell) for cell in cells for form in (spelling, without_unit)}
    hinted = 0.0 if spelled.isdisjoint(kind.hints) else 0.5
    named = {name for name, synonyms in kind.synonyms.items() if not spelled.isdisjoint(synonyms)}
    for name, patterns in settings.columns.items():
        if name in kind.synonyms and any(matching(pattern, cells) for pattern in patterns):
            named.add(name)
    return hinted + len(named)


def match_headings(
    kind: Kind, settings: FileSettings, headings: Sequence[str]
) -> dict[str, list[int]]:
    """For each of the kind's columns that the file has, the positions that make it up."""
    _refuse_unknown_columns(kind, settings)
    found = _configured_columns(kind, settings, headings)
    taken = {i for positions in found.values() for i in positions}
    free = {i: heading for i, heading in enumerate(headings) if i not in taken}
    for name in kind.columns:
        if name in found:
            continue
        position = _find_by_synonym(kind, name, free, loose=False)
        if position is None and name not in settings.values:
            position = _find_by_synonym(kind, name, free, loose=True)
        if position is not None:
            found[name] = [position]
            del free[position]
    return {name: positions for name, positions in found.items() if positions}


def _refuse_unknown_columns(kind: Kind, settings: FileSettings) -> None:
    for key, names in (("columns", settings.columns), ("values", settings.values)):
        for name in names:
            if name in kind.named_only:
                continue
            if name not in kind.columns and spelling(name) not in map(spelling, kind.labels):
                raise FileRefusedError(
                    "unknown_column",
                    f"{kind.settings_path}.{key} names an unknown column '{name}'. "
                    f"{suggestion(name, [*kind.columns, *kind.named_only, *kind.labels])}",
                )


def _configured_columns(
    kind: Kind, settings: FileSettings, headings: Sequence[str]
) -> dict[str, list[int]]:
    """The positions of the headings that the config gives for each column."""
    path, found = kind.settings_path, {}
    for name, patterns in settings.columns.items():
        matches = [matching(pattern, headings) for pattern in patterns]
        if patterns and not any(matches) and matching(name, headings):
            # This file already uses our heading, among others that do not.
            if name in kind.named_only:
                found[name] = matching(name, headings)
            continue
        for pattern, positions in zip(patterns, matches, strict=True):
            if not positions:
                raise FileRefusedError(
                    "unknown_heading",
                    f"{path}.columns.{name} names the heading '{pattern}', which is not here. "
                    f"{suggestion(pattern, filter(None, headings))} If only this file differs, "
                    f"give it its own columns under {path}.files.",
                )
            if len(positions) > 1 and "*" not in pattern:
                raise FileRefusedError(
                    "repeated_heading",
                    f"Several columns are headed '{pattern}'. Rename all but one.",
                )
        found[name] = list(dict.fromkeys(i for positions in matches for i in positions))
    return found


def _find_by_synonym(kind: Kind, name: str, free: dict[int, str], loose: bool) -> int | None:
    """The position of the one free heading that best names a column."""
    # `Aphids (winged)` is taken only where no heading says just aphids, and a percentage never.
    plain = [i for i in free if not QUALIFIED.search(free[i])]
    qualified = [i for i in free if "%" not in free[i]]
    synonyms = [word for word in kind.synonyms[name] if (word in kind.loose) == loose]
    for candidates, synonym in product((plain, qualified), synonyms):
        positions = [i for i in candidates if synonym in (spelling(free[i]), without_unit(free[i]))]
        if len(positions) > 1 and loose:
            return None
        if len(positions) > 1:
            listed = " and ".join(f"'{free[i]}'" for i in positions[:4])
            raise FileRefusedError(
                "several_columns",
                f"The columns {listed} could each be {name}. "
                f"Rename all but one, or choose under {kind.settings_path}.columns.{name}.",
            )
        if positions:
            return positions[0]
    return None
