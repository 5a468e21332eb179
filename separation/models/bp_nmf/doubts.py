"""Telling when BP-NMF's count is too low.

Where dozens of components sound at once, their sum is nearly one spectrum. Each component then adds so little that it
passes for noise, and the error still looks small. So the error is measured here against the variation in X, which is
what the best single component would leave.
"""

import numpy as np

# Shares of the variation that a fit leaves unexplained, chosen by hand on matrices of known rank. Above the first, the
# count is checked against the singular values. Above the second, it is doubted whatever they show.
_WORTH_CHECKING, _POOR = 0.03, 0.5
# A rank is clear if the next singular value holds this many times less energy. It is sought in so many frames.
_CLIFF, _MOST_FRAMES = 3, 400


def doubt_about_count(X: np.ndarray, count: int, error: float) -> str | None:
    """Return why `count` components, which leave this squared `error` of X (F, T), may be too few, or else None."""
    template = X.mean(axis=1)
    for _ in range(3):  # the power method finds the best single component
        template = X @ (X.T @ (template / np.linalg.norm(template)))
    explained_by_one = np.square(X.T @ (template / np.linalg.norm(template))).sum(dtype=np.float64)
    energy = np.einsum("ft,ft->", X, X, dtype=np.float64)
    variation = energy - explained_by_one
    # The fit of a matrix of rank 1 has a small error too, from the priors, and nothing to compare it with.
    if variation < 1e-5 * energy or error < _WORTH_CHECKING * variation:
        return None
    rank = _clear_rank(X[:, :: X.shape[1] // _MOST_FRAMES + 1])
    if rank > 1.2 * count + 1:
        return f"the singular values show {rank} components, and the fit took the faint ones for noise"
    if error > _POOR * variation:
        return "most of how the spectrum varies is left unexplained, as noise or as components too many to tell apart"
    return None


def _clear_rank(X: np.ndarray) -> int:
    """Return after how many singular values the last cliff comes, or 0 if there is none."""
    power = np.square(X, dtype=np.float64)
    by_bin, by_frame = power.mean(axis=1), power.mean(axis=0)
    # Empty bands and silent frames make a cliff of their own, and even those of noise fall steeply at their end.
    size = min(np.sum(by_bin > 1e-4 * power.mean()), np.sum(by_frame > 1e-4 * power.mean())) * 3 // 4
    energies = np.linalg.eigvalsh(X.T.astype(np.float64) @ X)[::-1][:size]
    cliffs = np.flatnonzero((energies[:-1] > _CLIFF * energies[1:]) & (energies[:-1] > 1e-9 * power.sum()))
    return int(cliffs[-1]) + 1 if cliffs.size else 0
