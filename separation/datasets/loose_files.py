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
from separation.datasets.naming import holds_stems, look_like_stems
from separation.datasets.stem_files import is_stem_file, read_stem_file, title_of
from separation.datasets.track import have_unrelated_lengths
from separation.errors import InputError
from separation.limits import check_reference_count, limits
from separation.music import SCORE_SUFFIXES
from separation.references.stem_names import is_mixture_name, words_of
from separation.references.sums import listed, sort_sources

NamedBytes = tuple[str, bytes]

_MICROPHONE_WORDS = {"mic", "microphone", "mike", "left", "right"}
# The coherence of two stems is near 0. Microphones in one room share the low frequencies even metres apart.
# The threshold between the two was chosen by hand.
_COHERENT = 0.3
_COHERENCE_SECONDS = 30


@dataclass(frozen=True)
class SortedFiles:
    """One recording, as `sort_files` found it. `notes` is the file of its score.

    `kind` says what the files were: "recording", "microphones", "mixture and stems", or "stems", whose sum is then the
    mixture.
    """

    name: str
    kind: str
    mixture: Audio
    references: dict[str, Audio] = field(default_factory=dict)
    notes: NamedBytes | None = field(default=None, repr=False)
    notices: tuple[str, ...] = ()


def sort_files(files: Iterable[NamedBytes]) -> SortedFiles:
    """Tell, by their names and their sound, what some files are to each other.

    They may be sound files, a score, a `.stem.mp4`, or ZIP files of those. Of several recordings the first is taken,
    and a notice names the others.
    """
    title, chosen, notices = _first_song(_unpack_archives(files))
    scores = [(name, content) for name, content in chosen if _is_score(name, content)]
    sounds = [(name, content) for name, content in chosen if not _is_score(name, content)]
    stem_name, stem_content = next((file for file in sounds if is_stem_file(*file)), ("", b""))
    if stem_name:
        mixture, references = read_stem_file(stem_content, name=stem_name)
        recording = SortedFiles(title_of(stem_name), "mixture and stems", mixture, references)
        notices += _left_out([name for name, _ in sounds if name != stem_name], "a stem file is a whole recording")
    else:
        recording = _sort_sounds(title, _read(sounds, notices))
    notes = min(scores, key=lambda file: source_name(file[0]).casefold() != "score", default=None)
    notices += _left_out([file[0] for file in scores if file is not notes], "a recording has one score")
    return replace(recording, notes=notes, notices=(*recording.notices, *notices))


def _unpack_archives(files: Iterable[NamedBytes]) -> list[NamedBytes]:
    """Return the files, with each ZIP replaced by a folder of its files."""
    unpacked: list[NamedBytes] = []
    for name, content in files:
        if content[:4] in (b"PK\3\4", b"PK\5\6") and not _is_score(name, content):
            held = sum(len(member) for _, member in unpacked)
            members = unpack(printable(name), content, {*SUFFIXES, *SCORE_SUFFIXES}, held=held)
            unpacked += [(f"{source_name(name)}/{path.lstrip('/')}", member) for path, member in members]
        else:
            unpacked.append((name, content))
    return [(name, content) for name, content in unpacked if _is_score(name, content) or _suffix(name) != ".xml"]


def _first_song(files: Sequence[NamedBytes]) -> tuple[str, list[NamedBytes], list[str]]:
    """Return the name of the first song's folder, the files in and above it by their bare names, and notices."""
    folders: dict[tuple[str, ...], list[NamedBytes]] = defaultdict(list)
    for name, content in files:
        *parents, bare_name = printable(name).split("/")
        if len(parents) > 1 and _is_inner_folder(parents[-1]):
            parents.pop()
        folders[tuple(parents)].append((bare_name, content))
    songs = [folder for folder, inside in folders.items() if not all(_is_score(*file) for file in inside)]
    if not songs:
        raise InputError("There is no sound among these files: add the recording, as WAV, FLAC, MP3, Ogg or M4A.")
    first = next((folder for folder in songs if folder), ())
    chosen = [file for folder, inside in folders.items() if first[: len(folder)] == folder for file in inside]
    others = [folder[-1] for folder in songs if first[: len(folder)] != folder]
    return first[-1] if first else "", chosen, _left_out(others, "one song is opened at a time")


def _read(files: Sequence[NamedBytes], notices: list[str]) -> dict[str, Audio]:
    """Decode the sounds, by name. A file that cannot be read is left out and added to `notices`, unless none can."""
    check_reference_count(len(files) - 1)
    sounds, errors, decoded_bytes = {}, [], 0
    for name, (file, content) in zip(distinct(source_name(file) for file, _ in files), files, strict=True):
        try:
            sounds[name] = load(content, name=file)
        except InputError as error:
            errors.append(error)
            continue
        decoded_bytes += sounds[name].samples.nbytes
        if decoded_bytes > limits().decoded_gib * 2**30:
            raise InputError(
                f"These files are larger than the limit of {limits().decoded_gib:g} GiB once decoded: give fewer or "
                "shorter ones, or raise SEPARATION_MAX_DECODED_GIB."
            )
    if not sounds:
        raise errors[0]
    notices += [f"{error} It was left out." for error in errors]
    return sounds


