"""Making users' names for things distinct, and safe as file names and in spreadsheets."""

import os
import re
import unicodedata
from collections.abc import Iterable

# File systems allow 255 bytes. The rest is room for a repeat's number and the extension.
_LONGEST_BYTES = 200
# These are control characters, what Windows forbids, marks that reverse the text, and bytes that are not text.
_UNSAFE = re.compile('[\x00-\x1f\x7f-\x9f/\\\\:*?"<>|\u2028-\u202e\u2066-\u2069\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³])(?= *(\.|$))", re.IGNORECASE)
_EXTENSION = re.compile(r"(?<=.)\.(?=[0-9]*[A-Za-z])[A-Za-z0-9]{1,5}\Z", re.DOTALL)
# Apostrophes in front count too, or escaping could not be undone.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")


def printable(name: str) -> str:
    """Return a file name as one line of valid text, which a name on disk need not be."""
    escaped = re.sub("[\ud800-\udfff]", lambda byte: f"%{ord(byte[0]) & 0xFF:02X}", name)
    return re.sub("[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", escaped)


def source_name(file_name: str | os.PathLike[str]) -> str:
    """Return a source's name, which is its file's name without the extension. A path object also loses its folders.

    >>> source_name("Mr. Bass v1.2.flac"), source_name("take 1.5")
    ('Mr. Bass v1.2', 'take 1.5')
    """
    name = file_name if isinstance(file_name, str) else os.path.split(file_name)[1]
    return printable(_EXTENSION.sub("", name))


def distinct(names: Iterable[str]) -> list[str]:
    """Return the names, with a number after each repeat. A name that comes once stays as it is.

    Case and the way in which accents are encoded do not count, since some file systems ignore them.

    >>> distinct(["bass", "Bass", "bass (2)"])
    ['bass', 'Bass (3)', 'bass (2)']
    """
    names = list(names)
    given = {_folded(name) for name in names}
    last_number: dict[str, int] = {}
    numbered = []
    for name in names:
        key = _folded(name)
        if key not in last_number:
            last_number[key] = 1
            numbered.append(name)
            continue
        last_number[key] += 1
        while f"{key} ({last_number[key]})" in given:
            last_number[key] += 1
        numbered.append(f"{name} ({last_number[key]})")
    return numbered


def file_names(names: Iterable[str], suffix: str = "") -> list[str]:
    """Return a distinct file name for each name, which is valid on every system and cannot leave its folder.

    With no `suffix` they are names for folders.

    >>> file_names(["../a", "NUL", "a?", "a*"], "wav")
    ['_a.wav', 'NUL_.wav', 'a_.wav', 'a_ (2).wav']
    """
    return [f"{name}.{suffix}" if suffix else name for name in distinct(map(_safe_file_name, names))]


def spreadsheet_text(name: str) -> str:
    """Return a name as a CSV cell that a spreadsheet will not take for a formula.

    >>> spreadsheet_text("=1+1"), spreadsheet_text("bass")
    ("'=1+1", 'bass')
    """
    return f"'{name}" if _FORMULA.match(name) else name


def from_spreadsheet_text(cell: str) -> str:
    """Return the name that `spreadsheet_text` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _safe_file_name(name: str) -> str:
    name = _UNSAFE.sub("_", name).strip(" .")
    # Some file systems store accents and Hangul decomposed, which takes more bytes.
    name = name[:_LONGEST_BYTES]
    while len(unicodedata.normalize("NFD", name).encode()) > _LONGEST_BYTES or len(name.encode()) > _LONGEST_BYTES:
        name = name[:-1]
    name = name.rstrip(" .") or "unnamed"
    device = _WINDOWS_DEVICE.match(name)
    return f"{device[0]}_{name[device.end() :]}" if device else name


def _folded(name: str) -> str:
    """Return the form in which Unicode compares texts without regard to case (canonical caseless matching)."""
    return unicodedata.normalize("NFD", unicodedata.normalize("NFD", name).casefold())
