"""Kullback-Leibler NMF with one harmonic template for each part and pitch.

After Ewert and Müller, "Using score-informed constraints for NMF-based source separation" (ICASSP 2012). Here a
template is at first a comb, of which only the heights of the partials are learnt. Each note has a few tunings that
share those heights, so that it can follow vibrato. The last iterations update the templates freely. Zeros in the
initial H keep each note to its time.

    V (F, T) ≈ W (F, notes · tunings) @ H (notes · tunings, T)
"""

import numpy as np
import scipy

from separation.models.arrays import mean_level
from separation.models.nmf import EPSILON, Factors
from separation.models.nmf_updates import Updates
from separation.progress import Progress, Report, unwatched

# None of these constants comes from the paper. They were tuned by hand, on recordings that were not noted.
TUNINGS = np.array([-0.3, -0.1, 0.1, 0.3])  # in semitones
_PARTIALS = np.arange(1, 41)
# A partial is a Gaussian peak. Its width in bins is the window's, widened by a share of its frequency.
_WINDOW_WIDTH, _RELATIVE_WIDTH = 0.9, 0.004
# Where two parts share a partial, the same part's neighbouring pitches hint at its height, with this weight.
_NEIGHBOUR_WEIGHT = 0.05
_SHARE_OF_FREE_ITERATIONS = 0.4


def fit_harmonic_nmf(
    V: np.ndarray,
    fundamentals: np.ndarray,
    parts: np.ndarray,
    H: np.ndarray,
    *,
    iterations: int = 30,
    progress: Report = unwatched,
) -> Factors:
    """Fit harmonic templates for N notes whose pitches and times are known.

    Parameters
    ----------
    V : ndarray of shape (F, T)
        Magnitudes.
    fundamentals : ndarray of shape (N,)
        Each note's fundamental frequency in bins, or NaN for a drum, whose templates are free throughout.
    parts : ndarray of int, shape (N,)
        The part that plays each note.
    H : ndarray of shape (N, T)
        The initial activations, which are 0 where a note may not sound.
    iterations, progress
        As for `fit_nmf`.

    Returns
    -------
    Factors
        ``W`` (F, 4 N) and ``H`` (4 N, T), with each note's four `TUNINGS` side by side, and the ``loss``.
    """
    level, F, N = mean_level(V), len(V), len(H)
    is_pitched = np.isfinite(fundamentals)
    is_drum = np.repeat(~is_pitched, len(TUNINGS))
    combs = _combs(np.where(is_pitched, fundamentals, np.inf), F)
    semitones = 12 * np.log2(np.where(is_pitched, fundamentals, 1))
    nearness = (parts[:, None] == parts) * np.exp(-np.square(semitones[:, None] - semitones) / 8)
    pooling = (_NEIGHBOUR_WEIGHT * nearness + (1 - _NEIGHBOUR_WEIGHT) * np.eye(N)).astype(np.float32)

    heights = np.tile(_PARTIALS**-1.3, (N, 1)).astype(np.float32)  # (N, partials)
    H = np.repeat(H, len(TUNINGS), axis=0).astype(np.float32)
    # A drum's four templates start as noises that fall off more and more steeply.
    falling = 1 / (1 + np.arange(F, dtype=np.float32) / 20)
    W = (0.05 * falling ** np.tile(np.linspace(0, 2, len(TUNINGS), dtype=np.float32), N)[:, None]).T

    def sum_over_partials(values: np.ndarray) -> np.ndarray:
        return (combs @ np.broadcast_to(values, W.shape).T.ravel()).reshape(heights.shape)

    updates, loss = Updates(V, level, EPSILON, 1), np.zeros(iterations)
    first_free_iteration = iterations - int(_SHARE_OF_FREE_ITERATIONS * iterations)
    for iteration in range(iterations):
        if iteration < first_free_iteration:
            # Build the pitched templates from the heights, over a floor from which the free updates can grow.
            tones = (combs.T @ heights.ravel()).reshape(-1, F)
            W = np.where(is_drum[:, None], W.T, tones + 1e-3 * tones.max(axis=1, keepdims=True) * falling + 1e-9).T
        H, loss[iteration] = updates.next_H(W, H)
        if iteration >= first_free_iteration:
            W = updates.next_W(W, H)
        elif iteration >= 2:
            # Update the heights multiplicatively, pooled over each part's neighbouring pitches.
            numerator, denominator, _ = updates.gradient_W(W, H)
            pooled = pooling @ (heights * sum_over_partials(numerator))
            heights = (pooled + 1e-9) / (pooling @ sum_over_partials(denominator) + 1e-6)
            W[:, is_drum] *= numerator[:, is_drum] / (denominator[:, is_drum] + 1e-20) + 1e-6
        loss[iteration] *= level
        progress(Progress((iteration + 1) / iterations, "Factorising", {"loss": loss[iteration]}))
    return Factors(W, H * np.float32(level), loss)


def _combs(fundamentals: np.ndarray, F: int) -> "scipy.sparse.csr_array":
    """Return the sparse matrix (N · partials, N · tunings · F) that turns the partials' heights into templates."""
    all_centres = fundamentals[:, None, None] * _PARTIALS[:, None] * 2 ** (TUNINGS / 12)
    note, partial, tuning = np.nonzero(all_centres < F)
    centres = all_centres[note, partial, tuning]
    widths = np.hypot(_WINDOW_WIDTH, _RELATIVE_WIDTH * centres)

    # List the bins within 3.5 widths of each peak, with the peak that each belongs to.
    first_bins = np.maximum(np.ceil(centres - 3.5 * widths), 0).astype(int)
    bin_counts = np.minimum((centres + 3.5 * widths).astype(int) + 1, F) - first_bins
    peak = np.repeat(np.arange(len(centres)), bin_counts)
    bins = first_bins[peak] + np.arange(len(peak)) - (np.cumsum(bin_counts) - bin_counts)[peak]

    values = np.exp(-np.square((bins - centres[peak]) / widths[peak]) / 2) / widths[peak]
    rows = (note * len(_PARTIALS) + partial)[peak]
    columns = (note * len(TUNINGS) + tuning)[peak] * F + bins
    shape = len(fundamentals) * len(_PARTIALS), len(fundamentals) * len(TUNINGS) * F
    return scipy.sparse.csr_array((values.astype(np.float32), (rows, columns)), shape=shape)
