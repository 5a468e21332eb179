"""Telling apart the systems whose stems were given together, such as the vocals of three networks."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import combinations

import numpy as np
import scipy.fft

from separation.audio import Audio
from separation.references.stem_names import NEGATIONS, Words, is_mixture_name, is_numbered, stem_labels, words_of

# The correlation above which two stems are versions of one source. Less evidence is needed where their names agree.
# These were tuned by hand on the vocals of five SiSEC 2016 systems for eight songs. Of those 80 pairs, all pass the
# first threshold and 79 the second.
_SAME_SOUND_IF_NAMED_ALIKE, _SAME_SOUND = 0.25, 0.4
# Stems add up to the mixture if their sum correlates with it by this much, which leaves 2% of its energy unexplained.
_ADDS_UP = 0.99
# The correlation is taken at a low rate, for speed, and at any delay up to this, since programs delay their stems.
_RATE, _LONGEST_DELAY_SECONDS = 8000, 1


def split_into_systems(
    stems: Sequence[tuple[str, Audio]], sources: Iterable[str] = (), mixture: Audio | None = None
) -> list[tuple[str, list[int]]]:
    """Return the systems that some named stems come from, so that no system has one source twice.

    A system is the words that set its files' names apart, which may be none, and the places of its stems. Stems that
    bear two of the names in `sources` are never versions of one source. Stems that add up to the `mixture` are one
    system, however much they leak into each other, unless their names repeat.

    >>> voice, band = (Audio(noise, 8000) for noise in np.random.default_rng(0).standard_normal((2, 8000)))
    >>> split_into_systems([("umx_vocals", voice), ("mdx_vocals", voice), ("mdx_no_vocals", band)])
    [('umx', [0]), ('mdx', [1, 2])]
    >>> split_into_systems([("lead vocals", voice), ("backing vocals", band)])
    [('', [0, 1])]
    """
    vocabulary = [words_of(name) for name in sources if not is_numbered(name)]
    rivals = _rivals(stems, vocabulary, mixture)
    if not rivals:
        return [("", list(range(len(stems))))]
    words = [_words_beside_the_source(name, vocabulary) for name, _ in stems]
    common = set.intersection(*map(set, words))
    systems_by_title: dict[str, list[list[int]]] = defaultdict(list)
    for place, own in enumerate(words):
        systems = systems_by_title[" ".join(word for word in own if word not in common)]
        free = [system for system in systems if not any((other, place) in rivals for other in system)]
        if free:
            free[0].append(place)
        else:
            systems.append([place])
    return [(title, system) for title, systems in systems_by_title.items() for system in systems]


def _rivals(
    stems: Sequence[tuple[str, Audio]], vocabulary: Sequence[Words], mixture: Audio | None
) -> set[tuple[int, int]]:
    """Return the pairs of places, the lower first, of stems that are two versions of one source."""
    names, sounds = [name for name, _ in stems], [audio for _, audio in stems]
    labels = stem_labels(list(dict.fromkeys(names)), vocabulary)
    reach = _LONGEST_DELAY_SECONDS * _RATE
    seconds = max(audio.seconds for audio in [*sounds, mixture or sounds[0]])
    size = scipy.fft.next_fast_len(round(seconds * _RATE) + 2 * reach, real=True)

    @cache
    def spectrum(place: int) -> np.ndarray:
        return _spectrum(sounds[place], size)

    def likeness(one: np.ndarray, other: np.ndarray) -> float:
        """Return the largest correlation of two sounds at any delay within reach, given their spectra."""
        correlation = np.abs(scipy.fft.irfft(one * other.conj(), size))
        scale = 2 / size * np.linalg.norm(one) * np.linalg.norm(other)
        return max(correlation[:reach].max(), correlation[-reach:].max()) / (scale or 1)

    @cache
    def add_up() -> bool:
        total = np.sum([spectrum(place) for place in range(len(sounds))], axis=0)
        return mixture is not None and likeness(total, _spectrum(mixture, size)) > _ADDS_UP

    def are_rivals(first: int, second: int) -> bool:
        one, other = names[first], names[second]
        if one == other:
            return True
        if one in labels and other in labels:
            named_alike = labels[one] == labels[other]
            return named_alike and likeness(spectrum(first), spectrum(second)) > _SAME_SOUND_IF_NAMED_ALIKE
        if is_mixture_name(one) or is_mixture_name(other) or (is_numbered(one) and is_numbered(other)):
            return False
        return likeness(spectrum(first), spectrum(second)) > _SAME_SOUND and not add_up()

    return {pair for pair in combinations(range(len(stems)), 2) if are_rivals(*pair)}


def _spectrum(audio: Audio, size: int) -> np.ndarray:
    """Return the spectrum of a sound in mono, without its DC offset."""
    samples = audio.mono().resample(_RATE).samples[0]
    return scipy.fft.rfft(samples - samples.mean(), size)


def _words_beside_the_source(name: str, vocabulary: Sequence[Words]) -> list[str]:
    """Return the words of a file's name that do not say which source it holds, such as the model's name."""
    of_sources = {*NEGATIONS, *(word for words in vocabulary for word in words)}
    words = re.findall(r"[^\W_]+", name)
    return [word for word in words if not of_sources.issuperset(words_of(word)) and not stem_labels([word], ())]
