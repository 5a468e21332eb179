"""Changing the sample rate."""

import numpy as np
import scipy


def resample(samples: np.ndarray, rate: int, new_rate: int) -> np.ndarray:
    """Return samples (channels, frames) at `new_rate`, with no delay.

    This calls soxr as librosa does, without librosa's slow import. SciPy stands in where soxr has no wheel.
    """
    try:
        import soxr
    except ImportError:
        frames = int(samples.shape[1] * new_rate / rate + 0.5)
        return scipy.signal.resample_poly(samples, new_rate, rate, axis=1, window=("kaiser", 8.0))[:, :frames]
    return soxr.resample(samples.T, rate, new_rate).T
