"""Users' text, kept as text wherever Streamlit would render Markdown."""

import re

from separation.display.text import JOINER

_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")
# Streamlit makes emoji, icons, arrows and links of these even when they are escaped. An invisible joiner stops it.
_REWRITTEN = re.compile(r"(:(?=[\w/+-]+:|//)|-(?=[->])|[<>~](?=[-=])|www(?=\.)|@(?=\w))", re.IGNORECASE)


def plain(text: str) -> str:
    """Escape `text` for a label, caption or message, all of which render Markdown."""
    return _PUNCTUATION.sub(r"\\\1", _REWRITTEN.sub(rf"\1{JOINER}", " ".join(text.split())))
