"""FastICA: centre, whiten, then rotate until each output is as far from Gaussian as it can be.

Hyvärinen, "Fast and robust fixed-point algorithms for independent component analysis" (IEEE Trans. Neural Networks,
1999).

    sources (N, T) = R @ K @ (X − mean)

X (M, T) holds the channels, K (N, M) whitens them, and R (N, N) rotates them. R is the paper's W.

Departures from the paper:

- The expectations are taken over at most `MOST_OBSERVATIONS` samples, from all over X.
- The update's changes of sign are undone, so that the rotations can be shown as one movement.
- The sources are sorted from the loudest, and signed so that each one's largest mixing gain is positive.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from separation.errors import InputError
from separation.models.arrays import TILE, runs
from separation.progress import Progress, Report, unwatched

# The rotation has only N² unknowns, so more observations than this cost time and change nothing audible.
MOST_OBSERVATIONS = 2**19

# A contrast function returns its derivative g(Y), and the mean of g′(Y) along each row.
Contrast = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def _logcosh(Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    g = 1 - 2 / (np.exp(2 * np.minimum(Y, 20)) + 1)  # tanh, in half of np.tanh's time
    return g, 1 - np.vecdot(g, g) / Y.shape[1]


def _exp(Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    bell = np.exp(-0.5 * np.minimum(Y * Y, 200))
    g = Y * bell
    return g, bell.mean(axis=1) - np.vecdot(g, Y) / Y.shape[1]


def _cube(Y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return Y * Y * Y, 3 * np.vecdot(Y, Y) / Y.shape[1]


CONTRASTS: dict[str, Contrast] = {"logcosh": _logcosh, "exp": _exp, "cube": _cube}


@dataclass(frozen=True)
class Unmixing:
    """The result of FastICA.

    Attributes
    ----------
    mean : ndarray of shape (M,)
    whitening : ndarray of shape (N, M)
    rotations : ndarray of shape (steps + 1, N, N)
        The rotation at the initialisation and after each step.
    angles : ndarray of shape (steps,)
        The largest angle by which each step turned a source, in degrees.
    converged : bool
    """

    mean: np.ndarray
    whitening: np.ndarray
    rotations: np.ndarray
    angles: np.ndarray
    converged: bool

    @property
    def unmixing(self) -> np.ndarray:
        """The matrix (N, M) from the channels to sources of unit variance."""
        return self.rotations[-1] @ self.whitening

    @property
    def mixing(self) -> np.ndarray:
        """The matrix (M, N) from sources of unit variance to the channels."""
        return np.linalg.pinv(self.unmixing)


def fixed_point(Z: np.ndarray, R: np.ndarray, contrast: Contrast) -> np.ndarray:
    """Apply the paper's update to each row w of R, on whitened data Z (N, T):  w ← E[z g(wᵀz)] − E[g′(wᵀz)] w.

    The rows are then made orthonormal again: all at once in `_parallel`, or one by one in `_deflation`.
    """
    moved = np.zeros_like(R)
    for samples in runs(Z.shape[1], TILE // 8):
        block = Z[:, samples]
        g, mean_slope = contrast(R @ block)
        moved += g @ block.T - block.shape[1] * mean_slope[:, None] * R
    return moved / Z.shape[1]


def principal_axes(X: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the rows' mean, their covariance's eigenvalues from the largest down, and its eigenvectors as columns."""
    mean = X.mean(axis=1, dtype=np.float64)
    covariance = np.zeros((len(X), len(X)))
    for samples in runs(X.shape[1], TILE):
        centred = X[:, samples] - mean[:, None]
        covariance += centred @ centred.T
    variances, axes = np.linalg.eigh(covariance / X.shape[1])
    return mean, np.maximum(variances[::-1], 0), axes[:, ::-1]


def spread_sample(X: np.ndarray, most: int) -> np.ndarray:
    """Return at most `most` columns from all over X, unevenly spaced so that no pitch falls into step with them."""
    if X.shape[1] <= most:
        return X
    places = np.arange(most) + np.random.default_rng(0).random(most)
    return X[:, (places * (X.shape[1] / most)).astype(np.intp)]


