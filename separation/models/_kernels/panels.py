"""A matrix laid out for the NMF kernels, and the sharing of its panels among the cores."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from separation.models._kernels.cores import core_count, invite, on_all_cores, shares
from separation.models._kernels.vectors import LANES

# Polling this many times for the last panel takes some tenths of a millisecond, which is less than sleeping and waking.
_MOST_POLLS = 100_000


def aligned(*shape: int) -> np.ndarray:
    """Return float32 zeros that start on a cache line, so that no vector load straddles two lines."""
    size = math.prod(shape)
    memory = np.zeros(size + 16, np.float32)
    skip = -memory.ctypes.data % 64 // 4
    return memory[skip : skip + size].reshape(shape)


class Panels:
    """The matrix X · scale + ε, with X (M, N) cut into `data` of shape (panels, M rounded up to 4, LANES).

    The padding holds ε. The model there is also ε, so the padding adds no loss.
    """

    def __init__(self, X: np.ndarray, scale: float, epsilon: float) -> None:
        M, N = X.shape
        self.data = data = aligned(-(-N // LANES), M + -M % 4, LANES)
        self._padding = (data.size - X.size) * float(np.float32(epsilon))
        self._cores = core_count()
        self._buffers: dict[int, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}
        factor = np.float32(scale) if 1e-30 < scale < 1e30 else np.float64(scale)

        def fill(share: slice) -> None:
            for place in range(share.start, share.stop):
                part = X[:, place * LANES : (place + 1) * LANES]
                np.multiply(part, factor, out=data[place, :M, : part.shape[1]], casting="same_kind")
                data[place] += np.float32(epsilon)

        on_all_cores(fill, shares(len(data)))

    @cached_property
    def total(self) -> float:
        """The sum of all entries but the padding."""
        return float(self.data.sum(dtype=np.float64)) - self._padding

    def padded(
        self, other: np.ndarray, factor: np.ndarray, scratch_rows: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return `other` (K, M) and `factor` (K, N) padded with zeros, and scratch memory for each core.

        The next call uses the same memory.
        """
        (K, M), N = other.shape, factor.shape[1]
        if K not in self._buffers:
            rows = K + -K % 4
            # These rows are an odd number of cache lines long, or they would all compete for the same cache sets.
            left = aligned(rows, 16 * (-(-M // 16) | 1))
            right, scratch = aligned(rows, len(self.data) * LANES), aligned(self._cores, scratch_rows, LANES)
            self._buffers = {K: (left, right, scratch)}
        left, right, scratch = self._buffers[K]
        left[:K, :M], right[:K, :N] = other, factor
        return left, right, scratch

    def share_out(self, work: Callable[[int, np.ndarray, int], bool]) -> None:
        """Call `work(core, counters, polls)` on each core. It returns whether all panels are finished.

        Threads take panels as they come free, so one that wakes late, or is slowed by other work, holds nobody up.
        """
        counters, cores = np.zeros(2, np.int64), list(range(1, self._cores))
        helpers = invite(lambda: work(cores.pop(), counters, 0), len(cores))
        finished = work(0, counters, _MOST_POLLS)
        for helper in helpers:
            if not helper.cancel() and not finished:
                helper.result()
