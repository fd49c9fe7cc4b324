"""What to be careful of in a result. A note is made where the thing happens, and stays whole."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, get_args

Rank = Literal["serious", "caution", "note"]
RANKS: tuple[Rank, ...] = get_args(Rank)


@dataclass(frozen=True)
class Note:
    code: str  # the same for all notes of one kind; programs go by this, never by the text
    rank: Rank
    text: str
    advice: str = ""
    title: str = ""  # the kind in a few words, for counting it over many sites


def named(name: str, notes: Iterable[Note]) -> list[Note]:
    """Each with the name of what it is about in front."""
    return [replace(note, text=f"{name}: {note.text}") for note in notes]


def joined(notes: Iterable[Note]) -> str:
    """For a table's `note` column."""
    return " ".join(dict.fromkeys(note.text for note in notes))