def fit_fastica(
    X: np.ndarray,
    sources: int,
    *,
    scheme: str = "parallel",
    contrast: str = "logcosh",
    iterations: int = 200,
    tolerance: float = 1e-7,
    seed: int = 0,
    progress: Report = unwatched,
) -> Unmixing:
    """Find independent sources of which the rows of X are weighted sums.

    Parameters
    ----------
    X : ndarray of shape (M, T)
        The channels.
    sources : int
        N, which is at most M.
    scheme : {"parallel", "deflation"}
        Whether the sources are found all at once or one by one.
    contrast : {"logcosh", "exp", "cube"}
        The measure of distance from a Gaussian.
    iterations : int
        The most iterations, which "deflation" allows for each source.
    tolerance : float
        The fit has converged once 1 − |cos| of every source's last turn is below this.
    seed : int
    progress : callable

    Returns
    -------
    Unmixing
        With ``unmixing`` (N, M) and ``mixing`` (M, N), the loudest source first.
    """
    # Centre and whiten.
    mean, variances, axes = principal_axes(X)
    if sources > len(X) or not variances[sources - 1] > 1e-14 * variances[0]:
        raise InputError(f"These signals do not span {sources} independent directions: ask for fewer sources.")
    K = (axes[:, :sources] / np.sqrt(variances[:sources])).T
    Z = K @ (spread_sample(X, MOST_OBSERVATIONS) - mean[:, None])
    if Z.shape[1] < X.shape[1]:
        # The fixed point assumes that the very observations it sees are white.
        Z -= Z.mean(axis=1, keepdims=True)
        correction = _inverse_root(Z @ Z.T / Z.shape[1])
        K, Z = correction @ K, correction @ Z

    # Rotate from a random start.
    initial = _nearest_rotation(np.random.default_rng(seed).standard_normal((sources, sources)))
    rotations, angles, converged = [initial], [], True
    steps = _SCHEMES[scheme](Z, initial, CONTRASTS[contrast], iterations, tolerance)
    for R, change, fraction, gave_up in steps:
        rotations.append(R)
        angles.append(float(np.degrees(np.arccos(1 - min(change, 1)))))
        converged &= not gave_up
        progress(Progress(fraction, "Rotating", {"angle": angles[-1]}))

    # Settle the order and the signs, which ICA leaves open.
    A = np.linalg.pinv(rotations[-1] @ K)
    order = np.argsort(-np.linalg.norm(A, axis=0))
    signs = np.sign(A[np.abs(A).argmax(axis=0), np.arange(sources)])
    return Unmixing(mean, K, (np.array(rotations) * signs[:, None])[:, order], np.array(angles), converged)


# Each step of a scheme is a rotation, how far it moved, the share of the work done, and whether the iterations ran out.
_Steps = Iterator[tuple[np.ndarray, float, float, bool]]


def _parallel(Z: np.ndarray, R: np.ndarray, contrast: Contrast, iterations: int, tolerance: float) -> _Steps:
    for iteration in range(1, iterations + 1):
        R, change = _undo_flips(R, _nearest_rotation(fixed_point(Z, R, contrast)))
        yield R, change, iteration / iterations, iteration == iterations and change >= tolerance
        if change < tolerance:
            return


def _deflation(Z: np.ndarray, R: np.ndarray, contrast: Contrast, iterations: int, tolerance: float) -> _Steps:
    for n in range(len(R)):
        for iteration in range(1, iterations + 1):
            moved = R.copy()
            moved[n] = fixed_point(Z, R[n : n + 1], contrast)[0]
            # QR is Gram-Schmidt: row n turns clear of those already found, and the later rows clear of it.
            R, change = _undo_flips(R, np.linalg.qr(moved.T).Q.T)
            yield R, change, (n + iteration / iterations) / len(R), iteration == iterations and change >= tolerance
            if change < tolerance:
                break


_SCHEMES = {"parallel": _parallel, "deflation": _deflation}
SCHEMES = tuple(_SCHEMES)


def _undo_flips(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, float]:
    """Return `after` without the update's changes of sign, and 1 − |cos| of the largest angle by which a row turned."""
    cosines = np.vecdot(before, after)
    return after * np.where(cosines < 0, -1, 1)[:, None], max(float(1 - np.abs(cosines).min()), 0.0)


def _nearest_rotation(R: np.ndarray) -> np.ndarray:
    """Return (R Rᵀ)^(−1/2) R, the paper's symmetric decorrelation."""
    U, _, Vh = np.linalg.svd(R)
    return U @ Vh


def _inverse_root(covariance: np.ndarray) -> np.ndarray:
    variances, axes = np.linalg.eigh(covariance)
    return (axes / np.sqrt(np.maximum(variances, 1e-6))) @ axes.T
