"""The least-squares filters that take some reference channels closest to a signal, from correlations alone.

The Gram matrix of all delayed channels is block Toeplitz. The Schur algorithm uses that to find its Cholesky factor in
O(taps² channels³) operations, where LAPACK, which has no routine for such matrices, takes O(taps³ channels³).
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import cho_solve, lapack, solve_triangular

# A channel of which the others explain all but this share adds only rounding errors, and makes the matrix singular.
_DEPENDENT = 1e-14
# These are added to the diagonal in turn, because delayed copies and pure tones also make the matrix singular.
_LOADINGS = (0, 1e-14, 1e-13, 1e-12, 1e-10, 1e-8, 1e-6, 1e-4)
# Measured: the Schur algorithm's Python loop is quickest when each step does about this many rows.
_ROWS_PER_STEP = 8


class NormalEquations:
    """The factored normal equations for filtering some reference channels into any signal.

    ``correlations[i, j, τ]`` is Σ r_j[n] r_i[n + τ], for all reference channels. Only the given `channels` are
    filtered. Silent ones, and copies or sums of others, get a filter of zeros.
    """

    def __init__(self, correlations: np.ndarray, channels: Sequence[int]) -> None:
        energies = np.diagonal(correlations[:, :, 0])
        sounding = np.array([channel for channel in channels if energies[channel] > 0], int)
        # At unit energy, one loading suits references of any level.
        scales = 1 / np.sqrt(energies[sounding])
        normalised = correlations[np.ix_(sounding, sounding)] * np.outer(scales, scales)[:, :, None]
        kept = _independent(normalised[:, :, 0])
        self._channels, self._scales = sounding[kept], scales[kept, None]
        self._factor = _loaded_factor(normalised[np.ix_(kept, kept)]) if len(kept) else None

    def solve(self, cross: np.ndarray) -> np.ndarray:
        """Return the best filters for some signals. They and the correlations `cross` are (signals, channels, taps)."""
        filters = np.zeros(cross.shape)
        if self._factor is not None:
            solved = cho_solve((self._factor, True), self._right_side(cross), check_finite=False)
            filters[:, self._channels] = solved.reshape(cross.shape[2], -1, len(cross)).T * self._scales
        return filters

    def explained_energy(self, cross: np.ndarray) -> np.ndarray:
        """Return the energy of what the best filters make of the channels, for each signal."""
        if self._factor is None:
            return np.zeros(len(cross))
        whitened = solve_triangular(self._factor, self._right_side(cross), lower=True, check_finite=False)
        return np.square(whitened).sum(axis=0)

    def _right_side(self, cross: np.ndarray) -> np.ndarray:
        return (cross[:, self._channels] * self._scales).T.reshape(-1, len(cross))


def _independent(covariance: np.ndarray) -> np.ndarray:
    """Return the places of as many channels as are linearly independent."""
    if not len(covariance):
        return np.zeros(0, int)
    _, pivots, rank, _ = lapack.dpstrf(covariance, tol=_DEPENDENT)
    return np.sort(pivots[:rank] - 1)


def _loaded_factor(correlations: np.ndarray) -> np.ndarray:
    """Return the Gram matrix's Cholesky factor, with the least loading of its diagonal that gives it one."""
    channels, _, taps = correlations.shape
    # For a single channel LAPACK alone is quicker, and a first step that takes every delay leaves the work to it.
    delays = taps if channels == 1 else math.gcd(taps, max(_ROWS_PER_STEP // channels, 1))
    for loading in _LOADINGS:
        np.fill_diagonal(correlations[:, :, 0], 1 + loading)
        factor = schur_cholesky(gram_rows(correlations, delays))
        if factor is not None:
            return factor
    raise np.linalg.LinAlgError("The references' correlations are not finite.")


def gram_rows(correlations: np.ndarray, delays: int) -> np.ndarray:
    """Return the Gram matrix's rows for the first few delays.

    Rows run over delays, and within a delay over channels: block (a, b) at (i, j) is Σ r_i[n − a] r_j[n − b].
    """
    channels, _, taps = correlations.shape
    both_ways = np.concatenate([correlations.swapaxes(0, 1)[:, :, :0:-1], correlations], axis=2)
    by_lag = both_ways.swapaxes(1, 2).reshape(channels, -1)
    rows = sliding_window_view(by_lag, taps * channels, axis=1)[:, ::-channels][:, :delays]
    return np.ascontiguousarray(rows.swapaxes(0, 1)).reshape(delays * channels, -1)


def schur_cholesky(first_rows: np.ndarray) -> np.ndarray | None:
    """Return the lower Cholesky factor of a block Toeplitz matrix, or None if that is not positive definite.

    The matrix is given by its first row of blocks. Only the factor's lower triangle has a meaning, and its columns may
    have either sign.

    The matrix less itself shifted by one block is uᵀu − vᵀv, where u and v are one block high. Each step shifts u, and
    turns the pair so that v's first block vanishes. Then u is the next block row of the upper factor.
    """
    height, size = first_rows.shape
    first, failed_at = lapack.dpotrf(first_rows[:, :height].T, lower=True, overwrite_a=height == size, clean=False)
    if failed_at or height == size:
        return None if failed_at else first
    upper = np.zeros((size, size))
    u = v = upper[:height] = solve_triangular(first, first_rows, lower=True)
    for start in range(height, size, height):
        u, v = u[:, :-height], v[:, height:]
        reflection, _ = lapack.dtrtrs(u[:, :height], v[:, :height].T, trans=1)
        of_u, sines, of_v, failed_at = lapack.dgesvd(reflection)
        if failed_at or not sines[0] < 1:
            return None
        sines = sines[:, None]
        cosines = np.sqrt((1 - sines) * (1 + sines))
        # This is a hyperbolic rotation of each pair of rows. Making the new v from the new u keeps it stable.
        u, v = of_u.T @ u, of_v @ v
        u -= sines * v
        u /= cosines
        v *= cosines
        v -= sines * u
        triangulating = lapack.dorgqr(*lapack.dgeqrf(u[:, :height])[:2])[0]
        u = upper[start : start + height, start:] = triangulating.T @ u
    return upper.T
