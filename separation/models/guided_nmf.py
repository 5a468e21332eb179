"""Kullback-Leibler NMF that a user's marks tell, for some regions, which source is there.

Bryan and Mysore, "An efficient posterior regularized latent variable model for interactive sound source separation"
(ICML 2013). Each source owns some components. When a point of V is shared among the components, those of a source that
was ruled out there get almost none of it. The templates learn from that, and so carry it to the unmarked regions.

Departures from the paper: the penalty is one fixed factor for every mark, not a painted strength, and the templates are
initialised from the sound inside the marks.
"""

import numpy as np
import scipy

from separation.models.arrays import TILE, mean_level, multiplicative_update, runs
from separation.models.nmf import EPSILON, Factors
from separation.models.nmf_initialisation import initial_factors
from separation.models.nmf_updates import divergence
from separation.progress import Progress, Report, unwatched

_ALL_ALLOWED = 255
# These three constants were tuned by hand, on recordings that were not noted.
# Marks are rough, so a source that is ruled out keeps this weight.
_RULED_OUT_WEIGHT = 0.1
# A source's initial share of the frequencies that are marked only for others, and of all if it has no marks of its own.
_SHARE_OUTSIDE_MARKS, _SHARE_WITHOUT_MARKS = 1e-3, 0.3


def fit_guided_nmf(
    V: np.ndarray,
    owners: np.ndarray,
    allowed: np.ndarray,
    *,
    iterations: int = 100,
    seed: int = 0,
    progress: Report = unwatched,
) -> Factors:
    """Factor a spectrogram so that each source's components avoid the regions that are marked for other sources.

    Parameters
    ----------
    V : ndarray of shape (F, T)
        Magnitudes.
    owners : ndarray of int, shape (K,)
        The source of each component, in rising order.
    allowed : ndarray of uint8, shape (F, T)
        Bit s says that source s may sound at that point. An unmarked point has all bits set.
    iterations, seed, progress
        As for `fit_nmf`.

    Returns
    -------
    Factors
        ``W`` (F, K), ``H`` (K, T), and the ``loss`` of the model with the marks applied.
    """
    level, source_count = mean_level(V), owners[-1] + 1
    W, H = initial_factors(V, len(owners), "random", seed, 1.0)
    W, H = np.asfortranarray(W, np.float32), np.asfortranarray(H, np.float32)
    W *= _initial_spectra(V, allowed, source_count)[owners].T / np.float32(level)
    owned = [slice(*np.searchsorted(owners, [source, source + 1])) for source in range(source_count)]

    tiles = []
    for frames in runs(V.shape[1], max(TILE // len(V), 8)):
        data = np.ascontiguousarray(V[:, frames] / np.float32(level) + np.float32(EPSILON))
        tiles.append((frames, data, [_mark_weights(allowed[:, frames], source) for source in range(source_count)]))

    loss = np.zeros(iterations)
    for iteration in range(iterations):
        numerator_W, template_sums = np.zeros_like(W), W.sum(axis=0)
        for frames, data, weights in tiles:
            # The model (F, frames), in which each source counts by its weight at each point.
            model = np.full_like(data, EPSILON)
            for components, weight in zip(owned, weights, strict=True):
                model += (W[:, components] @ H[components, frames]) * weight
            ratio = data / model
            ruled_out = float(template_sums @ H[:, frames].sum(axis=1) - model.sum())
            loss[iteration] += level * (divergence(data, model, ratio, 1) + ruled_out)

            # Share V among the components, and update H from that sharing.
            for components, weight in zip(owned, weights, strict=True):
                share, activations = ratio * weight, H[components, frames]
                numerator_W[:, components] += share @ activations.T
                numerator_H = W[:, components].T @ share
                activations[:] = multiplicative_update(activations, numerator_H, template_sums[components, None])

        # Both factors come from one sharing of V, as in the EM algorithm, so W is divided by the new H.
        W = multiplicative_update(W, numerator_W, H.sum(axis=1))
        progress(Progress((iteration + 1) / iterations, "Following the marks", {"loss": loss[iteration]}))
    return Factors(W, H * np.float32(level), loss)


def _mark_weights(allowed: np.ndarray, source: int) -> np.ndarray:
    """Return a source's weight at each point of a tile, as one column if all frames are alike, which saves memory."""
    if (allowed == allowed[:, :1]).all():
        allowed = allowed[:, :1]
    return np.where(allowed >> source & 1, np.float32(1), np.float32(_RULED_OUT_WEIGHT))


def _initial_spectra(V: np.ndarray, allowed: np.ndarray, source_count: int) -> np.ndarray:
    """Guess each source's spectrum (sources, F): the mean spectrum where it is marked, and little elsewhere.

    From an even initialisation, a quiet source would take its even share of everything that is not marked.
    """
    marked = allowed != _ALL_ALLOWED
    marked_bins = np.array([(marked & (allowed >> source & 1 > 0)).any(axis=1) for source in range(source_count)])
    has_no_marks = ~marked_bins.any(axis=1)
    mean_spectrum = V.mean(axis=1) + np.float32(EPSILON)
    coverage = scipy.ndimage.gaussian_filter1d(marked_bins * 1.0, 2)
    loudness = np.where(has_no_marks, mean_spectrum.sum(), coverage @ mean_spectrum + 1e-30)
    # A source whose marks are quiet gets far less still outside them.
    shares = coverage + _SHARE_OUTSIDE_MARKS * (loudness / loudness.max())[:, None] ** 3
    shares[has_no_marks] = np.maximum(shares[has_no_marks], _SHARE_WITHOUT_MARKS)
    return (mean_spectrum * shares / shares.sum(axis=0) * source_count).astype(np.float32)
