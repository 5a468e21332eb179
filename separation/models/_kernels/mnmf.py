"""One iteration of FastMNMF2, or of ILRMA, which is FastMNMF2 with G fixed at the identity.

Four frequencies at a time are taken through a whole update while their frames are in the nearest caches. The sources'
variances are formed anew each time, which is quicker than storing and fetching them. Frames lie in B blocks of LANES.

The shapes are: products (F, B, M², LANES), power (F, B, M, LANES), W (F, N, K), H (B, N, K, LANES), and G (N, M),
which for ILRMA is (0, M).
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from separation.models._kernels.compiler import kernel
from separation.models._kernels.cores import on_all_cores
from separation.models._kernels.panels import aligned
from separation.models._kernels.projection import inner, log_determinant, project
from separation.models._kernels.vectors import LANES, load, log, multiply_add, splat, spread, store, total
from separation.models.arrays import SMALLEST, multiplicative_update

# The frequencies that are taken together. The loops below are unrolled for exactly four.
_TILE = 4
# The frequencies are always split into this many runs, so that rounding does not depend on the number of cores.
_RUNS = 4
_compiled = kernel(allocates=False, error_model="numpy")
_inlined = kernel(
    allocates=False, error_model="numpy", forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True
)


class Iteration:
    """A callable that updates Q (F, M, M), W (N, F, K), H (N, K, T) and G (N, M) in place, and returns the loss.

    `products` (F, M², T) are a Demixer's. With G None, each output is one source.
    """

    def __init__(
        self,
        products: np.ndarray,
        Q: np.ndarray,
        W: np.ndarray,
        H: np.ndarray,
        G: np.ndarray | None,
        emphasis: np.ndarray,
    ) -> None:
        (F, M, _), (N, K, T) = Q.shape, H.shape
        B = -(-T // LANES)
        self._Q, self._W, self._H, self._G = Q, W, H, np.empty((0, M), np.float32) if G is None else G
        self._products, self._power = _in_blocks(products, 0), aligned(F, B, M, LANES)
        # Both are 0 in the padding, so that the padding adds to no sum.
        self._present = _in_blocks(np.ones((1, 1, T)), 0)
        self._emphasis = np.pad(emphasis.astype(np.float32), (0, _TILE))
        edges = [min(-(-F * run // _RUNS // _TILE) * _TILE, F) for run in range(_RUNS + 1)]
        self._runs = [(run, edges[run], edges[run + 1]) for run in range(_RUNS)]
        self._work = aligned(_RUNS, _TILE * N + 2 * M + max(_TILE * B * max(2 * N, M), 2 * N * M), LANES)
        self._sums = aligned(_RUNS, B, N * K * 2, LANES)
        _first_power(self._products, Q, self._power)

    def __call__(self) -> float:
        (F, M, _), (N, K, T) = self._Q.shape, self._H.shape
        W, G = np.ascontiguousarray(self._W.swapaxes(0, 1)), self._G
        H = _in_blocks(self._H.reshape(1, N * K, T), 1)

        def on_all_frequencies(kernel: Callable[..., Any], more: Callable[[int], tuple[Any, ...]]) -> list[Any]:
            shared = self._power, W, H, G, self._present, self._emphasis
            return on_all_cores(lambda run: kernel(*run[1:], *shared, self._work[run[0]], *more(run[0])), self._runs)

        self._sums.fill(0)
        on_all_frequencies(_update_templates, lambda run: (self._sums[run],))
        sums = self._sums.sum(axis=0).swapaxes(0, 1).reshape(N, K, 2, -1)[..., :T]
        self._W[:], self._H[:] = W.swapaxes(0, 1), multiplicative_update(self._H, sums[:, :, 0], sums[:, :, 1], 0.5)
        H = _in_blocks(self._H.reshape(1, N * K, T), 1)
        if len(G):
            sums = np.zeros((_RUNS, 2, N, M))
            on_all_frequencies(_weight_sums, lambda run: (sums[run],))
            numerator, denominator = sums.sum(axis=0).astype(np.float32)
            G[:] = multiplicative_update(G, numerator, denominator, 0.5)
        losses = on_all_frequencies(
            _update_rows,
            lambda _: (self._products, self._Q, T, np.empty((M, M * M)), np.empty((2 * M, M + 1), complex)),
        )
        return float(sum(losses)) / F


def self_test() -> bool:
    """Return whether the kernel compiles, and a power of 16 takes W from 1 to 4 and then H from 1 to 2."""
    W, H = np.ones((1, 1, 1), np.float32), np.ones((1, 1, 70), np.float32)
    loss = Iteration(np.full((1, 1, 70), 16, np.float32), np.ones((1, 1, 1), complex), W, H, None, np.ones(1))()
    return math.isclose(loss, 2 + math.log(8), rel_tol=1e-4)


def _in_blocks(rows: np.ndarray, padding: float) -> np.ndarray:
    """Rearrange rows (F, J, T) into blocks of frames (F, B, J, LANES)."""
    F, J, T = rows.shape
    whole, rest = divmod(T, LANES)
    blocks = aligned(F, -(-T // LANES), J, LANES)
    blocks[:, :whole] = rows[:, :, : T - rest].reshape(F, J, whole, LANES).swapaxes(1, 2)
    if rest:
        blocks[:, -1, :, :rest], blocks[:, -1, :, rest:] = rows[:, :, T - rest :], padding
    return blocks


@_inlined
def _variances(W: np.ndarray, H: np.ndarray, first: int, block: int, work: np.ndarray) -> None:
    """Store the variance λ of source n at frequency `first` + i in row i N + n of `work`."""
    F, N, K = W.shape
    w0, w1 = first * N * K, min(first + 1, F - 1) * N * K
    w2, w3 = min(first + 2, F - 1) * N * K, min(first + 3, F - 1) * N * K
    for n in range(N):
        s0 = s1 = s2 = s3 = splat(0.0)
        for k in range(n * K, n * K + K):
            h = load(H, block * N * K + k)
            s0 = multiply_add(spread(W, w0 + k), h, s0)
            s1 = multiply_add(spread(W, w1 + k), h, s1)
            s2 = multiply_add(spread(W, w2 + k), h, s2)
            s3 = multiply_add(spread(W, w3 + k), h, s3)
        store(work, n, s0)
        store(work, N + n, s1)
        store(work, 2 * N + n, s2)
        store(work, 3 * N + n, s3)


@_inlined
def _model(G: np.ndarray, m: int, work: np.ndarray, at: int) -> Any:
    """Return the model ỹ of output m, from the variances that start at row `at` of `work`."""
    N, M = G.shape
    if not N:
        return load(work, at + m)
    y = splat(0.0)
    for n in range(N):
        y = multiply_add(spread(G, n * M + m), load(work, at + n), y)
    return y


@inner
def _gradients(
    first: int, power: np.ndarray, W: np.ndarray, H: np.ndarray, G: np.ndarray, present: np.ndarray, work: np.ndarray
) -> None:
    """Store Σ_m g̃ x̃ / ỹ² and Σ_m g̃ / ỹ for a tile at the end of `work`, with the shape (_TILE, N, B, 2)."""
    (F, B, M, _), N = power.shape, W.shape[1]
    outputs = _TILE * N
    parts = outputs + 2 * M
    for block in range(B):
        _variances(W, H, first, block, work)
        for i in range(_TILE):
            one, x = load(present, block), (min(first + i, F - 1) * B + block) * M
            for m in range(M):
                inverse = one / _model(G, m, work, i * N)
                at = outputs + 2 * m if len(G) else parts + 2 * ((i * N + m) * B + block)
                store(work, at, load(power, x + m) * inverse * inverse)
                store(work, at + 1, inverse)
            for n in range(len(G)):
                numerator = denominator = splat(0.0)
                for m in range(M):
                    g = spread(G, n * M + m)
                    numerator = multiply_add(g, load(work, outputs + 2 * m), numerator)
                    denominator = multiply_add(g, load(work, outputs + 2 * m + 1), denominator)
                at = parts + 2 * ((i * N + n) * B + block)
                store(work, at, numerator)
                store(work, at + 1, denominator)


@_compiled
def _update_templates(
    start: int,
    stop: int,
    power: np.ndarray,
    W: np.ndarray,
    H: np.ndarray,
    G: np.ndarray,
    present: np.ndarray,
    emphasis: np.ndarray,
    work: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Update W at these frequencies, and add their part of the update of H to `sums` (B, N, K, 2)."""
    (F, B, M, _), (_, N, K) = power.shape, W.shape
    parts, apart = _TILE * N + 2 * M, 2 * N * B
    for first in range(start, stop, _TILE):
        _gradients(first, power, W, H, G, present, work)
        for n in range(N):
            for i in range(min(_TILE, F - first)):
                at = parts + i * apart + 2 * n * B
                for k in range(K):
                    numerator = denominator = splat(0.0)
                    for block in range(B):
                        h = load(H, (block * N + n) * K + k)
                        numerator = multiply_add(h, load(work, at + 2 * block), numerator)
                        denominator = multiply_add(h, load(work, at + 2 * block + 1), denominator)
                    top, bottom = total(numerator), total(denominator)
                    if bottom > 0:
                        W[first + i, n, k] = max(W[first + i, n, k] * math.sqrt(top / bottom), np.float32(SMALLEST))
        _gradients(first, power, W, H, G, present, work)
        w0, w1 = first * N * K, min(first + 1, F - 1) * N * K
        w2, w3 = min(first + 2, F - 1) * N * K, min(first + 3, F - 1) * N * K
        for n in range(N):
            for row in range(2 * B):
                at = parts + 2 * n * B + row
                p0 = spread(emphasis, first) * load(work, at)
                p1 = spread(emphasis, first + 1) * load(work, at + apart)
                p2 = spread(emphasis, first + 2) * load(work, at + 2 * apart)
                p3 = spread(emphasis, first + 3) * load(work, at + 3 * apart)
                for k in range(n * K, n * K + K):
                    place = 2 * ((row >> 1) * N * K + k) + (row & 1)
                    added = multiply_add(spread(W, w0 + k), p0, load(sums, place))
                    added = multiply_add(spread(W, w1 + k), p1, added)
                    added = multiply_add(spread(W, w2 + k), p2, added)
                    store(sums, place, multiply_add(spread(W, w3 + k), p3, added))


