"""The initial factors of an NMF: random, from the singular vectors, or given.

NNDSVD is from Boutsidis and Gallopoulos, "SVD based initialization: a head start for nonnegative matrix factorization"
(Pattern Recognition, 2008). Its singular vectors are found as by Halko, Martinsson and Tropp (SIAM Review, 2011).
"""

import numpy as np

from separation.errors import InputError
from separation.models.arrays import non_negative_matrix

Initialisation = str | tuple[np.ndarray, np.ndarray | None]

INITIALISATIONS = ("random", "nndsvd", "nndsvda")
# Settings of the randomised SVD. They are those that scikit-learn's `randomized_svd` uses for a rank that is not small.
_OVERSAMPLING, _POWER_ITERATIONS = 10, 4


def initial_factors(
    V: np.ndarray, K: int, init: Initialisation, seed: int, mean: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return W (F, K) and H (K, T) in float64. Unless they are given, W is of order 1 and H carries V's `mean`."""
    if isinstance(init, tuple | list) and len(init) == 2:
        return _given_factors(V, K, *init)
    if not isinstance(init, str) or init not in INITIALISATIONS:
        raise InputError(f"init must be one of {', '.join(INITIALISATIONS)}, or a pair (W, H).")
    rng = np.random.default_rng(seed)
    W = np.abs(rng.standard_normal((len(V), K))) / K**0.5
    H = np.abs(rng.standard_normal((K, V.shape[1]))) / K**0.5
    if init != "random" and mean:
        svd_W, svd_H = _nndsvd((V / np.float64(mean)).astype(np.float32), K, rng)
        # A matrix has no more singular vectors than rows or columns. Components beyond them are random and faint.
        rank = len(svd_H)
        W, H = np.hstack([svd_W, W[:, rank:]]), np.vstack([svd_H, H[rank:] / 100])
        if init == "nndsvda":
            W, H = np.where(W > 0, W, W.mean()), np.where(H > 0, H, H.mean())
    return W, H * mean


def _given_factors(V: np.ndarray, K: int, W: np.ndarray, H: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Check the caller's factors. If H is None, the components start with equal shares of each frame."""
    W = _checked_factor(W, "W", (len(V), K))
    if H is None:
        return W, np.tile(V.sum(axis=0, dtype=np.float64) / (W.sum() or 1), (K, 1))
    return W, _checked_factor(H, "H", (K, V.shape[1]))


def _checked_factor(given: np.ndarray, name: str, shape: tuple[int, int]) -> np.ndarray:
    factor = non_negative_matrix(given, name)
    if factor.shape != shape:
        raise InputError(f"The initial {name} has shape {factor.shape}: for this V and components, give {shape}.")
    return factor.astype(np.float64)


def _nndsvd(V: np.ndarray, K: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return W and H from the positive or the negative parts of each singular pair, whichever hold more energy."""
    U, singular_values, Vt = leading_svd(V, K, rng)
    W, H = np.zeros(U.shape), np.zeros(Vt.shape)
    for k, (u, v) in enumerate(zip(U.T, Vt, strict=True)):
        halves = [(np.maximum(sign * u, 0), np.maximum(sign * v, 0)) for sign in (1, -1)]
        w, h = max(halves, key=lambda half: float(np.linalg.norm(half[0]) * np.linalg.norm(half[1])))
        if w.any() and h.any():
            balance = np.sqrt(np.linalg.norm(h) / np.linalg.norm(w))
            W[:, k] = np.sqrt(singular_values[k]) * balance * w
            H[k] = np.sqrt(singular_values[k]) / balance * h
    return W, H


def leading_svd(V: np.ndarray, K: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the K leading left singular vectors (F, K), singular values (K,) and right singular vectors (K, T)."""
    # scikit-learn has this too, but importing it takes longer than a page's whole fit.
    basis = np.linalg.qr(V @ rng.standard_normal((V.shape[1], K + _OVERSAMPLING), np.float32)).Q
    for _ in range(_POWER_ITERATIONS):
        basis = np.linalg.qr(V @ np.linalg.qr(V.T @ basis).Q).Q
    U, singular_values, Vt = np.linalg.svd(basis.T @ V, full_matrices=False)
    return basis @ U[:, :K], singular_values[:K], Vt[:K]
