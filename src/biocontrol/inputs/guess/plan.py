"""What is proposed for one file: its kind, and each setting with how sure it is."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

Key = tuple[str, ...]
Value = str | tuple[str, ...]
Status = Literal["guess", "question", "confirmed", "answered"]
# These are facts about one file, and must not spread to files that are added later.
OWN_KEYS = ("sheet", "start", "unit", "date_order", "decimal", "season", "site")


@dataclass(frozen=True)
class Proposal:
    """One setting. `text` is the reason for a guess, or the question."""

    key: Key
    status: Status
    text: str
    # A question's value only lets a trial reading go on. It is never written.
    value: Value = ()
    otherwise: "Proposal | None" = None  # what holds if the user says that a guess is wrong

    @property
    def name(self) -> str:
        return ".".join(self.key)

    @property
    def shown(self) -> str:
        values = [self.value] if isinstance(self.value, str) else self.value
        return ", ".join(f"'{value}'" for value in values) or "none"

    @property
    def is_about_one_file(self) -> bool:
        return self.key[0] != "columns" and any(part in OWN_KEYS for part in self.key)


def guess(name: str, value: Value, why: str, otherwise: Proposal | None = None) -> Proposal:
    return Proposal(tuple(name.split(".")), "guess", why, value, otherwise)


def question(name: str, text: str, stand_in: Value = ()) -> Proposal:
    return Proposal(tuple(name.split(".")), "question", text, stand_in)


@dataclass
class Plan:
    source: Path
    kind: str
    proposals: list[Proposal] = field(default_factory=list)
    doubt: str = ""  # why the kind is only a guess, if it is
    design: dict[str, tuple[str, ...]] = field(default_factory=dict)
    fit: float = 0  # how many of the file's columns this kind explains
    headings: tuple[str, ...] = ()
    site: tuple[str, ...] | None = None  # the usual heading of its sites, if its kind has sites
    stations: set[str] = field(default_factory=set)
    name: str = ""  # of the copy in raw/

    def with_status(self, status: Status) -> list[Proposal]:
        return [proposal for proposal in self.proposals if proposal.status == status]

    def has(self, name: str) -> bool:
        return any(name in (proposal.name, proposal.key[0]) for proposal in self.proposals)


def nested(pairs: list[tuple[Key, Any]]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, value in pairs:
        branch = tree
        for part in key[:-1]:
            branch = branch.setdefault(part, {})
        branch[key[-1]] = value
    return tree


def settings_key(kind: str) -> Key:
    return tuple(kind.split("/"))
