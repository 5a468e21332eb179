"""The two kinds of evidence for an offset: a least-squares fit, and a whitened cross-correlation."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from separation.audio.stft import Stft


class Signal:
    """One channel for a recording, made piece by piece."""

    def __init__(self, samples: np.ndarray, span: int) -> None:
        self.samples, self.length = samples, samples.shape[1]
        sparse = samples[:, :: self.length // 2**16 + 1].astype(np.float64)
        self.cancels = sparse.mean(axis=0).std() < 0.1 * sparse.std(axis=1).max()
        self.level = float(sparse.std()) or float(np.abs(samples).max())
        steps = np.diff(samples[0, : 20 * span].astype(np.float64)) if self.length > 1 else np.zeros(1)
        self.sharpness = float(steps.std()) / self.level
        running = np.r_[0, np.square(sparse - sparse.mean()).sum(axis=0).cumsum()]
        width = min(max(span * sparse.shape[1] // self.length, 1), sparse.shape[1])
        self.loudest = int((running[width:] - running[:-width]).argmax()) * self.length // sparse.shape[1]

    def piece(self, start: int, stop: int, first_channel: bool) -> np.ndarray:
        """At unit level, without its mean, and silent outside the recording."""
        piece = np.zeros(stop - start)
        rows = self.samples[: 1 if first_channel else None, max(start, 0) : max(stop, 0)]
        if rows.size:
            inside = piece[max(-start, 0) :][: rows.shape[1]]
            for row in rows:
                inside += row
            inside -= inside.mean()
            inside /= len(rows) * self.level
        return piece


@dataclass(frozen=True)
class Explanation:
    """The least-squares fit of the sounds to a span of the mixture. Energies are shares of the mixture's."""

    gains: np.ndarray
    energies: np.ndarray  # of each sound at gain 1
    own: np.ndarray  # what each explains that no other does
    alone: np.ndarray  # what each explains by itself
    by_shifting: np.ndarray  # what moving each a little would explain
    treble: np.ndarray  # by how much each gain would differ if the treble decided it
    left: float

    def settles(self, place: int) -> bool:
        is_at_rest = self.by_shifting[place] < 0.1 * self.left + 1e-6 * self.own[place]
        is_sharp = abs(self.treble[place]) < 0.1 * abs(self.gains[place])
        return bool(self.own[place] > 4 * self.left and is_at_rest and is_sharp)


def least_squares(sounds: np.ndarray, mixture: np.ndarray) -> Explanation:
    total = float(mixture @ mixture) or 1.0
    gram, cross = sounds @ sounds.T / total, sounds @ mixture / total
    energies = np.diagonal(gram) + 1e-30
    inverse = np.linalg.inv(gram + np.diag(1e-10 * energies))
    gains = inverse @ cross
    rest = mixture - gains @ sounds
    slopes = sounds[:, 2:] - sounds[:, :-2]
    steepness = np.vecdot(slopes, slopes) + 1e-30
    by_shifting = np.square(slopes @ rest[1:-1]) / steepness / total
    treble = slopes @ (rest[2:] - rest[:-2]) / steepness
    own, alone = np.square(gains) / np.diagonal(inverse), np.square(cross) / energies
    return Explanation(gains, energies, own, alone, by_shifting, treble, float(rest @ rest) / total)


def whitened_correlation(sound: np.ndarray, mixture: np.ndarray, rate: int) -> np.ndarray:
    """At each lag from 1 − len(sound) up, the size of the correlation in standard deviations of chance.

    Every point of the mixture's spectrogram gets one size, so that no loud note or drum can outvote the rest. So does
    every point of the sound's that could be heard in the mixture, and its noise floor stays low.
    """
    stft = Stft.lasting(64, rate, overlap=2)
    ours, theirs = (stft.forward(_faded(each / (each.std() or 1), stft.hop)[None]) for each in (sound, mixture))
    power = np.square(np.abs(theirs))
    floor = np.float32(1e-7 * stft.size)
    white = stft.inverse(theirs / np.sqrt(power + floor), len(mixture))[0]
    heard = stft.inverse(
        ours / np.sqrt(np.square(np.abs(ours)) + power.mean(axis=2, keepdims=True) + floor), len(sound)
    )[0]
    size = fft.next_fast_len(len(sound) + len(mixture), real=True)
    match = fft.irfft(fft.rfft(white, size) * fft.rfft(heard[::-1], size), size)[: len(sound) + len(mixture) - 1]
    return np.abs(match) * np.linalg.norm(stft.window) / (np.linalg.norm(heard) + 1e-30)


def _faded(samples: np.ndarray, length: int) -> np.ndarray:
    """Cut ends are clicks, which would match each other or a drum."""
    length = min(length, len(samples) // 2)
    ramp = np.square(np.sin(np.linspace(0, np.pi / 2, length)))
    samples[:length] *= ramp
    samples[len(samples) - length :] *= ramp[::-1]
    return samples
