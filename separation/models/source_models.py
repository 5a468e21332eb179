"""An NMF of each source's variance, which ILRMA and FastMNMF2 share, and the loop that fits it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from separation.models._kernels import can_compile
from separation.models.demixing import Demixer
from separation.progress import Progress, Report

# Loading the kernel takes half a second, and compiling it takes several. It wins that time back only from about this
# many points times outputs, so a clip of a few seconds uses NumPy.
COMPILED_FROM = 2**20


@dataclass(frozen=True)
class SourceModels:
    """The variance W[n] @ H[n] of each source n, in float32.

    G[n, m] is the weight of source n in output m. ILRMA has no G, since each of its outputs is one source.
    """

    W: np.ndarray  # (N, F, K)
    H: np.ndarray  # (N, K, T)
    G: np.ndarray | None = None  # (N, M)


def descend(
    iterate: Callable[[Demixer, SourceModels, np.ndarray], float],
    demixer: Demixer,
    models: SourceModels,
    emphasis: np.ndarray,
    iterations: int,
    progress: Report,
) -> np.ndarray:
    """Repeat `iterate`, or the compiled kernel that equals it, and return the loss at each iteration."""
    F, M, _ = demixer.W.shape
    step: Callable[[], float] = partial(iterate, demixer, models, emphasis)
    if iterations and F * M * models.H.shape[2] >= COMPILED_FROM and can_compile("mnmf"):
        from separation.models._kernels.mnmf import Iteration

        step = Iteration(demixer.products, demixer.W, models.W, models.H, models.G, emphasis)
    loss = np.zeros(iterations)
    for iteration in range(iterations):
        loss[iteration] = step()
        progress(Progress((iteration + 1) / iterations, "Unmixing", {"loss": loss[iteration]}))
    return loss
