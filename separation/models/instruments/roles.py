"""The four roles in a band, as soft masks from classical cues. Nothing here is trained.

The lead wavers in pitch and stands in the middle. It is what lies on the partials of the predominant pitch, beyond an
NMF of the points off them (Virtanen, Mesaros and Ryynänen, SAPA 2008). Two median filters split the remainder into
percussive and harmonic sound (FitzGerald, DAFx 2010). The harmonic sound is the bass where it is low and in the middle.

No constant here comes from those papers. All were tuned by hand, for the SDR on the benchmark's `songs`, `multitracks`,
`produced` and `karaoke`, and before its `bands` and `ensembles` were collected.
"""

import numpy as np
import scipy

from separation.models.hpss import median_filter
from separation.models.instruments.analysis import TINY, Analysis
from separation.models.pitch_nmf import fit_weighted_nmf
from separation.models.predominant_pitch import harmonic_combs, track_pitch

BASS, DRUMS, ACCOMPANIMENT, LEAD = range(4)
ROLE_NAMES = ("bass", "drums", "accompaniment", "lead")

# The medians along time last as long as a short note (0.3 s) and a chord (0.7 s). That along frequency spans 330 Hz.
_NOTE_FRAMES, _CHORD_FRAMES, _NOISE_BINS = 7, 15, 31
# The bass fades out above the first frequency, and the lead fades in above the second.
_BASS_HERTZ, _LEAD_HERTZ = 180.0, 170.0
# How fast a point stops counting as central, as the channels' difference takes a larger share of it.
_CENTRE_STEEPNESS = 2.0
# The lead's pitch: the lowest that is searched, and the least salience at which somebody counts as singing.
_LOWEST_LEAD_HERTZ, _LEAST_SALIENCE = 100, 0.4
# A point lies on a partial where a comb with teeth of this width, in main lobes, exceeds this height.
_TOOTH_WIDTH, _TOOTH_HEIGHT = 2.5, 0.3
# The NMF of the accompaniment: its size, and the weight that it gives to the points on the lead's partials.
_BACKING_COMPONENTS, _BACKING_ITERATIONS, _HIDDEN_WEIGHT = 8, 12, 0.02
# The share of wavering sound off the partials that goes to the lead, and the weights of the two cues for drums.
_WAVERING_SHARE, _NOISE_WEIGHT, _KICK_WEIGHT = 0.7, 0.7, 2.0


def role_masks(analysis: Analysis, passage: range) -> np.ndarray:
    """Return the masks (4, F, T) of the bass, drums, accompaniment and lead in a passage. They add up to 1."""
    V, hertz = analysis.magnitude(passage), analysis.hertz[:, None].astype(np.float32)
    harmonic, steady = median_filter(V, _NOTE_FRAMES, axis=1), median_filter(V, _CHORD_FRAMES, axis=1)
    noise, central = median_filter(V, _NOISE_BINS, axis=0), _centrality(analysis.spectra(passage))

    may_lead = central / (1 + (_LEAD_HERTZ / (hertz + 1)) ** 6)
    wavering = np.maximum(V - np.maximum(steady, noise), 0) * may_lead
    lead = np.maximum(_melody_mask(analysis, V, wavering) * may_lead, np.float32(_WAVERING_SHARE) * wavering / V)

    low = 1 / (1 + (hertz / _BASS_HERTZ) ** 4)
    # Low partials lie too close together for a median along frequency, so there a stroke is whatever does not last.
    percussive = np.square(_NOISE_WEIGHT * noise * (1 - low) + _KICK_WEIGHT * low * np.maximum(V - harmonic, 0))
    drums = (1 - lead) * percussive / (percussive + np.square(harmonic))

    pitched = np.maximum(1 - lead - drums, 0)
    bass = pitched * low * central
    return np.array([bass, drums, pitched - bass, lead], np.float32)


def _melody_mask(analysis: Analysis, V: np.ndarray, wavering: np.ndarray) -> np.ndarray:
    """Return the share of V on the partials of the wavering pitch that an NMF of the other points does not explain."""
    hertz = analysis.pitched_hertz
    track = track_pitch(wavering[: len(hertz)], hertz, lowest=_LOWEST_LEAD_HERTZ)
    on_partials = (harmonic_combs(track.candidates, analysis.hertz, _TOOTH_WIDTH) > _TOOTH_HEIGHT)[:, track.path]
    on_partials &= scipy.ndimage.uniform_filter1d(track.strength, 5) > _LEAST_SALIENCE
    weights = np.where(on_partials, np.float32(_HIDDEN_WEIGHT), np.float32(1))
    W, H = fit_weighted_nmf(V, weights, _BACKING_COMPONENTS, iterations=_BACKING_ITERATIONS)
    return np.where(on_partials, np.maximum(1 - W @ H / V, 0), 0)


def _centrality(X: np.ndarray) -> np.ndarray | np.float32:
    """Return 1 where the first two channels of the spectra X are equal, and less the more they differ."""
    if len(X) < 2:
        return np.float32(1)
    side, middle = (np.abs(scipy.ndimage.uniform_filter1d(np.square(np.abs(Y)), 3)) for Y in (X[0] - X[1], X[0] + X[1]))
    # No mix has more in its sides than in its middle, unless one channel was wired with the opposite polarity.
    if side.sum() > middle.sum():
        side, middle = middle, side
    return np.exp(-_CENTRE_STEEPNESS * np.minimum(2 * side / (side + middle + TINY**2), 1))
