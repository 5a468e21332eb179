"""Struck and plucked strings, as sums of decaying, slightly inharmonic modes."""

from dataclasses import dataclass

import numpy as np

from separation.examples.synth.synthesis import clock, fade, noise, ring
from separation.music.pitch import hertz_of


def piano(pitch: int, seconds: float, velocity: float, rng: np.random.Generator) -> np.ndarray:
    """Return one note: three stiff strings, tuned slightly apart so that they beat, and the hammer's knock."""
    time = clock(seconds + 0.15)
    key = np.random.default_rng(pitch)  # A key keeps its tuning and colour from one stroke to the next.
    number = np.arange(1, 41)
    stiffness = 3.5e-4 * 2 ** ((pitch - 60) / 9)
    frequencies = hertz_of(pitch) * number * np.sqrt((1 + stiffness * number**2) / (1 + stiffness))

    strike_point = 0.08 + np.abs(np.sin(np.pi * number / 8.3))
    felt = 1 / (1 + (frequencies / (700 + 2200 * velocity**2)) ** 2)
    soundboard = 10 ** (key.normal(0, 2, len(number)) / 20) / (1 + (90 / frequencies) ** 2)
    amplitudes = strike_point * felt * soundboard / number**0.9 * np.exp(2j * np.pi * key.random(len(number)))
    amplitudes /= np.linalg.norm(amplitudes)
    lifetimes = 1 / (0.55 + frequencies / 900 + (frequencies / 2000) ** 2)

    # The first string gives the prompt sound, and the two others the long aftersound.
    cents = np.array([0, key.uniform(0.4, 1.2), -key.uniform(0.4, 1.2)])
    wave = ring(
        np.outer(2 ** (cents / 1200), frequencies).ravel(),
        np.outer([0.6, 0.25, 0.15], amplitudes).ravel(),
        np.outer([0.55, 1.5, 2.0], lifetimes).ravel(),
        len(time),
    )
    knock = clock(0.12)
    wave[: len(knock)] += 0.1 * velocity * noise(len(knock), 90, 1300, rng) * np.exp(-knock / 0.018)
    return velocity**1.5 * wave * fade(time, 0, 0.003) * (1 - fade(time, seconds, 0.15)) ** 2


@dataclass(frozen=True)
class Plucked:
    """A string plucked at `position` of its length, whose partials fall away above `brightness` hertz."""

    position: float
    brightness: float
    lifetime: float

    def __call__(self, pitch: int, seconds: float, velocity: float, rng: np.random.Generator) -> np.ndarray:
        time = clock(seconds + 0.06)
        number = np.arange(1, 31)
        frequencies = hertz_of(pitch) * number * np.sqrt(1 + 4e-5 * number**2)
        shape = np.sin(np.pi * number * self.position * rng.uniform(0.93, 1.07)) / number**1.3
        amplitudes = shape / (1 + (frequencies / (self.brightness * (0.5 + velocity))) ** 2)
        lifetimes = self.lifetime / (1 + 2 * frequencies / self.brightness)
        wave = ring(frequencies, amplitudes / np.linalg.norm(amplitudes), lifetimes, len(time))
        finger = clock(0.04)
        scrape = noise(len(finger), self.brightness / 2, self.brightness * 2, rng)
        wave[: len(finger)] += 0.05 * scrape * np.exp(-finger / 0.006)
        return velocity * wave * fade(time, 0, 0.004) * (1 - fade(time, seconds, 0.06))


bass = Plucked(position=0.21, brightness=650, lifetime=1.1)
guitar = Plucked(position=0.16, brightness=2600, lifetime=1.2)
