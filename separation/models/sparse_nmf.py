"""Kullback-Leibler NMF with L1 penalties that rescaling the factors cannot avoid.

After Le Roux, Weninger and Hershey, "Sparse NMF: half-baked or well done?" (MERL TR2015-023).

V (F, T) ≈ W (F, K) @ H (K, T), where the factors minimise

    D(V | WH) + λ_H √F Σ_k ‖w_k‖₂ ‖h_k‖₁ + λ_W √T Σ_k ‖h_k‖₂ ‖w_k‖₁

Each factor's L1 norm is multiplied by the other's L2 norm, so moving scale between W and H changes nothing.

Departures from the report, besides those in `nmf`:

- W may have a penalty too, and the weights are scaled by √F and √T, so that they mean the same at any size.
- The report splits the gradient of the normalised objective, which comes with no guarantee. Here each step minimises an
  upper bound that touches the objective, so the objective never rises.
"""

import numpy as np

from separation.models.arrays import mean_level, multiplicative_update
from separation.models.nmf import EPSILON, Factors
from separation.models.nmf_initialisation import initial_factors
from separation.models.nmf_updates import Updates
from separation.progress import Progress, Report, unwatched


def fit_sparse_nmf(
    V: np.ndarray,
    components: int,
    *,
    template_weight: float = 0.0,
    activation_weight: float = 0.0,
    iterations: int = 100,
    seed: int = 0,
    progress: Report = unwatched,
) -> Factors:
    """Factor a spectrogram under sparsity penalties. With both weights at 0, the updates are Lee and Seung's.

    Parameters
    ----------
    V : ndarray of shape (F, T)
        Magnitudes.
    components : int
        K, the number of templates.
    template_weight, activation_weight : float
        λ_W and λ_H.
    iterations, seed, progress
        As for `fit_nmf`.

    Returns
    -------
    Factors
        ``W`` (F, K), whose columns have unit length, ``H`` (K, T), and the ``loss`` with its penalties.
    """
    (F, T), level = V.shape, mean_level(V)
    W, H = initial_factors(V, components, "random", seed, 1.0)
    W, H = W.astype(np.float32), H.astype(np.float32)
    penalty_W, penalty_H = template_weight * T**0.5, activation_weight * F**0.5
    updates = Updates(V, level, EPSILON, 1)
    gradient, loss = updates.gradient_H(W, H), []
    for iteration in range(1, iterations + 1):
        H = _penalised_update(W, H, gradient.numerator, penalty_W, penalty_H)
        # The update of W is that of H for the transposed problem, Vᵀ ≈ HᵀWᵀ.
        W = _penalised_update(H.T, W.T, updates.gradient_W(W, H).numerator.T, penalty_H, penalty_W).T

        # Normalise the templates, which changes no term of the objective.
        lengths = _row_lengths(W.T)
        W, H = W / lengths.T, H * lengths

        gradient = updates.gradient_H(W, H)
        penalty = penalty_H * H.sum(dtype=np.float64) + penalty_W * (_row_lengths(H) * W.T).sum(dtype=np.float64)
        loss.append(level * (gradient.loss + float(penalty)))
        progress(Progress(iteration / iterations, "Factorising", {"loss": loss[-1]}))
    return Factors(W, H * np.float32(level), np.array(loss))


def _penalised_update(
    W: np.ndarray, H: np.ndarray, numerator: np.ndarray, penalty_W: float, penalty_H: float
) -> np.ndarray:
    """Return H after one update. `numerator` (K, T) is Wᵀ(V / WH), as in plain NMF.

    Jensen's inequality bounds the divergence, and a parabola bounds ‖h‖₂. The bound is least where H is multiplied by
    the positive root r of  a r² + b r − numerator = 0.
    """
    template_sums = W.T.sum(axis=1, keepdims=True)
    a = penalty_W * template_sums * H / _row_lengths(H)
    b = template_sums + penalty_H * _row_lengths(W.T)
    return multiplicative_update(H, 2 * numerator, b + np.sqrt(b * b + 4 * a * numerator))


def _row_lengths(rows: np.ndarray) -> np.ndarray:
    return np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 1e-20)
