"""The recordings that a visitor has brought, each with its own references.

The sound stays on the server while the visitor is there. The notes remember each recording for longer, so one that has
expired can be asked for by name, and is known again by its sound.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from separation.audio import Audio, join_microphones
from separation.audio.names import distinct, source_name
from separation.dashboard.recording import uploads
from separation.dashboard.recording.uploads import Upload
from separation.dashboard.scheduler.server import visitor
from separation.dashboard.visit.notes import note, work_on
from separation.dashboard.visit.recording import Recording, shelf_of
from separation.limits import check_reference_count
from separation.references.sums import sort_sources

UPLOAD = "upload"
_MOST_KEPT = 3
# What belongs to one recording, each on a shelf whose name ends in the recording's `sound`.
REFERENCES, SCORE = "references", "notes"


@dataclass(frozen=True)
class Brought:
    """`parts` are the files that make the mixture: one, several microphones, or references that are added up."""

    title: str
    sound: str
    mixture: Audio
    parts: tuple[Upload, ...]
    kind: Literal["file", "microphones", "sum"]


def kept() -> dict[str, Brought]:
    """The recordings whose sound is here, by key, the latest last."""
    return visitor().belongings.setdefault("uploads", {}).setdefault("recordings", {})


def remembered_uploads() -> dict[str, dict[str, Any]]:
    """The `title` and the `sound` of every recording in the notes, by key."""
    work = visitor().notes.get("work", {})
    return {str(each["key"]): {**each, "sound": sound} for sound, each in work.items() if {"key", "title"} <= set(each)}


def is_upload(choice: object) -> bool:
    return isinstance(choice, str) and choice.partition("-")[0] == UPLOAD


def add(parts: Sequence[Upload], kind: Literal["file", "microphones", "sum"], title: str = "") -> str:
    """Keep a recording, and give its key. The same sound again finds its references and its hand work."""
    sounds = [each.value for each in parts]
    if kind == "sum":
        check_reference_count(len(parts))
    mixture = _sum(parts) if kind == "sum" else sounds[0] if kind == "file" else join_microphones(sounds)
    digests = [each.digest for each in parts]
    sound = uploads.digest(ascii((kind, sorted(digests) if kind == "sum" else digests)).encode())
    # The key stands in addresses. To anybody else it says nothing about the sound.
    key = work_on(sound).get("key") or f"{UPLOAD}-{uploads.digest(f'{visitor().token} {sound}'.encode())[:6]}"
    title = title or ("The sum of your references" if kind == "sum" else mixture.name or parts[0].file)
    kept().pop(key, None)
    kept()[key] = Brought(title, sound, mixture, tuple(parts), kind)
    note(sound, key=key, title=title, summed=kind == "sum")
    if kind == "sum":
        uploads.put(shelf_of(REFERENCES, sound), parts)
    for old in list(kept())[:-_MOST_KEPT]:
        release(old)
    return key


def add_references(sound: str, references: Sequence[Upload]) -> None:
    shelf = shelf_of(REFERENCES, sound)
    check_reference_count(len({(each.file, each.digest) for each in (*uploads.shelf(shelf).values(), *references)}))
    uploads.put(shelf, references)


def release(key: str) -> None:
    """Free a recording's sound and all that is shelved with it. Its notes stay."""
    if brought := kept().pop(key, None):
        shelves = visitor().belongings["uploads"]
        for name in [name for name in shelves if brought.sound in name]:
            del shelves[name]


def remove(key: str) -> None:
    """Forget a recording altogether."""
    release(key)
    if noted := remembered_uploads().get(key):
        del visitor().notes["work"][noted["sound"]]
    if visitor().notes.get("chosen") == key:
        del visitor().notes["chosen"]


def recording_of(key: str) -> Recording:
    brought = kept()[key]
    shelf = shelf_of(REFERENCES, brought.sound)
    references = uploads.shelf(shelf)
    readable = brought.kind != "sum" and not any(each.unpacked for each in (*brought.parts, *references.values()))
    return Recording(
        identity=f"{brought.sound} {brought.title} {uploads.identity_of(shelf)}",
        sound=brought.sound,
        title=brought.title,
        mixture=brought.mixture,
        references=uploads.sounds(shelf),
        files=tuple(each.file for each in brought.parts) if readable else (),
        reference_files={name: each.file for name, each in references.items()},
    )


def _sum(parts: Sequence[Upload]) -> Audio:
    """A part that is itself a sum of others, such as an accompaniment, is not added twice."""
    names = distinct(source_name(each.file) for each in parts)
    return sort_sources({name: each.value for name, each in zip(names, parts, strict=True)}).mixture
