"""Finding, by least squares, the gains at which references are in their mixture.

The thresholds were set by hand, on the cases of tests/evaluation/test_invariance.py and the benchmark `alignment`.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# Levels are judged on blocks of this many samples, spread across the recording.
_BLOCK, _MOST_BLOCKS = 2**12, 512
# A mixture that leaves less than this share unexplained is the references' sum, up to rounding.
_EXACT = 1e-5
# A gain nearer to 1 than this is taken to be 1: in an exact sum, and in one that a codec or other sources disturb.
_SAME_IF_EXACT_DB, _SAME_DB = 0.05, 0.5
# A gain is believed only if it is this many standard errors from both 0 and 1.
_STANDARD_ERRORS = 5


class Levels(NamedTuple):
    """The gains of the sources in a mixture."""

    gains: np.ndarray  # This has the shape (sources, channels). A gain is exactly 1 unless another is clearly right.
    panned: bool  # This is true if a gain for each channel of the mono sources explains the mixture.
    unexplained: float  # This share of the mixture's energy is left over.


class _Solution(NamedTuple):
    gains: np.ndarray
    errors: np.ndarray
    energy_left: float


def find_levels(sources: Sequence[np.ndarray], mixture: np.ndarray, mono: Sequence[bool]) -> Levels:
    """Return the gains of sources that have the mixture's shape. `mono` marks those whose channels are copies of one.

    >>> a, b = np.random.default_rng(0).standard_normal((2, 1, 8000))
    >>> find_levels([a, 4 * b], a + b, [False, False]).gains.round(3)
    array([[1.  ],
           [0.25]])
    """
    grams = _block_grams([*sources, mixture])
    total = grams[:, :, -1, -1].sum() or 1
    if any(mono):
        by_channel = [_solve(grams[:, channel]) for channel in range(len(mixture))]
        gains = np.array([solution.gains for solution in by_channel]).T
        unexplained = sum(solution.energy_left for solution in by_channel) / total
        if unexplained < 100 * _EXACT:
            unchanged = (_distance_db(gains).max(axis=1) < _SAME_DB) & (gains > 0).all(axis=1)
            return Levels(np.where(unchanged[:, None], 1, gains), True, unexplained)
    gains, errors, energy_left = _solve(grams.sum(axis=1))
    unexplained = energy_left / total
    differs = (gains < 0) | (_distance_db(gains) > (_SAME_IF_EXACT_DB if unexplained < _EXACT else _SAME_DB))
    # A source that a room has delayed, or that the mixture hardly holds, has a gain near 0, which is not its level.
    clear = (np.minimum(np.abs(gains - 1), np.abs(gains)) > _STANDARD_ERRORS * errors) & np.isfinite(errors)
    if unexplained > 0.5:
        clear &= ~np.array(mono)
    return Levels(np.repeat(np.where(differs & clear, gains, 1)[:, None], len(mixture), axis=1), False, unexplained)


def has_swapped_channels(sound: np.ndarray, mixture: np.ndarray) -> bool:
    """Return whether the mixture holds a stereo sound with left and right exchanged, which inverts their difference."""
    length = min(sound.shape[1], mixture.shape[1])
    if len(sound) != 2 or not length:
        return False
    grams = _block_grams([channel[None, :length] for channel in (*sound, *mixture)])[:, 0]
    # These matrices turn the left and right of both signals into their sums, and into their differences.
    to_middle, to_side = np.kron(np.eye(2), [1, 1]), np.kron(np.eye(2), [1, -1])
    [middle], _, _ = _solve(to_middle @ grams @ to_middle.T)
    [side], [error], _ = _solve(to_side @ grams @ to_side.T)
    return bool(abs(side) > _STANDARD_ERRORS * error and 0.5 * middle**2 < -side * middle < 2 * middle**2)


def _block_grams(signals: Sequence[np.ndarray]) -> np.ndarray:
    """Return inner products of shape (blocks, channels, signals, signals), for blocks spread across the recording."""
    length = signals[0].shape[1]
    size = max(min(_BLOCK, length // 16), 1)
    grams = []
    for start in range(0, length, max(size, length // _MOST_BLOCKS)):
        block = np.stack([signal[:, start : start + size] for signal in signals], axis=1, dtype=np.float64)
        grams.append(block @ block.swapaxes(1, 2))
    return np.array(grams)


def _solve(grams: np.ndarray) -> _Solution:
    """Fit the last signal with the others. The standard errors come from the disagreement between the blocks."""
    total = grams.sum(axis=0)
    norms = np.sqrt(np.maximum(np.diagonal(total)[:-1], np.finfo(float).tiny ** 0.25))
    scales = np.outer(norms, norms)
    inverse = np.linalg.pinv(total[:-1, :-1] / scales, 1e-10, hermitian=True) / scales
    gains = inverse @ total[:-1, -1]
    influence = (grams[:, :-1, -1] - grams[:, :-1, :-1] @ gains) @ inverse
    energy_left = max(float(total[-1, -1] - gains @ total[:-1, -1]), 0)
    # A source that sounds in one block alone is fitted exactly there, so its error needs a floor.
    floor = energy_left / len(grams) / 100 * np.diagonal(inverse)
    return _Solution(gains, np.sqrt(np.square(influence).sum(axis=0) + floor), energy_left)


def _distance_db(gains: np.ndarray) -> np.ndarray:
    return np.abs(20 * np.log10(np.abs(gains) + 1e-30))
