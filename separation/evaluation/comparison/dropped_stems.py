"""Telling apart the systems whose stems were given together, such as the vocals of three networks."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations

import numpy as np
import scipy.fft

from separation.audio import Audio
from separation.references.stem_names import is_mixture_name, is_numbered, stem_labels

# Two estimates of one source with an SDR of 0 dB each and independent errors correlate by 0.5, and the stems of one
# system by much less. Where the names agree, less evidence is needed than where they say nothing.
_SAME_SOUND_IF_NAMED_ALIKE, _SAME_SOUND = 0.35, 0.7
# The correlation is taken at a low rate, for speed, and at any delay up to this, since programs delay their stems.
_RATE, _LONGEST_DELAY_SECONDS = 8000, 1
_NEGATIONS = ("no", "non", "not", "minus", "without")


def split_into_systems(stems: Sequence[tuple[str, Audio]]) -> list[tuple[str, list[int]]]:
    """Return the systems that some named stems come from, so that no system has one source twice.

    Parameters
    ----------
    stems : sequence of (str, Audio)
        Each file's name without its extension, and its sound. Names may repeat.

    Returns
    -------
    list of (str, list of int)
        For each system, the words that set its files' names apart, which may be none, and the places of its stems.

    Examples
    --------
    >>> voice, band = (Audio(noise, 8000) for noise in np.random.default_rng(0).standard_normal((2, 8000)))
    >>> split_into_systems([("umx_vocals", voice), ("mdx_vocals", voice), ("mdx_no_vocals", band)])
    [('umx', [0]), ('mdx', [1, 2])]
    >>> split_into_systems([("lead vocals", voice), ("backing vocals", band)])
    [('', [0, 1])]
    """
    rivals = _rivals(stems)
    if not rivals:
        return [("", list(range(len(stems))))]
    words = [_words_beside_the_source(name) for name, _ in stems]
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


def _rivals(stems: Sequence[tuple[str, Audio]]) -> set[tuple[int, int]]:
    """Return the pairs of places, the lower first, of stems that are two versions of one source."""
    names = [name for name, _ in stems]
    labels = stem_labels(list(dict.fromkeys(names)), ())
    rivals, suspects = set(), {}
    for (first, one), (second, other) in combinations(enumerate(names), 2):
        if one == other:
            rivals.add((first, second))
        elif one in labels and other in labels:
            if labels[one] == labels[other]:
                suspects[first, second] = _SAME_SOUND_IF_NAMED_ALIKE
        elif not (is_mixture_name(one) or is_mixture_name(other) or (is_numbered(one) and is_numbered(other))):
            suspects[first, second] = _SAME_SOUND
    if not suspects:
        return rivals
    reach = _LONGEST_DELAY_SECONDS * _RATE
    size = scipy.fft.next_fast_len(round(max(audio.seconds for _, audio in stems) * _RATE) + 2 * reach, real=True)
    spectra = {place: _unit_spectrum(stems[place][1], size) for place in {place for pair in suspects for place in pair}}
    for (first, second), threshold in suspects.items():
        correlation = np.abs(scipy.fft.irfft(spectra[first] * spectra[second].conj(), size))
        if max(correlation[:reach].max(), correlation[-reach:].max()) > threshold:
            rivals.add((first, second))
    return rivals


def _unit_spectrum(audio: Audio, size: int) -> np.ndarray:
    """Return the spectrum of a stem in mono, without its DC offset and scaled to an energy of one."""
    samples = audio.mono().resample(_RATE).samples[0]
    samples = samples - samples.mean()
    return scipy.fft.rfft(samples / (np.linalg.norm(samples) or 1), size)


def _words_beside_the_source(name: str) -> list[str]:
    """Return the words of a file's name that do not say which source it holds, such as the model's name."""
    words = re.findall(r"[^\W_]+", name)
    return [word for word in words if word.casefold() not in _NEGATIONS and not stem_labels([word], ())]
