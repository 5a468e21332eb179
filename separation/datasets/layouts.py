"""Finding the tracks in a folder, and saying how they were laid out."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import soundfile

from separation.audio.files.read import count_streams
from separation.audio.names import distinct, file_names, printable, source_name
from separation.datasets.folders import Folder, scan
from separation.datasets.found import Found
from separation.datasets.naming import is_subset, look_like_stems, subset_of
from separation.datasets.parallel import is_mixture_folder, parallel_folders, parallel_tracks
from separation.datasets.stem_files import SOURCES, has_stem_name, stem_track, title_of
from separation.datasets.stem_folders import folder_track, mix_beside_stems, two_trees
from separation.datasets.track import OTHER_LAYOUTS, SoundFile, Track
from separation.errors import InputError
from separation.references.sums import listed

LAYOUTS = ("auto", "folders", "files", "stems-mp4", "parallel", "channels")
_SINGLE_FILES = "single files, with no references"
_WANTED = {"stems-mp4": "no MP4 files", "parallel": "no folders with the same file names in each"}
_NAMED_IN_A_NOTICE = 3


@dataclass(frozen=True)
class Dataset:
    """What `find_dataset` found in a folder.

    Attributes
    ----------
    tracks : tuple of Track
    layouts : tuple of str
        A sentence for each layout, with its count of tracks.
    notices : tuple of str
        What was inferred, and what is doubtful.
    """

    tracks: tuple[Track, ...]
    layouts: tuple[str, ...]
    notices: tuple[str, ...]


def find_dataset(folder: str | os.PathLike[str], layout: str = "auto", *, skip: Iterable[Path] = ()) -> Dataset:
    """Find the tracks in a folder, at any depth. No sound is decoded.

    Parameters
    ----------
    folder : path
    layout : {"auto", "folders", "files", "stems-mp4", "parallel", "channels"}
        "auto" recognises all but "files" and "channels", which look like folders of stems.
    skip : iterable of Path
        Folders that are not searched, such as the output's.

    Returns
    -------
    Dataset

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as top:
    ...     Path(top, "test/Song").mkdir(parents=True)
    ...     for name in ("mixture", "bass", "vocals"):
    ...         Path(top, f"test/Song/{name}.wav").touch()
    ...     (track,) = find_dataset(Path(top)).tracks
    >>> track.name, track.subset, list(track.references)
    ('test/Song', 'test', ['bass', 'vocals'])
    """
    folder, layout = Path(folder), layout.strip().lower()
    if layout not in LAYOUTS:
        raise InputError(f"There is no layout “{layout}”: choose one of {', '.join(LAYOUTS)}.")
    if not folder.is_dir():
        raise InputError(f"“{folder}” is not a folder: give the folder that holds the tracks.")
    top = folder.resolve()
    if layout == "parallel" and is_mixture_folder(top):
        top = top.parent
        found = parallel_tracks((), parallel_folders(scan(top, skip), told=True), folder.resolve())
    else:
        found = list(_find(scan(folder, skip), layout, set()))
    if not found:
        lack = _WANTED.get(layout, "no audio files")
        raise InputError(f"“{folder}” holds {lack}: give the folder that holds the tracks, or another --layout.")
    tracks = _placed(found, printable(top.name) if is_subset(top.name) else "")
    notices = [*dict.fromkeys(each.notice for each in found if each.notice), *_doubts(tracks)]
    return Dataset(tracks, _described(found, tracks), tuple(notices))


def _find(folder: Folder, layout: str, taken: set[Folder]) -> Iterator[Found]:
    """The tracks in a folder and below it. `taken` are the folders that a track has claimed."""
    if layout in ("auto", "folders") and folder not in taken:
        claimed = two_trees(folder) or mix_beside_stems(folder)
        taken |= set(claimed)
        yield from filter(None, claimed.values())
    if folder not in taken:
        yield from _of_own_files(folder, layout)
    if layout in ("auto", "parallel"):
        free = replace(folder, children=tuple(each for each in folder.children if each not in taken))
        parallel = parallel_folders(free, told=layout == "parallel")
        taken |= set(parallel)
        yield from parallel_tracks(folder.parts, parallel)
    for child in folder.children:
        yield from _find(child, layout, taken)


def _of_own_files(folder: Folder, layout: str) -> Iterator[Found]:
    if layout == "stems-mp4":
        yield from (_stem_file(folder, each) for each in folder.sounds if each.suffix.lower() in (".mp4", ".m4a"))
    elif layout in ("files", "channels"):
        yield from (_single_file(folder, each) if layout == "files" else _split(folder, each) for each in folder.sounds)
    elif layout != "parallel":
        packed = [each for each in folder.sounds if has_stem_name(each.name) and layout == "auto"]
        yield from (_stem_file(folder, each) for each in packed)
        plain = [each for each in folder.sounds if each not in packed]
        if plain and folder.parts:
            yield folder_track(folder, plain, told=layout == "folders")
            return
        one_song = len(plain) > 1 and look_like_stems(list(map(source_name, plain)))
        notice = "The files in the folder itself are named as stems are: to score them, give the folder above it."
        yield from (replace(_single_file(folder, each), notice=notice * one_song) for each in plain)


def _single_file(folder: Folder, path: Path) -> Found:
    track = Track(source_name(path), SoundFile.at(path), notes=folder.score_of(path.stem))
    return Found(track, folder.parts, _SINGLE_FILES)


def _stem_file(folder: Folder, path: Path) -> Found:
    if (count := count_streams(path)) != 1 + len(SOURCES):
        notice = f"“{printable(path.name)}” has no references: it has {count} sound tracks, and MUSDB18's have five."
        # A file that cannot be opened is reported when its track is read.
        return replace(_single_file(folder, path), notice=notice if count else "")
    track = replace(stem_track(path.name, path), notes=folder.score_of(title_of(path.name)))
    notice = "The sound tracks of each stem file are read as mixture, drums, bass, other and vocals."
    return Found(track, folder.parts, "stem files, as in MUSDB18", notice)


def _split(folder: Folder, path: Path) -> Found:
    """A source in each channel."""
    try:
        with path.open("rb") as file:
            channels = soundfile.info(file).channels
    except (OSError, soundfile.SoundFileError):
        try:
            channels = SoundFile.at(path).load(duration=0.1).channels
        except InputError:
            channels = 2  # it fails again, and is reported, when the track is read
    if channels > 2:
        names, notice = [f"channel {n + 1}" for n in range(channels)], "The mixture is the sum of the channels."
    else:
        names = ["accompaniment", "vocals"]
        notice = (
            "The left channel is taken as the accompaniment, the right as the vocals, and their sum as the mixture."
        )
    references = {name: (SoundFile.at(path, channel=place),) for place, name in enumerate(names)}
    track = Track(source_name(path), None, references, folder.score_of(path.stem))
    return Found(track, folder.parts, "a source in each channel, as in MIR-1K", notice)


def _placed(found: Sequence[Found], top_subset: str) -> tuple[Track, ...]:
    """The tracks with their whole names, all distinct, and their subsets."""
    paths = [(*each.above, each.track.name) for each in found]
    names = distinct("/".join(path) for path in paths)
    places = distinct("/".join(file_names([part])[0] for part in path) for path in paths)
    return tuple(
        replace(each.track, name=name, place=place, subset=subset_of(each.above) or top_subset)
        for each, name, place in zip(found, names, places, strict=True)
    )


def _described(found: Sequence[Found], tracks: Sequence[Track]) -> tuple[str, ...]:
    sentences = []
    for layout, count in Counter(each.layout for each in found).items():
        subsets = Counter(track.subset for each, track in zip(found, tracks, strict=True) if each.layout == layout)
        shares = ", ".join(f"{number} in {subset}" for subset, number in subsets.items() if subset)
        sentences.append(f"Found {count} track{'s' * (count != 1)}{f' ({shares})' if shares else ''}: {layout}.")
    return tuple(sentences)


def _doubts(tracks: Sequence[Track]) -> list[str]:
    names = [track.name for track in tracks if track.doubtful]
    if not names:
        return []
    more = f" and {len(names) - _NAMED_IN_A_NOTICE} more" if len(names) > _NAMED_IN_A_NOTICE else ""
    return [
        f"The files in {listed(names[:_NAMED_IN_A_NOTICE])}{more} are not named as stems are, but each such folder is "
        f"taken as the stems of one track, and added together. {OTHER_LAYOUTS}"
    ]
