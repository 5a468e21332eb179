"""Drums alone: an instrument is a broad spectral shape whose frequencies share their onsets.

KL-NMF on a spectrogram of broad bands, whitened so that a hi-hat counts as much as a kick (after Spiertz and Gnann,
"Source-filter based clustering for monaural blind source separation", DAFx 2009). A drum whose colour changes as it
dies away takes several components, which their common onsets join again.

The constants were tuned by hand, on the benchmark's `drum_loops` and the built-in drum loop.
"""

import numpy as np
import scipy

from separation.models.instruments.analysis import TINY, Analysis, broad_bands
from separation.models.instruments.refit import Instrument, by_passage
from separation.models.nmf import fit_nmf

_BANDS, _WHITENING, _ITERATIONS = 24, 0.7, 80
# When the drums are counted, components are added until the divergence is under this share of the magnitude.
_MOST_COMPONENTS, _UNEXPLAINED = 7, 0.03
# From the first correlation on, two activations may be one drum, so the fit is repeated with spare components. From the
# second on, they are taken for one drum.
_RELATED, _ONE_DRUM, _SPARE_COMPONENTS = 0.45, 0.55, 2


def fit_kit(analysis: Analysis, count: int | None) -> list[list[Instrument]]:
    """Model each drum of a kit that plays alone.

    Parameters
    ----------
    analysis : Analysis
        The recording's spectra, of shape (channels, F, T).
    count : int or None
        The number of drums. None takes the fewest that explain nearly everything.

    Returns
    -------
    list of list of Instrument
        For each passage and drum, W (F, K) and H (K, frames of the passage).
    """
    bands = broad_bands(analysis.hertz, _BANDS)
    averaging = (bands / (bands.sum(axis=0) + TINY)).T
    V = np.hstack([averaging @ analysis.magnitude(passage) for passage in analysis.passages])
    level = V.mean(axis=1, keepdims=True)
    colour = (level + 0.01 * level.max()) ** _WHITENING
    V /= colour

    def factorise(rank: int) -> tuple[np.ndarray, np.ndarray, float]:
        """Return W on the analysis's bins, H, and the share of V that is left unexplained."""
        # The templates start as bumps from low to high, so the drums come out in that order.
        places = np.linspace(0, rank - 1, _BANDS)[:, None]
        bumps = np.exp(-np.square(places - np.arange(rank))) + 0.05
        fit = fit_nmf(V, rank, init=(bumps, None), iterations=_ITERATIONS)
        W = bands @ (fit.W * colour)
        sizes = W.sum(axis=0) + TINY
        return W / sizes, fit.H * sizes[:, None], fit.loss[-1] / V.sum()

    for rank in [count] if count else range(1, _MOST_COMPONENTS + 1):
        W, H, unexplained = factorise(rank)
        if unexplained < _UNEXPLAINED:
            break
    if count and _closest_pair(H)[2] > _RELATED:
        W, H, _ = factorise(count + _SPARE_COMPONENTS)

    drums = [[component] for component in range(len(H))]
    while len(drums) > (count or 1):
        first, second, correlation = _closest_pair(np.array([H[drum].sum(axis=0) for drum in drums]))
        if not count and correlation < _ONE_DRUM:
            break
        drums[first] += drums.pop(second)
    return by_passage(W, H, drums, analysis.passages)


def _closest_pair(H: np.ndarray) -> tuple[int, int, float]:
    """Return the two rows whose strokes coincide most, to within a frame, and their correlation."""
    rows = scipy.ndimage.maximum_filter1d(H.astype(np.float64), 3, axis=1)
    rows -= rows.mean(axis=1, keepdims=True)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30
    correlations = np.triu(rows @ rows.T + 2, 1) - 2
    first, second = np.unravel_index(correlations.argmax(), correlations.shape)
    return int(first), int(second), float(correlations[first, second])
