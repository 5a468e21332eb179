"""Reading a text file, whichever editor or spreadsheet saved it."""

import codecs


def decode_text(content: bytes) -> str:
    """Return a file's text. It is read as UTF-8 or UTF-16, or else in the Windows code page of Western Europe."""
    return content.decode(unicode_encoding(content) or "cp1252", errors="replace")


def unicode_encoding(content: bytes) -> str | None:
    """Return the name of a file's Unicode encoding, or None if it is in a code page, which no file names."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in content[:2]:
        return "utf-16-le" if content[0] else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8-sig"
