"""A folder of stems for each track: MUSDB18-HQ, the two trees of DSD100, and Slakh's `stems` beside the mix."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from separation.audio.names import printable, source_name
from separation.datasets.folders import Folder
from separation.datasets.naming import best_copy, look_like_stems, name_sources, split_mixture
from separation.datasets.track import Listing, SoundFile, Track
from separation.optional import require
from separation.references.stem_names import is_mixture_name, words_of

# The tracks that a layout's reader found, and the folders that they use.
Claim = tuple[list[Listing], list[Folder]]


def folder_track(folder: Folder, sounds: Sequence[Path], *, told: bool) -> Listing:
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
    return Listing(track, folder.parts[:-1], layout)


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
            listings.append(Listing(track, (*folder.parts, *song.parts[depth:-1]), "two trees, as in DSD100"))
            used += [song, stems]
    return (listings, used) if listings else None


def mix_beside_stems(folder: Folder) -> Claim | None:
    """Read Slakh's `mix.flac` beside the folder `stems`, or MedleyDB's `Song_MIX.wav` beside `Song_STEMS`."""
    inner = next(
        (child for child in folder.children if child.sounds and _ends_with(child.name, "stem", "source")), None
    )
    names = {source_name(path) for path in folder.sounds}
    if not inner or len(names) != 1 or not _ends_with(names.pop(), "mix", "mixture"):
        return None
    track, notice = _track(folder, best_copy(folder.sounds), inner.sounds), ""
    classes = _instrument_classes(folder.path / "metadata.yaml")
    if classes and all(name in classes for name in track.references):
        grouped: dict[str, tuple[SoundFile, ...]] = defaultdict(tuple)
        for name, files in track.references.items():
            grouped[classes[name]] += files
        track = replace(track, references=dict(grouped))
        notice = "Each reference is the sum of the stems of one instrument class, as metadata.yaml gives them."
    raw = [child for child in folder.children if _ends_with(child.name, "raw")]
    listing = Listing(track, folder.parts[:-1], "a mix beside a folder of stems, as in Slakh", notice)
    return [listing], [folder, inner, *raw]


def _track(folder: Folder, mixture: Path | None, stems: Sequence[Path]) -> Track:
    references = {name: (SoundFile.at(path),) for name, path in name_sources(stems).items()}
    title = folder.parts[-1] if folder.parts else printable(folder.path.resolve().name)
    return Track(title, SoundFile.at(mixture) if mixture else None, references, folder.score())


def _ends_with(name: str, *words: str) -> bool:
    return any(words_of(name)[-1:] == (word,) for word in words)


def _instrument_classes(path: Path) -> Mapping[str, str]:
    """Slakh's class of each stem, such as {"S00": "guitar"}; empty if the file is missing or of another kind."""
    if not path.is_file():
        return {}
    require("yaml", "Reading a track's metadata.yaml")
    import yaml

    try:
        stems = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))["stems"]
        return {name: printable(stem["inst_class"].lower()) for name, stem in stems.items()}
    except (OSError, yaml.YAMLError, KeyError, TypeError, AttributeError, ValueError):
        return {}
