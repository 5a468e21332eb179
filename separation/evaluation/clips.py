"""Two folders of separate clips, such as `target/` and `pred/`, in which each estimate has a reference of its own.

Scored as the stems of one song, such clips would be cut to the shortest and measured against a sum that nobody heard.
"""

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from separation.audio import Audio
from separation.references.stem_names import words_of
from separation.references.sums import gram_of

# A codec pads a file by less than this.
_SAME_SECONDS = 0.1
# This was chosen by hand, well above what unrelated clips of a few seconds correlate by chance.
_RELATED = 0.1


def pair_by_name(references: Sequence[str], others: Sequence[str]) -> dict[str, str]:
    """Return, for each reference that has one, the other file that bears its name.

    The names may differ by what all of a folder's names share, or by everything but their last number.

    >>> pair_by_name(["p232_001", "p232_002"], ["p232_002_enhanced", "p232_001_enhanced"])
    {'p232_001': 'p232_001_enhanced', 'p232_002': 'p232_002_enhanced'}
    """
    readings: tuple[Callable[[Sequence[str]], list[Hashable]], ...] = (list, _own_words, _last_numbers)
    best: dict[str, str] = {}
    for read in readings:
        ours, theirs = (
            dict(zip(read(references), references, strict=True)),
            dict(zip(read(others), others, strict=True)),
        )
        pairs = {name: theirs[key] for key, name in ours.items() if key and key in theirs}
        if len(ours) == len(references) and len(theirs) == len(others) and len(pairs) > len(best):
            best = pairs
    return best


def _own_words(names: Sequence[str]) -> list[Hashable]:
    spelled = [words_of(name) for name in names]
    shared = set.intersection(*map(set, spelled)) if spelled else set()
    return [tuple(word for word in words if word.isdigit() or word not in shared) for words in spelled]


def _last_numbers(names: Sequence[str]) -> list[Hashable]:
    return [tuple(word for word in words_of(name) if word.isdigit())[-1:] for name in names]


def have_own_lengths(seconds: Sequence[tuple[float, float]]) -> bool:
    """Return whether the references differ in length, and each estimate is about as long as its own reference."""
    references, estimates = np.transpose(seconds)
    return bool(np.ptp(references) > _SAME_SECONDS + 2 * np.median(np.abs(references - estimates)))


def leak_into_each_other(pairs: Sequence[tuple[Audio, Audio]]) -> bool:
    """Return whether an estimate's error holds another reference, or what another estimate lacks, as in one song."""
    references, estimates = zip(*pairs, strict=True)
    gram, count = gram_of([*references, *estimates]), len(pairs)
    # These combinations of the signals are the references, and then each estimate less its own reference's part.
    combinations = np.eye(2 * count)
    own_gains = np.diagonal(gram, count) / np.maximum(np.diagonal(gram)[:count], np.finfo(float).tiny)
    combinations[count:, :count] = -np.diag(own_gains)
    products = combinations @ gram @ combinations.T
    norms = np.sqrt(np.abs(np.diagonal(products))) + 1e-6 * np.sqrt(np.diagonal(gram)) + 1e-30
    errors = (products / np.outer(norms, norms))[count:]
    return bool(np.abs(errors[:, :count]).max() > _RELATED or errors[:, count:].min() < -_RELATED)
