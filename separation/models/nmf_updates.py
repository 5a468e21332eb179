"""The multiplicative updates of `nmf`, made quick.

With A = Wᵀ (K, F) and B = H (K, T) the two updates are one rule, for X = V and for X = Vᵀ with A and B swapped:

    B ← B · (A (X · Y^(β−2)) / A Y^(β−1))^γ,    Y = AᵀB + ε
"""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from separation.models._kernels import can_compile
from separation.models._kernels.cores import on_all_cores, shares
from separation.models.arrays import stepped

# Below this many entries NumPy is quick enough, and a first visit need not wait for the kernel to be compiled.
COMPILED_FROM = 2**20
# The Euclidean loss comes cheaply as a difference of large sums, until it is this small a part of them.
# A small matrix can afford the exact one sooner.
_CANCELLING_SMALL, _CANCELLING_LARGE = 1e-2, 5e-4
_TILE = 2**16


class Sums(NamedTuple):
    """The negative and positive parts of the loss's gradient, and the loss itself where it was asked for.

    For β = 1, `below` is one column that holds for all.
    """

    above: np.ndarray
    below: np.ndarray
    loss: float


def step_exponent(beta: float) -> float:
    """The γ with which no update can raise the loss. From β = 0 to 1, Févotte and Idier prove that of the full step."""
    return 1 / (2 - beta) if beta < 0 else 1 / (beta - 1) if beta > 2 else 1.0


def suits_float32(beta: float) -> bool:
    """Whether Y^(β−2) stays in range, and the divergence's three terms do not cancel as they do beside 0 and 1."""
    return beta in (0, 1) or (-1 <= beta <= 3 and abs(beta * (beta - 1)) > 0.04)


