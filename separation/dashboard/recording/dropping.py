"""What becomes of the files that are dropped on the recording bar."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from separation.audio import Audio, load
from separation.audio.names import source_name
from separation.dashboard.recording import library, uploads
from separation.dashboard.recording.choice import choose, current_choice, expired_choice
from separation.dashboard.recording.library import REFERENCES, SCORE, is_upload
from separation.dashboard.recording.uploads import Upload
from separation.dashboard.scheduler import compute
from separation.dashboard.scheduler.server import make_room
from separation.dashboard.visit.notes import note, work_on
from separation.dashboard.visit.recording import shelf_of
from separation.datasets.loose_files import sort_files
from separation.datasets.naming import look_like_stems
from separation.errors import InputError
from separation.music import SCORE_SUFFIXES
from separation.music.score_files import read_score
from separation.references.stem_names import is_mixture_name

_ALIKE = 0.8
_CONTAINERS = (".zip", ".stem.mp4", ".stem.m4a")


@dataclass(frozen=True)
class _Sorted:
    """The mixture is one file, several microphones, or none: then it is the sum of the references."""

    title: str
    mixture: list[Upload]
    references: list[Upload]
    score: Upload | None = None
    notices: tuple[str, ...] = ()


def receive_recording(files: list[Upload], *, microphones: bool = False) -> None:
    """A new recording. It has only the references that came with it. A score alone goes to the present recording."""
    brought = library.kept().get(current_choice() or "")
    if brought and len(files) == 1 and files[0].file.casefold().endswith(tuple(SCORE_SUFFIXES)):
        read_score(files[0].value, f"“{files[0].file}”")
        _keep_score(brought.sound, files)
        note(brought.sound, notices=[f"“{files[0].file}” is its score, for score-informed NMF."])
        return
    found = _in_the_queue(files, _sort)
    if microphones and not found.mixture and not look_like_stems([source_name(each.file) for each in found.references]):
        notice = f"These {len(found.references)} files are taken as the microphones of one recording."
        found = _Sorted("", found.references, [], found.score, (notice,))
    _open(found)


def receive_references(files: list[Upload]) -> None:
    """More references for the visitor's recording. With none, or with a mixture among them, they are a recording."""
    key = expired_choice() or current_choice() or ""
    noted = library.remembered_uploads().get(key) if is_upload(key) else None
    found = _in_the_queue(files, _sort_references)
    if found.mixture:
        _open(found)
    elif noted and not noted.get("summed"):
        library.add_references(noted["sound"], found.references)
        note(noted["sound"], notices=found.notices)
    else:
        earlier = library.kept()[key].parts if noted and key in library.kept() else ()
        parts = {(each.file, each.digest): each for each in (*earlier, *found.references)}
        _open(replace(found, references=list(parts.values())))
        if earlier and current_choice() != key:
            library.release(key)


def remove_reference(key: str, name: str) -> None:
    brought = library.kept().get(key)
    if not brought:
        return
    references = uploads.shelf(shelf_of(REFERENCES, brought.sound))
    references.pop(name, None)
    if brought.kind == "sum" and references:
        title = "" if name in brought.title.split(" + ") else brought.title  # one that lists the parts is outdated
        _replace(key, library.add(list(references.values()), "sum", title))
    elif brought.kind == "sum":
        library.remove(key)


def read_the_other_way(key: str) -> None:
    """Take microphones for references, or references for microphones."""
    brought = library.kept()[key]
    _replace(key, library.add(brought.parts, "microphones" if brought.kind == "sum" else "sum"))


def notices_of(sound: str) -> list[str]:
    """What was inferred when a recording's files were sorted."""
    return [str(each) for each in work_on(sound).get("notices") or ()]


def _replace(old: str, new: str) -> None:
    if old != new:
        library.release(old)
    choose(new)


