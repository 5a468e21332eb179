"""Parsing the XML of a score, in any encoding and within limits on its size. Nothing is fetched."""

import re
from contextlib import suppress
from html.entities import html5
from xml.etree import ElementTree

from separation.audio.text import decode_text, unicode_encoding
from separation.errors import InputError
from separation.music.notes import LARGEST_SCORE_MIB

# An element takes up to 150 bytes of memory, and a printed note needs about fifteen elements.
MOST_ELEMENTS = 2_000_000


def parse_xml(content: bytes, label: str) -> ElementTree.Element:
    """Return the root element, with no namespaces and no space around any text. `label` names the file in messages."""
    # XML forbids control characters and anything before its declaration, but titles and edited files have both.
    text = re.sub(r"<\?xml\s[^>]{0,200}>|[\x00-\x08\x0b\x0c\x0e-\x1f\ufeff]", "", _decoded(content))
    declared = dict(re.findall(r"""<!ENTITY\s+(\w+)\s+("[^"]*"|'[^']*')""", text))
    _check_size(text, declared, label)

    def resolved(entity: re.Match[str]) -> str:
        # MusicXML's DTD takes in the ISO entities of Latin letters, which are among those of HTML.
        characters = None if entity[1] in declared else html5.get(entity[1] + ";")
        return "".join(f"&#{ord(character)};" for character in characters) if characters else entity[0]

    try:
        root = ElementTree.fromstring(re.sub(r"&(\w+);", resolved, text))
    except ElementTree.ParseError as error:
        raise InputError(f"{label} is damaged XML ({error}): export the score again.") from error
    for element in root.iter():
        element.tag, element.text = element.tag.rpartition("}")[2], element.text and element.text.strip()
    return root


def _check_size(text: str, entities: dict[str, str], label: str) -> None:
    """Refuse text whose tree would be too large, counting what its own entities would add."""
    if any(f"&{name};" in value for value in entities.values() for name in entities):
        raise InputError(f"{label} defines entities by other entities, which is not read: export the score again.")
    elements, characters = text.count("<") - text.count("</"), len(text)
    for name, value in entities.items():
        uses = text.count(f"&{name};")
        elements += uses * value.count("<")
        characters += uses * len(value)
    if characters > LARGEST_SCORE_MIB * 2**20:
        raise too_much_xml(label)
    if elements > MOST_ELEMENTS:
        raise InputError(
            f"{label} has {elements:,} XML elements, and the limit is {MOST_ELEMENTS:,}: export one movement, or MIDI."
        )


def too_much_xml(label: str) -> InputError:
    """Return the error for a score that passes the limit in bytes."""
    return InputError(
        f"{label} holds over {LARGEST_SCORE_MIB} MiB of MusicXML, which is the limit: export one movement, or MIDI."
    )


def _decoded(content: bytes) -> str:
    """Decode as Unicode if the bytes allow it, whatever the file states, and else in the encoding that it states."""
    stated = re.search(rb"encoding\s*=\s*[\"']([\w-]+)", content[:200])
    if stated and b"16" not in stated[1] and not unicode_encoding(content):
        with suppress(UnicodeDecodeError, LookupError):
            return content.decode(stated[1].decode())
    return decode_text(content)
