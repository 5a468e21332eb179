"""Pitch and NMF: learn the accompaniment from the points off the voice's partials, and take what that model leaves.

Virtanen, Mesaros and Ryynänen, "Combining pitch-based inference and non-negative spectrogram factorization in
separating vocals from polyphonic music" (SAPA 2008).

minimise the Kullback-Leibler divergence of M ⊙ V from M ⊙ (W H), where M (F, T) is 0 on the partials and 1 elsewhere

Departures: the pitch comes from `predominant_pitch`, where the paper has a trained melody transcriber; M may be soft.
"""

import numpy as np

from separation.models.kl_nmf import fit_kl_nmf
from separation.progress import Report, unwatched


def fit_weighted_nmf(
    V: np.ndarray,
    M: np.ndarray | None,
    components: int = 20,
    *,
    iterations: int = 30,
    seed: int = 0,
    progress: Report = unwatched,
) -> tuple[np.ndarray, np.ndarray]:
    """Fit Kullback-Leibler NMF in which each point counts by a weight, so that the model fills in the hidden ones.

    Parameters
    ----------
    V : ndarray of shape (F, T)
        Magnitudes.
    M : ndarray of shape (F, T), or None
        Weights from 0, hidden, to 1. None counts all points alike.
    components, iterations, seed : int
        The rank, how many multiplicative updates to run, and the seed of the initialisation.
    progress : callable
        Called after each iteration.

    Returns
    -------
    W : ndarray of shape (F, components)
    H : ndarray of shape (components, T)

    Examples
    --------
    >>> V, M = np.ones((4, 5)), np.ones((4, 5))
    >>> V[1, 2], M[1, 2] = 9, 0
    >>> W, H = fit_weighted_nmf(V, M, 1)
    >>> round(float((W @ H)[1, 2]), 2)
    1.0
    """
    level = float(V.mean()) or 1.0
    # Each template starts as the mean of what is seen, roughened so that the templates can part.
    seen = V if M is None else M * V
    roughness = np.random.default_rng(seed).uniform(0.1, 1, (len(V), components))
    W = roughness * (seen.mean(axis=1, keepdims=True) / level + 1e-9)
    H = np.full((components, V.shape[1]), level / components)
    factors = fit_kl_nmf(V, W, H, iterations, weights=M, progress=progress)
    return factors.W * np.float32(level), factors.H / np.float32(level)


def pitch_nmf_mask(
    V: np.ndarray, partials: np.ndarray, components: int, iterations: int, seed: int = 0, progress: Report = unwatched
) -> np.ndarray:
    """Return the voice's mask (F, T), max(V − W H, 0) ⊙ (1 − M) / V. `partials` (F, T) is 1 − M.

    >>> V, partials = np.ones((4, 5)), np.zeros((4, 5))
    >>> V[1, 2], partials[1, 2] = 4, 1
    >>> round(float(pitch_nmf_mask(V, partials, 1, 30)[1, 2]), 2)
    0.75
    """
    W, H = fit_weighted_nmf(V, (1 - partials) ** 2, components, iterations=iterations, seed=seed, progress=progress)
    return np.maximum(V - W @ H, 0) * partials / (V + np.finfo(V.dtype).tiny)
