"""One command line that a POSIX shell and PowerShell read alike."""

import re
from collections.abc import Sequence

_BARE = re.compile(r"[A-Za-z0-9_./=+:-]+")
# PowerShell takes typographic quotes for plain ones.
_ENDS_SINGLE_QUOTES = "'‘’‚‛"
_SPECIAL_IN_DOUBLE_QUOTES = '"“”„$`\\!'


def join(words: Sequence[str]) -> str:
    """Return the words as one quoted line. The two shells continue a line differently, so it is never broken."""
    line = ""
    for word in words:
        if _BARE.fullmatch(word):
            line += f" {word}"
        elif not set(word) & set(_ENDS_SINGLE_QUOTES):
            line += f" '{word}'"
        elif not set(word) & set(_SPECIAL_IN_DOUBLE_QUOTES):
            line += f' "{word}"'
        # Neither kind of quotes holds all of it. PowerShell joins quoted pieces only in a word that begins unquoted.
        elif re.search(r" --[a-z-]+$", line):
            line += f"={_in_pieces(word)}"
        else:
            # A word that follows no option is a file's name.
            line += f" ./{_in_pieces(word)}"
    return line[1:]


def _in_pieces(word: str) -> str:
    """Put a word's single quotes in double quotes, and the text between them in single quotes."""
    pieces = re.split(f"([{_ENDS_SINGLE_QUOTES}]+)", word)
    return "".join(f'"{piece}"' if position % 2 else f"'{piece}'" for position, piece in enumerate(pieces) if piece)
