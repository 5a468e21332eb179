"""Merging the components that are one note.

A note's colour changes while it sounds: a piano's upper partials die first, and an attack smears every partial. The
model fits that better with two or three spectra than with one, so no rule that looks only at the error joins them. A
fainter component is taken for a part of a louder one in two cases:

- Their spectra have nearly the same peaks, and the fainter sounds mostly while the louder does.
- Their spectra share some peaks, and the fainter sounds every time that the louder is played, and at no other time.
  Another voice an octave above shares peaks too, but it does not come back with every stroke of the note.

The same pitch, played by two instruments at different times, stays apart.
"""

import numpy as np
import scipy

from separation.models.bp_nmf.merging import move_means
from separation.models.bp_nmf.posterior import Posterior

# These constants were tuned by hand on the example of ten notes and on the chorales. The benchmark `counting` also has
# the results on other recordings.
# Templates are compressed, so that upper partials count, and blurred by the first number of bins. Their envelope, a
# blur by the second number, is subtracted: without that, all the broad templates of a dense mixture look alike.
_COMPRESSION, _PEAK_BINS, _ENVELOPE_BINS = 0.7, 1, 8
# For each of the two cases: the least cosine between the peaks, and the least share of the fainter component's energy
# that lies within the time of the louder.
_SAME_PEAKS, _MOSTLY_WITHIN = 0.8, 0.5
_SHARED_PEAKS, _WHOLLY_WITHIN = 0.4, 0.95
# In the second case, the fainter component must sound in this many strokes of the louder, and in this share of them.
_FEWEST_STROKES, _SHARE_OF_STROKES = 3, 0.9


def merge_same_notes(q: Posterior) -> int:
    """Merge disjoint pairs of components that are one note, in place, and return how many pairs there were."""
    D, H = q.D.astype(np.float64), (q.S * q.Z).astype(np.float64)
    likeness = _likeness_of_same_notes(D, H)
    kept = np.ones(len(D), bool)
    while likeness.max() > 0:
        faint, loud = np.unravel_index(likeness.argmax(), likeness.shape)
        pair = [faint, loud]
        # The merged component has the pair's total in each bin and in each frame.
        spectrum, activation = H[pair].sum(axis=1) @ D[pair], D[pair].sum(axis=1) @ H[pair]
        size = D[loud].sum()
        D[loud], H[loud] = spectrum * (size / spectrum.sum()), activation / size
        kept[faint] = False
        likeness[pair], likeness[:, pair] = 0, 0
    if not kept.all():
        move_means(q, D, H)
        q.keep(kept)
    return int(np.sum(~kept))


def _likeness_of_same_notes(D: np.ndarray, H: np.ndarray) -> np.ndarray:
    """Return a matrix (K, K) with the cosine of the peaks of j and k where j is a fainter part of k, and else 0."""
    compressed = D**_COMPRESSION
    envelopes = scipy.ndimage.gaussian_filter1d(compressed, _ENVELOPE_BINS)
    peaks = scipy.ndimage.gaussian_filter1d(compressed, _PEAK_BINS) - envelopes
    peaks /= np.linalg.norm(peaks, axis=1, keepdims=True) + 1e-30
    cosines = peaks @ peaks.T

    power = np.square(H)
    energies = np.square(D).sum(axis=1) * power.sum(axis=1)
    is_fainter = energies[:, None] < energies
    levels = H / (H.max(axis=1, keepdims=True) + 1e-30)
    within = power @ _sounding(levels, 0.05).T / (power.sum(axis=1, keepdims=True) + 1e-30)

    is_part = is_fainter & (cosines > _SAME_PEAKS) & (within > _MOSTLY_WITHIN)
    for faint, loud in np.argwhere(is_fainter & ~is_part & (cosines > _SHARED_PEAKS) & (within > _WHOLLY_WITHIN)):
        is_part[faint, loud] = _comes_with_every_stroke(levels[faint], levels[loud])
    return np.where(is_part, cosines, 0)


def _sounding(levels: np.ndarray, least: float) -> np.ndarray:
    """Return where the levels exceed `least`, and one frame to either side, since an attack may precede its note."""
    return scipy.ndimage.maximum_filter1d(levels > least, 3)


def _comes_with_every_stroke(faint: np.ndarray, loud: np.ndarray) -> bool:
    """Return whether one activation sounds in nearly every strong stroke of another. Both have their peak at 1."""
    strokes = scipy.ndimage.find_objects(scipy.ndimage.label(_sounding(loud, 0.1))[0])
    is_present = [faint[stroke].max() > 0.15 for stroke in strokes if loud[stroke].max() > 0.3]
    return sum(is_present) >= max(_FEWEST_STROKES, _SHARE_OF_STROKES * len(is_present))
