"""The two kinds of evidence for an offset: a least-squares fit, and a whitened cross-correlation."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from separation.audio.stft import Stft

# The level and the loudest stretch of a recording are judged from about this many of its samples.
_PROBED_SAMPLES = 2**16
_WHITENING_WINDOW_MS = 64


class Sound:
    """A recording whose pieces are mixed down to one channel when they are asked for.

    `level` is the samples' standard deviation, and `brightness` the size of the steps between them, relative to that.
    `cancels` says that the channels cancel in their mean, as they do when one is inverted. `loudest` is the first
    sample of the loudest stretch of `span` samples.
    """

    def __init__(self, samples: np.ndarray, span: int) -> None:
        self._samples, self.length = samples, samples.shape[1]
        step = self.length // _PROBED_SAMPLES + 1
        probed = samples[:, ::step].astype(np.float64)
        self.cancels = probed.mean(axis=0).std() < 0.1 * probed.std(axis=1).max()
        self.level = float(probed.std()) or float(np.abs(samples).max())
        following = samples[0, 1::step]
        self.brightness = float((following - probed[0, : len(following)]).std()) / self.level if following.size else 0.0
        running = np.r_[0, np.square(probed - probed.mean()).sum(axis=0).cumsum()]
        width = min(max(span * probed.shape[1] // self.length, 1), probed.shape[1])
        self.loudest = int((running[width:] - running[:-width]).argmax()) * self.length // probed.shape[1]

    def piece(self, start: int, stop: int, first_channel: bool) -> np.ndarray:
        """Return the channels' mean or the first channel, at unit level, centred, and silent outside the recording."""
        piece = np.zeros(stop - start)
        rows = self._samples[: 1 if first_channel else None, max(start, 0) : max(stop, 0)]
        if rows.size:
            inside = piece[max(-start, 0) :][: rows.shape[1]]
            for row in rows:
                inside += row
            inside -= inside.mean()
            inside /= len(rows) * self.level
        return piece


@dataclass(frozen=True)
class Explanation:
    """The least-squares fit of some sounds to a span of the mixture. Energies are shares of the mixture's energy."""

    gains: np.ndarray
    energies: np.ndarray  # Each sound has this energy at a gain of 1.
    unique: np.ndarray  # Each sound explains this much that no other does.
    alone: np.ndarray  # Each sound would explain this much by itself.
    by_shifting: np.ndarray  # Moving each sound a little would explain this much more.
    treble_gain_change: np.ndarray  # Each gain would differ by this much if the treble alone decided it.
    unexplained: float

    def settles(self, place: int) -> bool:
        """Return whether a sound explains much of the mixture where it is, and would not gain by a small move."""
        is_at_rest = self.by_shifting[place] < 0.1 * self.unexplained + 1e-6 * self.unique[place]
        treble_agrees = abs(self.treble_gain_change[place]) < 0.1 * abs(self.gains[place])
        return bool(self.unique[place] > 4 * self.unexplained and is_at_rest and treble_agrees)


def least_squares(sounds: np.ndarray, mixture: np.ndarray) -> Explanation:
    """Fit sounds of shape (sounds, samples) to a mixture of shape (samples,), with one gain each."""
    total = float(mixture @ mixture) or 1.0
    gram, cross = sounds @ sounds.T / total, sounds @ mixture / total
    energies = np.diagonal(gram) + 1e-30
    inverse = np.linalg.inv(gram + np.diag(1e-10 * energies))
    gains = inverse @ cross
    residual = mixture - gains @ sounds
    # To first order, moving a sound adds a multiple of its slope.
    slopes = sounds[:, 2:] - sounds[:, :-2]
    slope_energies = np.vecdot(slopes, slopes) + 1e-30
    return Explanation(
        gains=gains,
        energies=energies,
        unique=np.square(gains) / np.diagonal(inverse),
        alone=np.square(cross) / energies,
        by_shifting=np.square(slopes @ residual[1:-1]) / slope_energies / total,
        treble_gain_change=slopes @ (residual[2:] - residual[:-2]) / slope_energies,
        unexplained=float(residual @ residual) / total,
    )


def whitened_correlation(sound: np.ndarray, mixture: np.ndarray, rate: int) -> np.ndarray:
    """Return the size of the correlation at each lag from 1 − len(sound) up, in standard deviations of chance.

    Every point of the mixture's spectrogram is brought to one size, so that no loud note or drum can outvote the rest.
    So is every point of the sound's that could be heard in the mixture, while its noise floor stays low.
    """
    stft = Stft.lasting(_WHITENING_WINDOW_MS, rate, overlap=2)
    of_sound, of_mixture = (stft.forward(_faded(signal, stft.hop)[None]) for signal in (sound, mixture))
    mixture_power = np.square(np.abs(of_mixture)) + np.float32(1e-7 * stft.size)
    sound_power = np.square(np.abs(of_sound)) + mixture_power.mean(axis=2, keepdims=True)
    [white_mixture] = stft.inverse(of_mixture / np.sqrt(mixture_power), len(mixture))
    [white_sound] = stft.inverse(of_sound / np.sqrt(sound_power), len(sound))
    # scipy.signal.correlate does the same, but importing it would delay the first page by about half a second.
    size = fft.next_fast_len(len(sound) + len(mixture), real=True)
    correlation = fft.irfft(fft.rfft(white_mixture, size) * fft.rfft(white_sound[::-1], size), size)
    chance = (np.linalg.norm(white_sound) + 1e-30) / np.linalg.norm(stft.window)
    return np.abs(correlation[: len(sound) + len(mixture) - 1]) / chance


def _faded(samples: np.ndarray, length: int) -> np.ndarray:
    """Return the samples at unit level and with faded ends. Cut ends are clicks, which match each other or a drum."""
    samples, length = samples / (samples.std() or 1), min(length, len(samples) // 2)
    ramp = np.square(np.sin(np.linspace(0, np.pi / 2, length)))
    samples[:length] *= ramp
    samples[len(samples) - length :] *= ramp[::-1]
    return samples
