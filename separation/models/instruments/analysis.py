"""The spectrogram that every design reads. It is computed a passage at a time, so that memory stays bounded."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from separation.audio.stft import Stft

WINDOW_MS = 93  # As for NMF: long enough to resolve the partials of low notes.
TINY = np.float32(1e-6)  # A floor for magnitudes whose mean is 1.
_PITCHED_HERTZ = 5000  # Above this, partials are too dense and too unsteady to tell a pitch.
_PASSAGE_SECONDS = 35  # A page's excerpt of 30 s is then one passage.


class Analysis:
    """The spectra of samples (channels, length), scaled to a mean magnitude of 1.

    Attributes
    ----------
    stft : Stft
        Windows of 93 ms at half overlap, so bins are about 11 Hz and frames 46 ms apart at any rate.
    hertz, pitched_hertz : ndarray
        The frequencies of all bins, and of those below 5 kHz.
    frames : int
    passages : list of range
        Runs of frames, of equal length, that cover the recording.
    level : float
        The mean magnitude that was divided out.
    """

    def __init__(self, samples: np.ndarray, rate: int) -> None:
        self.samples, self.stft = samples, Stft.lasting(WINDOW_MS, rate, overlap=2)
        self.hertz = self.stft.frequencies
        self.pitched_hertz = self.hertz[self.hertz < _PITCHED_HERTZ]
        self.frames = self.stft.frame_count(samples.shape[1])
        count = -(-samples.shape[1] // (_PASSAGE_SECONDS * rate))
        self.passages = [range(*ends) for ends in pairwise(np.linspace(0, self.frames, count + 1).astype(int).tolist())]
        stft = self.stft

        @lru_cache(maxsize=2)
        def transform(passage: range) -> tuple[np.ndarray, np.ndarray]:
            X = np.ascontiguousarray(stft.forward(samples, slice(passage.start, passage.stop)))
            return X, np.sqrt(np.square(np.abs(X)).mean(axis=0))

        self._transform = transform
        means = [transform(passage)[1].mean(dtype=np.float64) for passage in self.passages]
        self.level = float(np.mean(means)) or 1.0

    @property
    def working_bytes(self) -> int:
        """The most memory that a design needs for one passage."""
        return len(self.hertz) * len(self.passages[0]) * (100 + 30 * len(self.samples))

    def spectra(self, passage: range) -> np.ndarray:
        """Return the complex spectra (channels, bins, frames) of a passage."""
        return self._transform(passage)[0] / np.float32(self.level)

    def magnitude(self, passage: range) -> np.ndarray:
        """Return the channels' root mean square (bins, frames) in a passage. It is above zero everywhere."""
        return self._transform(passage)[1] / np.float32(self.level) + TINY


def broad_bands(hertz: np.ndarray, count: int = 12) -> np.ndarray:
    """Return overlapping triangles (bins, count) that add up to 1, nearly evenly spaced in log frequency."""
    place = np.log(hertz + 150)
    centres = np.linspace(place[0], place[-1], count)
    return np.maximum(1 - np.abs(place[:, None] - centres) / (centres[1] - centres[0]), 0).astype(np.float32)


def spectral_envelope(V: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """Return the smoothed long-term spectrum of V (bins, frames) as a column, with a floor 40 dB under its peak."""
    bands = broad_bands(hertz)
    envelope = bands @ (np.sqrt(np.square(V).mean(axis=1)) @ bands / (bands.sum(axis=0) + TINY))
    return (envelope + np.float32(0.01) * envelope.max())[:, None]


def interpolated(rows: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Return the rows' values at fractional column numbers, by linear interpolation."""
    positions = np.minimum(positions, rows.shape[1] - 1)
    before = positions.astype(np.intp)
    fraction = (positions - before).astype(np.float32)
    if not fraction.any():
        return rows[:, before]
    return rows[:, before] * (1 - fraction) + rows[:, np.minimum(before + 1, rows.shape[1] - 1)] * fraction
