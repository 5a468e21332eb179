"""The loop of Kullback-Leibler NMF, for models that bring their own initialisation, weights or constraints.

Lee and Seung, "Algorithms for non-negative matrix factorization" (NIPS 2000), theorem 2, with a weight M on each point:

    H ← H · Wᵀ(M · V / WH) / WᵀM
    W ← W · (M · V / WH)Hᵀ / MHᵀ
"""

from collections.abc import Callable

import numpy as np

from separation.models.arrays import mean_level, multiplicative_update
from separation.models.nmf import EPSILON, Factors
from separation.models.nmf_updates import Updates
from separation.progress import Progress, Report, unwatched

Constraint = Callable[[np.ndarray, np.ndarray, int], np.ndarray]


def fit_kl_nmf(
    V: np.ndarray,
    W: np.ndarray,
    H: np.ndarray,
    iterations: int,
    *,
    weights: np.ndarray | None = None,
    learn_W_from: int = 0,
    constrain_H: Constraint | None = None,
    constrain_W: Constraint | None = None,
    measure_loss: bool = False,
    progress: Report = unwatched,
) -> Factors:
    """Improve the factors of ``V ≈ W @ H`` by multiplicative updates. Each iteration updates H and then W.

    Parameters
    ----------
    V : ndarray of shape (F, T)
        Magnitudes, at any level.
    W : ndarray of shape (F, K)
        The initial templates, with entries of about 1 or columns that sum to about 1. Zeros stay zero.
    H : ndarray of shape (K, T)
        The initial activations, in the units of V. Zeros stay zero.
    iterations : int
        How many iterations to run.
    weights : ndarray of shape (F, T), optional
        How much each point counts, from 0 to 1. The model fills in the points whose weight is 0.
    learn_W_from : int
        The first iteration, counted from 0, that updates W. Pass `iterations` to keep W fixed.
    constrain_H, constrain_W : callable, optional
        Called as ``constrain(W, H, iteration)`` after each update of that factor, and returns the factor to go on with.
        It may change that factor in place.
    measure_loss : bool
        Whether to record the divergence, which is a third of the work. Not available with `weights`.
    progress : callable
        Called with a `Progress` after each iteration.

    Returns
    -------
    Factors
        ``W`` (F, K) and ``H`` (K, T) in float32, and ``loss``, the divergence at the start of each iteration if it was
        measured. The arguments are left unchanged.

    Examples
    --------
    >>> V, weights = np.ones((4, 5)), np.ones((4, 5))
    >>> V[1, 2], weights[1, 2] = 9, 0
    >>> fit = fit_kl_nmf(V, np.ones((4, 1)), np.full((1, 5), 0.5), 30, weights=weights)
    >>> round(float((fit.W @ fit.H)[1, 2]), 2)
    1.0
    """
    if measure_loss and weights is not None:
        raise ValueError("The loss of a weighted fit is not measured.")
    if weights is not None:
        weights = weights.astype(np.float32, copy=False)
        V = V * weights
    # The updates work on V / level, so that their floors mean the same for a quiet recording as for a loud one.
    level = np.float32(mean_level(V))
    updates = Updates(V, float(level), EPSILON, 1, fixed_W=learn_W_from >= iterations)
    W, H = np.array(W, np.float32, order="F"), np.array(H, np.float32) / level
    loss = []
    for iteration in range(iterations):
        if weights is None:
            H, divergence = updates.next_H(W, H, measure=measure_loss)
        else:
            H = multiplicative_update(H, updates.gradient_H(W, H, measure=False).numerator, W.T @ weights)
        if constrain_H is not None:
            H = np.asarray(constrain_H(W, H * level, iteration), np.float32) / level

        if iteration >= learn_W_from:
            if weights is None:
                W = updates.next_W(W, H)
            else:
                W = multiplicative_update(W, updates.gradient_W(W, H).numerator, weights @ H.T)
            if constrain_W is not None:
                W = np.asarray(constrain_W(W, H * level, iteration), np.float32, order="F")

        if measure_loss:
            loss.append(float(level) * divergence)
        progress(Progress((iteration + 1) / iterations, "Factorising", {"loss": loss[-1]} if loss else {}))
    return Factors(W, H * level, np.array(loss))
