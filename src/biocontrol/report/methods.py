"""The Methods page: what each branch says that it did, and the works that this cites."""

from collections.abc import Iterable

from biocontrol.report.blocks import Block, Bullets, Heading, Page, Text
from biocontrol.report.references import REFERENCES

ABOUT = (
    "This text is written from the study's settings and the analyses that ran. Adapt it for your "
    "paper: add how you sampled, and drop the paragraphs on results that you do not report."
)


def methods_paragraphs(branches: Iterable[Iterable[str]], version: str) -> list[str]:
    """One for each branch that ran."""
    paragraphs = [text for sentences in branches if (text := " ".join(sentences))]
    if paragraphs:
        paragraphs[0] = f"Data were analysed with biocontrol {version}. {paragraphs[0]}"
    return paragraphs


def methods_pages(paragraphs: list[str]) -> list[Page]:
    """One page, or none if nothing ran."""
    if not paragraphs:
        return []
    blocks: list[Block] = [Text(ABOUT, "aside"), *map(Text, paragraphs)]
    if works := cited(" ".join(paragraphs)):
        blocks += [Heading("References"), Bullets(works)]
    return [Page("methods.html", "Methods", blocks, menu="Methods")]


def cited(text: str) -> list[str]:
    """The full references, whether a year is in brackets of its own or not."""
    text = text.replace(" (", " ")
    return sorted(full for short, full in REFERENCES.items() if short in text)
