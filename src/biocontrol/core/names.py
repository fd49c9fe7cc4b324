"""Users' names for sites and experiments: comparing them, and making file names from them."""

import hashlib
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import TypeVar

Thing = TypeVar("Thing")
CYCLE = ", cycle "


def name_key(name: str) -> str:
    """Names that differ only by case or spaces are one name."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def by_name(things: Mapping[str, Thing], name: str) -> Thing | None:
    return next((thing for key, thing in things.items() if name_key(key) == name_key(name)), None)


def regrowth_name(site: str, cycle: str) -> str:
    return f"{site}{CYCLE}{cycle}"


def parent_name(name: str) -> str:
    """The site of which this names a regrowth; any other name is its own parent."""
    return name.rpartition(CYCLE)[0] or name


def of_site(by_key: Mapping[str, Thing], site: str, usual: Thing) -> Thing:
    """A site's entry under its `name_key`. A regrowth without one has its parent's."""
    return by_key.get(name_key(site), by_key.get(name_key(parent_name(site)), usual))


@lru_cache(maxsize=100_000)
def file_stem(name: str) -> str:
    """Letters, digits and hyphens that recall the name, and a digest that tells it from others."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    words = re.findall(r"[a-z0-9]+", plain.lower())
    return "-".join([*words, ""])[:40] + hashlib.sha256(name.encode()).hexdigest()[:8]


def natural_order(name: str) -> list[str]:
    """A sort key that puts site 2 before site 10."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [*(part.zfill(20) if i % 2 else part for i, part in enumerate(parts)), "", name]
