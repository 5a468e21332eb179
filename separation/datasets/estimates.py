"""Finding each track's stems in a folder that another program wrote."""

import os
import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import NamedTuple

from separation.audio.names import distinct, file_names, printable, source_name
from separation.datasets.folders import scan
from separation.datasets.naming import folded, is_named_after_a_mixture, is_subset, name_sources
from separation.datasets.stem_files import title_of
from separation.datasets.track import Track
from separation.errors import InputError
from separation.references.stem_names import is_mixture_name

# Demucs and Spleeter keep the ".stem" of "Song.stem.mp4", and Open-Unmix adds its model's name.
_ADDED = re.compile(r"(\.stem)?(_umx\w*)?\Z")
# "Song_vocals", "Song - vocals", "clip_s1", and Ultimate Vocal Remover's "1_Song_(Vocals)".
_SEPARATOR = re.compile(r"_| - |-|\.| (?=\()")
_NUMBER = re.compile(r"\d+_")


@dataclass(frozen=True)
class OutsideStems:
    """Another program's `files` by track and then by stem. `faults` says why a track lacks its stems."""

    files: Mapping[str, Mapping[str, Path]]
    faults: Mapping[str, str]
    notices: tuple[str, ...]


class _Evidence(IntEnum):
    """How surely a file's place shows it to be a stem of a track, from the weakest to the strongest."""

    BELOW_THE_TRACK = 0  # Song/model/vocals.wav
    FILE_NAME = 1  # Song_vocals.wav
    SOURCE_FOLDER = 2  # vocals/Song.wav
    OWN_FOLDER = 3  # Song/vocals.wav, or Song/model/mixture/vocals.wav


@dataclass(frozen=True)
class _Candidate:
    """Files that may be the stems of a track named `title`, with the folders above and below the one of that name."""

    title: str
    parents: tuple[str, ...]
    evidence: _Evidence
    below: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        """Where the files are, for messages."""
        return "/".join((*self.parents, "…", *self.below) if self.below else self.parents)


class _Claim(NamedTuple):
    """A candidate for one track. `rank` is its evidence, and then how many of the track's folders it shares."""

    rank: tuple[int, int]
    candidate: _Candidate
    fits_another_track: bool


def find_estimates(folder: Path, tracks: Sequence[Track], *, skip: Iterable[Path] = ()) -> OutsideStems:
    """Find the stems of each track that has references, by its name, at any depth but in the folders to `skip`.

    They may lie as `Song/vocals.wav`, `Song/htdemucs/mixture/vocals.wav`, `vocals/Song.wav` or `Song_(Vocals).wav`. A
    subset for which there are no stems at all is passed over, with a notice.
    """
    label = f"“{printable(str(folder))}”"
    if not folder.is_dir():
        raise InputError(f"{label} is not a folder: give --estimates NAME=FOLDER, with the other program's stems.")
    scorable = [track for track in tracks if track.references]
    if not scorable:
        raise InputError(f"No track has references, so the stems in {label} cannot be scored: check the --layout.")
    by_title = _tracks_by_title(scorable)
    # The stems may lie inside the dataset, whose own files must never be taken for estimates.
    dataset_files = {
        sound.source.resolve() for track in tracks for sound in track.files() if isinstance(sound.source, Path)
    }
    stems: dict[_Candidate, list[tuple[str, Path]]] = defaultdict(list)
    for subfolder in scan(folder, skip).walk():
        parts = (printable(folder.resolve().name), *subfolder.parts)
        sounds = [path for path in subfolder.sounds if subfolder.path.resolve() / path.name not in dataset_files]
        for candidate, name, path in _candidates(parts, sounds, by_title):
            stems[candidate].append((name, path))

    files, faults = {}, {}
    for name, claims in _claims(stems, by_title).items():
        best, *equals = (claim for claim in claims if claim.rank == max(claim.rank for claim in claims))
        if equals:
            places = f"“{best.candidate.place}” and “{equals[0].candidate.place}”"
            faults[name] = f"It has stems both in {places}: give a folder that holds only one of them."
        elif best.fits_another_track:
            faults[name] = (
                "Another track has its name, so the stems could be of either: lay them out as the dataset is."
            )
        else:
            names, paths = zip(*stems[best.candidate], strict=True)
            files[name] = dict(zip(distinct(names), paths, strict=True))
    if not files:
        example = scorable[0].name.split("/")[-1]
        reason = next(iter(faults.values()), f"Name its folders as the tracks are named, as in “{example}/vocals.wav”.")
        raise InputError(f"{label} holds no stems that can be matched to these tracks. {reason}")

    covered = {track.subset for track in scorable if track.name in files or track.name in faults}
    for track in scorable:
        if track.subset in covered and track.name not in files:
            faults.setdefault(track.name, f"{label} holds no stems for it.")
    passed = sorted({track.subset for track in scorable} - covered)
    notices = (f"{label} holds no stems for {subset or 'the other tracks'}, which is passed over." for subset in passed)
    return OutsideStems(files, faults, tuple(notices))


