"""Weighted k-means, initialised by k-means++ (Arthur and Vassilvitskii, SODA 2007).

scikit-learn's is not called: its import alone takes 1.5 s, five times the NMF that is being grouped, and it
has no spherical form, which templates need.
"""

import numpy as np


def k_means(
    points: np.ndarray,
    count: int,
    rng: np.random.Generator,
    *,
    weights: np.ndarray | None = None,
    first: int | None = None,
    spread: float = 1,
    spherical: bool = False,
    iterations: int = 20,
) -> tuple[np.ndarray, np.ndarray]:
    """Cluster points by Lloyd's algorithm.

    Parameters
    ----------
    points : ndarray of shape (n, features)
    count : int
        The number of clusters.
    rng : numpy.random.Generator
        Draws the initial centres.
    weights : ndarray of shape (n,), optional
        How much each point counts.
    first : int, optional
        The index of the point that is the first centre. By default it is drawn.
    spread : float
        Each further centre is drawn with a probability in proportion to this power of its squared distance from the
        centres so far. 1 is k-means++, and a higher power favours outliers.
    spherical : bool
        Whether to keep the centres at length 1. The points must then have length 1 too.
    iterations : int
        The most iterations to run.

    Returns
    -------
    centres : ndarray of shape (count, features)
    labels : ndarray of int, shape (n,)

    Examples
    --------
    >>> centres, _ = k_means(np.array([[0.0], [2.0], [10.0]]), 2, np.random.default_rng(0))
    >>> sorted(centres.ravel().tolist())
    [1.0, 10.0]
    """
    weights = np.ones(len(points)) if weights is None else weights
    squared_norms = np.square(points).sum(axis=1, keepdims=True)

    def squared_distances(centres: np.ndarray) -> np.ndarray:
        return squared_norms - 2 * (points @ centres.T) + np.square(centres).sum(axis=1)

    chosen = [rng.choice(len(points), p=weights / weights.sum()) if first is None else first]
    # Distances under this are rounding errors. Once only those are left, all points are equally likely.
    rounding = 2e-6 if points.dtype == np.float32 else 1e-14
    nearest = np.full(len(points), np.inf)
    while len(chosen) < count:
        nearest = np.minimum(nearest, squared_distances(points[chosen[-1:]])[:, 0])
        probabilities = weights * np.maximum(nearest, rounding) ** spread
        chosen.append(rng.choice(len(points), p=probabilities / probabilities.sum()))
    centres = points[chosen]
    labels = squared_distances(centres).argmin(axis=1)
    for _ in range(iterations):
        members = (np.eye(count)[labels].T * weights).astype(points.dtype)
        sums, masses = members @ points, members.sum(axis=1, keepdims=True)
        sizes = np.linalg.norm(sums, axis=1, keepdims=True) if spherical else masses
        np.divide(sums, sizes, out=centres, where=masses > 0)
        labels, before = squared_distances(centres).argmin(axis=1), labels
        if np.array_equal(labels, before):
            break
    return centres, labels
