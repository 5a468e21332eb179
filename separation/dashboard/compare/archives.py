"""Reading a ZIP that is dropped on Compare: a student's exported result, or the output folders of other programs."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from separation.audio import Audio, load
from separation.audio.files.read import SUFFIXES
from separation.audio.names import printable, source_name
from separation.audio.text import decode_text
from separation.dashboard.export.section import NAME_FILE
from separation.datasets.archives import unpack
from separation.errors import InputError
from separation.methods.settings import read_settings

# The groupings that look at the references. A result that used one is marked, whoever made it.
_INFORMED_GROUPINGS = ("references", "best-component")
# A page lets a student type a name of so many letters.
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Origin:
    """What is known of how some stems were made."""

    description: str = ""  # The method and its settings, in words.
    start: float | None = None  # The second of the whole recording at which the stems begin. Loose files do not say.
    uses_references: bool = False


@dataclass(frozen=True)
class PackedSystem:
    """The stems of one system in a ZIP, by their file names."""

    name: str
    stems: dict[str, Audio]
    origin: Origin = field(default_factory=Origin)


def read_archive(content: bytes, file: str) -> list[PackedSystem]:
    """Return the one system of a ZIP that a page exported, or else one system for each folder of sound files."""
    sounds: dict[PurePosixPath, dict[str, bytes]] = defaultdict(dict)
    texts: dict[PurePosixPath, bytes] = {}
    for name, packed in unpack(file, content, {*SUFFIXES, ".txt", ".json"}):
        path = PurePosixPath(name)
        if path.suffix.lower() in SUFFIXES:
            sounds[path.parent][path.name] = packed
        else:
            texts[path] = packed
    exports = [folder for folder in sounds if folder.name == "stems" and folder.parent / "settings.json" in texts]
    systems = []
    # An export also holds its inputs, which are the mixture and the true sources. They are no system.
    for folder in exports or sounds:
        stems = {name: load(packed, name=name) for name, packed in sounds[folder].items()}
        if exports:
            student = decode_text(texts.get(folder.parent / NAME_FILE, b"")).strip()
            name = student or folder.parent.name or source_name(file)
            origin = _origin_of(texts[folder.parent / "settings.json"], file)
        else:
            name, origin = str(folder) if len(sounds) > 1 else source_name(file), Origin()
        systems.append(PackedSystem(printable(name)[:_LONGEST_NAME], stems, origin))
    if not systems:
        raise InputError(f"“{file}” holds no sound files: give the stems, or the ZIP “Everything” of a method's page.")
    return systems


def _origin_of(content: bytes, file: str) -> Origin:
    """Return what a settings file says. Its method may be a plug-in that this server does not have."""
    try:
        entries = json.loads(decode_text(content))
        method, start = str(entries["method"]), float(entries.get("start") or 0)
        informed = entries.get("parameters", {}).get("group") in _INFORMED_GROUPINGS
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError) as error:
        raise InputError(f"The settings.json in “{file}” is damaged: export the result again.") from error
    try:
        changes = read_settings(content, file).describe() or "defaults"
    except InputError:
        changes = "settings that this server does not know"
    return Origin(printable(f"{method}: {changes}"), start, informed)
