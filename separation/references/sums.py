"""Finding, by their sound, the recordings that are sums of others: a mix or an accompaniment among its stems."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import multimode

import numpy as np

from separation.audio import Audio
from separation.audio.repair import repaired
from separation.references.stem_names import is_mixture_name, reference_labels, words_of

# The share of a sum's energy that its parts may leave unexplained: a codec's noise, or a compressor's work.
_UNEXPLAINED = 0.1
_BLOCK = 2**16
_MOST_BLOCKS = 64


@dataclass(frozen=True)
class SortedSources:
    """A folder's sounds by their roles."""

    mixture: Audio
    mixture_name: str | None  # of the sound that is the mixture; None if it was given or added up
    references: dict[str, Audio]  # all but copies of the mixture, ready for `score`
    sums: dict[str, tuple[str, ...]]  # those references that are sums of others, with their parts
    notices: tuple[str, ...]

    @property
    def sources(self) -> dict[str, Audio]:
        """The references that hold each sound once."""
        return {name: each for name, each in self.references.items() if name not in self.sums}


def sort_sources(sounds: Mapping[str, Audio], mixture: Audio | None = None) -> SortedSources:
    """Tell the mixture and partial sums from the sources.

    Parameters
    ----------
    sounds : mapping of str to Audio
        At least one, of any rates, channel counts and lengths.
    mixture : Audio, optional
        The mixture, if it is known. Otherwise it is the sound that is named as one or that is the sum of all others,
        and failing that the sum of the sources.

    Returns
    -------
    SortedSources

    Examples
    --------
    >>> a, b = np.random.default_rng(0).standard_normal((2, 8000))
    >>> found = sort_sources({"a": Audio(a, 8000), "song": Audio(a + b, 8000), "b": Audio(b, 8000)})
    >>> found.mixture_name, list(found.references)
    ('song', ['a', 'b'])
    """
    sounds = {name: repaired(each) for name, each in sounds.items()}
    mixes = [name for name in sounds if is_mixture_name(name)]
    mixes = sorted(mixes, key=lambda name: words_of(name) != ("mixture",)) if len(mixes) < len(sounds) else []
    mixes += _copies_of(mixture, {name: each for name, each in sounds.items() if name not in mixes}) if mixture else []
    sums = find_sums({name: each for name, each in sounds.items() if name not in mixes})
    parts = {name for name, each in sounds.items() if name not in (*sums, *mixes) and each.peak}
    labels = reference_labels(sounds)
    mixes += [name for name in sums if set(sums[name]) == parts and not (name in labels and labels[name].negated)]
    sums = {name: members for name, members in sums.items() if name not in mixes}
    references = {name: each for name, each in sounds.items() if name not in mixes}
    chosen = mixes[0] if mixes and mixture is None else None
    notices = [
        f"“{name}” is {'taken as the mixture' if name == chosen else 'a mix of the sources'}, so it has no score."
        for name in mixes
        if name != chosen or words_of(name) != ("mixture",)
    ]
    notices += [sum_notice(name, members) for name, members in sums.items()]
    if mixture is None:
        sources = [each for name, each in references.items() if name in parts] or list(references.values())
        mixture = sounds[chosen] if chosen else sum_of(sources)
    return SortedSources(mixture, chosen, references, sums, tuple(notices))


def sum_notice(name: str, members: Sequence[str]) -> str:
    return f"“{name}” is the sum of {listed(members)}, so it is not counted as another source."


def listed(names: Iterable[str], *, quoted: bool = True) -> str:
    """Names as a sentence lists them."""
    *first, last = (f"“{name}”" if quoted else name for name in names)
    return f"{', '.join(first)} and {last}" if first else last


def find_sums(sounds: Mapping[str, Audio], *, unexplained: float = _UNEXPLAINED) -> dict[str, tuple[str, ...]]:
    """Each sound that is two or more of the others added at any positive gains, with those of them that are no sums."""
    names = [name for name, each in sounds.items() if each.peak]
    if len(names) < 3:
        return {}
    gram = inner_products(_alike([sounds[name] for name in names]))
    norms = np.sqrt(np.diagonal(gram))
    kept = [int(place) for place in np.argsort(-norms, kind="stable") if norms[place]]
    correlations = gram / np.maximum(np.outer(norms, norms), np.finfo(float).tiny)
    removed = []
    for place in list(kept):
        # A copy of this sound would explain it alone, and hide that both are sums.
        others = [other for other in kept if correlations[place, other] < 1 - 1e-7]
        if _parts(correlations, place, others, unexplained):
            kept.remove(place)
            removed.append(place)
    found = {place: _parts(correlations, place, kept, unexplained) for place in sorted(removed)}
    return {names[place]: tuple(names[part] for part in parts) for place, parts in found.items() if parts}


