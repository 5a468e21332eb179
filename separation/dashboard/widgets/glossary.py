"""The terms of `glossary.md`, which the tooltips share."""

from collections.abc import Mapping
from functools import cache
from pathlib import Path


@cache
def terms() -> Mapping[str, str]:
    """Return each term with its Markdown text."""
    entries = {}
    for section in Path(__file__).with_suffix(".md").read_text(encoding="utf-8-sig").split("\n## ")[1:]:
        term, _, text = section.partition("\n")
        entries[term.strip()] = text.strip()
    return entries


def define(term: str) -> str:
    """Return the tooltip for a term, which is the first paragraph of its entry."""
    text = {name.casefold(): text for name, text in terms().items()}[term.casefold()]
    return " ".join(text.split("\n\n")[0].split())
