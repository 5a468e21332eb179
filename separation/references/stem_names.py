"""Reading what a stem is from its name, as Demucs, Spleeter, Open-Unmix and Ultimate Vocal Remover write them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

Words = tuple[str, ...]

VOCALS: Words = ("vocal",)
DRUMS: Words = ("drum",)
OTHER: Words = ("other",)
# Names that say which instrument it is, and so rule out the others.
INSTRUMENTS = (VOCALS, DRUMS, ("bass",), ("piano",), ("guitar",))
_KNOWN = (*INSTRUMENTS, OTHER)
_SYNONYMS = {"voice": "vocal", "vox": "vocal", "acapella": "vocal"}
_DRUM_PARTS = ("kick", "snare", "hihat", "hat", "hh", "tom", "cymbal", "ride", "crash", "overhead")
_ACCOMPANIMENT = ("accompaniment", "accomp", "instrumental", "karaoke", "backing", "novocal")
_NEGATIONS = ("no", "non", "not", "minus", "without")
_MIXTURE = re.compile(r"((linear|full|final|stereo|original) )?(mix|mixture|mixdown)( (clean|both|single))?")
_NUMBERED = re.compile(
    r"((s|src|source|speaker|spk|stem|est|estimate|ref|reference|out|output|track|channel|timbre|component"
    r"|instrument) )?\d+"
)
_SPEAKER = re.compile(r"\b(s|spk|spkr|speaker|talker|src|source) (\d+)\b")
# Instruments and voices of which an ensemble has a first and a second.
_PARTS = {"violin", "viola", "cello", "flute", "oboe", "clarinet", "trumpet", "horn", "trombone", "saxophone"}
_PARTS |= {"guitar", "piano", "synth", "drum", "tom", "bass", "soprano", "alto", "tenor"}


@dataclass(frozen=True)
class Label:
    """What a name says that a sound is: `words`, or with `negated` everything else."""

    words: Words
    negated: bool = False


ACCOMPANIMENT = Label(VOCALS, negated=True)
# What MUSDB18 and museval call the sum of all but the vocals.
ACCOMPANIMENT_NAME = "accompaniment"


def words_of(name: str) -> Words:
    """The words of a name, in lower case, in the singular, and with one word for each synonym.

    >>> words_of("01_MySong_(No Vocals)")
    ('1', 'my', 'song', 'no', 'vocal')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    found = re.findall(r"\d+|[^\W\d_]+", spaced.casefold())
    singular = (word.lstrip("0") or "0" if word.isdigit() else re.sub(r"(?<=..[^su])s$", "", word) for word in found)
    return tuple(_SYNONYMS.get(word, word) for word in singular)


def is_mixture_name(name: str) -> bool:
    """Whether the name is one that datasets give to the whole mix."""
    return bool(_MIXTURE.fullmatch(" ".join(words_of(name))))


def is_drum_part(name: str) -> bool:
    """Whether the name ends with a piece of a drum kit."""
    return any(word in _DRUM_PARTS for word in words_of(name)[-1:])


def is_numbered(name: str) -> bool:
    """Whether the name is only a number, as `source 2` is, and says nothing of the sound."""
    return bool(_NUMBERED.fullmatch(" ".join(words_of(name))))


def numbered_names(names: Collection[str]) -> set[str]:
    """Return the names that only a number tells from their fellows, as it does with speakers.

    A separator gives such sources in any order. The parts of an ensemble, such as `violin 1`, are real names.

    >>> sorted(numbered_names(["s1_anechoic", "s2_anechoic", "noise", "violin 1", "violin 2"]))
    ['s1_anechoic', 's2_anechoic']
    """
    families: dict[Words, dict[str, Words]] = {}
    for name in names:
        words = words_of(name)
        speaker = _SPEAKER.search(" ".join(words))
        if speaker and _read(words, _KNOWN) in (None, Label(VOCALS)):
            families.setdefault((), {})[name] = (speaker[2],)
        if not _PARTS.intersection(words):
            family = tuple(word for word in words if not word.isdigit())
            families.setdefault((*family, "#"), {})[name] = tuple(filter(str.isdigit, words))
    numbered = {name for name in names if is_numbered(name)}
    for members in families.values():
        if len(set(members.values()) - {()}) > 1:
            numbered.update(name for name, numbers in members.items() if numbers)
    return numbered


def reference_labels(names: Iterable[str]) -> dict[str, Label]:
    """What each reference is called, less the song's title or whatever else they all share."""
    names = [name for name in names if not is_numbered(name)]
    labels = {}
    for name, words in zip(names, _without_shared([words_of(name) for name in names]), strict=True):
        known = _read(words, _KNOWN)
        # "lead vocals" and "backing vocals" are two references; "Song - Vocals" alone is the vocals.
        rivals = sum(_read(words_of(each), _KNOWN) == known for each in names)
        if words and not is_numbered(" ".join(words)):
            labels[name] = known if known and rivals == 1 else Label(words)
    return labels


def is_vocals(name: str, references: Iterable[str]) -> bool:
    """Return whether a name stands for all the vocals, among the names of these references."""
    return reference_labels(references).get(name) == Label(VOCALS)


def stem_labels(names: Sequence[str], vocabulary: Collection[Words]) -> dict[str, Label]:
    """The label of each stem whose name holds a word of `vocabulary`, an instrument or an accompaniment.

    >>> stem_labels(["Bass Song_(Vocals)", "Bass Song_(Instrumental)"], [("bass",)])["Bass Song_(Vocals)"]
    Label(words=('vocal',), negated=False)
    """
    known = (*vocabulary, *INSTRUMENTS, OTHER)
    labels = {}
    owns = dict(zip(names, _without_shared([words_of(name) for name in names]), strict=True))
    # A title may end only some of the names, where other files lie among them.
    for ending in dict.fromkeys(own[-1:] for own in owns.values() if not _read(own[-1:], known)):
        alike = [name for name in names if owns[name][-1:] == ending]
        owns |= zip(alike, _without_shared([owns[name] for name in alike]), strict=True)
    for name, own in owns.items():
        # Ultimate Vocal Remover puts the stem in brackets, between the song's title and its model's name.
        bracketed = [words_of(part) for part in reversed(re.findall(r"[(\[]([^()\[\]]*)[)\]]", name))]
        whole = [words_of(name)] if words_of(name) in vocabulary else []
        parts = [*whole, *(part for part in bracketed if set(part) & set(own)), own]
        if label := next(filter(None, (_read(part, known) for part in parts)), None):
            labels[name] = label
    return labels


def _read(words: Words, known: Collection[Words]) -> Label | None:
    """The last thing that the words name, since titles come first; of two that end together, the longer."""
    for end in range(len(words), 0, -1):
        for start in range(end):
            if words[start:end] in known:
                return Label(words[start:end], negated=start > 0 and words[start - 1] in _NEGATIONS)
        if words[end - 1] in _ACCOMPANIMENT:
            return ACCOMPANIMENT
    return None


def _without_shared(names: list[Words]) -> list[Words]:
    """Less the words that all begin or end with, unless those are all that one of them has."""
    for end, rest in ((0, slice(1, None)), (-1, slice(None, -1))):
        while len(names) > 1 and all(len(each) > 1 and each[end] == names[0][end] for each in names):
            shorter = [each[rest] for each in names]
            # "violin 1" and "violin 2" need their shared word, and so do "Song vocals" and "Song no vocals".
            is_name = end and names[0][end:] in INSTRUMENTS and not all(_read(each, _KNOWN) for each in shorter)
            if is_name or all(each[0].isdigit() and len(each) == 1 for each in shorter):
                break
            names = shorter
    return names
