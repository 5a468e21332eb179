"""A folder of stems for each track: MUSDB18-HQ, the two trees of DSD100, and Slakh's `stems` beside the mix."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from separation.audio.names import printable, source_name
from separation.datasets.folders import Folder
from separation.datasets.found import Found
from separation.datasets.naming import best_copy, look_like_stems, name_sources, split_mixture
from separation.datasets.track import SoundFile, Track
from separation.optional import require
from separation.references.stem_names import is_mixture_name, words_of


def folder_track(folder: Folder, sounds: Sequence[Path], *, told: bool) -> Found:
    """The track whose stems are `sounds`. A mix by any name but `mixture` is found when they are read."""
    mixture, stems = split_mixture(sounds)
    if not mixture and all(is_mixture_name(source_name(each)) for each in stems):
        mixture, stems = best_copy(stems), []
    names = list(map(source_name, stems))
    mixed = bool(mixture) or any(map(is_mixture_name, names))
    track = _track(folder, mixture, stems)
    layout = "folders of stems, as in MUSDB18-HQ" + ("" if mixed else ", whose sum is taken as the mixture")
    return Found(replace(track, doubtful=not (told or mixed or look_like_stems(names))), folder.parts[:-1], layout)


def two_trees(folder: Folder) -> dict[Folder, Found | None]:
    """DSD100: `Mixtures/Dev/Song/mixture.wav` with the stems in `Sources/Dev/Song`.

    Returns
    -------
    dict of Folder to Found or None
        Each pair of folders, with its track under the first.
    """
    mixtures, sources = folder.child("Mixtures"), folder.child("Sources")
    if not mixtures or not sources:
        return {}
    depth = len(folder.parts) + 1
    stems = {each.parts[depth:]: each for each in sources.walk() if each.sounds}
    taken: dict[Folder, Found | None] = {}
    for each in mixtures.walk():
        partner, one_sound = stems.get(each.parts[depth:]), len(set(map(source_name, each.sounds))) == 1
        if partner and one_sound and each is not mixtures:
            track = _track(partner, best_copy(each.sounds), split_mixture(partner.sounds)[1])
            above = (*folder.parts, *each.parts[depth:-1])
            found = Found(replace(track, notes=track.notes or each.score()), above, "two trees, as in DSD100")
            taken |= {each: found, partner: None}
    return taken


def mix_beside_stems(folder: Folder) -> dict[Folder, Found | None]:
    """Slakh: `mix.flac` beside the folder `stems`. MedleyDB's `Song_MIX.wav` and `Song_STEMS` are alike.

    Returns
    -------
    dict of Folder to Found or None
        The folders that make the track, with the track under the first.
    """
    inner = next((each for each in folder.children if each.sounds and _ends_with(each.name, "stem", "source")), None)
    names = set(map(source_name, folder.sounds))
    if not inner or len(names) != 1 or not _ends_with(names.pop(), "mix", "mixture"):
        return {}
    track, notice = _track(folder, best_copy(folder.sounds), inner.sounds), ""
    classes = _instrument_classes(folder.path / "metadata.yaml")
    if classes and all(name in classes for name in track.references):
        grouped: dict[str, tuple[SoundFile, ...]] = defaultdict(tuple)
        for name, files in track.references.items():
            grouped[classes[name]] += files
        track = replace(track, references=dict(grouped))
        notice = "Each reference is the sum of the stems of one instrument class, as metadata.yaml gives them."
    raw = (each for each in folder.children if _ends_with(each.name, "raw"))
    found = Found(track, folder.parts[:-1], "a mix beside a folder of stems, as in Slakh", notice)
    return {folder: found, inner: None, **dict.fromkeys(raw)}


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
