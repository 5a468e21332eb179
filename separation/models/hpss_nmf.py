"""One Kullback-Leibler NMF of a song, in which some components stay percussive and the others harmonic.

The two kinds are initialised from the two median-filtered parts. In the joint fit, the same filters keep each to its
nature: a drum's template may have no narrow peak, and a harmonic activation no short spike.

V (F, T) ≈ W (F, K) @ H (K, T), with the percussive components first
"""

from dataclasses import dataclass

import numpy as np

from separation.models.arrays import SMALLEST
from separation.models.hpss import hpss_masks, median_filter
from separation.models.nmf import EPSILON, Factors, fit_without_loss
from separation.models.nmf_updates import Updates
from separation.progress import Progress, Report, unwatched, within

_INITIAL_ITERATIONS = 10
# How far a value may stand above the median of its neighbours.
_LEEWAY = 1.2


@dataclass(frozen=True)
class Widths:
    """The lengths of the median filters, in frames and in bins."""

    harmonic: int  # what lasts half of this is harmonic, at first
    percussive: int  # what spreads over half of this is percussive, at first
    note: int  # no harmonic activation is shorter than half of this
    noise: int  # no peak of a drum's template is narrower than half of this…
    kick: int  # …above this bin, since a kick drum does have a pitch


def fit_hpss_nmf(
    V: np.ndarray,
    percussive: int,
    harmonic: int,
    widths: Widths,
    *,
    iterations: int = 25,
    seed: int = 0,
    progress: Report = unwatched,
) -> Factors:
    """Fit both kinds of components. The filters are no part of the loss, so it need not fall at every iteration.

    Parameters
    ----------
    V : ndarray of shape (F, T)
        Magnitudes.
    percussive, harmonic : int
        How many components of each kind.
    widths : Widths
    iterations, seed, progress
        As for `fit_nmf`.

    Returns
    -------
    Factors
    """
    level = float(V.mean(dtype=np.float64)) or 1.0
    A, B = _initialise(V, (harmonic, percussive), widths, seed, within(progress, 0, 0.35, "Initialising by HPSS"))
    B /= np.float32(level)
    drums, pitched = slice(percussive), slice(percussive, None)
    updates, loss = Updates(V, level, EPSILON, 1), np.zeros(iterations)
    for iteration in range(iterations):
        B, before = updates.activations(A, B)
        B[pitched] = _capped(B[pitched], widths.note)
        A = updates.templates(A, B)
        A[drums, widths.kick :] = _capped(A[drums], widths.noise)[:, widths.kick :]
        loss[iteration] = level * before
        progress(Progress(0.35 + 0.65 * (iteration + 1) / iterations, "Factorising", {"loss": loss[iteration]}))
    B[drums] = _strokes(B[drums], widths)
    return Factors(A.T, B * np.float32(level), loss)


def fit_activations(V: np.ndarray, learnt: Factors, percussive: int, widths: Widths, iterations: int) -> np.ndarray:
    """The activations (K, T) with which templates that were `learnt` on part of a song explain another part, V."""
    level = float(V.mean(dtype=np.float64)) or 1.0
    A, usual = np.ascontiguousarray(learnt.W.T), learnt.H.mean(axis=1, keepdims=True)
    B = usual / (A.sum(axis=1) @ usual + SMALLEST) * (V.sum(axis=0) / np.float32(level)) + np.float32(SMALLEST)
    updates = Updates(V, level, EPSILON, 1, fixed=True)
    for _ in range(iterations):
        B = updates.activations(A, B, measure=False)[0]
        B[percussive:] = _capped(B[percussive:], widths.note)
    B[:percussive] = _strokes(B[:percussive], widths)
    return B * np.float32(level)


def _strokes(activations: np.ndarray, widths: Widths) -> np.ndarray:
    """A drum's activation that never falls is standing in for some noisy, sustained sound."""
    return np.maximum(activations - median_filter(activations, widths.harmonic, axis=1), SMALLEST)


def _initialise(
    V: np.ndarray, counts: tuple[int, int], widths: Widths, seed: int, progress: Report
) -> tuple[np.ndarray, np.ndarray]:
    parts, fits = list(hpss_masks(V, (widths.harmonic, widths.percussive))), []
    for place, count in enumerate(reversed(counts)):
        part = parts.pop()
        part *= V
        report = within(progress, place / 2, (place + 1) / 2)
        fits.append(fit_without_loss(part, count, iterations=_INITIAL_ITERATIONS, seed=seed, progress=report))
    return np.vstack([fit.W.T for fit in fits]), np.vstack([fit.H for fit in fits])


def _capped(rows: np.ndarray, size: int) -> np.ndarray:
    return np.minimum(rows, _LEEWAY * median_filter(rows, size, axis=1) + SMALLEST)