class Updates:
    """Updates towards V / `level`, on tiles that stay in cache. `fixed` templates are never updated.

    For β = 2, a factor that was given or returned must not be changed in place.
    """

    def __init__(self, V: np.ndarray, level: float, epsilon: float, beta: float, *, fixed: bool = False) -> None:
        self.beta, self.epsilon = beta, epsilon
        self.dtype = np.float32 if suits_float32(beta) else np.float64
        with np.errstate(over="ignore"):
            self.loss_unit = float(np.float64(level) ** beta)
        self._V, self._level = V, level
        self._compiled = V.size >= COMPILED_FROM and beta in (0, 1, 2) and can_compile("nmf")
        self._by_frame = self._arranged(V)
        self._by_bin = self._by_frame if fixed else self._arranged(V.T)
        if beta == 2:
            parts = self._by_frame.data if self._compiled else self._by_frame
            self._energy = sum(float(np.square(part).sum(dtype=np.float64)) for part in parts)
            # Those of the last few factors. The kernel gives one with each factor, and the loss needs one again.
            self._grams: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=4)

    def activation_sums(self, A: np.ndarray, B: np.ndarray, *, measure: bool = True) -> Sums:
        """For any β but 2, as is `template_sums`."""
        return self._sums(self._by_frame, A, B, measure)

    def template_sums(self, A: np.ndarray, B: np.ndarray) -> Sums:
        return self._sums(self._by_bin, B, A, False)

    def activations(self, A: np.ndarray, B: np.ndarray, *, measure: bool = True) -> tuple[np.ndarray, float]:
        """The next B, and the loss before that update."""
        if self.beta == 2:
            gram = self._gram(A)
            after, overlap = self._euclid_steps(self._by_frame, A, B, gram)
            return after, self._euclid_loss(A, B, gram, overlap) if measure else 0.0
        return self._step(self._by_frame, A, B, measure)

    def templates(self, A: np.ndarray, B: np.ndarray) -> np.ndarray:
        """The next A."""
        if self.beta == 2:
            return self._euclid_steps(self._by_bin, B, A, self._gram(B))[0]
        return self._step(self._by_bin, B, A, False)[0]

    def _step(self, X: Any, A: np.ndarray, B: np.ndarray, measure: bool) -> tuple[np.ndarray, float]:
        if self._compiled:
            from separation.models._kernels.nmf import fused_sums

            after, _, loss = fused_sums(X, A, B, self.epsilon, int(self.beta), measure, step=True)
            return after, max(loss, 0.0)
        sums = self._sums(X, A, B, measure)
        return stepped(B, sums.above, sums.below, step_exponent(self.beta)), sums.loss

    def _euclid_steps(self, X: Any, A: np.ndarray, B: np.ndarray, gram: np.ndarray) -> tuple[np.ndarray, float]:
        """The Euclidean numerator does not depend on B, so a second step is nearly free."""
        if self._compiled:
            from separation.models._kernels.nmf import euclid_steps

            B, overlap, its_gram = euclid_steps(X, A, B, gram)
            its_gram[:, -1] *= self.epsilon
            self._grams.append((B, its_gram))
            return B, overlap
        above, gram = A @ X.T, gram.astype(B.dtype)
        overlap = float(np.sum(B * above, dtype=np.float64))
        for _ in range(2):
            B = stepped(B, above, gram[:, :-1] @ B + gram[:, -1:])
        return B, overlap

    def _euclid_loss(self, A: np.ndarray, B: np.ndarray, of_A: np.ndarray, overlap: float) -> float:
        of_B = self._gram(B)
        modelled = np.sum(of_A[:, :-1] * of_B[:, :-1]) + 2 * of_A[:, -1] @ of_B[:, -1] / self.epsilon
        loss = (self._energy + float(modelled)) / 2 - overlap
        if loss > (_CANCELLING_LARGE if self._compiled else _CANCELLING_SMALL) * self._energy:
            return loss
        runs = (slice(first, first + 256) for first in range(0, B.shape[1], 256))
        return sum(float(np.square(self._V[:, run] / self._level - A.T @ B[:, run]).sum()) for run in runs) / 2

    def _gram(self, A: np.ndarray) -> np.ndarray:
        """A Aᵀ in float64, and beside it a column of ε Σ A."""
        if (known := next((gram for factor, gram in self._grams if factor is A), None)) is not None:
            return known
        # In runs this short BLAS uses one thread. Its others would go on spinning, and take a core from the kernel.
        run, wide = 2**17 // len(A) ** 2 + 64, np.empty((len(A) + 1, A.shape[1]))
        wide[:-1], wide[-1] = A, self.epsilon
        parts = [wide[:, at : at + run] for at in range(0, A.shape[1], run)]
        self._grams.append((A, sum((part[:-1] @ part.T for part in parts), start=np.zeros((len(A), len(A) + 1)))))
        return self._grams[-1][1]

    def _arranged(self, V: np.ndarray) -> Any:
        """V / level + ε, laid out so that the data for a run of columns lie together: as `Panels`, or transposed."""
        if self._compiled:
            from separation.models._kernels.panels import Panels

            return Panels(V, 1 / self._level, self.epsilon)
        X = np.empty(V.T.shape, self.dtype)
        np.divide(V.T, np.float64(self._level), out=X, casting="same_kind")
        X += self.epsilon
        return X

    def _sums(self, X: Any, A: np.ndarray, B: np.ndarray, measure: bool) -> Sums:
        if self._compiled:
            from separation.models._kernels.nmf import fused_sums

            above, below, loss = fused_sums(X, A, B, self.epsilon, int(self.beta), measure)
        else:
            above, below, loss = self._tiled_sums(X, A, B, measure)
        if self.beta == 1:
            below = A.sum(axis=1, keepdims=True)
        return Sums(above, below, max(loss, 0.0))

    def _tiled_sums(self, Xt: np.ndarray, A: np.ndarray, B: np.ndarray, measure: bool) -> Sums:
        above, below = np.empty((2, B.shape[1], len(B)), B.dtype)
        # One more component, constant, adds ε within the product.
        left = np.column_stack([B.T, np.full(B.shape[1], self.epsilon, B.dtype)])
        right = np.vstack([A, np.ones_like(A[0])])
        At, step = np.ascontiguousarray(A.T), max(_TILE // Xt.shape[1], 16)
        tiles = [slice(first, first + step) for first in range(0, len(Xt), step)]

        def fill(tile: slice) -> float:
            Y = left[tile] @ right
            ratio = Xt[tile] / Y
            loss = divergence(Xt[tile], Y, ratio, self.beta) if measure else 0.0
            if self.beta != 1:
                Y **= self.beta - 1
                ratio *= Y
                np.matmul(Y, At, out=below[tile])
            np.matmul(ratio, At, out=above[tile])
            return loss

        losses = on_all_cores(lambda share: list(map(fill, tiles[share])), shares(len(tiles)))
        return Sums(above.T, below.T, sum(loss for share in losses for loss in share))


def divergence(X: np.ndarray, Y: np.ndarray, ratio: np.ndarray, beta: float) -> float:
    """The β-divergence of Y from X, given X / Y."""
    if beta == 1:
        terms = np.log(ratio)
        terms *= X
        terms -= X - Y
    elif beta == 0:
        terms = ratio - 1
        terms -= np.log(ratio)
    else:
        terms = (X**beta - Y ** (beta - 1) * (Y + beta * (X - Y))) / (beta * (beta - 1))
    return float(terms.sum())
