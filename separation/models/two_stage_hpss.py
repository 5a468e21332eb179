"""Two-stage HPSS: a voice wavers, so it looks percussive through a long window and harmonic through a short one.

Tachibana, Ono and Sagayama, "Singing voice enhancement in monaural music signals based on two-stage harmonic/percussive
sound separation on multiple resolution spectrograms" (IEEE/ACM TASLP, 2014).

mixture → long window: steady instruments | the rest → short window: voice | drums

Departure: each stage is HPSS by median filters, as in FitzGerald and Gainza, "Single channel vocal separation using
median filtering and factorisation techniques" (2010), where the paper minimises a smoothness cost by iteration.
The method `two-stage-hpss` applies the voice that this finds as a mask on the mixture.
"""

import numpy as np

from separation.audio.stft import Stft
from separation.models.arrays import nearest_odd
from separation.models.hpss import hpss_masks

# Each stage's median filters: seconds along time, and hertz along frequency. They were tuned by hand on the
# benchmark's songs.
_LONG_KERNEL, _SHORT_KERNEL = (0.9, 35.0), (0.15, 400.0)


def two_stage_hpss(
    samples: np.ndarray, rate: int, *, long_ms: float = 256, short_ms: float = 32
) -> tuple[np.ndarray, np.ndarray]:
    """Return the voice and the percussive sound of samples (channels, length), each in that shape.

    The steady instruments are what these two leave. `long_ms` and `short_ms` are the two stages' window lengths.

    >>> steady = np.sin(np.arange(16000, dtype=np.float32))[None]
    >>> bool(two_stage_hpss(steady, 8000)[0].std() < 0.1)
    True
    """
    unsteady = samples - _harmonic(samples, Stft.lasting(long_ms, rate), *_LONG_KERNEL)
    voice = _harmonic(unsteady, Stft.lasting(short_ms, rate), *_SHORT_KERNEL)
    return voice, unsteady - voice


def _harmonic(samples: np.ndarray, stft: Stft, seconds: float, hertz: float) -> np.ndarray:
    """Return the harmonic part of the samples, by median filters of these lengths."""
    spectra = stft.forward(samples)
    frames, bins = seconds * stft.rate / stft.hop, hertz * stft.size / stft.rate
    kernel = max(nearest_odd(frames), 3), max(nearest_odd(bins), 3)
    spectra *= hpss_masks(np.abs(spectra).mean(axis=0), kernel)[0]
    return stft.inverse(spectra, samples.shape[1])
