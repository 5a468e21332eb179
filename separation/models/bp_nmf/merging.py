"""Dropping components that the others can stand in for.

Coordinate updates never make this move: two halves of one note each fit their part, and neither can leave alone. A
component is dropped if its spectrum is nearly a sum of other spectra, or its activation nearly a sum of other
activations. "Nearly" weighs the squared error that is added against the parameters that are saved, as the
Bayesian information criterion does. It also allows for a small share of the component's own energy, by which any two
strokes of one note differ.
"""

import numpy as np
import scipy

from separation.models.bp_nmf.posterior import Posterior

# The share of a component's own energy that may be lost when it is dropped. It was tuned by hand, on data that were
# not noted.
_OWN_SHARE = 0.08


def drop_redundant(q: Posterior, variance: float, most: int, *, on_trial: bool = False) -> tuple[int, float]:
    """Merge up to `most` components into the others, in place. Return how many, and the error that they may add.

    `on_trial` also takes those that the others could rebuild only with negative weights. The others must then move
    before the fit is as good again, so the caller has to check that it is.
    """
    F, T = q.D.shape[1], q.Z.shape[1]
    factors = [q.D.astype(np.float64), (q.S * q.Z).astype(np.float64)]
    grams = [factor @ factor.T for factor in factors]
    energies = np.diagonal(grams[0]) * np.diagonal(grams[1])
    prices = (F + q.Z.sum(axis=1)) * np.log(F * T) * variance
    allowances = prices if on_trial else prices + _OWN_SHARE * energies
    alive, dropped = np.ones(len(q.D), bool), list[int]()
    # Least squares with no sign constraint gives every component's lowest possible error at once.
    bounds = np.array([energies * _unexplained_shares(gram) for gram in grams]) / allowances
    waiting = np.argsort(bounds.min(axis=0), kind="stable").tolist()
    while waiting and len(dropped) < min(most, len(alive) - 1) and bounds[:, waiting[0]].min() < 1:
        k = waiting.pop(0)
        others = np.flatnonzero(alive & (np.arange(len(alive)) != k))
        # Rebuild its spectrum (side 0) or its activation (side 1). Either error scales with the other side's energy.
        attempts = []
        for side in np.flatnonzero(bounds[:, k] < 1):
            weights, error = _rebuild(grams[side], k, others)
            attempts.append((error * grams[1 - side][k, k], side, weights))
        error, side, weights = min(attempts, key=lambda attempt: attempt[0])
        if on_trial or error < allowances[k]:
            # The others take over its part on the opposite side, each by its weight.
            opposite = factors[1 - side]
            opposite[others] += np.outer(weights, opposite[k])
            grams[1 - side] = opposite @ opposite.T
            alive[k] = False
            dropped.append(k)
    if dropped:
        move_means(q, *factors)
        q.keep(alive)
    return len(dropped), float(prices[dropped].sum())


def _unexplained_shares(gram: np.ndarray) -> np.ndarray:
    """Return the share of each row's energy that least squares cannot rebuild from the other rows."""
    lengths = np.sqrt(np.diagonal(gram)) + 1e-30
    return 1 / np.diagonal(np.linalg.inv(gram / np.outer(lengths, lengths) + 1e-9 * np.eye(len(gram))))


def _rebuild(gram: np.ndarray, k: int, others: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the non-negative weights on the other rows that best rebuild row k, and the squared error."""
    chosen = np.r_[others, k]
    lengths = np.sqrt(np.diagonal(gram)[chosen]) + 1e-30
    root = np.linalg.cholesky(gram[np.ix_(chosen, chosen)] / np.outer(lengths, lengths) + 1e-8 * np.eye(len(chosen))).T
    weights, distance = scipy.optimize.nnls(root[:, :-1], root[:, -1], maxiter=30 * len(chosen))
    return weights * lengths[-1] / lengths[:-1], float((distance * lengths[-1]) ** 2)


def move_means(q: Posterior, D: np.ndarray, H: np.ndarray) -> None:
    """Move the posterior's means to these factors, keeping each one's relative spread."""
    q.D2 *= np.square(D / q.D).astype(np.float32)
    q.D = D.astype(np.float32)
    grown = q.S * q.Z + 0.05 < H
    q.S2[grown] *= np.square(H[grown] / q.S[grown]).astype(np.float32)
    q.S[grown], q.Z[grown] = H[grown], 1
