"""Finding, by their sound, the recordings that are sums of others: a mix or an accompaniment among its stems."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import multimode
from typing import TypeVar

import numpy as np

from separation.audio import Audio
from separation.audio.repair import repaired
from separation.references.stem_names import is_mixture_name, reference_labels, words_of

Item = TypeVar("Item")

# The parts of a sum may leave this share of its energy unexplained: a codec's noise, or a compressor's work. It was
# set by hand, as were the other thresholds in this file.
_UNEXPLAINED = 0.1
_BLOCK, _MOST_BLOCKS = 2**16, 64


@dataclass(frozen=True)
class SortedSources:
    """The sounds of a folder, sorted by their roles."""

    mixture: Audio
    mixture_name: str | None  # This names the sound that is the mixture. It is None if that was given or added up.
    references: dict[str, Audio]  # These are all sounds but the copies of the mixture, ready for `score`.
    sums: dict[str, tuple[str, ...]]  # These references are sums of others, and are listed with their parts.
    notices: tuple[str, ...]

    @property
    def sources(self) -> dict[str, Audio]:
        """The references that hold each sound once."""
        return {name: sound for name, sound in self.references.items() if name not in self.sums}


def sort_sources(sounds: Mapping[str, Audio], mixture: Audio | None = None) -> SortedSources:
    """Tell the mixture and partial sums from the sources, among sounds of any rates, channel counts and lengths.

    Unless it is given, the mixture is the sound that is named as one or that is the sum of all others, and failing that
    the sum of the sources.

    >>> a, b = np.random.default_rng(0).standard_normal((2, 8000))
    >>> roles = sort_sources({"a": Audio(a, 8000), "song": Audio(a + b, 8000), "b": Audio(b, 8000)})
    >>> roles.mixture_name, list(roles.references)
    ('song', ['a', 'b'])
    """
    sounds = {name: repaired(sound) for name, sound in sounds.items()}
    mixes = sorted(filter(is_mixture_name, sounds), key=lambda name: words_of(name) != ("mixture",))
    if len(mixes) == len(sounds):
        mixes = []
    if mixture:
        mixes += _copies_of(mixture, _without(sounds, mixes))
    sums = find_sums(_without(sounds, mixes))
    singles = {name for name, sound in _without(sounds, [*sums, *mixes]).items() if has_sound(sound)}
    # An accompaniment is the sum of all the single sources if the vocals are missing, but it is no mixture.
    accompaniments = [name for name, label in reference_labels(sounds).items() if label.negated]
    mixes += [name for name in sums if set(sums[name]) == singles and name not in accompaniments]
    sums, references = _without(sums, mixes), _without(sounds, mixes)
    chosen = mixes[0] if mixes and mixture is None else None
    notices = [
        f"“{name}” is {'taken as the mixture' if name == chosen else 'a mix of the sources'}, so it has no score."
        for name in mixes
        if name != chosen or words_of(name) != ("mixture",)
    ]
    notices += [sum_notice(name, members) for name, members in sums.items()]
    if mixture is None:
        sources = [sound for name, sound in references.items() if name in singles] or list(references.values())
        mixture = sounds[chosen] if chosen else sum_of(sources)
    return SortedSources(mixture, chosen, references, sums, tuple(notices))


def _without(by_name: Mapping[str, Item], names: Sequence[str]) -> dict[str, Item]:
    return {name: item for name, item in by_name.items() if name not in names}


def has_sound(audio: Audio) -> bool:
    """Return whether any sample is not zero. A few samples mostly settle it, without a pass over all of them."""
    return bool(audio.samples[:, ::1009].any() or audio.samples.any())


def sum_notice(name: str, members: Sequence[str]) -> str:
    """Return the notice that a reference is the sum of some others."""
    return f"“{name}” is the sum of {listed(members)}, so it is not counted as another source."


def listed(names: Iterable[str], *, quoted: bool = True, most: int = 12) -> str:
    """Return names as a sentence lists them. All but the first `most` are only counted.

    >>> listed(["bass", "drums"]), listed("abcd", quoted=False, most=2)
    ('“bass” and “drums”', 'a, b and 2 more')
    """
    words = [f"“{name}”" if quoted else name for name in names]
    if len(words) > most:
        words[most:] = [f"{len(words) - most} more"]
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else "".join(words)


def find_sums(sounds: Mapping[str, Audio]) -> dict[str, tuple[str, ...]]:
    """Return each sound that is a sum of two or more others at any positive gains, with its single parts."""
    names = [name for name, sound in sounds.items() if has_sound(sound)]
    if len(names) < 3:
        return {}
    gram = gram_of([sounds[name] for name in names])
    norms = np.sqrt(np.diagonal(gram))
    correlations = gram / np.maximum(np.outer(norms, norms), np.finfo(float).tiny)
    singles, sums = [int(place) for place in np.argsort(-norms, kind="stable") if norms[place]], []
    for place in list(singles):
        # A copy of this sound would explain it alone, and hide that both are sums.
        if _parts(correlations, place, [other for other in singles if correlations[place, other] < 1 - 1e-7]):
            singles.remove(place)
            sums.append(place)
    parts = {place: _parts(correlations, place, singles) for place in sorted(sums)}
    return {names[place]: tuple(names[part] for part in members) for place, members in parts.items() if members}


def find_repeats(sounds: Mapping[str, Audio]) -> dict[str, str]:
    """Return each sound that is an earlier one again, at any gain or through a codec, with that one's name."""
    names, repeats = list(sounds), dict[str, str]()
    if len(names) > 1:
        gram = gram_of(list(sounds.values()))
        same = np.square(gram) > 0.99 * np.outer(np.diagonal(gram), np.diagonal(gram))
        for later, earlier in zip(*np.nonzero(np.tril(same, -1)), strict=True):
            if names[earlier] not in repeats:
                repeats.setdefault(names[later], names[earlier])
    return repeats


