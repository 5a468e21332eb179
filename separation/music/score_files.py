"""Reading a score of any kind, which is told by its content: MIDI, MusicXML, or MusicXML in a ZIP (.mxl)."""

import io
import zipfile

from separation.errors import InputError, reading
from separation.music.midi import read_midi
from separation.music.musicxml import read_musicxml
from separation.music.notes import LARGEST_SCORE_MIB, Score
from separation.music.xml_text import parse_xml, too_much_xml

_CONTAINER = "META-INF/container.xml"


def read_score(content: bytes, label: str) -> Score:
    """Return the notes of a score file. `label` is what messages call the file."""
    with reading(label):
        if b"MThd" in content[:256] and not content.startswith(b"PK\3\4"):
            return read_midi(content, label)
        if len(content) > LARGEST_SCORE_MIB * 2**20:
            raise too_much_xml(label)
        if content.startswith(b"PK\3\4"):
            content = _unpacked(content, label)
        if not content[:1024].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").startswith(b"<"):
            raise InputError(f"{label} is not a MIDI or MusicXML file: export the score as .mid, .musicxml or .mxl.")
        return read_musicxml(content, label)


def _unpacked(content: bytes, label: str) -> bytes:
    """Return the file that the container lists first or, in a ZIP made by hand, the first named like MusicXML."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:

        def read(name: str) -> bytes:
            size = archive.getinfo(name).file_size
            if size > LARGEST_SCORE_MIB * 2**20:
                raise too_much_xml(label)
            with archive.open(name) as file:
                # Asking for the stated size bounds the memory even if the ZIP understates it.
                return file.read(size)

        names, candidates = archive.namelist(), []
        if _CONTAINER in names:
            candidates += [root.get("full-path", "") for root in parse_xml(read(_CONTAINER), label).iter("rootfile")]
        for name in names:
            if name.lower().endswith((".xml", ".musicxml")) and not name.startswith(("META-INF", "__MACOSX")):
                candidates.append(name)
        for name in candidates:
            if name in names:
                return read(name)
    raise InputError(f"{label} is a ZIP with no MusicXML in it: export the score as .mid, .musicxml or .mxl.")
