"""The layouts with a folder for each track: MUSDB18-HQ, DSD100, Slakh, MedleyDB, CocoChorales, MoisesDB and URMP."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from separation.audio.names import printable, source_name
from separation.datasets.folders import Folder
from separation.datasets.instruments import instruments_in_metadata, urmp_parts
from separation.datasets.naming import best_copy, holds_stems, look_like_stems, name_sources, split_mixture
from separation.datasets.track import ListedTrack, SoundFile, Track
from separation.errors import InputError
from separation.optional import require
from separation.references.stem_names import is_mixture_name, words_of

_URMP_PART = re.compile(r"AuSep_\d+_[a-z]+_", re.IGNORECASE)

# The tracks that a layout's reader found, and the folders that they use.
Claim = tuple[list[ListedTrack], list[Folder]]


def folder_track(folder: Folder, sounds: Sequence[Path], *, told: bool) -> ListedTrack:
    """Return the track whose stems are `sounds`. `told` says that the user named this layout.

    A mix by any other name than `mixture` is recognised by its sound when the track is read.
    """
    mixture, stems = split_mixture(sounds)
    if not mixture and all(is_mixture_name(source_name(path)) for path in stems):
        mixture, stems = best_copy(stems), []
    names = [source_name(path) for path in stems]
    has_mix = mixture is not None or any(is_mixture_name(name) for name in names)
    track = replace(_track(folder, mixture, stems), doubtful=not (told or has_mix or look_like_stems(names)))
    layout = "folders of stems, as in MUSDB18-HQ" + ("" if has_mix else ", whose sum is taken as the mixture")
    return ListedTrack(track, folder.parts[:-1], layout)


def two_trees(folder: Folder) -> Claim | None:
    """Read DSD100, which has `Mixtures/Dev/Song/mixture.wav` and the stems in `Sources/Dev/Song`."""
    mixtures, sources = folder.child("Mixtures"), folder.child("Sources")
    if not mixtures or not sources:
        return None
    depth = len(folder.parts) + 1
    stem_folders = {song.parts[depth:]: song for song in sources.walk() if song.sounds}
    listings, used = [], []
    for song in mixtures.walk():
        stems = stem_folders.get(song.parts[depth:])
        if stems and song is not mixtures and len({source_name(path) for path in song.sounds}) == 1:
            track = _track(stems, best_copy(song.sounds), split_mixture(stems.sounds)[1])
            track = replace(track, notes=track.notes or song.score())
            listings.append(ListedTrack(track, (*folder.parts, *song.parts[depth:-1]), "two trees, as in DSD100"))
            used += [song, stems]
    return (listings, used) if listings else None


def mix_beside_stems(folder: Folder) -> Claim | None:
    """Read a mix beside a folder of stems, as in Slakh, MedleyDB (`Song_STEMS`) and CocoChorales (`stems_audio`)."""
    inner = next((child for child in folder.children if child.sounds and holds_stems(child.name)), None)
    names = {source_name(path) for path in folder.sounds}
    if not inner or len(names) != 1 or words_of(names.pop())[-1:] not in (("mix",), ("mixture",)):
        return None
    track, notice = _sum_by_instrument(_track(folder, best_copy(folder.sounds), inner.sounds), folder.path)
    raw = [child for child in folder.children if words_of(child.name)[-1:] == ("raw",)]
    layout = "a mix beside a folder of stems, as in Slakh, MedleyDB and CocoChorales"
    return [ListedTrack(track, folder.parts[:-1], layout, notice)], [folder, inner, *raw]


def folder_for_each_stem(folder: Folder) -> Claim | None:
    """Read MoisesDB, which has `data.json` beside a folder for each stem, whose files add up to that stem."""
    stems = [child for child in folder.children if child.sounds]
    if folder.sounds or not stems or not (folder.path / "data.json").is_file():
        return None
    # Parallel folders may have a data.json too, but they share the names of many files.
    shared = set.intersection(*({path.name for path in stem.sounds} for stem in stems))
    if (len(stems) > 1 and len(shared) > 1) or not look_like_stems([stem.name for stem in stems]):
        return None
    references = {stem.parts[-1]: tuple(SoundFile.at(path) for path in stem.sounds) for stem in stems}
    track = replace(_track(folder, None, []), references=references)
    notice = "Each reference is the sum of the files in its folder, and the mixture is the sum of the references."
    return [ListedTrack(track, folder.parts[:-1], "a folder for each stem, as in MoisesDB", notice)], [folder, *stems]


def urmp_piece(folder: Folder) -> Claim | None:
    """Read URMP, which has `AuMix_…` and a file `AuSep_1_vn_…` for each part. Its videos are passed over."""
    mixture = best_copy([path for path in folder.sounds if path.name.lower().startswith("aumix_")])
    parts = [path for path in folder.sounds if _URMP_PART.match(path.name)]
    if not mixture or not parts:
        return None
    names = urmp_parts([path.name.split("_")[2] for path in parts])
    references = {name: (SoundFile.at(path),) for name, path in zip(names, parts, strict=True)}
    track = replace(_track(folder, mixture, []), references=references)
    return [ListedTrack(track, folder.parts[:-1], "a mix and its parts, as in URMP")], [folder]


def _track(folder: Folder, mixture: Path | None, stems: Sequence[Path]) -> Track:
    references = {name: (SoundFile.at(path),) for name, path in name_sources(stems).items()}
    title = folder.parts[-1] if folder.parts else printable(folder.path.resolve().name)
    return Track(title, SoundFile.at(mixture) if mixture else None, references, folder.score())


def _sum_by_instrument(track: Track, folder: Path) -> tuple[Track, str]:
    """Return the track with one reference for each instrument of its metadata, if it has any, and a notice."""
    folder = folder.resolve()
    name = f"{folder.name}_METADATA.yaml"
    # MedleyDB's metadata is also distributed apart from its audio, in one folder for all songs.
    places = [folder / "metadata.yaml", folder / name, *(parent / "Metadata" / name for parent in folder.parents[:2])]
    metadata = next((path for path in places if path.is_file()), None)
    if metadata is None:
        return track, ""
    require("yaml", "Reading a track's metadata")
    try:
        instruments = instruments_in_metadata(metadata, list(track.references))
    except InputError as error:
        return track, f"{error}, so the references of “{track.name}” are its stems, by their file names."
    if instruments is None:
        return track, ""
    references: dict[str, tuple[SoundFile, ...]] = defaultdict(tuple)
    for instrument, files in zip(instruments, track.references.values(), strict=True):
        references[instrument] += files
    notice = "Each reference is the sum of the stems of one instrument, as the track's metadata gives them."
    return replace(track, references=dict(references)), notice
