"""Telling what some dropped files are. Nothing here touches a page or the visitor's state, so it runs on a queue."""

import io
import zipfile
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np

from separation.audio import Audio, load
from separation.audio.files.read import SUFFIXES
from separation.audio.files.seal import names_a_stem
from separation.audio.names import source_name
from separation.dashboard.recording.uploads import digest
from separation.dashboard.visit.state import Upload
from separation.datasets.archives import unpack
from separation.datasets.loose_files import sort_files
from separation.errors import InputError
from separation.methods.settings import Settings, read_settings
from separation.music import SCORE_SUFFIXES
from separation.references.stem_names import is_mixture_name
from separation.references.sums import listed

_CONTAINERS = (".zip", ".stem.mp4", ".stem.m4a")
# An export of ours holds one of these files beside its stems, and the true inputs in the folder below.
_SIGNS_OF_AN_EXPORT = ("factors.npz", "result.json")
_INPUT_FOLDER = "input"
_OUR_STEMS = "are stems that Separation Lab made, not true sources, so they are not taken as references."
_SCORE_THEM = "To score them, drop them on Compare."
# Stems are compared with a song at this rate, over so many seconds, and may be shifted by up to a second.
_COMPARED_RATE, _COMPARED_SECONDS = 4000, 120


@dataclass(frozen=True)
class Dropped:
    """What some files turned out to be."""

    title: str = ""  # It is empty if the mixture's file name will do.
    mixture: tuple[Upload, ...] = ()  # One file, several microphones, or none.
    others: tuple[Upload, ...] = ()  # References, stems without a mixture, or more recordings.
    unrelated: bool = False  # Whether the names and lengths show that `others` are different recordings.
    score: Upload | None = None
    settings: Settings | None = None
    notices: tuple[str, ...] = ()  # What was inferred, and what was left out.


def sort_dropped(files: Sequence[Upload], *, as_references: bool) -> Dropped:
    """Sort unread files into a mixture, other sounds, a score and settings.

    Files that are dropped `as_references` are taken at their word, unless one is named as the mixture.
    """
    files, export_notices = _without_our_stems(files, as_references=as_references)
    files, settings, settings_notices = _without_settings(files)
    if not files and not settings:
        raise InputError(export_notices[0])
    if not files:
        dropped = Dropped()
    elif len(files) == 1 and _suffix(files[0].file) in SCORE_SUFFIXES:
        dropped = Dropped(score=files[0])
    elif as_references:
        dropped = _sort_references(files)
    else:
        dropped = _sort_recording(files)
    if export_notices and settings and settings.recording:
        dropped = replace(dropped, title=settings.recording.name)
    return replace(dropped, settings=settings, notices=(*dropped.notices, *export_notices, *settings_notices))


def likeness(sound: Audio, song: Audio) -> float:
    """Return the peak of two sounds' normalised cross-correlation, from 0 to 1. It is 0 if their lengths differ."""
    from scipy.signal import correlate

    if abs(sound.seconds - song.seconds) > 1 + 0.01 * song.seconds:
        return 0.0
    x, y = (audio.excerpt(0, _COMPARED_SECONDS).mono().resample(_COMPARED_RATE).samples[0] for audio in (sound, song))
    # Differencing flattens the spectrum, or two songs' bass notes of one pitch would count as a likeness.
    x, y = np.diff(x.astype(np.float64)), np.diff(y.astype(np.float64))
    norms = np.linalg.norm(x) * np.linalg.norm(y)
    if not norms:
        return 0.0
    unshifted = len(y) - 1
    near = correlate(x, y, method="fft")[max(unshifted - _COMPARED_RATE, 0) : unshifted + _COMPARED_RATE]
    return float(np.abs(near).max() / norms)


def _without_our_stems(files: Sequence[Upload], *, as_references: bool) -> tuple[list[Upload], list[str]]:
    """Replace an export of ours by the settings and the true inputs in it. Its stems would score against themselves."""
    if any(upload.file in _SIGNS_OF_AN_EXPORT for upload in files):
        settings = [upload for upload in files if upload.file == "settings.json"]
        return settings, [f"These files {_OUR_STEMS} {_SCORE_THEM}"]
    # One stem alone may be separated again.
    is_one_recording = not as_references and sum(_suffix(upload.file) != ".json" for upload in files) == 1
    ours = [] if is_one_recording else [upload for upload in files if _is_our_stem(upload)]
    kept, notices = [], []
    if ours:
        notices.append(f"Some files ({listed(upload.file for upload in ours)}) {_OUR_STEMS} {_SCORE_THEM}")
    for upload in files:
        if upload in ours:
            continue
        if not any(path.name in _SIGNS_OF_AN_EXPORT for path in _zipped_paths(upload)):
            kept.append(upload)
            continue
        notices.append(f"The stems in “{upload.file}” {_OUR_STEMS} {_SCORE_THEM}")
        for name, content in unpack(upload.file, upload.value, {*SUFFIXES, *SCORE_SUFFIXES, ".json"}):
            path = PurePosixPath(name)
            is_input = path.parent.name == _INPUT_FOLDER or path.parts[-3:-1] == (_INPUT_FOLDER, "references")
            if is_input or path.name == "settings.json":
                kept.append(Upload(path.name, digest(content), content, unpacked=True))
    return kept, notices


