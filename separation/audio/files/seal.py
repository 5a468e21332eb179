"""The seal by which we know a file of our own: a checksum, inside the file, of its name and all its other bytes.

A file that was edited or renamed since we wrote it no longer matches its seal, and so counts as the user's. A seal
needs no list beside the files, so an output folder holds only the outputs, and can be moved.
"""

import hashlib
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

from separation.audio.signal import Audio

# A stem's seal holds this word, and then any identifier that all stems of one run share.
STEM = "stem"
# The seal ends in this word if the sounds came in a user's own dictionary, since those may be true sources.
GIVEN = "given"
_BLANK = "0" * 32
_SEAL = re.compile(rb"Separation Lab \(([a-z0-9 ]{1,40}), checksum ([0-9a-f]{32})\)")
# A seal lies in a sound file's header or at a page's end, so only so many bytes at each end are searched.
_SEARCHED_BYTES = 2**12


def blank_seal(kind: str) -> str:
    """Return the text to put into a file before it is `sealed`. `kind` says, in lower-case words, what the file is."""
    return f"Separation Lab ({kind}, checksum {_BLANK})"


def with_blank_seal(audio: Audio, kind: str) -> Audio:
    """Return the recording with a blank seal as the tag that names its encoder."""
    return replace(audio, tags=replace(audio.tags, text={**audio.tags.text, "encoder": blank_seal(kind)}))


def sealed(content: bytes, name: str) -> bytes:
    """Return the content of the file called `name`, with the checksum filled in if it holds a blank seal."""
    match = _find_seal(content)
    if not match or match[2] != _BLANK.encode():
        return content
    view = memoryview(content)
    return b"".join([view[: match.start(2)], _checksum(content, name, match), view[match.end(2) :]])


def sealed_kind(path: Path) -> str | None:
    """Return what kind of file its seal says that this is, or None if it is not a file of ours as we wrote it."""
    try:
        if path.is_symlink() or not path.is_file():
            return None
        with path.open("rb") as file:
            head = file.read(_SEARCHED_BYTES)
            file.seek(max(path.stat().st_size - _SEARCHED_BYTES, 0))
            if not _find_seal(head + file.read()):
                return None
        content = path.read_bytes()
    except OSError:
        return None
    match = _find_seal(content)
    return match[1].decode() if match and match[2] == _checksum(content, path.name, match) else None


def names_a_stem(content: bytes) -> bool:
    """Return whether a file's seal calls it a stem that we separated, even if it has been renamed since."""
    seal = _find_seal(content)
    return seal is not None and seal[1].startswith(STEM.encode()) and not seal[1].endswith(GIVEN.encode())


def _find_seal(content: bytes) -> re.Match[bytes] | None:
    return _SEAL.search(content, 0, _SEARCHED_BYTES) or _SEAL.search(content, max(len(content) - _SEARCHED_BYTES, 0))


def _checksum(content: bytes, name: str, seal: re.Match[bytes]) -> bytes:
    # Some file systems store an accent apart from its letter.
    digest = hashlib.sha256(unicodedata.normalize("NFC", name).encode(errors="replace"))
    digest.update(memoryview(content)[: seal.start(2)])
    digest.update(memoryview(content)[seal.end(2) :])
    return digest.hexdigest()[: len(_BLANK)].encode()
