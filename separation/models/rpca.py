"""Robust principal component analysis: the accompaniment is of low rank, and the voice is sparse.

Huang, Chen, Smaragdis and Hasegawa-Johnson, "Singing-voice separation from monaural recordings using robust principal
component analysis" (ICASSP 2012). The solver is the inexact augmented Lagrange method of Lin, Chen and Ma (2010).

minimise ‖L‖∗ + λ ‖S‖₁ subject to L + S = M, with λ = k / √max(F, T)

Departure: singular values come from the eigenvalues of the smaller Gram matrix, which is several times quicker than
an SVD. It blurs only the smallest ones, and those are shrunk to zero.
"""

import numpy as np

from separation.progress import Progress, Report, unwatched

_MOST_GROWTH = 1e7  # of the penalty, as in Lin, Chen and Ma


def fit_rpca(
    M: np.ndarray, *, sparsity: float = 1.0, iterations: int = 20, growth: float = 1.5, progress: Report = unwatched
) -> tuple[np.ndarray, np.ndarray]:
    """Split a matrix into a part of low rank and a sparse part.

    Parameters
    ----------
    M : ndarray of shape (F, T)
        Magnitudes, or any real matrix.
    sparsity : float
        The paper's k. More leaves less in the sparse part.
    iterations : int
        How many iterations to run.
    growth : float
        The factor ρ by which the penalty μ grows in each. More converges sooner, to a rougher solution.
    progress : callable
        Called after each iteration.

    Returns
    -------
    L, S : ndarray of shape (F, T)
        The low-rank part and the sparse part.

    Examples
    --------
    >>> M = np.ones((20, 30))
    >>> M[3, 4] += 5
    >>> L, S = fit_rpca(M)
    >>> np.argwhere(S > 0.01).tolist(), round(float(S[3, 4]), 2)
    ([[3, 4]], 5.0)
    """
    if len(M) > M.shape[1]:
        L, S = fit_rpca(M.T, sparsity=sparsity, iterations=iterations, growth=growth, progress=progress)
        return L.T, S.T
    L, S = np.zeros_like(M), np.zeros_like(M)
    peak = float(np.abs(M).max())
    if not peak:
        return L, S
    M = M / peak
    lam = sparsity / M.shape[1] ** 0.5
    norm = float(np.linalg.eigvalsh(M @ M.T)[-1]) ** 0.5
    mu = 1.25 / norm
    Y = M / (max(norm, 1 / lam) * mu)  # the Lagrange multipliers, divided by μ
    for iteration in range(iterations):
        Y += M
        S = Y - L
        S -= np.clip(S, -lam / mu, lam / mu)
        Y -= S
        L = _shrink_singular_values(Y, 1 / mu)
        Y -= L
        if mu * norm < _MOST_GROWTH:
            Y /= growth
            mu *= growth
        progress(Progress((iteration + 1) / iterations, "Robust PCA"))
    return L * peak, S * peak


def rpca_mask(
    M: np.ndarray, sparsity: float, iterations: int, power: float, progress: Report = unwatched
) -> np.ndarray:
    """Return the voice's mask (F, T), a soft form of the paper's binary |S| > |L|, which a high `power` approaches.

    >>> M = np.ones((20, 30))
    >>> M[3, 4] += 3
    >>> round(float(rpca_mask(M, 1, 20, 1)[3, 4]), 2)
    0.75
    """
    L, S = fit_rpca(M / (float(M.max()) or 1.0), sparsity=sparsity, iterations=iterations, progress=progress)
    voice = np.abs(S) ** power
    return voice / (voice + np.abs(L) ** power + np.finfo(M.dtype).tiny)


def _shrink_singular_values(A: np.ndarray, threshold: float) -> np.ndarray:
    """Return A with `threshold` taken off each singular value, and those below it set to 0."""
    squares, U = np.linalg.eigh(A @ A.T)
    kept = squares > threshold**2
    U, scale = U[:, kept], 1 - threshold / np.sqrt(squares[kept])
    return (U * scale) @ (U.T @ A) if 2 * len(scale) < len(A) else ((U * scale) @ U.T) @ A
