"""Reading what a stem is from its name, as Demucs, Spleeter, Open-Unmix and Ultimate Vocal Remover write them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

Words = tuple[str, ...]

VOCALS: Words = ("vocal",)
DRUMS: Words = ("drum",)
OTHER: Words = ("other",)
# These names say which instrument a stem is, and so rule out the others.
INSTRUMENTS = (VOCALS, DRUMS, ("bass",), ("piano",), ("guitar",))
_KNOWN = (*INSTRUMENTS, OTHER)
_SYNONYMS = {"voice": "vocal", "vox": "vocal", "acapella": "vocal"}
_DRUM_PARTS = ("kick", "snare", "hihat", "hat", "hh", "tom", "cymbal", "ride", "crash", "overhead")
_ACCOMPANIMENT = ("accompaniment", "accomp", "instrumental", "karaoke", "backing", "novocal")
NEGATIONS = ("no", "non", "not", "minus", "without")
_MIXTURE = re.compile(r"((linear|full|final|stereo|original) )?(mix|mixture|mixdown)( (clean|both|single))?")
_NUMBERED = re.compile(
    r"((s|src|source|speaker|spk|stem|est|estimate|ref|reference|out|output|track|channel|timbre|component"
    r"|instrument) )?\d+"
)
_SPEAKER = re.compile(r"\b(s|spk|spkr|speaker|talker|src|source) (\d+)\b")
# These are instruments and voices of which an ensemble has a first and a second.
_PARTS = {"violin", "viola", "cello", "flute", "oboe", "clarinet", "trumpet", "horn", "trombone", "saxophone"}
_PARTS |= {"guitar", "piano", "synth", "drum", "tom", "bass", "soprano", "alto", "tenor"}


@dataclass(frozen=True)
class Label:
    """What a name says that a sound is: the source that `words` name or, if `negated`, everything but that source."""

    words: Words
    negated: bool = False


ACCOMPANIMENT = Label(VOCALS, negated=True)
# This is what MUSDB18 and museval call the sum of all but the vocals.
ACCOMPANIMENT_NAME = "accompaniment"


def words_of(name: str) -> Words:
    """Return the words of a name, in lower case, in the singular, and with one word for each set of synonyms.

    >>> words_of("01_MySong_(No Vocals)")
    ('1', 'my', 'song', 'no', 'vocal')
    """
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name))
    return tuple(map(_plain_word, re.findall(r"\d+|[^\W\d_]+", spaced.casefold())))


def _plain_word(word: str) -> str:
    if word.isdigit():
        return word.lstrip("0") or "0"
    singular = re.sub(r"(?<=..[^su])s$", "", word)
    return _SYNONYMS.get(singular, singular)


def sum_name(parts: Iterable[str]) -> str:
    """Return the name of a sum of references. It is the same in any order, so that a dataset's tracks share it."""
    return " + ".join(sorted(parts))


def is_mixture_name(name: str) -> bool:
    """Return whether the name is one that datasets give to the whole mix."""
    return bool(_MIXTURE.fullmatch(" ".join(words_of(name))))


def is_drum_part(name: str) -> bool:
    """Return whether the name ends with a piece of a drum kit."""
    return any(word in _DRUM_PARTS for word in words_of(name)[-1:])


def is_numbered(name: str) -> bool:
    """Return whether the name is only a number, as `source 2` is, and says nothing of the sound."""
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
    """Return the label of each reference, without the song's title or whatever else all their names share."""
    names = [name for name in names if not is_numbered(name)]
    labels = {}
    for name, words in zip(names, _without_shared([words_of(name) for name in names]), strict=True):
        known = _read(words, _KNOWN)
        # "lead vocals" and "backing vocals" are two references; "Song - Vocals" alone is the vocals.
        rivals = sum(_read(words_of(other), _KNOWN) == known for other in names)
        if words and not is_numbered(" ".join(words)):
            labels[name] = known if known and rivals == 1 else Label(words)
    return labels


def is_vocals(name: str, references: Iterable[str]) -> bool:
    """Return whether a name stands for all the vocals, among the names of these references."""
    return reference_labels(references).get(name) == Label(VOCALS)


def stem_labels(names: Sequence[str], vocabulary: Collection[Words]) -> dict[str, Label]:
    """Return the label of each stem whose name holds a word of `vocabulary`, an instrument or an accompaniment.

    >>> stem_labels(["Bass Song_(Vocals)", "Bass Song_(Instrumental)"], [("bass",)])["Bass Song_(Vocals)"]
    Label(words=('vocal',), negated=False)
    """
    known = (*vocabulary, *INSTRUMENTS, OTHER)
    labels = {}
    own_words = dict(zip(names, _without_shared([words_of(name) for name in names]), strict=True))
    # A title may end only some of the names, where other files lie among them.
    for ending in dict.fromkeys(own[-1:] for own in own_words.values() if not _read(own[-1:], known)):
        alike = [name for name in names if own_words[name][-1:] == ending]
        own_words |= zip(alike, _without_shared([own_words[name] for name in alike]), strict=True)
    for name, own in own_words.items():
        # Ultimate Vocal Remover puts the stem in brackets, between the song's title and its model's name.
        bracketed = [words_of(part) for part in reversed(re.findall(r"[(\[]([^()\[\]]*)[)\]]", name))]
        whole = [words_of(name)] if words_of(name) in vocabulary else []
        parts = [*whole, *(part for part in bracketed if set(part) & set(own)), own]
        label = next(filter(None, (_read(part, known) for part in parts)), None)
        if label:
            labels[name] = label
    return labels


def _read(words: Words, known: Collection[Words]) -> Label | None:
    """Return the last known source that the words name, since titles come first. A longer name wins over its end."""
    for end in range(len(words), 0, -1):
        for start in range(end):
            if words[start:end] in known:
                return Label(words[start:end], negated=start > 0 and words[start - 1] in NEGATIONS)
        if words[end - 1] in _ACCOMPANIMENT:
            return ACCOMPANIMENT
    return None


def _without_shared(names: list[Words]) -> list[Words]:
    """Return the names without the words that all begin or end with, unless those are all that one of them has."""
    for end, rest in ((0, slice(1, None)), (-1, slice(None, -1))):
        while len(names) > 1 and all(len(words) > 1 and words[end] == names[0][end] for words in names):
            shorter = [words[rest] for words in names]
            # "violin 1" and "violin 2" need their shared word, and so do "Song vocals" and "Song no vocals".
            leaves_numbers = all(len(words) == 1 and words[0].isdigit() for words in shorter)
            ends_in_instrument = end == -1 and names[0][-1:] in INSTRUMENTS
            if leaves_numbers or (ends_in_instrument and not all(_read(words, _KNOWN) for words in shorter)):
                break
            names = shorter
    return names