@_compiled
def _weight_sums(
    start: int,
    stop: int,
    power: np.ndarray,
    W: np.ndarray,
    H: np.ndarray,
    G: np.ndarray,
    present: np.ndarray,
    emphasis: np.ndarray,
    work: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add the numerator Σ λ x̃ / ỹ² and the denominator Σ λ / ỹ of the update of G to `sums` (2, N, M)."""
    (F, B, M, _), N = power.shape, W.shape[1]
    parts = _TILE * N
    for first in range(start, stop, _TILE):
        for row in range(2 * N * M):
            store(work, parts + row, splat(0.0))
        for block in range(B):
            _variances(W, H, first, block, work)
            for i in range(min(_TILE, F - first)):
                for m in range(M):
                    inverse = load(present, block) / _model(G, m, work, i * N)
                    ratio = load(power, ((first + i) * B + block) * M + m) * inverse
                    inverse = spread(emphasis, first + i) * inverse
                    ratio = ratio * inverse
                    for n in range(N):
                        variance, at = load(work, i * N + n), parts + 2 * (n * M + m)
                        store(work, at, multiply_add(variance, ratio, load(work, at)))
                        store(work, at + 1, multiply_add(variance, inverse, load(work, at + 1)))
        for row in range(2 * N * M):
            sums[row & 1, (row >> 1) // M, (row >> 1) % M] += total(load(work, parts + row))


@_compiled
def _update_rows(
    start: int,
    stop: int,
    power: np.ndarray,
    W: np.ndarray,
    H: np.ndarray,
    G: np.ndarray,
    present: np.ndarray,
    emphasis: np.ndarray,
    work: np.ndarray,
    products: np.ndarray,
    Q: np.ndarray,
    frames: int,
    covariances: np.ndarray,
    scratch: np.ndarray,
) -> float:
    """Update Q and the power at these frequencies. Returns the sum of their losses before that."""
    (F, B, M, _), N = power.shape, W.shape[1]
    weights, loss = _TILE * N, 0.0
    for first in range(start, stop, _TILE):
        terms = splat(0.0)
        for block in range(B):
            _variances(W, H, first, block, work)
            one = load(present, block)
            for i in range(min(_TILE, F - first)):
                for m in range(M):
                    y = _model(G, m, work, i * N)
                    inverse = one / y
                    store(work, weights + (i * M + m) * B + block, inverse)
                    term = multiply_add(load(power, ((first + i) * B + block) * M + m), inverse, one * log(y))
                    terms = multiply_add(spread(emphasis, first + i), term, terms)
        loss += total(terms) / frames
        for f in range(first, min(first + _TILE, F)):
            for m in range(M):
                for j in range(M * M):
                    added, at = splat(0.0), weights + ((f - first) * M + m) * B
                    for block in range(B):
                        added = multiply_add(load(work, at + block), load(products, (f * B + block) * M * M + j), added)
                    covariances[m, j] = total(added) / frames
            loss -= emphasis[f] * log_determinant(Q[f], scratch)
            project(Q[f], covariances, scratch)
            _refresh_power(products, Q, f, power)
    return loss


@inner
def _refresh_power(products: np.ndarray, Q: np.ndarray, f: int, power: np.ndarray) -> None:
    """Recompute the power |Q x|² at one frequency, as `Demixer.power` does."""
    _, B, M, _ = power.shape
    pairs = M * (M - 1) // 2
    for m in range(M):
        pair = M
        for i in range(M):
            own = splat(Q[f, m, i].real ** 2 + Q[f, m, i].imag ** 2)
            for block in range(f * B, f * B + B):
                so_far = load(power, block * M + m) if i else splat(0.0)
                store(power, block * M + m, multiply_add(own, load(products, block * M * M + i), so_far))
            for j in range(i + 1, M):
                cross = 2 * Q[f, m, i] * Q[f, m, j].conjugate()
                real, imaginary = splat(cross.real), splat(-cross.imag)
                for block in range(f * B, f * B + B):
                    at = block * M * M + pair
                    added = multiply_add(real, load(products, at), load(power, block * M + m))
                    store(power, block * M + m, multiply_add(imaginary, load(products, at + pairs), added))
                pair += 1


@_compiled
def _first_power(products: np.ndarray, Q: np.ndarray, power: np.ndarray) -> None:
    for f in range(len(Q)):
        _refresh_power(products, Q, f, power)
