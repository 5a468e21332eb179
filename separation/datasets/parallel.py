"""A folder for each source, with the same file names in each: LibriMix, WHAM and wsj0-2mix."""

import re
from collections.abc import Sequence
from pathlib import Path

from separation.audio.names import printable, source_name
from separation.datasets.folders import Folder
from separation.datasets.naming import look_like_stems
from separation.datasets.track import Listing, SoundFile, Track

_LAYOUT = "parallel folders, as in LibriMix, WHAM and wsj0-2mix"
# WHAMR! has each folder twice, anechoic and with reverberation.
_MIXTURE = re.compile(r"(?:mix(?:ture|e)?s?|mixed|noisy)(?:[_-](clean|both|single))?(_anechoic|_reverb)?")
_SPEAKER = re.compile(r"(?:s|source)_?(\d+)(_anechoic|_reverb)?")
_PREFERRED = (None, "clean", "both", "single")


def is_mixture_folder(folder: Path) -> bool:
    """Whether a folder is named as the mixtures' of such a dataset: mix, mix_clean, mix_both."""
    return bool(_MIXTURE.fullmatch(folder.name.lower()))


def parallel_folders(folder: Folder, *, told: bool) -> list[Folder]:
    """The subfolders that run in parallel, if any do.

    Folders of stems share their files' names too, so unless it is `told`, the folders must be named as sources are,
    and the files must not.
    """
    filled = [each for each in folder.children if each.sounds]
    titles = {each: set(map(source_name, each.sounds)) for each in filled}
    named = [each for each in filled if told or is_mixture_folder(each.path) or look_like_stems([each.name])]
    for first in sorted(named, key=lambda each: not is_mixture_folder(each.path)):
        alike = [each for each in filled if titles[each] & titles[first]]
        roles = is_mixture_folder(first.path) or look_like_stems([each.name for each in alike])
        numbered = is_mixture_folder(first.path) and sum(bool(_SPEAKER.fullmatch(each.name)) for each in alike) > 1
        if len(alike) > 1 and (told or numbered or (roles and not look_like_stems(sorted(titles[first])))):
            return alike
    return []


def parallel_tracks(above: Sequence[str], folders: Sequence[Folder], chosen: Path | None = None) -> list[Listing]:
    """A track for each name among the mixtures, or among the sources if there are none.

    Parameters
    ----------
    above : sequence of str
        The path of the folder that holds the parallel ones.
    folders : sequence of Folder
    chosen : Path, optional
        The mixtures' folder, where there are several.
    """
    mixes = {each: match for each in folders if (match := _MIXTURE.fullmatch(each.name))}
    mix = min(mixes, key=lambda each: (each.path != chosen, _PREFERRED.index(mixes[each][1])), default=None)
    kind, room = mixes[mix].groups() if mix else (None, None)
    sources = [each for each in folders if each not in mixes]
    speakers = {each: match for each in sources if (match := _SPEAKER.fullmatch(each.name))}
    if heard := [
        each for each, match in speakers.items() if match[2] == room and (kind != "single" or match[1] == "1")
    ]:
        # Papers score the speakers alone. The noise, if the mixture has any, still counts as interference.
        sources = heard
    files = {each: {source_name(path): path for path in each.sounds} for each in folders}
    names = [printable(each.path.name) for each in sources]
    notice = f"The references are {', '.join(names) or 'missing'}, and the mixtures are "
    notice += f"in {printable(mix.path.name)}." if mix else "their sums."
    if len(mixes) > 1:
        notice += " For other mixtures, give their folder itself, with --layout parallel."
    found = []
    for title in files[mix] if mix else sorted(set().union(*files.values())):
        paths = {name: files[each][title] for name, each in zip(names, sources, strict=True) if title in files[each]}
        track = Track(
            title,
            SoundFile.at(files[mix][title]) if mix else None,
            {name: (SoundFile(f"{name}/{path.name}", path),) for name, path in paths.items()},
            next(filter(None, (each.score_of(title) for each in folders)), None),
        )
        lacking = "Some files are missing from a source's folder, so their tracks lack that reference."
        found.append(Listing(track, above, _LAYOUT, notice if len(paths) == len(names) else lacking))
    return found