def find_repeats(sounds: Mapping[str, Audio]) -> dict[str, str]:
    """Each sound that is an earlier one again, at any gain or through a codec, with that one's name."""
    names, repeats = list(sounds), dict[str, str]()
    if len(names) > 1:
        gram = inner_products(_alike(list(sounds.values())))
        same = np.square(gram) > 0.99 * np.outer(np.diagonal(gram), np.diagonal(gram))
        for later, earlier in zip(*np.nonzero(np.tril(same, -1)), strict=True):
            if names[earlier] not in repeats:
                repeats.setdefault(names[later], names[earlier])
    return repeats


def sum_of(recordings: Iterable[Audio]) -> Audio:
    """Recordings added together, at the commonest rate, the most channels and the greatest length."""
    parts = list(recordings)
    rate, channels = max(multimode(each.rate for each in parts)), max(each.channels for each in parts)
    parts = [(each if each.channels == channels else each.mono()).resample(rate) for each in parts]
    total = np.zeros((channels, max(each.frames for each in parts)), np.float32)
    for each in parts:
        total[:, : each.frames] += each.samples
    return Audio(total, rate)


def _copies_of(mixture: Audio, sounds: Mapping[str, Audio]) -> list[str]:
    """The sounds that are the mixture. One that merely drowns the others leaves about their energy unexplained."""
    names = [name for name, each in sounds.items() if each.peak]
    if len(names) < 2 or not mixture.peak:
        return []
    gram = inner_products(_alike([*(sounds[name] for name in names), mixture]))
    energies = np.diagonal(gram)[:-1] + np.finfo(float).tiny
    left = gram[-1, -1] - np.square(gram[-1, :-1]) / energies
    copies = (left < 1e-6 * gram[-1, -1]) & (left < 0.01 * (energies.sum() - energies))
    return [] if copies.all() else [name for name, copy in zip(names, copies, strict=True) if copy]


def _parts(correlations: np.ndarray, place: int, others: list[int], unexplained: float) -> list[int]:
    """The others that add up to this one, by non-negative least squares; none if they do not."""
    if len(others) < 2:
        return []
    values, vectors = np.linalg.eigh(correlations)
    root = np.sqrt(np.maximum(values, 0))[:, None] * vectors.T
    # Gains of either sign do at least as well, and mostly settle it before scipy.optimize has to be imported.
    basis = np.linalg.qr(root[:, others]).Q
    if np.square(root[:, place] - basis @ (basis.T @ root[:, place])).sum() >= unexplained:
        return []
    from scipy.optimize import nnls

    gains, distance = nnls(root[:, others], root[:, place], maxiter=100 * len(others))
    left, by_one = distance**2, 1 - correlations[place, others].max() ** 2
    parts = sorted(other for other, gain in zip(others, gains, strict=True) if gain**2 > 0.01 * left + 1e-10)
    return parts if len(parts) > 1 and left < min(unexplained, by_one / 2) else []


def gram_of(sounds: Sequence[Audio]) -> np.ndarray:
    """Return the `inner_products` of recordings of any rates and channel counts."""
    return inner_products(_alike(list(sounds)))


def _alike(sounds: list[Audio]) -> list[np.ndarray]:
    rate, mixed = min(each.rate for each in sounds), len({each.channels for each in sounds}) > 1
    return [(each.mono() if mixed else each).resample(rate).samples for each in sounds]


def inner_products(signals: list[np.ndarray]) -> np.ndarray:
    """Inner products without DC offsets, over blocks spread across the span that all share."""
    length = min(each.shape[1] for each in signals)
    gram = np.zeros((len(signals), len(signals)))
    for start in range(0, length, max(_BLOCK, length // _MOST_BLOCKS)):
        block = np.array([each[:, start : min(start + _BLOCK, length)] for each in signals], np.float64)
        rows = (block - block.mean(axis=2, keepdims=True)).reshape(len(signals), -1)
        gram += rows @ rows.T
    return gram
