"""Sorting a handful of files, or a ZIP of them, into one recording's mixture, references and score."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import PurePosixPath

import numpy as np

from separation.audio import Audio, load
from separation.audio.files.read import SUFFIXES
from separation.audio.microphones import join_microphones
from separation.audio.names import distinct, printable, source_name
from separation.datasets.archives import unpack
from separation.datasets.naming import look_like_stems
from separation.datasets.stem_files import is_stem_file, read_stem_file, title_of
from separation.datasets.track import have_unrelated_lengths
from separation.errors import InputError
from separation.limits import check_reference_count, limits
from separation.music import SCORE_SUFFIXES
from separation.references.stem_names import is_mixture_name, words_of
from separation.references.sums import listed, sort_sources

NamedBytes = tuple[str, bytes]

_INNER_FOLDERS = ("stem", "source", "reference", "track")
_MICROPHONE_WORDS = {"mic", "microphone", "mike", "left", "right"}
# The coherence of two stems is near 0. Microphones in one room share the low frequencies even metres apart.
_COHERENT = 0.3
_COHERENCE_SECONDS = 30


@dataclass(frozen=True)
class SortedFiles:
    """One recording, as `sort_files` found it.

    Attributes
    ----------
    name : str
        What to call it.
    kind : {"recording", "microphones", "stems", "mixture and stems"}
        What the files were. The mixture of "stems" is their sum.
    mixture : Audio
    references : dict of str to Audio
    notes : (str, bytes) or None
        The score's file.
    notices : tuple of str
        What was inferred, and what was left out.
    """

    name: str
    kind: str
    mixture: Audio
    references: dict[str, Audio] = field(default_factory=dict)
    notes: NamedBytes | None = field(default=None, repr=False)
    notices: tuple[str, ...] = ()


def sort_files(files: Iterable[NamedBytes]) -> SortedFiles:
    """Tell, by their names and their sound, what some files are to each other.

    Parameters
    ----------
    files : iterable of (str, bytes)
        Names and contents: sound files, a score, a `.stem.mp4`, or ZIP files of those.

    Returns
    -------
    SortedFiles
        Of several recordings the first is taken, and a notice names the others.

    Examples
    --------
    >>> from separation.audio.files.write import encode
    >>> a, b = np.random.default_rng(0).standard_normal((2, 8000)) / 10
    >>> sounds = {"bass.wav": a, "Song.wav": a + b, "drums.wav": b}
    >>> found = sort_files((name, encode(Audio(each, 8000))) for name, each in sounds.items())
    >>> found.name, found.kind, list(found.references)
    ('Song', 'mixture and stems', ['bass', 'drums'])
    """
    title, chosen, notices = _one_song(_opened(files))
    scores = [each for each in chosen if _is_score(*each)]
    sounds = [each for each in chosen if not _is_score(*each)]
    if packed := next((each for each in sounds if is_stem_file(*each)), None):
        mixture, references = read_stem_file(packed[1], name=packed[0])
        found = SortedFiles(title_of(packed[0]), "mixture and stems", mixture, references)
        notices += _left_out([name for name, _ in sounds if name != packed[0]], "a stem file is a whole recording")
    else:
        found = _sort_sounds(title, _read(sounds, notices))
    notes = min(scores, key=lambda each: source_name(each[0]).casefold() != "score", default=None)
    notices += _left_out([each[0] for each in scores if each is not notes], "a recording has one score")
    return replace(found, notes=notes, notices=(*found.notices, *notices))


def _opened(files: Iterable[NamedBytes]) -> list[NamedBytes]:
    """A ZIP becomes a folder."""
    opened = []
    for name, content in files:
        if content[:4] in (b"PK\3\4", b"PK\5\6") and not _is_score(name, content):
            inside = unpack(printable(name), content, {*SUFFIXES, *SCORE_SUFFIXES})
            opened += [(f"{source_name(name)}/{path.lstrip('/')}", each) for path, each in inside]
        else:
            opened.append((name, content))
    return [(name, content) for name, content in opened if _is_score(name, content) or _suffix(name) != ".xml"]


def _one_song(files: Sequence[NamedBytes]) -> tuple[str, list[NamedBytes], list[str]]:
    """The first song's folder, its files and the loose ones by their bare names, and notices."""
    folders: dict[tuple[str, ...], list[NamedBytes]] = defaultdict(list)
    for name, content in files:
        *above, bare = printable(name).split("/")
        if len(above) > 1 and words_of(above[-1])[-1:] in [(word,) for word in _INNER_FOLDERS]:
            above.pop()
        folders[tuple(above)].append((bare, content))
    songs = [folder for folder, inside in folders.items() if not all(_is_score(*each) for each in inside)]
    if not songs:
        raise InputError("There is no sound among these files: add the recording, as WAV, FLAC, MP3, Ogg or M4A.")
    first = next(filter(None, songs), ())
    chosen = [each for folder, inside in folders.items() if first[: len(folder)] == folder for each in inside]
    others = [folder[-1] for folder in songs if first[: len(folder)] != folder]
    return first[-1] if first else "", chosen, _left_out(others, "one song is opened at a time")


