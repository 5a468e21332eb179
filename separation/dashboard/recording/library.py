"""The recordings that a visitor has uploaded, each with its own references.

The sound stays on the server while the visitor is there. The notes remember each recording for longer, so the page can
ask by name for one that has expired, and knows it again by its sound.
"""

from collections.abc import Sequence

from separation.audio import Audio, join_microphones
from separation.audio.names import distinct, source_name
from separation.dashboard.recording import menu, uploads
from separation.dashboard.visit import visitor
from separation.dashboard.visit.notes import MOST_RECORDINGS, update_work, work_on
from separation.dashboard.visit.recording import Recording, shelf_of
from separation.dashboard.visit.state import RecordingKind, Upload, UploadedRecording
from separation.errors import InputError
from separation.limits import check_reference_count
from separation.references.sums import sort_sources

_KEY_PREFIX = "upload"
# The kinds of uploads that belong to one recording.
REFERENCES, SCORE = "references", "notes"


def recordings() -> dict[str, UploadedRecording]:
    """Return the uploads whose sound is on the server, by key. The latest comes last."""
    return visitor().recordings


def known_sounds() -> dict[str, str]:
    """Return the `sound` of every upload in the notes, by key, whether or not it has expired."""
    return {work.key: sound for sound, work in visitor().notes.work.items() if work.key}


def is_upload(choice: str | None) -> bool:
    """Return whether a key of the menu, or of a link, stands for somebody's upload."""
    return choice is not None and choice.partition("-")[0] == _KEY_PREFIX


def sound_of(parts: Sequence[Upload], kind: RecordingKind) -> str:
    """Return what identifies the recording that these files make, under any names."""
    digests = [part.digest for part in parts]
    return uploads.digest(ascii((kind, sorted(digests) if kind == "sum" else digests)).encode())


def add(parts: Sequence[Upload], kind: RecordingKind, title: str = "", *, grows: bool = False) -> str:
    """Keep a recording and return its key. The same sound again finds its references and its hand work."""
    sound = sound_of(parts, kind)
    # The key appears in addresses. The token in it keeps it from saying anything about the sound to others.
    key = work_on(sound).key or f"{_KEY_PREFIX}-{uploads.digest(f'{visitor().token} {sound}'.encode())[:6]}"
    if key not in recordings() and len(recordings()) >= MOST_RECORDINGS:
        raise InputError(f"You have {MOST_RECORDINGS} recordings, which is the most: remove one under “Files”.")
    if kind == "sum":
        add_references(sound, parts)
        mixture, title = _sum(parts), title or "The sum of your references"
    else:
        mixture = parts[0].value if kind == "file" else join_microphones([part.value for part in parts])
        title = title or mixture.name or parts[0].file
    recordings().pop(key, None)
    title = _distinct_title(title)
    recordings()[key] = UploadedRecording(title, sound, mixture, tuple(parts), kind, grows)
    update_work(sound, key=key, title=title)
    return key


def references_of(sound: str) -> dict[str, Upload]:
    """Return the references of an uploaded recording, by source name."""
    return uploads.shelf(shelf_of(REFERENCES, sound))


def add_references(sound: str, new: Sequence[Upload]) -> list[str]:
    """Give a recording more references. One of the same name gives way, and the names of those are returned."""
    references = references_of(sound)
    names, digests = {source_name(upload.file).casefold() for upload in new}, {upload.digest for upload in new}
    outdated = [name for name, upload in references.items() if source_name(upload.file).casefold() in names]
    check_reference_count(len(references) - len(outdated) + len(new))
    replaced = [name for name in outdated if references[name].digest not in digests]
    for name in replaced:
        del references[name]
    uploads.put(shelf_of(REFERENCES, sound), new)
    return replaced


def shelves_of(sound: str) -> list[str]:
    """Return the names of the shelves that belong to one recording, such as its references and its score."""
    return [name for name in visitor().shelves if name.endswith(sound)]


def remove(key: str) -> None:
    """Forget a recording altogether: its sound, all that is shelved with it, and the work on it."""
    owner, sound = visitor(), known_sounds().get(key)
    owner.recordings.pop(key, None)
    if sound:
        del owner.notes.work[sound]
        for name in shelves_of(sound):
            del owner.shelves[name]
    if owner.notes.chosen == key:
        owner.notes.chosen = None


def recording_of(key: str) -> Recording:
    """Return the whole of an upload, with its references."""
    uploaded = recordings()[key]
    shelf = shelf_of(REFERENCES, uploaded.sound)
    references = uploads.shelf(shelf)
    files = [*uploaded.parts, *references.values()]
    # An exported command can name the visitor's own files only if they exist as such, and can lie in one folder.
    distinct_names = len({upload.file.casefold() for upload in files}) == len(files)
    readable = uploaded.kind != "sum" and distinct_names and not any(upload.unpacked for upload in files)
    return Recording(
        identity=f"{uploaded.sound} {uploaded.title} {uploads.identity_of(shelf)}",
        sound=uploaded.sound,
        title=uploaded.title,
        mixture=uploaded.mixture,
        references=uploads.sounds(shelf),
        files=tuple(part.file for part in uploaded.parts) if readable else (),
        reference_files={name: upload.file for name, upload in references.items()},
    )


def _distinct_title(title: str) -> str:
    """Number a title that the menu has already, since Streamlit tells a menu's options apart by their labels."""
    taken = [*(uploaded.title for uploaded in recordings().values()), *menu.titles().values()]
    name = source_name(title)
    return distinct([*map(source_name, taken), name])[-1] + title.removeprefix(name)


def _sum(parts: Sequence[Upload]) -> Audio:
    """Add stems together. One that is itself a sum of others, such as an accompaniment, is not added twice."""
    names = distinct(source_name(part.file) for part in parts)
    return sort_sources({name: part.value for name, part in zip(names, parts, strict=True)}).mixture
