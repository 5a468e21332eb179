"""Finding the tracks in a folder, and saying how they were laid out."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from separation.audio.files.read import count_streams, stated_size
from separation.audio.names import distinct, file_names, printable, source_name
from separation.datasets.folders import Folder, scan
from separation.datasets.naming import is_named_after_a_mixture, is_subset, look_like_stems, subset_of
from separation.datasets.parallel import is_mixture_folder, parallel_tracks
from separation.datasets.stem_files import SOURCES, has_stem_name, stem_track, title_of
from separation.datasets.stem_folders import folder_for_each_stem, folder_track, mix_beside_stems, two_trees, urmp_piece
from separation.datasets.track import OTHER_LAYOUTS, ListedTrack, SoundFile, Track
from separation.errors import InputError
from separation.references.sums import listed

LAYOUTS = ("auto", "folders", "files", "stems-mp4", "parallel", "channels")
_WHAT_IS_MISSING = {"stems-mp4": "no MP4 files", "parallel": "no folders with the same file names in each"}


@dataclass(frozen=True)
class Dataset:
    """The `tracks` in a folder, a sentence for each of their `layouts`, and `notices` of what was inferred."""

    tracks: tuple[Track, ...]
    layouts: tuple[str, ...]
    notices: tuple[str, ...]


def find_dataset(folder: str | os.PathLike[str], layout: str = "auto", *, skip: Iterable[Path] = ()) -> Dataset:
    """Find the tracks in a folder, at any depth but in the folders to `skip`. No sound is decoded.

    The layout "auto" recognises all of `LAYOUTS` but "files" and "channels", which look like folders of stems.
    """
    folder, layout = Path(folder), layout.strip().lower()
    if layout not in LAYOUTS:
        raise InputError(f"There is no layout “{layout}”: choose one of {', '.join(LAYOUTS)}.")
    if not folder.is_dir():
        raise InputError(f"“{folder}” is not a folder: give the folder that holds the tracks.")
    top = folder.resolve()
    if layout == "parallel" and is_mixture_folder(top):
        top = top.parent
        listings, _ = parallel_tracks(scan(top, skip), told=True, chosen=folder.resolve())
    else:
        listings = list(_find(scan(folder, skip), layout, set()))
    if not listings:
        lack = _WHAT_IS_MISSING.get(layout, "no audio files")
        raise InputError(f"“{folder}” holds {lack}: give the folder that holds the tracks, or another --layout.")
    tracks = _named_tracks(listings, printable(top.name) if is_subset(top.name) else "")
    notices = [*dict.fromkeys(listing.notice for listing in listings if listing.notice), *_doubts(tracks)]
    return Dataset(tracks, _describe_layouts(listings, tracks), tuple(notices))


def _find(folder: Folder, layout: str, claimed: set[Folder]) -> Iterator[ListedTrack]:
    """Yield the tracks in a folder and below it. `claimed` collects the folders that are already part of a track."""
    listings: list[ListedTrack] = []
    if layout in ("auto", "folders") and folder not in claimed:
        claim = two_trees(folder) or mix_beside_stems(folder) or folder_for_each_stem(folder) or urmp_piece(folder)
        listings, used = claim or ([], [])
        claimed.update(used)
    if folder not in claimed:
        listings += _tracks_of_own_files(folder, layout)
    yield from listings
    if folder.sounds and any(listing.track.mixture and listing.track.references for listing in listings):
        # A separator that was run inside a track's folder leaves its stems there, and they are no track of their own.
        claimed.update(inner for inner in list(folder.walk())[1:] if is_named_after_a_mixture(inner.name))
    if layout in ("auto", "parallel"):
        unclaimed = replace(folder, children=tuple(child for child in folder.children if child not in claimed))
        listings, used = parallel_tracks(unclaimed, told=layout == "parallel")
        claimed.update(used)
        yield from listings
    for child in folder.children:
        yield from _find(child, layout, claimed)


def _tracks_of_own_files(folder: Folder, layout: str) -> Iterator[ListedTrack]:
    """Yield the tracks that the files directly in a folder make."""
    if layout == "stems-mp4":
        yield from (_stem_file(folder, path) for path in folder.sounds if path.suffix.lower() in (".mp4", ".m4a"))
    elif layout == "files":
        yield from (_single_file(folder, path) for path in folder.sounds)
    elif layout == "channels":
        yield from (_source_in_each_channel(folder, path) for path in folder.sounds)
    elif layout != "parallel":
        stem_files = [path for path in folder.sounds if has_stem_name(path.name) and layout == "auto"]
        yield from (_stem_file(folder, path) for path in stem_files)
        others = [path for path in folder.sounds if path not in stem_files]
        if others and folder.parts:
            yield folder_track(folder, others, told=layout == "folders")
            return
        notice = ""
        if len(others) > 1 and look_like_stems([source_name(path) for path in others]):
            notice = "The files in the folder itself are named as stems are: to score them, give the folder above it."
        yield from (replace(_single_file(folder, path), notice=notice) for path in others)


def _single_file(folder: Folder, path: Path) -> ListedTrack:
    track = Track(source_name(path), SoundFile.at(path), notes=folder.score_of(path.stem))
    return ListedTrack(track, folder.parts, "single files, with no references")


def _stem_file(folder: Folder, path: Path) -> ListedTrack:
    count = count_streams(path)
    if count != 1 + len(SOURCES):
        notice = f"“{printable(path.name)}” has no references: it has {count} sound tracks, and MUSDB18's have five."
        # A file that cannot be opened is reported when its track is read.
        return replace(_single_file(folder, path), notice=notice if count else "")
    track = replace(stem_track(path.name, path), notes=folder.score_of(title_of(path.name)))
    notice = "The sound tracks of each stem file are read as mixture, drums, bass, other and vocals."
    return ListedTrack(track, folder.parts, "stem files, as in MUSDB18", notice)


def _source_in_each_channel(folder: Folder, path: Path) -> ListedTrack:
    # A file that cannot be opened has no channels here, and is reported when its track is read.
    _, channels, _ = stated_size(path)
    if channels > 2:
        names, notice = [f"channel {n + 1}" for n in range(channels)], "The mixture is the sum of the channels."
    else:
        names = ["accompaniment", "vocals"]
        notice = (
            "The left channel is taken as the accompaniment, the right as the vocals, and their sum as the mixture."
        )
    references = {name: (SoundFile.at(path, channel=place),) for place, name in enumerate(names)}
    track = Track(source_name(path), None, references, folder.score_of(path.stem))
    return ListedTrack(track, folder.parts, "a source in each channel, as in MIR-1K", notice)


def _named_tracks(listings: Sequence[ListedTrack], top_subset: str) -> tuple[Track, ...]:
    """Return the tracks with their subsets and their full names, which are all distinct."""
    paths = [(*listing.parents, listing.track.name) for listing in listings]
    names = distinct("/".join(path) for path in paths)
    places = distinct("/".join(file_names([part])[0] for part in path) for path in paths)
    return tuple(
        replace(listing.track, name=name, place=place, subset=subset_of(listing.parents) or top_subset)
        for listing, name, place in zip(listings, names, places, strict=True)
    )


def _describe_layouts(listings: Sequence[ListedTrack], tracks: Sequence[Track]) -> tuple[str, ...]:
    """Return one sentence for each layout, with its number of tracks in each subset."""
    subsets_by_layout: dict[str, Counter[str]] = defaultdict(Counter)
    for listing, track in zip(listings, tracks, strict=True):
        subsets_by_layout[listing.layout][track.subset] += 1
    sentences = []
    for layout, subsets in subsets_by_layout.items():
        counted = "1 track" if subsets.total() == 1 else f"{subsets.total()} tracks"
        by_subset = ", ".join(f"{count} in {subset}" for subset, count in subsets.items() if subset)
        if by_subset:
            counted += f" ({by_subset})"
        sentences.append(f"Found {counted}: {layout}.")
    return tuple(sentences)


def _doubts(tracks: Sequence[Track]) -> list[str]:
    """Return a notice about the folders that were taken for tracks only because their files lie together."""
    names = [track.name for track in tracks if track.doubtful]
    if not names:
        return []
    return [
        f"The files in {listed(names, most=3)} are not named as stems are, but each such folder is "
        f"taken as the stems of one track, and added together. {OTHER_LAYOUTS}"
    ]
