"""Permutation alignment: giving the outputs the same order at every frequency.

Sawada, Araki and Makino, "Measuring dependence of bin-wise separated signals for permutation alignment in
frequency-domain BSS" (ISCAS 2007). AuxIVA and ILRMA often settle with the sources swapped over a whole band, which none
of their own updates can undo. This is the paper's global stage; its local stage, between neighbours, is left out.
"""

from itertools import permutations

import numpy as np
import scipy

from separation.models.demixing import Demixer

# How often the centroids and the orders are updated in turn. The number was set by hand.
_ITERATIONS = 4


def align_permutations(demixer: Demixer) -> None:
    """At each frequency, order the outputs so that each one's power ratio correlates with its source's centroid."""
    power = demixer.power() * demixer.image_gains()
    ratios = (power / power.sum(axis=0)).swapaxes(0, 1)  # (F, N, T)
    ratios -= ratios.mean(axis=2, keepdims=True)
    ratios /= np.linalg.norm(ratios, axis=2, keepdims=True) + 1e-9
    order = np.tile(np.arange(len(power)), (len(ratios), 1))
    for _ in range(_ITERATIONS):
        centroids = ratios[np.arange(len(ratios))[:, None], order].mean(axis=0)
        centroids /= np.linalg.norm(centroids, axis=1, keepdims=True) + 1e-9
        order = _best_orders(centroids @ ratios.mT)
    demixer.reorder(order)


def _best_orders(correlations: np.ndarray) -> np.ndarray:
    """Return, for each matrix (centroids, outputs), the order of the outputs with the greatest sum of correlations."""
    N = correlations.shape[1]
    if N <= 4:  # trying all orders is quicker than importing SciPy's solver
        orders = np.array(list(permutations(range(N))))
        return orders[correlations[:, np.arange(N), orders].sum(axis=2).argmax(axis=1)]
    return np.array([scipy.optimize.linear_sum_assignment(matrix, maximize=True)[1] for matrix in correlations])
