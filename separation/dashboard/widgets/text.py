"""Users' text, kept as text wherever Streamlit would render Markdown."""

import re

from separation.display.text import JOINER

# Commas and round brackets mean nothing in Markdown, but for a bracket that numbers a list. They stay as they are,
# because a screen reader is given a control's label with its backslashes.
_PUNCTUATION = re.compile(r"([!-'*+\-./:-@\[-`{-~]|(?<=\d)\))")
# Streamlit makes emoji, icons, arrows and links of these even when they are escaped. An invisible joiner stops it.
_REWRITTEN = re.compile(r"(:(?=[\w/+-]+:|//)|-(?=[->])|[<>~](?=[-=])|www(?=\.)|@(?=\w))", re.IGNORECASE)


def plain(text: str) -> str:
    """Escape `text` for a label, caption or message, all of which render Markdown."""
    return _PUNCTUATION.sub(r"\\\1", _REWRITTEN.sub(rf"\1{JOINER}", " ".join(text.split())))
