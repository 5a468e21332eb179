"""Reading a CSV file that a spreadsheet may have saved again, with its own delimiter, decimal mark and language."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator

from separation.audio.text import decode_text
from separation.errors import InputError

# These were chosen by hand, to keep the largest table within about a gigabyte once it is read.
MOST_MEGABYTES = 100
MOST_LINES = 500_000
MOST_COLUMNS = 200

_EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–"}
_TRUE = "1 true t yes y wahr vrai verdadero verdadeiro vero waar sant sann sand tosi prawda pravda igaz doğru dogru "
_TRUE += "adevărat cert истина істина αληθης αληθές 真 참"
_FALSE = "0 false f no n falsch faux falso onwaar falskt usann falsk epätosi fałsz nepravda hamis yanliş yanlış yanlis "
_FALSE += "fals ложь хибність ψευδης ψευδές 假 偽 거짓"
_TRUTH_VALUES = dict.fromkeys(_TRUE.casefold().split(), True) | dict.fromkeys(_FALSE.casefold().split(), False)


def read_lines(content: bytes, label: str, headings: tuple[str, ...]) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each line that is not blank, from the line of headings on.

    That line is the first that holds all of `headings`, or failing that the first that holds any of them.
    """
    if content[:2] == b"PK" or content[:4] == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{label} is in a spreadsheet's own format: save it as CSV.")
    if len(content) > MOST_MEGABYTES * 10**6:
        raise InputError(f"{label} is larger than the limit of {MOST_MEGABYTES} MB: split it by subset or by method.")
    text = decode_text(content).lstrip("\ufeff")
    if max(text.count("\n"), text.count("\r")) > MOST_LINES:
        raise InputError(f"{label} is longer than the limit of {MOST_LINES:,} lines: split it by subset or by method.")
    lines = io.StringIO(text, newline="").readlines()
    if not lines:
        return
    first = max(range(len(lines)), key=lambda number: sum(word in lines[number].lower() for word in headings))
    delimiter = max(",;\t|", key=lines[first].count)
    if max(line.count(delimiter) for line in lines) > csv.field_size_limit():
        raise _too_wide(label)
    reader = csv.reader(lines[first:], delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if "".join(cells[MOST_COLUMNS:]).strip():
                raise _too_wide(label)
            if "".join(cells).strip():
                yield first + reader.line_num, [cell.strip() for cell in cells[:MOST_COLUMNS]]
    except csv.Error as error:
        raise InputError(
            f"{label}, line {first + reader.line_num}, has a cell longer than the limit of "
            f"{csv.field_size_limit():,} characters: check that it is a CSV file, and that its quotes are closed."
        ) from error


def _too_wide(label: str) -> InputError:
    return InputError(f"{label} is wider than the limit of {MOST_COLUMNS} columns: remove those that are not needed.")


def is_empty(cell: str) -> bool:
    """Return whether a cell holds nothing, or one of the usual words for a missing value."""
    return cell.lower() in _EMPTY


def read_number(cell: str) -> float | None:
    """Return the number in a cell, with either decimal mark and any minus sign, or None if it holds no number.

    >>> read_number("−1,5"), read_number("1.Mai")
    (-1.5, None)
    """
    plain = re.sub("[−–]", "-", unicodedata.normalize("NFKC", cell).lstrip("'")).replace(",", ".")
    try:
        return None if "_" in plain else float(plain)
    except ValueError:
        return None


def read_truth(cell: str) -> bool | None:
    """Return the truth value in a cell, in any of a spreadsheet's languages, or None if it holds none.

    >>> read_truth("WAHR"), read_truth("0,0"), read_truth("maybe")
    (True, False, None)
    """
    return _TRUTH_VALUES.get(re.sub(r"[.,]0+$", "", cell.lstrip("'").casefold()))
