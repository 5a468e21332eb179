"""The ratios that allow no distortion filter: SI-SDR, museval's SDR, and the SDR of the Music Demixing challenges."""

from typing import NamedTuple

import numpy as np

from separation.evaluation.projection import decibels

# The challenges add this to both energies, so that silence has a score.
_CHALLENGE_EPSILON = 1e-7


class Products(NamedTuple):
    """The inner products of a reference s and its estimate ŝ, each of shape (channels, windows).

    The last window holds whatever is left after the whole ones, and may be empty.
    """

    reference: np.ndarray  # s·s
    cross: np.ndarray  # s·ŝ
    estimate: np.ndarray  # ŝ·ŝ
    error: np.ndarray  # (ŝ − s)·(ŝ − s)

    @property
    def si_sdr(self) -> float:
        """The SI-SDR (Le Roux, Wisdom, Erdogan and Hershey, ICASSP 2019), with one gain for each channel."""
        reference, cross = self.reference.sum(axis=1), self.cross.sum(axis=1)
        target = np.divide(cross**2, reference, out=np.zeros_like(cross), where=reference > 0).sum()
        return float(decibels(target, np.maximum(self.estimate.sum() - target, 0)))

    @property
    def plain_sdr(self) -> float:
        """The ratio of the reference's energy to the error's, over the whole signal."""
        return float(decibels(self.reference.sum(), self.error.sum()))

    @property
    def whole_track_sdr(self) -> float:
        """The SDR of the Music Demixing Challenge 2021 (Mitsufuji and others, Frontiers in Signal Processing, 2022)."""
        return float(decibels(self.reference.sum() + _CHALLENGE_EPSILON, self.error.sum() + _CHALLENGE_EPSILON))

    @property
    def window_sdrs(self) -> np.ndarray:
        """museval's SDR in each whole window, or in the only one. It is NaN where the estimate is silent."""
        sdrs = np.where(self.estimate.any(axis=0), decibels(self.reference.sum(axis=0), self.error.sum(axis=0)), np.nan)
        return sdrs[: max(len(sdrs) - 1, 1)]


def products_of(reference: np.ndarray, estimate: np.ndarray, window: int = 2**16) -> Products:
    """Return the inner products of two signals of shape (channels, frames), in windows of so many samples.

    >>> products = products_of(np.ones((2, 100)), np.full((2, 100), 0.9), window=40)
    >>> round(products.whole_track_sdr), products.window_sdrs.round()
    (20, array([20., 20.]))
    """
    starts = range(0, reference.shape[1] + 1, window)
    sums = np.empty((4, len(reference), len(starts)))
    for place, start in enumerate(starts):
        true = reference[:, start : start + window].astype(np.float64)
        guess = estimate[:, start : start + window].astype(np.float64)
        sums[:3, :, place] = np.vecdot(true, true), np.vecdot(true, guess), np.vecdot(guess, guess)
        guess -= true
        sums[3, :, place] = np.vecdot(guess, guess)
    return Products(*sums)
