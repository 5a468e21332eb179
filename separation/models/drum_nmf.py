"""Convolutive NMF of a drum kit, from rough templates of a kick, a snare and a hi-hat.

After Dittmar and Müller, "Reverse engineering the Amen break" (IEEE/ACM TASLP, 2016). The templates adapt to the kit
only gradually, because drums that are always played together would otherwise trade parts of their spectra.

    V[:, t] ≈ Σ_τ W[:, :, τ] @ H[:, t − τ]        V (F, T), W (F, 3, L), H (3, T)
"""

import numpy as np

from separation.models.arrays import mean_level
from separation.models.convolutive_nmf import delayed, update_tied_H
from separation.models.nmf import EPSILON, Factors
from separation.models.nmf_updates import Updates
from separation.progress import Progress, Report, unwatched

# The rough templates of the kick, the snare and the hi-hat. They were drawn by hand, not measured from a kit.
_HERTZ = (30, 60, 110, 190, 400, 1000, 3000, 6000, 10_000, 20_000)
_DECIBELS = (
    (-3, 0, -5, -18, -30, -40, -48, -55, -65, -80),
    (-35, -30, -18, 0, -8, -14, -16, -20, -26, -40),
    (-50, -50, -45, -35, -25, -20, -10, -2, 0, -8),
)
_DECAY_SECONDS = (0.06, 0.05, 0.04)


def fit_drum_nmf(
    V: np.ndarray, hertz: np.ndarray, delays: np.ndarray, *, iterations: int = 30, progress: Report = unwatched
) -> Factors:
    """Fit a template and an activation for the kick, the snare and the hi-hat, in that order.

    Parameters
    ----------
    V : ndarray of shape (F, T)
        Magnitudes.
    hertz : ndarray of shape (F,)
        The frequency of each bin.
    delays : ndarray of shape (L,)
        The seconds from a stroke to each frame of its template.
    iterations, progress
        As for `fit_nmf`.

    Returns
    -------
    Factors
        ``W`` (F, 3, L), ``H`` (3, T), and the ``loss`` before each iteration.
    """
    level, L = mean_level(V), len(delays)
    spectra = np.array([10 ** (np.interp(np.log(hertz + 1), np.log(_HERTZ), drum) / 20) for drum in _DECIBELS])
    envelopes = np.exp(-delays / np.array(_DECAY_SECONDS)[:, None])
    rough = (spectra[:, None] * envelopes[:, :, None]).astype(np.float32)  # (3, L, F)
    rough /= rough.sum(axis=(1, 2), keepdims=True)
    W = rough.reshape(3 * L, -1).T  # (F, 3·L)
    H = np.tile(V.sum(axis=0) / np.float32(3 * level) + np.float32(1e-6), (3, 1))
    updates, loss = Updates(V, level, EPSILON, 1), np.zeros(iterations)
    for iteration in range(iterations):
        gradient = updates.gradient_H(W, delayed(H, L))
        H = update_tied_H(H, gradient, L)
        learnt = updates.next_W(W, delayed(H, L)).T.reshape(rough.shape)
        sums = learnt.sum(axis=(1, 2), keepdims=True)

        # Blend the learnt templates with the rough ones, whose weight falls to 0 by the last iteration.
        trust = ((iteration + 1) / iterations) ** 0.5
        W = (trust * (learnt / sums) + (1 - trust) * rough).reshape(3 * L, -1).T
        H *= sums[:, 0] ** trust

        loss[iteration] = level * gradient.loss
        progress(Progress((iteration + 1) / iterations, "Finding the drums", {"loss": loss[iteration]}))
    return Factors(W.reshape(len(V), 3, L), H * np.float32(level), loss)