def _without_settings(files: Sequence[Upload]) -> tuple[list[Upload], Settings | None, list[str]]:
    """Take out the JSON files, and read the first that holds settings."""
    others, settings, errors = [], None, []
    for upload in files:
        if _suffix(upload.file) != ".json":
            others.append(upload)
        elif settings:
            errors.append(f"“{upload.file}” came after another settings file.")
        else:
            try:
                settings = read_settings(upload.value, f"“{upload.file}”")
            except InputError as error:
                errors.append(str(error))
    if errors and not others and not settings:
        raise InputError(errors[0])
    return others, settings, [f"{error} It was left out." for error in errors]


def _sort_recording(files: Sequence[Upload]) -> Dropped:
    sorted_files = sort_files((upload.file, upload.value) for upload in files)
    notes = sorted_files.notes
    score = Upload(notes[0], digest(notes[1]), notes[1]) if notes else None
    sound_files = [upload for upload in files if not score or upload.file != score.file]
    if sorted_files.kind == "recording":
        songs = _unzipped(sound_files)
        if len(songs) > 1:
            read = _read_each(songs)
            if len(read.others) > 1:
                return replace(read, unrelated=True, score=score)
    loose = [upload.file for upload in sound_files if not _is_container(upload) and not upload.unpacked]
    others = tuple(_as_upload(name, audio, loose) for name, audio in sorted_files.references.items())
    if sorted_files.kind == "stems":
        # The first notice says that the stems were added together, which is not decided yet.
        return Dropped(sorted_files.name, (), others, score=score, notices=sorted_files.notices[1:])
    mixture: tuple[Upload, ...] = (_as_upload(sorted_files.name, sorted_files.mixture, loose),)
    title = sorted_files.name if mixture[0].unpacked else ""
    if sorted_files.kind == "microphones" and len(loose) == len(sound_files):
        mixture = _read_each(sound_files).others
    return Dropped(title, mixture, others, score=score, notices=sorted_files.notices)


def _sort_references(files: Sequence[Upload]) -> Dropped:
    if not any(_is_container(upload) or is_mixture_name(source_name(upload.file)) for upload in files):
        return _read_each(files)
    dropped = _sort_recording(files)
    alone = len(dropped.mixture) == 1 and not dropped.others
    if alone and not is_mixture_name(source_name(dropped.mixture[0].value.name)):
        return replace(dropped, mixture=(), others=dropped.mixture)
    return dropped


def _read_each(files: Sequence[Upload]) -> Dropped:
    """Decode each file on its own. One that cannot be read is left out with a notice, unless none can be."""
    sounds, errors = [], []
    for upload in files:
        try:
            audio = load(upload.value, name=upload.file)
            sounds.append(_as_upload(source_name(upload.file), audio, [] if upload.unpacked else [upload.file]))
        except InputError as error:
            errors.append(error)
    if not sounds:
        raise errors[0]
    return Dropped(others=tuple(sounds), notices=tuple(f"{error} It was left out." for error in errors))


def _as_upload(name: str, audio: Audio, loose_files: Collection[str]) -> Upload:
    """Identify a sound by its samples, so that it is the same recording under any name and in any ZIP."""
    unpacked = audio.name not in loose_files
    samples_digest = digest(f"{audio.rate} {audio.channels} {digest(audio.samples.data)}".encode())
    return Upload(f"{name}.wav" if unpacked else audio.name, samples_digest, audio, unpacked)


def _unzipped(files: Sequence[Upload]) -> list[Upload]:
    """Replace each ZIP by the sound files in it."""
    sounds = []
    for upload in files:
        if _zipped_paths(upload):
            for name, content in unpack(upload.file, upload.value, SUFFIXES):
                sounds.append(Upload(PurePosixPath(name).name, "", content, unpacked=True))
        else:
            sounds.append(upload)
    return sounds


def _zipped_paths(upload: Upload) -> list[PurePosixPath]:
    """Return the paths in a ZIP, and none for any other file. A damaged ZIP is reported when it is unpacked."""
    if upload.value[:2] == b"PK":
        with suppress(zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
            return [PurePosixPath(name) for name in zipfile.ZipFile(io.BytesIO(upload.value)).namelist()]
    return []


def _is_our_stem(upload: Upload) -> bool:
    return not _is_container(upload) and names_a_stem(upload.value)


def _is_container(upload: Upload) -> bool:
    return upload.file.casefold().endswith(_CONTAINERS)


def _suffix(file: str) -> str:
    return PurePosixPath(file).suffix.lower()
