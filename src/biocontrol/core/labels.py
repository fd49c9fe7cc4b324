"""The `labels` block of the config: what the study calls its pest, enemy and sampling unit."""

import re
from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import AfterValidator, model_validator

from biocontrol.core.settings import Settings

if TYPE_CHECKING:
    from biocontrol.core.wording import Words

LONGEST = 40
# The first ending that fits makes the plural. Thrips, and Latin names in -s, keep their form.
PLURALS = (
    (r"leaf$", "leaves"),
    (r"(larv|pup)a$", r"\1ae"),
    (r"louse$", "lice"),
    (r"([^aeiou])y$", r"\1ies"),
    (r"(ss|x|ch|sh)$", r"\1es"),
    (r"(s|[^a-z])$", r"\1"),
    (r"$", "s"),
)
OTHER_UNITS = re.compile(r"sweep|trap|tiller|leaves|leaf|shoot|(?<!sy)stem", re.IGNORECASE)
VOWEL_SOUND = re.compile(r"(?!uni|eu|one\b)[aeiou]|hour|8|1[18](?!\d)", re.IGNORECASE)


def _plain_words(text: str) -> str:
    text = " ".join(text.split())
    if not 0 < len(text) <= LONGEST:
        raise ValueError(f"A label takes 1 to {LONGEST} characters.")
    # Vega-Lite builds expressions from axis titles, and does not escape a backslash in them.
    if "\\" in text or not text.isprintable():
        raise ValueError("Remove the backslash or invisible character from this label.")
    return text


Label = Annotated[str, AfterValidator(_plain_words)]


class Noun(Settings):
    one: Label
    many: Label
    article: Literal["a", "an"]

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, given: Any) -> Any:
        if isinstance(given, list | tuple) and len(given) == 2:
            given = {"one": given[0], "many": given[1]}
        elif isinstance(given, str):
            given = {"one": given}
        if not (isinstance(given, dict) and isinstance(given.get("one"), str)):
            raise ValueError("Give the singular, or both forms in brackets: [larva, larvae].")
        one = given["one"].strip()
        article, _, rest = one.partition(" ")
        if article in ("a", "an") and rest:
            one = rest
        else:
            article = "an" if VOWEL_SOUND.match(one) else "a"
        return {"many": _plural(one), "article": article, **given, "one": one}


def _plural(noun: str) -> str:
    ending, plural = next(rule for rule in PLURALS if re.search(rule[0], noun))
    return re.sub(ending, plural, noun, count=1)


def unit_in(heading: str) -> Noun | None:
    """The sampling unit that a heading such as `SweepCount` names, unless it is the plant."""
    found = OTHER_UNITS.search(heading)
    if found is None or "plant" in heading.casefold():
        return None
    return Noun.model_validate(found[0].casefold().replace("leaves", "leaf"))


class Labels(Settings):
    pest: Noun | None = None
    """The word for "aphid": a singular such as `whitefly`, or both forms: `[larva, larvae]`."""
    enemy: Noun | None = None
    """The word for "parasitoid"."""
    unit: Noun | None = None
    """The word for "plant": what one sample is, such as a `leaf`, `tiller` or `sweep`. By
    default, any such word in the heading that `inputs.surveys.columns.plants` names."""

    @property
    def words(self) -> "Words":
        from biocontrol.core.wording import Words  # reading a config must not wait for Arrow

        return Words.of(self.model_dump())
