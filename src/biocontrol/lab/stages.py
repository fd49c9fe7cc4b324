"""The order of life stages, from their names."""

import math
import re

ADULT = math.inf
ORDINALS = ("first|i", "second|ii", "third|iii", "fourth|iv", "fifth|v", "sixth|vi")


def stage_rank(name: str) -> float | None:
    """Its number, as in `N2`, `second instar` or `II`; `ADULT`; or None if it has neither."""
    name = name.casefold()
    if "adult" in name and not name.startswith("pre"):
        return ADULT
    if number := re.search(r"\d+", name):
        return int(number[0])
    return next(
        (i for i, words in enumerate(ORDINALS, 1) if re.search(rf"\b({words})\b", name)), None
    )
