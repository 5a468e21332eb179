"""The analysis of a stretch of a song, from which all cues start."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from separation.audio.stft import Stft
from separation.models.vote.bands import Bands
from separation.models.vote.feature_maps import FLOOR, shifted

LOWEST_VOICE_HZ = 90
_LOW_BINS = 256  # the cues that need a waveform get these bins, which reach about 4 kHz


@dataclass(frozen=True)
class Passage:
    """A stretch of a song, at a standard level.

    Attributes
    ----------
    bands : Bands
    V : ndarray of shape (bands, frames)
        Magnitudes: the root mean square of the channels.
    stereo : ndarray of shape (3, bands, frames), or None
        Of two channels that differ, the Stokes parameters over the power: the difference in level, and the real and
        imaginary parts of the correlation. A point in the centre has (0, 1, 0).
    advance : ndarray of complex, shape (bands, frames)
        By how much the phase turns until the next frame, beyond what the band's own frequency would.
    delay : ndarray of shape (bands, frames)
        The group delay: how long after the middle of the window the energy lies, in radians of the window's length.
    low : ndarray of shape (1, samples)
        The waveform under 4 kHz, at `low_stft.rate`.
    """

    bands: Bands
    V: np.ndarray
    stereo: np.ndarray | None
    advance: np.ndarray
    delay: np.ndarray
    low: np.ndarray

    @cached_property
    def offset(self) -> np.ndarray:
        """The instantaneous frequency less the band's own, in bins."""
        return np.angle(self.advance) * np.float32(2 / np.pi)

    @cached_property
    def glide(self) -> np.ndarray:
        """The change of the instantaneous frequency since the frame before, in radians a hop."""
        return np.angle(self.advance * shifted(self.advance, frames=-1).conj())

    @property
    def low_stft(self) -> Stft:
        """The transform that takes `low` to the same bins and frames as `V`."""
        return Stft(8000, 2 * _LOW_BINS)

    @property
    def voice_range(self) -> np.ndarray:
        """Weights of shape (bands, 1) that are near 1 where a voice has most of its energy."""
        hertz = self.bands.hertz[:, None] + 1
        return (1 / (1 + (180 / hertz) ** 4) / (1 + (hertz / 4000) ** 4)).astype(np.float32)

    def low_to_bands(self, magnitudes: np.ndarray) -> np.ndarray:
        """Return magnitudes in the bins of `low_stft` as bands. Those above 4 kHz are 0."""
        inside = self.bands.centres[self.bands.centres < _LOW_BINS]
        return np.pad(magnitudes[inside], ((0, len(self.V) - len(inside)), (0, 0)))


def analyse(spectra: np.ndarray, bands: Bands) -> Passage:
    """Analyse complex spectra (channels, bins, frames), whose channels must be in phase with each other."""
    powers = [bands.pool(np.square(channel.real) + np.square(channel.imag)) for channel in spectra]
    power = sum(powers[1:], start=powers[0]) / len(powers)
    loudness = power[bands.hertz > LOWEST_VOICE_HZ].sum(axis=0)
    level = np.float32(max(np.quantile(loudness, 0.8), 1e-3 * loudness.max(), 1e-30) ** 0.5)

    stereo = None
    if len(spectra) == 2:
        cross = bands.pool(spectra[0] * spectra[1].conj())
        # Channels that differ only by a gain are mono.
        if abs(cross.real.sum(dtype=float)) < 0.9999 * (powers[0].sum(dtype=float) * powers[1].sum(dtype=float)) ** 0.5:
            silence = (FLOOR * level) ** 2 + np.float32(1e-37)
            stereo = np.array([(powers[0] - powers[1]) / 2, cross.real, cross.imag]) / (power + silence)

    centres = np.ascontiguousarray(spectra[:, bands.centres]) / level
    advance = (shifted(centres, frames=1) * centres.conj()).mean(axis=0)
    # The phase of bin k turns by k quarters of a circle in a hop.
    advance *= np.exp(-0.5j * np.pi * bands.centres[:, None]).astype(np.complex64)
    above = spectra[:, np.minimum(bands.centres + 1, spectra.shape[1] - 1)]
    below = spectra[:, np.maximum(bands.centres - 1, 0)]
    # The phase falls from bin to bin in step with the delay. The minus sign counts from the middle of the window.
    delay = np.angle(-(centres * above.conj() + below * centres.conj()).sum(axis=0))

    low = np.zeros((1, _LOW_BINS + 1, spectra.shape[2]), np.complex64)
    middle = spectra[:, :_LOW_BINS].mean(axis=0)
    low[0, : len(middle)] = middle / level
    stft = Stft(8000, 2 * _LOW_BINS)
    waveform = stft.inverse(low, (low.shape[2] - 1) * stft.hop)
    return Passage(bands, np.sqrt(power) / level, stereo, advance, delay, waveform)