def _key(name: str) -> str:
    """Return a key that is the same for a name and for what a tool or a file system makes of it."""
    return _ADDED.sub("", folded(file_names([name])[0]), count=1)


def _tracks_by_title(tracks: Sequence[Track]) -> dict[str, list[Track]]:
    """Return the tracks by the keys of their names, and by those of mixtures such as `Song_MIX.wav`.

    Separators name their output after the file that they were given.
    """
    by_title = defaultdict(list)
    for track in tracks:
        title = _key(track.name.split("/")[-1])
        by_title[title].append(track)
        mixture = title_of(track.mixture.name) if track.mixture else ""
        if _key(mixture) != title and title in _key(mixture):
            by_title[_key(mixture)].append(track)
    return dict(by_title)


def _candidates(
    parts: tuple[str, ...], sounds: Sequence[Path], titles: Container[str]
) -> Iterator[tuple[_Candidate, str, Path]]:
    """Yield each way in which a file in the folder `parts` may be a track's stem, with the stem's name and path."""
    by_folder = _candidate_by_folder(parts, titles)
    if all(is_mixture_name(source_name(path)) for path in sounds):
        by_folder = None  # only a copy of the input
    for name, path in name_sources(sounds).items():
        if by_folder:
            yield by_folder, name, path
        file_name = source_name(path)
        if _key(file_name) in titles:
            yield _Candidate(_key(file_name), parts[:-1], _Evidence.SOURCE_FOLDER), parts[-1], path
            continue
        title, stem = _split_title(file_name, titles)
        if title:
            yield _Candidate(_key(title), parts, _Evidence.FILE_NAME), stem or file_name, path


def _candidate_by_folder(parts: tuple[str, ...], titles: Container[str]) -> _Candidate | None:
    """Return the candidate of the innermost folder of a path that is named as a track is, if any is."""
    for depth in reversed(range(len(parts))):
        if _key(parts[depth]) in titles:
            below = parts[depth + 1 :]
            is_own = not below or is_named_after_a_mixture(below[-1])
            evidence = _Evidence.OWN_FOLDER if is_own else _Evidence.BELOW_THE_TRACK
            return _Candidate(_key(parts[depth]), parts[:depth], evidence, below)
    return None


def _split_title(file_name: str, titles: Container[str]) -> tuple[str, str]:
    """Split a name such as "1_Song_(Vocals)" into a track's title and a stem's name. Both are empty if it has none."""
    number = _NUMBER.match(file_name)
    title, rest = "", ""
    for text in [file_name, file_name[number.end() :]] if number else [file_name]:
        for separator in _SEPARATOR.finditer(text):
            # The longest title wins, or "Song_2_vocals" would be a stem of "Song".
            if separator.start() > len(title) and _key(text[: separator.start()]) in titles:
                title, rest = text[: separator.start()], text[separator.end() :]
    return title, re.sub(r"^\((.*)\)$", r"\1", rest.strip(" _-"))


def _claims(candidates: Iterable[_Candidate], by_title: Mapping[str, Sequence[Track]]) -> dict[str, list[_Claim]]:
    """Give each candidate to the track of its title with which it shares the most folders, and return them by track."""
    claims = defaultdict(list)
    for candidate in candidates:
        namesakes = by_title[candidate.title]
        # Both lists of folders run from the innermost outwards.
        candidate_folders = [_key(part) for part in reversed(candidate.parents)]
        candidate_subset = _first_subset(candidate_folders[:-1])
        shared = {}
        for track in namesakes:
            track_folders = [_key(part) for part in reversed(track.name.split("/")[:-1])]
            track_subset = _first_subset(track_folders)
            in_other_subset = candidate_subset and track_subset and candidate_subset != track_subset
            if len(namesakes) == 1 or not in_other_subset:
                shared[track.name] = len(os.path.commonprefix([track_folders, candidate_folders]))  # noqa: RUF071
        winners = [name for name, count in shared.items() if count == max(shared.values())]
        for name in winners:
            claims[name].append(_Claim((candidate.evidence, shared[name]), candidate, len(winners) > 1))
    return claims


def _first_subset(folders: Sequence[str]) -> str | None:
    return next((folder for folder in folders if is_subset(folder)), None)
