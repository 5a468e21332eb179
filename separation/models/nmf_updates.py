"""The multiplicative updates of `nmf.update_H` and `nmf.update_W`, arranged for speed.

Transposing V ≈ WH gives Vᵀ ≈ HᵀWᵀ, so one routine serves both factors. It works on two matrices that have one row for
each component: the `factor` that is updated (H or Wᵀ) and the `other` one (Wᵀ or H). It takes V in tiles that stay in
the cache, or hands a large V to the compiled kernel. A W in Fortran order is quickest, since Wᵀ then needs no copy.
"""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from separation.models._kernels import can_compile
from separation.models._kernels.cores import on_all_cores, shares
from separation.models.arrays import TILE, multiplicative_update, runs

# Below this many entries NumPy is quick enough, and a first visit need not wait for the kernel to be compiled.
COMPILED_FROM = 2**20
# The Euclidean loss is cheap as a difference of large sums, but float32 loses it once it is this small a share of V's
# energy. Both shares were chosen by hand. A small matrix can afford to switch to the exact loss sooner.
_INEXACT_LOSS_IN_NUMPY, _INEXACT_LOSS_IN_KERNEL = 1e-2, 5e-4


class Gradient(NamedTuple):
    """The negative and positive parts of the loss's gradient, whose ratio multiplies a factor, and the loss.

    For β = 1, `denominator` has one value for each component and broadcasts. `loss` is 0 if it was not measured.
    """

    numerator: np.ndarray
    denominator: np.ndarray
    loss: float


def step_exponent(beta: float) -> float:
    """Return the exponent γ with which no update can raise the loss (Févotte and Idier, 2011)."""
    if beta < 0:
        return 1 / (2 - beta)
    if beta > 2:
        return 1 / (beta - 1)
    return 1.0


def divergence(V: np.ndarray, model: np.ndarray, ratio: np.ndarray, beta: float) -> float:
    """Return the β-divergence D(V | model). `ratio` is V / model, which the caller has computed already."""
    if beta == 1:
        terms = np.log(ratio)
        terms *= V
        terms -= V - model
    elif beta == 0:
        terms = ratio - 1
        terms -= np.log(ratio)
    else:
        terms = (V**beta - model ** (beta - 1) * (model + beta * (V - model))) / (beta * (beta - 1))
    return float(terms.sum())


