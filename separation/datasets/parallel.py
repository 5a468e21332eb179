"""A folder for each source, with the same file names in each: LibriMix, WHAM, wsj0-2mix and VoiceBank-DEMAND."""

import re
from collections.abc import Sequence
from pathlib import Path

from separation.audio.names import printable, source_name
from separation.datasets.folders import Folder
from separation.datasets.naming import is_subset, look_like_stems
from separation.datasets.track import ListedTrack, SoundFile, Track

# WHAMR! has each folder twice: anechoic, and with reverberation.
_MIXTURE = re.compile(r"(?:mix(?:ture|e)?s?|mixed|noisy)(?:[_-](?P<kind>clean|both|single))?(?:_anechoic|_reverb)?")
_SPEAKER = re.compile(r"(?:s|source)_?(?P<number>\d+)(?P<room>_anechoic|_reverb)?")
_PREFERRED_KINDS = (None, "clean", "both", "single")
# "noisy" as a word in a longer name, such as VoiceBank-DEMAND's noisy_testset_wav.
_NOISY = re.compile(r"(?<![a-z])noisy(?![a-z])")


def is_mixture_folder(folder: Path) -> bool:
    """Return whether a folder is named as the mixtures' folder of such a dataset is: mix, mix_both, noisy_testset."""
    name = folder.name.lower()
    if _NOISY.search(name) and not _MIXTURE.fullmatch(name):
        return any(sibling.name.lower() == _NOISY.sub("clean", name) for sibling in folder.parent.iterdir())
    return bool(_MIXTURE.fullmatch(name))


def parallel_tracks(
    folder: Folder, *, told: bool, chosen: Path | None = None
) -> tuple[list[ListedTrack], list[Folder]]:
    """Return the tracks that a folder's parallel subfolders make, and the subfolders that they use.

    `told` says that the user named this layout, and `chosen` is the folder of mixtures that the user chose, if any.
    """
    listings, used = [], []
    for noisy, clean in _noisy_and_clean_pairs(folder):
        used += [noisy, clean]
        if chosen in (None, noisy.path):
            parents = (*folder.parts, _subset_in(noisy.name))
            listings += _listings(parents, noisy, {"speech": clean}, "noisy and clean speech, as in VoiceBank-DEMAND")
    parallel = _parallel_folders([child for child in folder.children if child not in used], told)
    if parallel and not (chosen and listings):
        mixtures, sources = _mixtures_and_sources(parallel, chosen)
        advice = ""
        if sum(bool(_MIXTURE.fullmatch(child.name)) for child in parallel) > 1:
            advice = " For other mixtures, give their folder itself, with --layout parallel."
        named = {printable(source.path.name): source for source in sources}
        layout = "parallel folders, as in LibriMix, WHAM and wsj0-2mix"
        listings += _listings(folder.parts, mixtures, named, layout, advice)
    return listings, used + parallel


def _titles(folder: Folder) -> dict[str, Path]:
    return {source_name(path): path for path in folder.sounds}


def _noisy_and_clean_pairs(folder: Folder) -> list[tuple[Folder, Folder]]:
    """Return the subfolders whose longer names differ only in “noisy” and “clean”, and which share file names."""
    pairs = []
    for noisy in folder.children:
        if _NOISY.search(noisy.name) and not _MIXTURE.fullmatch(noisy.name):
            clean = folder.child(_NOISY.sub("clean", noisy.name))
            titles = list(_titles(noisy))
            if clean and _titles(clean).keys() & titles and not look_like_stems(titles):
                pairs.append((noisy, clean))
    return pairs


def _subset_in(name: str) -> str:
    """Return what tells one noisy folder from the others: "train_28spk" for "noisy_trainset_28spk_wav"."""
    words = [word for word in re.split(r"[\W_]+", name) if word not in ("", "noisy", "wav")]
    return "_".join(word.removesuffix("set") if is_subset(word) else word for word in words) or name


def _parallel_folders(folders: Sequence[Folder], told: bool) -> list[Folder]:
    """Return those of some folders that hold the same file names, if any do.

    Folders of stems share their files' names too. So unless the layout was `told`, the folders must be named as sources
    are, and the files must not.
    """
    titles = {folder: set(_titles(folder)) for folder in folders if folder.sounds}
    candidates = [
        folder for folder in titles if told or _MIXTURE.fullmatch(folder.name) or look_like_stems([folder.name])
    ]
    for first in sorted(candidates, key=lambda folder: not _MIXTURE.fullmatch(folder.name)):
        alike = [folder for folder in titles if titles[folder] & titles[first]]
        has_mixtures = bool(_MIXTURE.fullmatch(first.name))
        has_speakers = has_mixtures and sum(bool(_SPEAKER.fullmatch(folder.name)) for folder in alike) > 1
        folders_are_sources = has_mixtures or look_like_stems([folder.name for folder in alike])
        files_are_sources = look_like_stems(sorted(titles[first]))
        if len(alike) > 1 and (told or has_speakers or (folders_are_sources and not files_are_sources)):
            return alike
    return []


def _mixtures_and_sources(folders: Sequence[Folder], chosen: Path | None) -> tuple[Folder | None, list[Folder]]:
    """Return the folder of the mixtures, if there is one, and those of their references."""
    kinds, speakers = {}, {}
    for folder in folders:
        as_mixture, as_speaker = _MIXTURE.fullmatch(folder.name), _SPEAKER.fullmatch(folder.name)
        if as_mixture:
            kinds[folder] = as_mixture["kind"]
        elif as_speaker:
            speakers[folder] = as_speaker
    mixtures = min(kinds, key=lambda mix: (mix.path != chosen, _PREFERRED_KINDS.index(kinds[mix])), default=None)
    if mixtures and kinds[mixtures] == "single":
        speakers = {folder: match for folder, match in speakers.items() if match["number"] == "1"}
    # Papers score the speakers alone, so noise counts as interference. WHAMR!'s tasks are scored against the anechoic
    # speakers, also where the mixtures are reverberant.
    for room in ("_anechoic", None, "_reverb"):
        sources = [folder for folder, match in speakers.items() if match["room"] == room]
        if sources:
            return mixtures, sources
    return mixtures, [folder for folder in folders if folder not in kinds]


def _listings(
    parents: Sequence[str], mixtures: Folder | None, sources: dict[str, Folder], layout: str, advice: str = ""
) -> list[ListedTrack]:
    """Return a track for each file among the mixtures, or among the sources if there are no mixtures."""
    mixture_files = _titles(mixtures) if mixtures else {}
    source_files = {name: _titles(folder) for name, folder in sources.items()}
    folder_names = ", ".join(printable(folder.path.name) for folder in sources.values())
    notice = f"The references are {folder_names or 'missing'}, and the mixtures are "
    notice += f"in {printable(mixtures.path.name)}.{advice}" if mixtures else "their sums."
    incomplete = "Some files are missing from a source's folder, so their tracks lack that reference."
    with_scores = [folder for folder in (mixtures, *sources.values()) if folder and folder.scores]
    listings = []
    for title in mixture_files or sorted(set().union(*source_files.values())):
        references = {
            name: (SoundFile(f"{name}/{files[title].name}", files[title]),)
            for name, files in source_files.items()
            if title in files
        }
        scores = [folder.score_of(title) for folder in with_scores]
        mixture = SoundFile.at(mixture_files[title]) if mixtures else None
        track = Track(title, mixture, references, next((score for score in scores if score), None))
        listings.append(ListedTrack(track, parents, layout, notice if len(references) == len(sources) else incomplete))
    return listings
