"""Merging the components that are one note.

A note's colour changes while it sounds: a piano's upper partials die first, and an attack smears every partial. The
model fits that better with two or three spectra than with one, so no rule that looks only at the error joins them.
They are recognised by what they are: their spectra have their peaks at the same frequencies, and the fainter one sounds
only while the louder one does. The same pitch played by two instruments at different times therefore stays apart.
"""

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from separation.models.bp_nmf.merging import move_means
from separation.models.bp_nmf.posterior import Posterior

# These constants were tuned by hand on the example of ten notes and on the chorales, and checked on bands and
# ensembles. The benchmark `counting` has the results.
# Templates are compressed, so that upper partials count, and blurred by the first number of bins. Their envelope, a
# blur by the second number, is subtracted: without that, all the broad templates of a dense mixture look alike.
_COMPRESSION, _PEAK_BINS, _ENVELOPE_BINS = 0.7, 1, 8
# The cosine that the peaks of two equally loud components must reach, and how much less is enough for each factor of
# ten between their energies. A faint component costs little to merge, and is often only the attack of a note.
_SAME_PEAKS, _LENIENCE_PER_DECADE, _MOST_DECADES = 0.8, 0.2, 1.5
# A component sounds while it is within 26 dB of its peak. This share of the fainter one must lie within that time.
_SOUNDING, _LEAST_OVERLAP = 0.05, 0.5


def merge_same_notes(q: Posterior) -> int:
    """Merge disjoint pairs of components that are one note, in place, and return how many pairs there were."""
    D, H = q.D.astype(np.float64), (q.S * q.Z).astype(np.float64)
    margins = _same_note_margins(D, H)
    kept = np.ones(len(D), bool)
    while margins.max() > 0:
        faint, loud = np.unravel_index(margins.argmax(), margins.shape)
        pair = [faint, loud]
        # The merged component has the pair's total in each bin and in each frame.
        spectrum, activation = H[pair].sum(axis=1) @ D[pair], D[pair].sum(axis=1) @ H[pair]
        size = D[loud].sum()
        D[loud], H[loud] = spectrum * (size / spectrum.sum()), activation / size
        kept[faint] = False
        margins[pair], margins[:, pair] = 0, 0
    if not kept.all():
        move_means(q, D, H)
        q.keep(kept)
    return int(np.sum(~kept))


def _same_note_margins(D: np.ndarray, H: np.ndarray) -> np.ndarray:
    """Return a matrix (K, K) whose entry [j, k] is positive if j is a fainter part of the note that k is."""
    compressed = D**_COMPRESSION
    peaks = gaussian_filter1d(compressed, _PEAK_BINS) - gaussian_filter1d(compressed, _ENVELOPE_BINS)
    peaks /= np.linalg.norm(peaks, axis=1, keepdims=True) + 1e-30

    power = np.square(H)
    log_energies = np.log10(np.square(D).sum(axis=1) * power.sum(axis=1) + 1e-30)
    decades_fainter = log_energies - log_energies[:, None]
    threshold = _SAME_PEAKS - _LENIENCE_PER_DECADE * np.minimum(decades_fainter, _MOST_DECADES)

    # An attack may come one frame before its note.
    sounding = maximum_filter1d(_SOUNDING * H.max(axis=1, keepdims=True) < H, 3)
    overlap = power @ sounding.T / (power.sum(axis=1, keepdims=True) + 1e-30)
    return np.where((decades_fainter > 0) & (overlap > _LEAST_OVERLAP), peaks @ peaks.T - threshold, 0)