class Updates:
    """Multiplicative updates that lower D_β(V / level + ε | WH + ε), for W (F, K) and H (K, T) of type `dtype`.

    With `fixed_W`, V is not copied a second time for the updates of W. For β = 2, use `EuclideanUpdates`.
    """

    def __init__(self, V: np.ndarray, level: float, epsilon: float, beta: float, *, fixed_W: bool = False) -> None:
        self.beta, self.epsilon = beta, epsilon
        # In float32, WH^(β−2) overflows for a large |β|, and the divergence's terms cancel for a β near 0 or 1.
        suits_float32 = beta in (0, 1) or (-1 <= beta <= 3 and abs(beta * (beta - 1)) > 0.04)
        self.dtype = np.float32 if suits_float32 else np.float64
        self._compiled = V.size >= COMPILED_FROM and beta in (0, 1, 2) and can_compile("nmf")
        self._by_frame = self._arrange(V, level)
        self._by_bin = None if fixed_W else self._arrange(V.T, level)

    def gradient_H(self, W: np.ndarray, H: np.ndarray, *, measure: bool = True) -> Gradient:
        """Return the numerator (K, T) and denominator of the update of H, and the loss of these factors."""
        return self._gradient(self._by_frame, W.T, H, measure)

    def gradient_W(self, W: np.ndarray, H: np.ndarray) -> Gradient:
        """Return the numerator (F, K) and denominator of the update of W."""
        transposed = self._gradient(self._by_bin, H, W.T, measure=False)
        return Gradient(transposed.numerator.T, transposed.denominator.T, 0.0)

    def next_H(self, W: np.ndarray, H: np.ndarray, *, measure: bool = True) -> tuple[np.ndarray, float]:
        """Return H after one multiplicative update, and the loss before that update."""
        return self._step(self._by_frame, W.T, H, measure)

    def next_W(self, W: np.ndarray, H: np.ndarray) -> np.ndarray:
        """Return W after one multiplicative update."""
        return self._step(self._by_bin, H, W.T, measure=False)[0].T

    def _arrange(self, V: np.ndarray, level: float) -> Any:
        """Return V / level + ε with each run of columns together in memory: as `Panels`, or else transposed."""
        if self._compiled:
            from separation.models._kernels.panels import Panels

            return Panels(V, 1 / level, self.epsilon)
        transposed = np.empty(V.T.shape, self.dtype)
        np.divide(V.T, np.float64(level), out=transposed, casting="same_kind")
        transposed += self.epsilon
        return transposed

    def _step(self, data: Any, other: np.ndarray, factor: np.ndarray, measure: bool) -> tuple[np.ndarray, float]:
        if self._compiled:
            from separation.models._kernels.nmf import fused_sums

            updated, _, loss = fused_sums(data, other, factor, self.epsilon, int(self.beta), measure, step=True)
            return updated, max(loss, 0.0)
        numerator, denominator, loss = self._gradient(data, other, factor, measure)
        return multiplicative_update(factor, numerator, denominator, step_exponent(self.beta)), loss

    def _gradient(self, data: Any, other: np.ndarray, factor: np.ndarray, measure: bool) -> Gradient:
        if self._compiled:
            from separation.models._kernels.nmf import fused_sums

            numerator, denominator, loss = fused_sums(data, other, factor, self.epsilon, int(self.beta), measure)
        else:
            numerator, denominator, loss = self._tiled_gradient(data, other, factor, measure)
        if self.beta == 1:
            denominator = other.sum(axis=1, keepdims=True)
        return Gradient(numerator, denominator, max(loss, 0.0))

    def _tiled_gradient(self, data: np.ndarray, other: np.ndarray, factor: np.ndarray, measure: bool) -> Gradient:
        numerator, denominator = np.empty((2, *factor.T.shape), factor.dtype)
        # One more component, which is constant, adds ε to the model within the matrix product.
        left = np.column_stack([factor.T, np.full(factor.shape[1], self.epsilon, factor.dtype)])
        right = np.vstack([other, np.ones_like(other[0])])
        other_transposed = np.ascontiguousarray(other.T)

        def fill(tile: slice) -> float:
            model = left[tile] @ right
            ratio = data[tile] / model
            loss = divergence(data[tile], model, ratio, self.beta) if measure else 0.0
            if self.beta != 1:
                model **= self.beta - 1
                ratio *= model
                np.matmul(model, other_transposed, out=denominator[tile])
            np.matmul(ratio, other_transposed, out=numerator[tile])
            return loss

        tiles = runs(len(data), max(TILE // data.shape[1], 16))
        losses = on_all_cores(lambda share: [fill(tile) for tile in tiles[share]], shares(len(tiles)))
        return Gradient(numerator.T, denominator.T, sum(loss for share in losses for loss in share))


class EuclideanUpdates(Updates):
    """The updates for β = 2, which need only WᵀV and the small Gram matrix WᵀW, and never form WH.

    The numerator does not depend on the factor that is updated, so each step makes two updates for nearly the price of
    one (Gillis and Glineur, 2012). A factor that was passed in or returned must not be changed in place.
    """

    def __init__(self, V: np.ndarray, level: float, epsilon: float, *, fixed_W: bool = False) -> None:
        super().__init__(V, level, epsilon, 2, fixed_W=fixed_W)
        self._V, self._level = V, level
        parts = self._by_frame.data if self._compiled else self._by_frame
        self._energy = sum(float(np.square(part).sum(dtype=np.float64)) for part in parts)
        # Cache of recent Gram matrices. The kernel returns one with each factor, and the loss needs it again.
        self._grams: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=4)

    def _step(self, data: Any, other: np.ndarray, factor: np.ndarray, measure: bool) -> tuple[np.ndarray, float]:
        gram = self._gram(other)
        if self._compiled:
            from separation.models._kernels.nmf import euclid_steps

            updated, overlap, updated_gram = euclid_steps(data, other, factor, gram)
            updated_gram[:, -1] *= self.epsilon
            self._grams.append((updated, updated_gram))
        else:
            numerator, rounded = other @ data.T, gram.astype(factor.dtype)
            overlap, updated = float(np.sum(factor * numerator, dtype=np.float64)), factor
            for _ in range(2):
                updated = multiplicative_update(updated, numerator, rounded[:, :-1] @ updated + rounded[:, -1:])
        return updated, self._loss(other.T, factor, gram, overlap) if measure else 0.0

    def _loss(self, W: np.ndarray, H: np.ndarray, gram_W: np.ndarray, overlap: float) -> float:
        """Return ½‖V − WH‖², expanded as ½‖V‖² + ½‖WH‖² − `overlap`, where `overlap` is the sum of V · WH."""
        gram_H = self._gram(H)
        model_energy = np.sum(gram_W[:, :-1] * gram_H[:, :-1]) + 2 * gram_W[:, -1] @ gram_H[:, -1] / self.epsilon
        loss = (self._energy + float(model_energy)) / 2 - overlap
        if loss > (_INEXACT_LOSS_IN_KERNEL if self._compiled else _INEXACT_LOSS_IN_NUMPY) * self._energy:
            return loss
        errors = (self._V[:, frames] / self._level - W @ H[:, frames] for frames in runs(H.shape[1], 256))
        return sum(float(np.square(error).sum()) for error in errors) / 2

    def _gram(self, rows: np.ndarray) -> np.ndarray:
        """Return rows @ rowsᵀ in float64, with one more column that holds ε times each row's sum."""
        for cached_rows, gram in self._grams:
            # Each W.T is a new object, so two arrays are told to be the same by the memory that they view.
            if cached_rows.__array_interface__ == rows.__array_interface__:
                return gram
        K, length = rows.shape
        extended = np.empty((K + 1, length))
        extended[:-1], extended[-1] = rows, self.epsilon
        gram = np.zeros((K, K + 1))
        # On runs this short BLAS uses one thread. Its other threads would go on spinning and slow the kernel down.
        for run in runs(length, 2**17 // K**2 + 64):
            gram += extended[:-1, run] @ extended[:, run].T
        self._grams.append((rows, gram))
        return gram