def _open(found: _Sorted) -> None:
    before = library.kept().get(current_choice() or "")
    if found.mixture:
        key = library.add(found.mixture, "file" if len(found.mixture) == 1 else "microphones", found.title)
        brought = library.kept()[key]
        # References that came first, alone, were waiting for their mixture.
        if before and before.kind == "sum" and not found.references and _sounds_alike(before.mixture, brought.mixture):
            library.add_references(brought.sound, before.parts)
        library.add_references(brought.sound, found.references)
    else:
        key = library.add(found.references, "sum", found.title)
        brought = library.kept()[key]
    # A score that was dropped in while an example showed is meant for the recording that follows it.
    waiting = uploads.shelf(SCORE)
    if scores := [found.score] if found.score else list(waiting.values()):
        _keep_score(brought.sound, scores)
        waiting.clear()
    note(brought.sound, notices=found.notices)
    choose(key)


def _keep_score(sound: str, files: Sequence[Upload]) -> None:
    uploads.shelf(shelf_of(SCORE, sound)).clear()
    uploads.put(shelf_of(SCORE, sound), files)


def _in_the_queue(files: Sequence[Upload], sort: Callable[[Sequence[Upload]], _Sorted]) -> _Sorted:
    found = compute(
        "sorting",
        (sort.__name__, *((each.file, each.digest) for each in files)),
        lambda _: sort(files),
        quick=sum(len(each.value) for each in files) < 2**23,
        keep=False,
        label=f"Reading {files[0].file}" if len(files) == 1 else f"Reading {len(files)} files",
    )
    make_room(sum(each.value.samples.nbytes for each in (*found.mixture, *found.references)))
    return found


def _sort(files: Sequence[Upload]) -> _Sorted:
    found = sort_files((each.file, each.value) for each in files)
    loose = [each.file for each in files if not each.file.casefold().endswith(_CONTAINERS)]
    references = [_upload(name, audio, loose) for name, audio in found.references.items()]
    mixture = [] if found.kind == "stems" else [_upload(found.name, found.mixture, loose)]
    title = "" if mixture and not mixture[0].unpacked else found.name
    if found.kind == "microphones" and len(loose) == len(files) - bool(found.notes):
        mixture = _read_each([each for each in files if not found.notes or each.file != found.notes[0]]).references
    score = Upload(found.notes[0], uploads.digest(found.notes[1]), found.notes[1]) if found.notes else None
    return _Sorted(title, mixture, references, score, found.notices)


def _sort_references(files: Sequence[Upload]) -> _Sorted:
    if not any(each.file.casefold().endswith(_CONTAINERS) or is_mixture_name(source_name(each.file)) for each in files):
        return _read_each(files)
    found = _sort(files)
    if (
        len(found.mixture) == 1
        and not found.references
        and not is_mixture_name(source_name(found.mixture[0].value.name))
    ):
        return replace(found, mixture=[], references=found.mixture)
    # That they were added together is no news where they are given as references.
    return found if found.mixture else replace(found, notices=found.notices[1:])


def _read_each(files: Sequence[Upload]) -> _Sorted:
    read, faults = [], []
    for each in files:
        try:
            read.append(_upload(each.file, load(each.value, name=each.file), [each.file]))
        except InputError as error:
            faults.append(error)
    if not read:
        raise faults[0]
    return _Sorted("", [], read, notices=tuple(f"{fault} It was left out." for fault in faults))


def _upload(name: str, audio: Audio, loose: Collection[str]) -> Upload:
    """It is known by its samples, so that the same sound is the same recording under any name and in any ZIP."""
    unpacked = audio.name not in loose
    digest = uploads.digest(f"{audio.rate} {audio.channels} {uploads.digest(audio.samples.data)}".encode())
    return Upload(f"{name}.wav" if unpacked else audio.name, digest, audio, unpacked)


def _sounds_alike(first: Audio, second: Audio) -> bool:
    """Whether the level rises and falls alike in both, ten times a second."""
    blocks = int(10 * min(first.seconds, second.seconds))
    if blocks < 5 or abs(first.seconds - second.seconds) > 1:
        return False
    levels = [
        np.array([part.std() for part in np.array_split(each.excerpt(0, blocks / 10).samples, blocks, axis=1)])
        for each in (first, second)
    ]
    return all(np.ptp(each) for each in levels) and np.corrcoef(levels)[0, 1] > _ALIKE
