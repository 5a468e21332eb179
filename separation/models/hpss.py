"""Harmonic-percussive separation by two median filters.

FitzGerald, "Harmonic/percussive separation using median filtering" (DAFx 2010); the margin is from Driedger, Müller
and Disch, "Extending harmonic-percussive separation of audio signals" (ISMIR 2014).

Of the magnitudes S (F, T), a median along time keeps the harmonic part H, and one along frequency the percussive P.
librosa has the same masks, but its median filters are many times slower: see the benchmarks.
"""

from numbers import Integral, Real

import numpy as np
import scipy
from numpy.typing import ArrayLike

from separation.errors import InputError
from separation.models._kernels import can_compile
from separation.models._kernels.cores import on_all_cores
from separation.models.arrays import TILE, non_negative_matrix, runs

# A bound on the cost, which grows with the kernel's length.
LONGEST_KERNEL = 2001
# A smaller matrix is filtered by SciPy, so that it need not wait for the kernel to load.
_COMPILED_FROM = 2**16


def hpss_masks(
    magnitude: ArrayLike, kernel: int | tuple[int, int] = 31, *, margin: float = 1.0, power: float = 2.0
) -> tuple[np.ndarray, np.ndarray]:
    """Return soft masks for the harmonic and the percussive part of a spectrogram, equal to librosa's.

    Parameters
    ----------
    magnitude : array_like of shape (bins, frames)
        A magnitude spectrogram.
    kernel : int or (int, int)
        The lengths of the median filters: frames, then bins.
    margin : float
        Above 1, each part must lead the other by this factor, and the masks leave a residual.
    power : float
        The exponent of H and P in the masks.

    Returns
    -------
    harmonic, percussive : ndarray of shape (bins, frames)

    References
    ----------
    FitzGerald (DAFx 2010); Driedger, Müller and Disch (ISMIR 2014).

    Examples
    --------
    >>> S = np.zeros((9, 9))
    >>> S[4] = 1
    >>> hpss_masks(S, kernel=3)[0][4].tolist() == [1] * 9
    True
    """
    S = non_negative_matrix(magnitude, "magnitude")
    sizes = tuple(kernel) if isinstance(kernel, tuple | list) else (kernel, kernel)
    if len(sizes) != 2 or not all(isinstance(size, Integral) and 1 <= size <= LONGEST_KERNEL for size in sizes):
        raise InputError(f"kernel cannot be {kernel!r}: give a whole number from 1 to {LONGEST_KERNEL}, or two.")
    if not isinstance(margin, Real) or not 1 <= margin < np.inf:
        raise InputError(f"margin cannot be {margin!r}: give a number, 1 or more.")
    if not isinstance(power, Real) or not power > 0:
        raise InputError(f"power cannot be {power!r}: give a number above 0.")
    H, P = median_filter(S, sizes[0], axis=1), median_filter(S, sizes[1], axis=0)

    def to_masks(rows: slice) -> None:
        harmonic = _soft_mask(H[rows], P[rows], margin, power)
        P[rows] = 1 - harmonic if margin == 1 else _soft_mask(P[rows], H[rows], margin, power)
        H[rows] = harmonic

    on_all_cores(to_masks, runs(len(S), max(TILE // S.shape[1], 1)))
    return H, P


def median_filter(S: np.ndarray, size: int, *, axis: int) -> np.ndarray:
    """Return the running median along one axis of a matrix, which is mirrored at its ends."""
    mirrored = np.pad(np.arange(S.shape[axis]), (size // 2, (size - 1) // 2), mode="symmetric")
    if S.size >= _COMPILED_FROM and can_compile("median"):
        from separation.models._kernels.median import running_median

        return running_median(S, mirrored, size, axis)
    # scipy's one-dimensional filter is over ten times as fast as its general one, so the rows are laid end to end.
    rows = np.ascontiguousarray((S if axis else S.T)[:, mirrored])
    medians = scipy.ndimage.median_filter(rows.ravel(), size).reshape(rows.shape)
    medians = medians[:, size // 2 : size // 2 + S.shape[axis]]
    return np.ascontiguousarray(medians if axis else medians.T)


def _soft_mask(part: np.ndarray, rival: np.ndarray, margin: float, power: float) -> np.ndarray:
    with np.errstate(all="ignore"):
        mask = 1 / (1 + (rival / part * margin) ** power)
    mask[np.isnan(mask)] = 0.5 if margin == 1 else 0
    return mask
