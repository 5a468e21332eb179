"""A few measures of a whole recording, which tell an ensemble from a band, from speech and from drums alone."""

from dataclasses import dataclass

import numpy as np

from separation.models.hpss import median_filter
from separation.models.instruments.analysis import Analysis, spectral_envelope

_MOST_PASSAGES = 3
# The lengths of the two medians are 330 Hz and 0.3 s, as in harmonic-percussive separation.
_NOISE_BINS, _NOTE_FRAMES = 31, 7
# Up to here a singer's partials stay apart. Higher up, vibrato smears them until they look like noise.
_LOW_HERTZ = 1500
# A bass singer's lowest note, E2, lies above this range. A bass guitar, a double bass and a kick drum reach into it.
_SUB_BASS_HERTZ = (25, 75)


@dataclass(frozen=True)
class Texture:
    """What kind of sound a recording holds.

    Attributes
    ----------
    noisiness : float
        The share of the magnitude under a median along frequency. It is about 0.2 for clean notes, 0.4 for a choir, 0.5
        to 0.7 for a band or for speech, and 0.7 for drums.
    low_noisiness : float
        The same below 1.5 kHz: about 0.3 for a choir, and 0.4 to 0.7 for a band or for speech.
    steadiness : float
        The share under a median along time: about 0.8 for sustained notes, and under 0.5 for drums.
    attack : float
        The skew of the changes from frame to frame: about 0 for bowed, blown and sung notes, and 0.5 for a piano's.
    sub_bass : float
        The share of the energy from 25 to 75 Hz: under 0.01 for a choir, and mostly above 0.06 for a band.
    """

    noisiness: float
    low_noisiness: float
    steadiness: float
    attack: float
    sub_bass: float


def measure_texture(analysis: Analysis) -> Texture:
    """Return the texture of a few passages from all over the recording."""
    hertz = analysis.pitched_hertz
    passages = analysis.passages[:: -(-len(analysis.passages) // _MOST_PASSAGES)]
    V = np.hstack([analysis.magnitude(passage)[: len(hertz)] for passage in passages])
    energy = np.square(V).sum(axis=1)
    V /= np.sqrt(spectral_envelope(V, hertz))
    noise = np.minimum(V, median_filter(V, _NOISE_BINS, axis=0))
    steady = np.minimum(V, median_filter(V, _NOTE_FRAMES, axis=1))
    changes = np.diff(V**0.6, axis=1)
    cubes = changes * changes * changes
    return Texture(
        noisiness=float(noise.sum() / V.sum()),
        low_noisiness=float(noise[hertz < _LOW_HERTZ].sum() / V[hertz < _LOW_HERTZ].sum()),
        steadiness=float(steady.sum() / V.sum()),
        attack=float(cubes.sum() / (np.abs(cubes).sum() + 1e-20)),
        sub_bass=float(energy[(hertz > _SUB_BASS_HERTZ[0]) & (hertz < _SUB_BASS_HERTZ[1])].sum() / energy.sum()),
    )
