"""Drums alone: an instrument is a broad spectral shape whose frequencies share their onsets.

KL-NMF on a spectrogram of broad bands, whitened so that a hi-hat counts as much as a kick (after Spiertz and Gnann,
"Source-filter based clustering for monaural blind source separation", DAFx 2009). A drum whose colour changes as it
dies away takes several components, which their common onsets join again.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d

from separation.models.instruments.analysis import TINY, Analysis, broad_bands
from separation.models.instruments.refit import Instrument
from separation.models.nmf import fit_nmf

_BANDS, _WHITENING = 24, 0.7
_MOST_COMPONENTS, _LEFT_OVER, _SPARE = 7, 0.03, 2
# Correlations of two activations: from the first they may be one drum, and from the second they are taken for one.
_RELATED, _ONE_DRUM = 0.45, 0.55


def fit_kit(analysis: Analysis, count: int | None) -> list[list[Instrument]]:
    """For each passage, the factors of `count` drums; if None, of the fewest that explain nearly everything."""
    bands = broad_bands(analysis.hertz, _BANDS)
    B = np.hstack([(bands / (bands.sum(axis=0) + TINY)).T @ analysis.magnitude(each) for each in analysis.passages])
    level = B.mean(axis=1, keepdims=True)
    spread = (level + 0.01 * level.max()) ** _WHITENING
    B /= spread

    def fit(rank: int) -> tuple[np.ndarray, np.ndarray, float]:
        places = np.linspace(0, rank - 1, _BANDS)[:, None]
        fitted = fit_nmf(B, rank, init=(np.exp(-np.square(places - np.arange(rank))) + 0.05, None), iterations=80)
        W = bands @ (fitted.W * spread)
        sizes = W.sum(axis=0) + TINY
        return W / sizes, fitted.H * sizes[:, None], fitted.loss[-1] / B.sum()

    for rank in [count] if count else range(1, _MOST_COMPONENTS + 1):
        W, H, left_over = fit(rank)
        if left_over < _LEFT_OVER:
            break
    if count and _closest_pair(H)[2] > _RELATED:
        W, H, _ = fit(count + _SPARE)
    drums = [[k] for k in range(len(H))]
    while len(drums) > (count or 1):
        first, second, correlation = _closest_pair(np.array([H[each].sum(axis=0) for each in drums]))
        if not count and correlation < _ONE_DRUM:
            break
        drums[first] += drums.pop(second)
    return [[Instrument(W[:, each], H[each][:, passage]) for each in drums] for passage in analysis.passages]


def _closest_pair(H: np.ndarray) -> tuple[int, int, float]:
    """The two rows whose strokes coincide most, to within a frame, and their correlation."""
    rows = maximum_filter1d(H.astype(np.float64), 3, axis=1)
    rows -= rows.mean(axis=1, keepdims=True)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30
    correlations = np.triu(rows @ rows.T + 2, 1) - 2
    first, second = np.unravel_index(correlations.argmax(), correlations.shape)
    return int(first), int(second), float(correlations[first, second])