def sum_of(recordings: Iterable[Audio]) -> Audio:
    """Return recordings added together, at the commonest rate, with the most channels and the greatest length."""
    parts = list(recordings)
    rate, channels = max(multimode(part.rate for part in parts)), max(part.channels for part in parts)
    parts = [(part if part.channels == channels else part.mono()).resample(rate) for part in parts]
    total = np.zeros((channels, max(part.frames for part in parts)), np.float32)
    for part in parts:
        total[:, : part.frames] += part.samples
    return Audio(total, rate)


def _copies_of(mixture: Audio, sounds: Mapping[str, Audio]) -> list[str]:
    """Return the sounds that are the mixture itself. One that merely drowns the others leaves their energy over."""
    names = [name for name, sound in sounds.items() if has_sound(sound)]
    if len(names) < 2 or not has_sound(mixture):
        return []
    gram = gram_of([*(sounds[name] for name in names), mixture])
    energies = np.diagonal(gram)[:-1] + np.finfo(float).tiny
    left_over = gram[-1, -1] - np.square(gram[-1, :-1]) / energies
    copies = (left_over < 1e-6 * gram[-1, -1]) & (left_over < 0.01 * (energies.sum() - energies))
    return [] if copies.all() else [name for name, is_copy in zip(names, copies, strict=True) if is_copy]


def _parts(correlations: np.ndarray, place: int, others: list[int]) -> list[int]:
    """Return those of the other sounds that add up to this one, by non-negative least squares. There may be none."""
    if len(others) < 2:
        return []
    # The columns of this square root are short vectors that have the same inner products as the sounds.
    values, vectors = np.linalg.eigh(correlations)
    root = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
    # Gains of either sign fit at least as well. They mostly rule out a sum, and spare the import of scipy.optimize.
    basis = np.linalg.qr(root[:, others]).Q
    if np.square(root[:, place] - basis @ (basis.T @ root[:, place])).sum() >= _UNEXPLAINED:
        return []
    from scipy.optimize import nnls

    gains, distance = nnls(root[:, others], root[:, place], maxiter=100 * len(others))
    left_by_all, left_by_one = distance**2, 1 - correlations[place, others].max() ** 2
    parts = sorted(other for other, gain in zip(others, gains, strict=True) if gain**2 > 0.01 * left_by_all + 1e-10)
    return parts if len(parts) > 1 and left_by_all < min(_UNEXPLAINED, left_by_one / 2) else []


def gram_of(sounds: Sequence[Audio]) -> np.ndarray:
    """Return the `inner_products` of recordings of any rates and channel counts."""
    if len({sound.channels for sound in sounds}) > 1:
        sounds = [sound.mono() for sound in sounds]
    rate = min(sound.rate for sound in sounds)
    return inner_products([sound.resample(rate).samples for sound in sounds])


def inner_products(signals: Sequence[np.ndarray]) -> np.ndarray:
    """Return the signals' inner products without DC offsets, over blocks spread across the span that all share."""
    length = min(signal.shape[1] for signal in signals)
    gram = np.zeros((len(signals), len(signals)))
    for start in range(0, length, max(_BLOCK, length // _MOST_BLOCKS)):
        block = np.array([signal[:, start : min(start + _BLOCK, length)] for signal in signals], np.float64)
        block -= block.mean(axis=2, keepdims=True)
        rows = block.reshape(len(signals), -1)
        gram += rows @ rows.T
    return gram
