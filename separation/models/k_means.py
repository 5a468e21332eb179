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
    """Cluster points (n, features) by Lloyd's algorithm, and return the centres (count, features) and labels (n,).

    The first centre is the point number `first`, or else is drawn. Each further one is drawn in proportion to its
    squared distance from the centres so far, raised to `spread`: 1 is k-means++, and more favours outliers. With
    `spherical`, the points must have length 1, and the centres keep that length.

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
