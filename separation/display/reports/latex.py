"""Any text as LaTeX that compiles with no package.

pdfLaTeX stops at a character that its fonts lack, and libraries such as pylatexenc write macros that need packages.
So everything is spelt in ASCII here, with the commands of the LaTeX kernel alone.
"""

import re
import unicodedata

from separation.audio.names import printable

_SIGNS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    # At the start of a row these two would be read as arguments of the line break before them.
    "[": "{[}",
    "*": "{*}",
    # These would form ligatures with their neighbours.
    "`": r"\`{}",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "“": "``",
    "”": "''",
    "‘": "`",
    "’": "'",
    "ß": r"\ss{}",
    "æ": r"\ae{}",
    "Æ": r"\AE{}",
    "œ": r"\oe{}",
    "Œ": r"\OE{}",
    "ø": r"\o{}",
    "Ø": r"\O{}",
    "ł": r"\l{}",
    "Ł": r"\L{}",
    "ı": r"\i{}",
}
# The combining characters that LaTeX's default font has an accent for.
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
_GREEK_LETTERS = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ"
_NUMBER = re.compile(r"([-+]?\d+(?:\.\d+)?|<)")


def latex_text(text: str) -> str:
    """Return LaTeX that prints `text`. A character that LaTeX cannot print by itself appears as its code point.

    >>> print(latex_text("β-NMF_2 & café 歌"))
    $\\beta$-NMF\\_2 \\& caf\\'{e} {[}U+6B4C]
    """
    letters = unicodedata.normalize("NFKC", printable(text))
    # Two hyphens would become a dash.
    return "".join(map(_spelt, re.sub("-(?=-)", "-\0", letters))).replace("\0", "{}")


def latex_number(cell: str) -> str:
    """Return a cell of figures with each number in maths mode, where a minus sign has its proper length.

    >>> print(latex_number("-1.50 [-2.00, 0.25]"))
    $-1.50$ {[}$-2.00$, $0.25$]
    """
    pieces = _NUMBER.split(cell)
    return "".join(f"${piece}$" if place % 2 else latex_text(piece) for place, piece in enumerate(pieces))


def _spelt(letter: str) -> str:
    if letter in _SIGNS:
        return _SIGNS[letter]
    if letter.isascii():
        return letter
    if letter in _GREEK_LETTERS:
        name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        return f"$\\{name.capitalize() if letter.isupper() else name}$"
    base, *marks = list(unicodedata.normalize("NFD", letter))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return f"{{[}}U+{ord(letter):04X}]"
