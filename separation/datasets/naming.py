"""What the names of a dataset's files and folders say: which is the mixture, which are stems, which is a subset."""

import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

from separation.audio.names import distinct, source_name
from separation.references.stem_names import is_mixture_name, words_of

_SUBSET = re.compile(
    r"(train(ing)?|test(ing)?|dev(elopment)?|val(id(ation)?)?|eval(uation)?|omitted|tr|cv|tt)"
    r"([-_ ]?set)?([-_ ]?\d+(spk)?)?"
)
# Words that name a source, as `words_of` spells them.
_SOURCE_WORDS = frozenset(
    """vocal drum bass other accompaniment instrumental backing music rest residual melody harmonic percussion
    kick snare hihat hat tom cymbal overhead guitar gtr piano key keyboard synth organ pad string brass wind
    violin viola cello flute oboe clarinet saxophone sax bassoon trumpet horn trombone tuba harp
    soprano alto tenor choir singer speech speaker spk talker noise dialog dialogue sfx effect
    source src stem s""".split()  # noqa: SIM905
)


def folded(name: str) -> str:
    """Return a name in the form in which names are compared, whatever macOS did to its accents or to its case."""
    return unicodedata.normalize("NFC", name).casefold().strip()


def is_subset(folder: str) -> bool:
    """Return whether a folder is named as the parts of a dataset are: train, test, Dev, tt, train-360."""
    return bool(_SUBSET.fullmatch(folded(folder)))


def holds_stems(folder: str) -> bool:
    """Return whether a folder inside a track's is named as the one with its stems: stems, Song_STEMS, stems_audio."""
    words = [word for word in words_of(folder) if word not in ("audio", "wav", "flac")]
    return words[-1:] in (["stem"], ["source"])


def is_named_after_a_mixture(folder: str) -> bool:
    """Return whether a folder has the name that Demucs, Spleeter or Open-Unmix gives to the stems of `mixture.wav`."""
    return bool(re.fullmatch(r"mix(ture)?(_umx\w*)?", folded(folder)))


def subset_of(folders: Sequence[str]) -> str:
    """Return the path down to the last of the folders that is a subset.

    >>> subset_of(["wav8k", "min", "tt", "loud"]), subset_of(["rock"])
    ('wav8k/min/tt', '')
    """
    depth = max((place + 1 for place, folder in enumerate(folders) if is_subset(folder)), default=0)
    return "/".join(folders[:depth])


def look_like_stems(names: Sequence[str]) -> bool:
    """Return whether the names are those of one recording's sources, and not the titles of several recordings.

    >>> look_like_stems(["Song - Bass", "Song - Vocals"]), look_like_stems(["violin 1", "violin 2"])
    (True, True)
    >>> look_like_stems(["Piano Sonata 1", "Piano Sonata 2"]), look_like_stems(["clip 1", "clip 2"])
    (False, False)
    """
    spelled = [[word for word in words_of(name) if not word.isdigit()] for name in names]
    shared = set.intersection(*map(set, spelled)) if spelled else set()
    stem_count = 0
    for name, words in zip(names, spelled, strict=True):
        own = [word for word in words if word not in shared] or words
        known = [word for word in own if word in _SOURCE_WORDS and (word != "s" or len(words) == 1)]
        # "lead vocals" is a source and "Piano Man" is a title: in a source's short name, the known word comes last.
        if is_mixture_name(name) or (known and own[-1] == known[-1] and len(own) <= 3):
            stem_count += 1
    return 2 * stem_count > len(names)


def split_mixture(files: Sequence[Path]) -> tuple[Path | None, list[Path]]:
    """Return the file named `mixture`, the lossless one if there are several, and all other files."""
    mixtures = [file for file in files if folded(source_name(file)) == "mixture"]
    return best_copy(mixtures), [file for file in files if file not in mixtures]


def best_copy(files: Sequence[Path]) -> Path | None:
    """Return the lossless file among copies of one sound in several formats."""
    return min(files, key=lambda file: file.suffix.lower() not in (".wav", ".flac"), default=None)


def name_sources(files: Sequence[Path]) -> dict[str, Path]:
    """Return the files by their source names, which are made distinct."""
    return dict(zip(distinct(map(source_name, files)), files, strict=True))
