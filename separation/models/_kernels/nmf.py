"""The multiplicative update of H for β = 0, 1 and 2, in one pass over the data.

V is cut into panels of LANES columns. For a few dozen rows of a panel at a time, the model WH is formed in registers,
V is divided by it, and the ratio is multiplied by Wᵀ while it is still in the nearest cache. All of WH never exists.
To update W, `nmf_updates` passes the transposed problem.

V has the shape (panels, M, LANES), W_t = Wᵀ the shape (K, M or more), and H and the update's numerator and denominator
the shape (K, panels · LANES). M and K are padded to multiples of 4.
"""

import numpy as np

from separation.models._kernels.compiler import kernel
from separation.models._kernels.panels import Panels
from separation.models._kernels.vectors import (
    LANES,
    fetch_and_add,
    if_positive,
    load,
    log,
    multiply_add,
    prefetch,
    splat,
    spread,
    store,
    total,
)
from separation.models.arrays import SMALLEST

# The rows of one tile take about 9 kB, so a first-level cache of 32 kB holds the three tiles that are in use.
_TILE_ROWS = max(2304 // LANES, 32)
# The places of the two counters that the threads share.
_TAKEN, _FINISHED = 0, 1
# The kernels allocate nothing, and counting references to their arrays would cost more than the arithmetic.
_compiled = kernel(allocates=False, error_model="numpy")
# Only other kernels call these, so no time goes into compiling a way in from Python.
_inner = kernel(allocates=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)


def fused_sums(
    V: Panels, W_t: np.ndarray, H: np.ndarray, epsilon: float, beta: int, measure: bool, *, step: bool = False
) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the numerator and the denominator (K, N) of the update of H for β = 0 or 1, and the loss if `measure`.

    The denominator is computed only for β = 0. With `step`, the updated H is returned in place of the numerator.
    """
    (K, M), N = W_t.shape, H.shape[1]
    W_t, H, scratch = V.padded(W_t, H, 3 * (K + 3) + 2 * _TILE_ROWS)
    sizes = W_t.sum(axis=1, dtype=np.float64)
    sums, losses, divisors = np.empty((2, *H.shape), np.float32), np.zeros(len(V.data)), sizes.astype(np.float32)
    given = V.data, W_t, H, divisors, epsilon, beta, measure, step
    V.share_out(lambda core, *rest: _sums(*given, scratch[core], sums, losses, *rest))
    loss = losses.sum()
    if measure and beta == 1:
        loss += sizes @ H.sum(axis=1, dtype=np.float64) + epsilon * M * N - V.total
    return sums[0, :K, :N], sums[1, :K, :N], float(loss)


def euclid_steps(V: Panels, W_t: np.ndarray, H: np.ndarray, gram: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
    """Update H twice for β = 2. `gram` is WᵀW, with one more column that holds ε times the sum of each template.

    Returns the new H, the sum of V · WH before the updates, and the new HHᵀ with one more column for the rows' sums.
    """
    K, N = H.shape
    W_t, H, scratch = V.padded(W_t, H, 3 * (K + 3))
    given, after, overlaps = gram.astype(np.float32), np.empty_like(H), np.zeros(len(V.data))
    grams = np.empty((len(V.data), K, K + 1), np.float32)
    V.share_out(lambda core, *rest: _euclid(V.data, W_t, H, given, scratch[core], after, overlaps, grams, *rest))
    return after[:K, :N], float(overlaps.sum()), grams.sum(axis=0, dtype=np.float64)


def self_test() -> bool:
    """Return whether the kernel compiles and gives NumPy's numerator on a small matrix."""
    V, W_t, H = (np.random.default_rng(0).random(shape, np.float32) + 1 for shape in ((5, 70), (2, 5), (2, 70)))
    numerator, _, _ = fused_sums(Panels(V, 1.0, 1e-9), W_t, H, 1e-9, 1, False)
    return np.allclose(numerator, W_t @ (V / (W_t.T @ H)), rtol=1e-4)


@_inner
def _add_product(
    V: np.ndarray, place: int, W_t: np.ndarray, first: int, rows: int, Z: np.ndarray, at: int, sums: np.ndarray, to: int
) -> None:
    """Add W_t[:, first:][:, :rows] @ Z[at:][:rows] to sums[to:], and prefetch the rows of V that come next."""
    K, M = W_t.shape
    for k in range(0, K, 4):
        s0, s1, s2, s3 = load(sums, to + k), load(sums, to + k + 1), load(sums, to + k + 2), load(sums, to + k + 3)
        ahead, a = (place + rows) * LANES + (k & 15) * rows * LANES // 16, k * M + first
        for row in range(rows):
            prefetch(V, ahead + LANES // 4 * row)
            z = load(Z, at + row)
            s0 = multiply_add(spread(W_t, a + row), z, s0)
            s1 = multiply_add(spread(W_t, a + M + row), z, s1)
            s2 = multiply_add(spread(W_t, a + 2 * M + row), z, s2)
            s3 = multiply_add(spread(W_t, a + 3 * M + row), z, s3)
        store(sums, to + k, s0)
        store(sums, to + k + 1, s1)
        store(sums, to + k + 2, s2)
        store(sums, to + k + 3, s3)


@_inner
def _ratios(
    V: np.ndarray, place: int, W_t: np.ndarray, first: int, rows: int, epsilon: float, work: np.ndarray
) -> None:
    """Store V / (WH + ε) for `rows` rows from `first` on, in work[3 K:]. The panel's H is in work[:K]."""
    K, M = W_t.shape
    for row in range(0, rows, 4):
        y0 = y1 = y2 = y3 = splat(epsilon)
        for k in range(K):
            b, a = load(work, k), k * M + first + row
            y0 = multiply_add(spread(W_t, a), b, y0)
            y1 = multiply_add(spread(W_t, a + 1), b, y1)
            y2 = multiply_add(spread(W_t, a + 2), b, y2)
            y3 = multiply_add(spread(W_t, a + 3), b, y3)
        to, x = 3 * K + row, place + row
        store(work, to, load(V, x) / y0)
        store(work, to + 1, load(V, x + 1) / y1)
        store(work, to + 2, load(V, x + 2) / y2)
        store(work, to + 3, load(V, x + 3) / y3)


@_inner
def _loss_and_weights(
    V: np.ndarray, place: int, rows: int, beta: int, measure: bool, work: np.ndarray, at: int
) -> float:
    """Return the loss of these rows. For β = 1 it lacks the term Σ (WH − V), which the caller adds.

    For β = 0, also turn the ratios into V / (WH)², and store 1 / WH `_TILE_ROWS` rows further on.
    """
    loss = splat(0.0)
    for row in range(rows if measure or not beta else 0):
        x, ratio = load(V, place + row), load(work, at + row)
        if beta == 1:
            loss = multiply_add(x, log(ratio), loss)
        else:
            inverse = ratio / x
            store(work, at + row, ratio * inverse)
            store(work, at + _TILE_ROWS + row, inverse)
            if measure:
                loss = loss + (ratio - splat(1.0) - log(ratio))
    return total(loss)


@_inner
def _step(work: np.ndarray, K: int, numerator: int, denominator: int) -> None:
    """Update work[:K] from the rows at `numerator` and `denominator`, as `arrays.multiplicative_update` does."""
    for k in range(K):
        old, divisor = load(work, k), load(work, denominator + k)
        new = old * if_positive(divisor, load(work, numerator + k) / divisor, splat(1.0))
        store(work, k, if_positive(old, if_positive(new - splat(SMALLEST), new, splat(SMALLEST)), old))


@_inner
def _all_finished(counters: np.ndarray, panels: int, polls: int) -> bool:
    """Return whether all panels were finished within so many polls."""
    while polls and fetch_and_add(counters, _FINISHED, 0) < panels:
        polls -= 1
    return polls > 0


@_compiled
def _sums(
    V: np.ndarray,
    W_t: np.ndarray,
    H: np.ndarray,
    divisors: np.ndarray,
    epsilon: float,
    beta: int,
    measure: bool,
    step: bool,
    work: np.ndarray,
    sums: np.ndarray,
    losses: np.ndarray,
    counters: np.ndarray,
    polls: int,
) -> bool:
    """Take panels until none is left. `work` holds a panel's H, then its numerator and denominator, then the ratios."""
    (panels, M, _), K = V.shape, len(W_t)
    for _ in range(panels):
        panel = fetch_and_add(counters, _TAKEN, 1)
        if panel >= panels:
            break
        for k in range(K):
            store(work, k, load(H, k * panels + panel))
            store(work, K + k, splat(0.0))
            store(work, 2 * K + k, spread(divisors, k) if beta else splat(0.0))
        loss = 0.0
        for first in range(0, M, _TILE_ROWS):
            rows, place = min(_TILE_ROWS, M - first), panel * M + first
            _ratios(V, place, W_t, first, rows, epsilon, work)
            loss += _loss_and_weights(V, place, rows, beta, measure, work, 3 * K)
            for part in range(2 - beta):
                _add_product(V, place, W_t, first, rows, work, 3 * K + part * _TILE_ROWS, work, K + part * K)
        if step:
            _step(work, K, K, 2 * K)
        for k in range(K if step else (2 - beta) * K):
            store(sums, k * panels + panel, load(work, k if step else K + k))
        losses[panel] = loss
        fetch_and_add(counters, _FINISHED, 1)
    return _all_finished(counters, panels, polls)


@_inner
def _euclid_step(gram: np.ndarray, work: np.ndarray, numerator: int) -> None:
    """Update work[:K] once. The denominator is `gram` times work[:K]."""
    K, denominator = len(gram), 2 * numerator
    for k in range(0, K, 2):
        first, second = k * (K + 1), min(k + 1, K - 1) * (K + 1)
        s0, s1 = spread(gram, first + K), spread(gram, second + K)
        for j in range(K):
            s0 = multiply_add(spread(gram, first + j), load(work, j), s0)
            s1 = multiply_add(spread(gram, second + j), load(work, j), s1)
        store(work, denominator + k, s0)
        store(work, denominator + k + 1, s1)
    _step(work, K, numerator, denominator)


@_compiled
def _euclid(
    V: np.ndarray,
    W_t: np.ndarray,
    H: np.ndarray,
    gram: np.ndarray,
    work: np.ndarray,
    after: np.ndarray,
    overlaps: np.ndarray,
    grams: np.ndarray,
    counters: np.ndarray,
    polls: int,
) -> bool:
    """Take panels until none is left. `work` holds a panel's H, then WᵀV, then the update's denominator."""
    (panels, M, _), K, padded = V.shape, len(gram), len(W_t)
    for _ in range(panels):
        panel = fetch_and_add(counters, _TAKEN, 1)
        if panel >= panels:
            break
        for k in range(padded):
            store(work, k, load(H, k * panels + panel))
            store(work, padded + k, splat(0.0))
        for first in range(0, M, 2 * _TILE_ROWS):
            place = panel * M + first
            _add_product(V, place, W_t, first, min(2 * _TILE_ROWS, M - first), V, place, work, padded)
        overlap = splat(0.0)
        for k in range(K):
            overlap = multiply_add(load(work, k), load(work, padded + k), overlap)
        overlaps[panel] = total(overlap)
        for _ in range(2):
            _euclid_step(gram, work, padded)
        for k in range(K):
            row = load(work, k)
            store(after, k * panels + panel, row)
            grams[panel, k, K] = total(row)
            for j in range(k + 1):
                grams[panel, k, j] = grams[panel, j, k] = total(row * load(work, j))
        fetch_and_add(counters, _FINISHED, 1)
    return _all_finished(counters, panels, polls)
