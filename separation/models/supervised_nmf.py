"""NMF with templates learnt beforehand from each source alone.

Smaragdis, Raj and Shashanka, "Supervised and semi-supervised separation of sounds from single-channel mixtures"
(ICA 2007), which is KL-NMF in the notation of probabilities.

V (F, T) ≈ W (F, K) @ H (K, T); the templates are `sources` runs of equal length, and then the free ones

Departures: the templates are means of like frames, and so whole sounds, where an NMF of the solo would break its notes
into parts that also build the other instruments. Sparsity comes from sharpening, not from an entropic prior. The
templates may adapt, and a prior may weigh on the activations.
"""

import numpy as np
import scipy

from separation.models.arrays import SMALLEST, mean_level
from separation.models.k_means import k_means
from separation.models.kl_nmf import fit_kl_nmf
from separation.models.nmf import EPSILON, Factors
from separation.progress import Report, unwatched

# These were tuned by hand on the Bach10 chorales. The first iterations are not sharpened, and the last ones follow the
# data alone. A template leads if it is the strongest over this many frames.
_UNSHARPENED_ITERATIONS, _SETTLING_ITERATIONS = 6, 3
_NEARBY_FRAMES = 13


def learn_templates(V: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """Return templates (F, count) that each add up to 1, by k-means of the frames of V under the Hellinger distance."""
    loudness = V.sum(axis=0)
    shapes = np.ascontiguousarray(np.sqrt(V / loudness).T)
    centres, _ = k_means(shapes, count, rng, first=int(loudness.argmax()), spread=2, spherical=True, iterations=8)
    return np.square(centres.T) + SMALLEST


def fit_supervised_nmf(
    V: np.ndarray,
    templates: np.ndarray,
    sources: int,
    *,
    free: int = 0,
    adapt: float = 0.0,
    sparsity: float = 0.0,
    prior: np.ndarray | None = None,
    trust: float = 0.0,
    iterations: int = 40,
    seed: int = 0,
    progress: Report = unwatched,
) -> Factors:
    """Fit the activations, and the free templates.

    Parameters
    ----------
    V : ndarray of shape (F, T)
        Magnitudes.
    templates : ndarray of shape (F, sources · K)
        Each adds up to 1.
    sources, free : int
        How many runs of templates there are, and how many more templates to learn from V.
    adapt : float
        From 0 to 1: the mixture's weight against the examples' in the templates, in the second half of the fit.
    sparsity : float
        Leans each source towards the one template that leads around each frame.
    prior : ndarray of shape (sources · K, T), optional
        Probabilities that initialise the activations, and weigh on each iteration with the exponent `trust`.
    trust : float
        How strongly the prior weighs, from 0 up.
    iterations, seed : int
        How many iterations to run, and the seed of the free templates.
    progress : callable
        Called after each iteration.

    Returns
    -------
    Factors
        W of shape (F, sources · K + free) and H of shape (sources · K + free, T).
        With `adapt`, `sparsity` and `trust` at 0, the loss falls at every iteration.

    Examples
    --------
    >>> fit_supervised_nmf(np.array([[3.0], [1.0]]), np.eye(2), 2).H.round(2).tolist()
    [[3.0], [1.0]]
    """
    level, learnt = mean_level(V), templates.shape[1]
    # Free templates start as the mixture's mean spectrum, roughened so that they can part.
    loose = (V.mean(axis=1) / level + EPSILON) * np.random.default_rng(seed).uniform(0.1, 1.9, (free, len(V)))
    initial_W = np.hstack([templates, (loose / loose.sum(axis=1, keepdims=True)).T]).astype(np.float32)
    initial_H = np.tile(V.sum(axis=0) / np.float32(learnt + free) + np.float32(SMALLEST * level), (learnt + free, 1))
    pull = None
    if prior is not None:
        initial_H[:learnt] *= prior * (learnt / sources)
        pull = prior**trust
    is_free = (np.arange(learnt + free) >= learnt).astype(np.float32)

    def constrain_H(W: np.ndarray, H: np.ndarray, iteration: int) -> np.ndarray:
        if iteration < iterations - _SETTLING_ITERATIONS:
            if pull is not None:
                H[:learnt] *= pull
            if sparsity and iteration >= _UNSHARPENED_ITERATIONS:
                H[:learnt] = _sharpened(H[:learnt] / np.float32(level), sources, sparsity) * np.float32(level)
        return H

    # Adapting at once would bend the templates to whatever the first, even guess gave them.
    adapts_from = iterations // 2 if adapt else iterations

    def constrain_W(W: np.ndarray, H: np.ndarray, iteration: int) -> np.ndarray:
        freedom = np.maximum(is_free, np.float32(adapt)) if iteration >= adapts_from else is_free
        return freedom * W + (1 - freedom) * initial_W

    return fit_kl_nmf(
        V,
        initial_W,
        initial_H,
        iterations,
        learn_W_from=0 if free else adapts_from,
        constrain_H=constrain_H,
        constrain_W=constrain_W,
        measure_loss=True,
        progress=progress,
    )


def smoothed(rows: np.ndarray, size: int) -> np.ndarray:
    """Return the mean over `size` neighbours along the last axis."""
    return np.maximum(scipy.ndimage.uniform_filter1d(rows, size), 0)


def _sharpened(H: np.ndarray, sources: int, exponent: float) -> np.ndarray:
    """Return H with more of each source's level in each frame given to the templates that lead nearby."""
    by_source = H.reshape(sources, -1, H.shape[1])
    nearby = smoothed(by_source, _NEARBY_FRAMES) + SMALLEST
    leaning = by_source * (nearby / nearby.max(axis=1, keepdims=True) + 1e-6) ** exponent + SMALLEST
    leaning *= by_source.sum(axis=1, keepdims=True) / leaning.sum(axis=1, keepdims=True)
    return leaning.reshape(H.shape)
