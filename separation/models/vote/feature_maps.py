"""Small operations on arrays of shape (bands, frames), from which the feature maps are made."""

import numpy as np

# Magnitudes are scaled so that the song's loud frames have a norm of 1. Anything under this is silence.
FLOOR = np.float32(1e-5)


def smooth(values: np.ndarray, bands: int = 1, frames: int = 1) -> np.ndarray:
    """Return the moving average over an odd number of bands and of frames. The edges repeat.

    SciPy's `uniform_filter` keeps a running sum, which in float32 loses the quiet points that follow loud ones.
    """
    if bands > 1:
        values = _moving_sum(values, bands)
    if frames > 1:
        values = _moving_sum(values.T, frames).T
    return values * np.float32(1 / (bands * frames))


def _moving_sum(values: np.ndarray, size: int) -> np.ndarray:
    """Return the moving sum along the first axis, put together from sums of 1, 2, 4… rows."""
    count, half = len(values), size // 2
    runs = np.empty_like(values, shape=(count + size - 1, *values.shape[1:]))
    runs[:half], runs[half : half + count], runs[half + count :] = values[:1], values, values[-1:]
    total, used, length = runs[:count], 1, 1
    while 2 * length <= size:
        runs, length = runs[:-length] + runs[length:], 2 * length
        if size & length:
            total, used = total + runs[used : used + count], used + length
    return total


def weighted(values: np.ndarray, weights: np.ndarray, bands: int = 1, frames: int = 1) -> np.ndarray:
    """Return the moving average in which each point counts by its weight."""
    return smooth(values * weights, bands, frames) / (smooth(weights, bands, frames) + FLOOR**2)


def by_frame(values: np.ndarray, weights: np.ndarray, frames: int = 1) -> np.ndarray:
    """Return the weighted mean over all bands and some frames, of shape (1, frames)."""
    weighted_sums = smooth(np.einsum("ft,ft->t", values, weights), 1, frames)
    return (weighted_sums / (smooth(weights.sum(axis=0), 1, frames) + FLOOR**2))[None]


def log_ratio(numerator: np.ndarray, denominator: np.ndarray | float) -> np.ndarray:
    """Return the natural logarithm of a ratio of magnitudes, kept between -4 and 4."""
    ratio = (numerator + FLOOR) / (np.float32(FLOOR) + denominator).astype(np.float32, copy=False)
    return np.clip(np.log(ratio, out=ratio), -4, 4, out=ratio)


def shifted(values: np.ndarray, bands: int = 0, frames: int = 0) -> np.ndarray:
    """Return each point's neighbour so many bands higher and frames later. The edges repeat."""
    if frames:
        values = shifted(values.T, frames).T
    if bands:
        step, moved = min(abs(bands), len(values) - 1), np.empty_like(values)
        source, target = (values, moved) if bands > 0 else (values[::-1], moved[::-1])
        target[: len(values) - step], target[len(values) - step :] = source[step:], source[-1:]
        values = moved
    return values


def squashed(values: np.ndarray) -> np.ndarray:
    """Return small values nearly as they are, and large ones kept between -3 and 3."""
    return 3 * values / (3 + np.abs(values))


def logistic(log_odds: np.ndarray) -> np.ndarray:
    """Return the probabilities that have these log-odds."""
    return 0.5 + 0.5 * np.tanh(0.5 * log_odds)


def log_odds_of(mask: np.ndarray, least: float = 0.02) -> np.ndarray:
    """Return the log-odds of probabilities, none of which is taken as nearer than `least` to 0 or 1."""
    mask = np.clip(mask, least, 1 - least)
    return np.log(mask / (1 - mask))
