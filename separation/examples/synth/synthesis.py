"""The building blocks of every instrument: decaying modes, harmonics, noise and convolution."""

from collections.abc import Callable

import numpy as np
from numpy import fft

RATE = 22050
HIGHEST = 0.47 * RATE  # Partials above this frequency are left out, so that none aliases.
BLOCK = 64  # Control curves, such as pitch and loudness, have one point for this many samples.

Instrument = Callable[[int, float, float, np.random.Generator], np.ndarray]
"""An instrument takes a MIDI pitch, seconds, a velocity from 0 to 1 and random numbers, and returns one note."""


def clock(seconds: float) -> np.ndarray:
    """Return the time of each sample of a sound that lasts `seconds`."""
    return np.arange(round(seconds * RATE), dtype=np.float32) / RATE


def fade(time: np.ndarray, start: float, seconds: float) -> np.ndarray:
    """Return a smooth step, which leaves 0 at `start` and reaches 1 `seconds` later."""
    ramp = np.clip((time - start) / seconds, 0, 1)
    return ramp * ramp * (3 - 2 * ramp)


def ring(frequencies: np.ndarray, amplitudes: np.ndarray, lifetimes: np.ndarray, frames: int) -> np.ndarray:
    """Return the sum of decaying sines, each falling to 1/e in its lifetime. Complex amplitudes set the phases."""
    audible = frequencies < HIGHEST
    poles = (2j * np.pi * frequencies[audible] - 1 / lifetimes[audible]) / RATE
    # exp(p (a + b)) = exp(p a) exp(p b), so one matrix product replaces a sine for every mode and sample.
    width = int(np.sqrt(frames)) + 1
    steps = np.arange(width)
    coarse = amplitudes[audible] * np.exp(np.outer(steps * width, poles))
    fine = np.exp(np.outer(poles, steps))
    wave = np.hstack([coarse.real, coarse.imag]) @ np.vstack([fine.imag, fine.real])
    return wave.ravel()[:frames].astype(np.float32)


def harmonics(fundamental: np.ndarray, amplitudes: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """Return a tone that follows two control curves: `fundamental` (points,) and `amplitudes` (points, harmonics)."""
    cycles = np.cumsum(np.repeat(fundamental[:-1], BLOCK)) / RATE
    angle = (2 * np.pi * (cycles - np.floor(cycles))).astype(np.float32).reshape(-1, 1, BLOCK)
    waves = angle * np.arange(1, len(phases) + 1, dtype=np.float32)[:, None]
    waves += phases.astype(np.float32)[:, None]
    np.sin(waves, out=waves)
    ends = np.stack([amplitudes[:-1], amplitudes[1:]], axis=1).astype(np.float32) @ waves
    ramp = np.arange(BLOCK, dtype=np.float32) / BLOCK
    return (ends[:, 0] * (1 - ramp) + ends[:, 1] * ramp).ravel()


def noise(frames: int, low: float, high: float, rng: np.random.Generator) -> np.ndarray:
    """Return noise of unit power that falls by 12 dB an octave outside `low` to `high` hertz."""
    size = _quick_size(frames)
    frequency = np.linspace(1, RATE / 2, size // 2 + 1, dtype=np.float32)
    response = 1 / np.sqrt((1 + (low / frequency) ** 4) * (1 + (frequency / high) ** 4))
    wave = fft.irfft(rng.standard_normal(2 * len(response), dtype=np.float32).view(np.complex64) * response, size)
    return wave[:frames] / wave.std()


def wander(time: np.ndarray, per_second: float, rng: np.random.Generator) -> np.ndarray:
    """Return a slow random curve of about unit size, since no player holds a note perfectly still."""
    knots = rng.standard_normal(int(time[-1] * per_second) + 2)
    return np.interp(time * per_second, np.arange(len(knots)), knots)


def convolve(wave: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """Filter `wave` (frames,) by each of `responses` (channels, taps), and cut the results to its length."""
    size = _quick_size(len(wave) + responses.shape[1])
    spectra = fft.rfft(wave.astype(np.float32), size) * fft.rfft(responses.astype(np.float32), size)
    return fft.irfft(spectra, size)[:, : len(wave)]


def _quick_size(frames: int) -> int:
    """Return an FFT size above `frames` that has only small prime factors."""
    # SciPy's `next_fast_len` gives other sizes, and the seeded noise of the released examples depends on these.
    return min(odd << (frames // odd).bit_length() for odd in (1, 3, 5, 9, 15))