def _sort_sounds(title: str, sounds: dict[str, Audio]) -> SortedFiles:
    """Decide whether the sounds are one recording, its microphones, its stems, or its mixture and stems."""
    names = list(sounds)
    first, *rest = names
    if not rest:
        return SortedFiles(title if title and is_mixture_name(first) else first, "recording", sounds[first])
    title = title or _shared_title(names)
    not_stem_names = [name for name in names if not look_like_stems([name]) and not _ends_as_a_stem(name)]
    if len(not_stem_names) == len(names) and _are_microphones(sounds):
        notice = f"{listed(names)} hear the same sound, so they are taken as the microphones of one recording."
        return SortedFiles(title or first, "microphones", join_microphones(sounds.values()), notices=(notice,))

    # Look for the mixture: by its name, as the sum of the others, or as the one file that is not named as a stem.
    roles = sort_sources(sounds)
    mix, notices = roles.mixture_name, list(roles.notices)
    if not mix and len(not_stem_names) == 1:
        candidate = not_stem_names[0]
        others = {name: sound for name, sound in sounds.items() if name != candidate}
        if _holds(sounds[candidate], list(others.values())):
            mix, roles = candidate, sort_sources(others, sounds[candidate])
            notices = [f"“{mix}” holds the sound of the other files, so it is taken as the mixture.", *roles.notices]
    if mix:
        name = title if title and is_mixture_name(mix) else mix
        return SortedFiles(name, "mixture and stems", roles.mixture, roles.references, notices=tuple(notices))

    seconds = [sound.seconds for sound in sounds.values()]
    are_named_as_stems = look_like_stems(names) or not not_stem_names
    lengths_differ = have_unrelated_lengths(sounds) or (len(sounds) == 2 and max(seconds) > 1.02 * min(seconds))
    if lengths_differ and not are_named_as_stems:
        reason = "by their names and lengths these are different recordings, and one is opened at a time"
        return SortedFiles(first, "recording", sounds[first], notices=tuple(_left_out(rest, reason)))
    notice = f"None of the files is the mixture, so {listed(roles.sources)} are taken as stems, and added together."
    if not are_named_as_stems:
        notice += " If they are different recordings, give one at a time."
    title = title or " + ".join(names)
    mixture = replace(roles.mixture, name=title)
    return SortedFiles(title, "stems", mixture, roles.references, notices=(notice, *notices))


def _is_inner_folder(name: str) -> bool:
    return holds_stems(name) or words_of(name)[-1:] in (("reference",), ("track",))


def _ends_as_a_stem(name: str) -> bool:
    return look_like_stems(words_of(name)[-1:])


def _are_microphones(sounds: Mapping[str, Audio]) -> bool:
    if all(_MICROPHONE_WORDS & set(words_of(name)) for name in sounds):
        return True
    mono = all(sound.channels == 1 for sound in sounds.values())
    return mono and all(_coherence(*pair) > _COHERENT for pair in combinations(sounds.values(), 2))


def _holds(mixture: Audio, stems: Sequence[Audio]) -> bool:
    """Return whether every stem that is not silent can be heard in the mixture."""
    return all(_coherence(stem, mixture) > _COHERENT / 3 for stem in stems if stem.peak)


def _coherence(first: Audio, second: Audio) -> float:
    """Return the share of the first sound's energy that a filter of the second explains, where it is loudest."""
    from scipy.signal import csd

    seconds, size = min(first.seconds, second.seconds), 512
    starts = np.arange(0, max(seconds - _COHERENCE_SECONDS / 2, 1e-9), _COHERENCE_SECONDS / 2)
    start = max(starts, key=lambda time: float(np.std(first.excerpt(time, _COHERENCE_SECONDS).samples)))
    x, y = (sound.excerpt(start, _COHERENCE_SECONDS).mono().resample(4000).samples[0] for sound in (first, second))
    length = min(len(x), len(y))
    if length < 8 * size:
        return 0.0
    xx, yy, xy = (np.abs(csd(a[:length], b[:length], nperseg=size)[1]) for a, b in ((x, x), (y, y), (x, y)))
    heard = yy > 0
    return float((np.square(xy[heard], dtype=float) / yy[heard]).sum() / xx.sum()) if xx.any() else 0.0


def _shared_title(names: Sequence[str]) -> str:
    """Return the title with which all names begin, such as "Song" for "Song - bass" and "Song - drums"."""
    return re.sub(r"[\W_]*[^\W_]*\Z", "", os.path.commonprefix(list(names)))  # noqa: RUF071 (they are no paths)


def _is_score(name: str, content: bytes) -> bool:
    if _suffix(name) == ".xml":
        return b"<score-" in content[:4096].replace(b"\0", b"")
    return _suffix(name) in SCORE_SUFFIXES or content[:4] == b"MThd"


def _suffix(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def _left_out(names: Sequence[str], reason: str) -> list[str]:
    """Return a notice that names what was left out, if anything was."""
    if not names:
        return []
    return [f"{listed(names, most=5)} {'was' if len(names) == 1 else 'were'} left out: {reason}."]
