"""STOI, the short-time objective intelligibility of speech, as pystoi computes it."""

import numpy as np

from separation.limits import afford

# pystoi returns this placeholder, with a warning, where it has under 30 frames (0.4 s) of speech to compare.
_PLACEHOLDER = 1e-5
_LEAST_SECONDS = 0.4
# pystoi 0.4 holds every 30-frame segment of every band at once. This is its measured peak, rounded up.
_BYTES_PER_SECOND = 2.5e6


def stoi(reference: np.ndarray, estimate: np.ndarray, rate: int) -> float:
    """Return the STOI of an estimate, from 0 to 1, as the mean over the channels in which the reference sounds.

    Parameters
    ----------
    reference, estimate : ndarray of shape (channels, frames)
    rate : int
        In hertz.

    Returns
    -------
    float
        NaN if the reference holds too little sound.

    References
    ----------
    Taal, Hendriks, Heusdens and Jensen, "An algorithm for intelligibility prediction of time-frequency weighted noisy
    speech", IEEE TASLP, 2011.
    """
    import pystoi

    seconds = reference.shape[1] / rate
    if seconds < _LEAST_SECONDS:
        return np.nan
    afford(f"STOI on {seconds / 60:.0f} minutes", memory=_BYTES_PER_SECOND * seconds, advice="score an excerpt")
    figures = [
        pystoi.stoi(clean.astype(np.float64), processed.astype(np.float64), rate)
        for clean, processed in zip(reference, estimate, strict=True)
        if clean.any()
    ]
    figures = [figure for figure in figures if figure != _PLACEHOLDER]
    return float(np.mean(figures)) if figures else np.nan
