"""Euclidean NMF by hierarchical alternating least squares (HALS), with extrapolation.

Cichocki and Phan, "Fast local algorithms for large scale nonnegative matrix and tensor factorizations" (IEICE Trans.,
2009). HALS solves for one row of H at a time, exactly, with all else fixed, and then for one column of W at a time:

    H[k] ← max(0, H[k] + ((WᵀV)[k] − (WᵀW)[k] @ H) / (WᵀW)[k, k])

Two additions make it quicker:

- WᵀV costs far more than a sweep over the rows, so each product serves several sweeps: Gillis and Glineur, "Accelerated
  multiplicative updates and hierarchical ALS algorithms for nonnegative matrix factorization" (Neural Computation,
  2012).
- Each factor is pushed on in the direction in which it moved: Ang and Gillis, "Accelerating nonnegative matrix
  factorization algorithms using extrapolation" (Neural Computation, 2019). Here a step that raises the loss is undone.
"""

from collections.abc import Iterator

import numpy as np

from separation.models.arrays import SMALLEST, runs

# The sweeps for each product with V, and the schedule of the extrapolation's step. The step grows while the loss falls,
# up to a ceiling that grows more slowly, and shrinks after a failure. All were tuned by hand on spectrograms of music.
_SWEEPS = 4
_FIRST_STEP, _STEP_GROWTH, _CEILING_GROWTH, _STEP_SHRINKAGE = 0.35, 1.15, 1.05, 1.5
# The loss is cheap as a difference of large sums, but float32 loses it once it is this small a share of V's energy.
_INEXACT_LOSS = 1e-3
# The squared length of a row whose entries have all fallen to the floor is below this.
_DEAD = 1e-16


def _solve_rows(rows: np.ndarray, products: np.ndarray, gram: np.ndarray) -> None:
    """Update each row of a factor (K, N) in turn, several times over and in place.

    For H, `products` (K, N) is WᵀV and `gram` (K, K) is WᵀW.
    """
    diagonal = np.diagonal(gram)[:, None]
    # A component that has died in the other factor says nothing about this one, so its row is left as it is.
    alive = np.flatnonzero(diagonal > _DEAD)
    targets, weights = products / np.maximum(diagonal, _DEAD), gram / np.maximum(diagonal, _DEAD)
    np.fill_diagonal(weights, 0)
    # On rows this short, NumPy's overhead for each call matters, so the loop creates no arrays.
    steps = [(rows[k], targets[k], weights[k]) for k in alive]
    rest, floor = np.empty(rows.shape[1], rows.dtype), np.full(rows.shape[1], SMALLEST, rows.dtype)
    for row, target, weight in steps * _SWEEPS:
        np.dot(weight, rows, out=rest)
        np.subtract(target, rest, out=rest)
        np.maximum(rest, floor, out=row)


def hals_steps(
    V: np.ndarray, W: np.ndarray, H: np.ndarray, is_fixed: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray, float]]:
    """Yield W (F, K), H (K, T) and the loss ½‖V − WH‖²: first as they were given, and then after each iteration.

    V (F, T) is in float32 and has a mean near 1. The columns of W that `is_fixed` (K,) marks are not updated.
    """
    # The templates are kept as rows, so that the same sweep serves both factors.
    W_t, H = np.array(W.T, np.float32, order="C"), np.array(H, np.float32, order="C")
    free, fixed = np.flatnonzero(~is_fixed), np.flatnonzero(is_fixed)
    energy = float(np.vecdot(V, V).sum(dtype=np.float64))

    def loss_of(W_t: np.ndarray, H: np.ndarray, HV_t: np.ndarray, HH_t: np.ndarray) -> float:
        model_energy = np.sum((W_t @ W_t.T) * HH_t, dtype=np.float64)
        loss = (energy + model_energy) / 2 - np.sum(W_t * HV_t, dtype=np.float64)
        if loss > _INEXACT_LOSS * energy:
            return float(loss)
        errors = (V[bins] - W_t[:, bins].T @ H for bins in runs(len(V), 64))
        return sum(float(np.square(error).sum()) for error in errors) / 2

    loss = loss_of(W_t, H, H @ V.T, H @ H.T)
    yield W_t.T, H, loss
    solved_H, pushed_W_t, step, ceiling = H, W_t, _FIRST_STEP, 1.0
    while True:
        # Solve for H with the pushed templates, and push it on.
        new_H = H.copy()
        _solve_rows(new_H, pushed_W_t @ V, pushed_W_t @ pushed_W_t.T)
        pushed_H = np.maximum(new_H + step * (new_H - solved_H), SMALLEST)

        # Solve for the free templates with the pushed activations.
        new_W_t, HV_t, HH_t = pushed_W_t.copy(), pushed_H @ V.T, pushed_H @ pushed_H.T
        free_rows, products = new_W_t[free], HV_t[free] - HH_t[np.ix_(free, fixed)] @ W_t[fixed]
        _solve_rows(free_rows, products, HH_t[np.ix_(free, free)])
        # A dead component's row is not solved, and the push may have left it below zero.
        new_W_t[free] = np.maximum(free_rows, SMALLEST)

        new_loss = loss_of(new_W_t, pushed_H, HV_t, HH_t)
        if new_loss <= loss:
            pushed_W_t = new_W_t + step * (new_W_t - W_t)
            W_t, H, solved_H, loss = new_W_t, pushed_H, new_H, new_loss
            step, ceiling = min(step * _STEP_GROWTH, ceiling), min(ceiling * _CEILING_GROWTH, 1.0)
        else:
            pushed_W_t, solved_H = W_t, H
            step, ceiling = step / _STEP_SHRINKAGE, step
        yield W_t.T, H, loss