def _read(files: Sequence[NamedBytes], notices: list[str]) -> dict[str, Audio]:
    """The sounds by name. A file that cannot be read is left out, with a notice, unless none can."""
    check_reference_count(len(files) - 1)
    sounds, faults, held = {}, [], 0
    for name, (file, content) in zip(distinct(source_name(file) for file, _ in files), files, strict=True):
        try:
            sounds[name] = load(content, name=file)
        except InputError as error:
            faults.append(error)
            continue
        if (held := held + sounds[name].samples.nbytes) > limits().decoded_gib * 2**30:
            raise InputError(
                f"These files are larger than the limit of {limits().decoded_gib:g} GiB once decoded: give fewer or "
                "shorter ones, or raise SEPARATION_MAX_DECODED_GIB."
            )
    if not sounds:
        raise faults[0]
    notices += [f"{fault} It was left out." for fault in faults]
    return sounds


def _sort_sounds(title: str, sounds: dict[str, Audio]) -> SortedFiles:
    first, *rest = names = list(sounds)
    if not rest:
        return SortedFiles(title if title and is_mixture_name(first) else first, "recording", sounds[first])
    title = title or _shared_title(names)
    untitled = [name for name in names if not look_like_stems([name]) and not _ends_as_a_stem(name)]
    if len(untitled) == len(names) and _are_microphones(sounds):
        notice = f"{listed(names)} hear the same sound, so they are taken as the microphones of one recording."
        return SortedFiles(title or first, "microphones", join_microphones(sounds.values()), notices=(notice,))
    found = sort_sources(sounds)
    mix, notices = found.mixture_name, list(found.notices)
    if not mix and len(untitled) == 1 and _holds(sounds[untitled[0]], [sounds[n] for n in names if n != untitled[0]]):
        mix = untitled[0]
        found = sort_sources({name: each for name, each in sounds.items() if name != mix}, sounds[mix])
        notices = [f"“{mix}” holds the sound of the other files, so it is taken as the mixture.", *found.notices]
    if mix:
        name = mix if not is_mixture_name(mix) else title or mix
        return SortedFiles(name, "mixture and stems", found.mixture, found.references, notices=tuple(notices))
    seconds = [each.seconds for each in sounds.values()]
    named = look_like_stems(names) or not untitled
    if not named and (have_unrelated_lengths(sounds) or (len(rest) == 1 and max(seconds) > 1.02 * min(seconds))):
        reason = "by their names and lengths these are different recordings, and one is opened at a time"
        return SortedFiles(first, "recording", sounds[first], notices=tuple(_left_out(rest, reason)))
    notice = f"None of the files is the mixture, so {listed(found.sources)} are taken as stems, and added together."
    doubt = " If they are different recordings, give one at a time." * (not named)
    title = title or " + ".join(names)
    mixture = replace(found.mixture, name=title)
    return SortedFiles(title, "stems", mixture, found.references, notices=(notice + doubt, *notices))


def _ends_as_a_stem(name: str) -> bool:
    return look_like_stems(words_of(name)[-1:])


def _are_microphones(sounds: Mapping[str, Audio]) -> bool:
    if all(_MICROPHONE_WORDS & set(words_of(name)) for name in sounds):
        return True
    mono = all(each.channels == 1 for each in sounds.values())
    return mono and all(_coherence(*pair) > _COHERENT for pair in combinations(sounds.values(), 2))


def _holds(mixture: Audio, stems: Sequence[Audio]) -> bool:
    """Whether every stem that sounds is heard in the mixture."""
    return all(_coherence(stem, mixture) > _COHERENT / 3 for stem in stems if stem.peak)


def _coherence(first: Audio, second: Audio) -> float:
    """The share of the first's energy that a filter of the second explains, in the first's loudest half minute."""
    from scipy.signal import csd

    seconds, size = min(first.seconds, second.seconds), 512
    starts = np.arange(0, max(seconds - _COHERENCE_SECONDS / 2, 1e-9), _COHERENCE_SECONDS / 2)
    start = max(starts, key=lambda each: float(np.std(first.excerpt(each, _COHERENCE_SECONDS).samples)))
    x, y = (each.excerpt(start, _COHERENCE_SECONDS).mono().resample(4000).samples[0] for each in (first, second))
    if (length := min(len(x), len(y))) < 8 * size:
        return 0.0
    xx, yy, xy = (np.abs(csd(a[:length], b[:length], nperseg=size)[1]) for a, b in ((x, x), (y, y), (x, y)))
    heard = yy > 0
    return float((np.square(xy[heard], dtype=float) / yy[heard]).sum() / xx.sum()) if xx.any() else 0.0


def _shared_title(names: Sequence[str]) -> str:
    """What "Song - bass" and "Song - drums" begin with."""
    return re.sub(r"[\W_]*[^\W_]*\Z", "", os.path.commonprefix(list(names)))  # noqa: RUF071 (they are no paths)


def _is_score(name: str, content: bytes) -> bool:
    if _suffix(name) == ".xml":
        return b"<score-" in content[:4096].replace(b"\0", b"")
    return _suffix(name) in SCORE_SUFFIXES or content[:4] == b"MThd"


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _left_out(names: Sequence[str], reason: str) -> list[str]:
    shown = listed(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "") if names else ""
    return [f"{shown} {'was' if len(names) == 1 else 'were'} left out: {reason}."] if names else []
