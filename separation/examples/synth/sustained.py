"""Blown and bowed instruments: harmonics under fixed resonances, with vibrato and the noise of breath or bow."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from separation.examples.synth.synthesis import BLOCK, HIGHEST, RATE, fade, harmonics, noise, wander
from separation.music.pitch import hertz_of

RELEASE = 0.08


@dataclass(frozen=True, kw_only=True)
class Sustained:
    """An instrument that is driven for as long as its note lasts."""

    slope: float  # harmonic k has amplitude k ** -slope
    cutoff: float  # hertz, above which the body radiates less and less
    resonances: tuple[tuple[float, float, float], ...]  # centre and width in hertz, and gain
    attack: float  # seconds
    vibrato: float  # semitones either way
    vibrato_rate: float  # hertz
    hiss: float  # noise against the tone, in amplitude
    hollow_below: float = 0  # a closed cylinder has almost no even harmonics below this frequency
    bend: Callable[[np.ndarray], np.ndarray] | None = None  # maps seconds to semitones from the written pitch

    def __call__(self, pitch: int, seconds: float, velocity: float, rng: np.random.Generator) -> np.ndarray:
        time = np.arange(int((seconds + RELEASE) * RATE / BLOCK) + 2) * BLOCK / RATE
        swing = np.sin(2 * np.pi * self.vibrato_rate * rng.uniform(0.94, 1.06) * time) * fade(time, 0.1, 0.3)
        semitones = self.vibrato * swing + 0.015 * wander(time, 9, rng) + rng.normal(0, 0.02)
        if self.bend:
            semitones += self.bend(time)
        fundamental = hertz_of(pitch) * 2 ** (semitones / 12)

        envelope = fade(time, 0, self.attack) * (1 - fade(time, seconds, RELEASE))
        swell = 0.85 + 0.15 * np.sin(np.pi * np.minimum(time / seconds, 1)) + 0.025 * wander(time, 6, rng)
        loudness = envelope * swell * (1 + 0.4 * self.vibrato * swing)

        amplitudes = self._spectrum(fundamental, velocity * loudness)
        phases = 2 * np.pi * rng.random(int(amplitudes.shape[1]))
        wave = harmonics(fundamental, amplitudes * loudness[:, None], phases)
        air = self.hiss * envelope * (1 + 2 * np.exp(-time / 0.05))
        wave += np.repeat(air[:-1].astype(np.float32), BLOCK) * noise(len(wave), 600, 1.3 * self.cutoff, rng)
        return velocity * wave

    def _spectrum(self, fundamental: np.ndarray, effort: np.ndarray) -> np.ndarray:
        """Return the harmonics' amplitudes (points, harmonics), with a norm of 1 at each point.

        More effort gives a brighter sound, so the upper harmonics enter last and leave first.
        """
        count = int(min(HIGHEST, 5 * self.cutoff) / fundamental.min())
        number = np.arange(1, count + 1, dtype=np.float32)
        frequencies = np.outer(fundamental.astype(np.float32), number)
        body = 1 + sum(gain / (1 + ((frequencies - centre) / width) ** 2) for centre, width, gain in self.resonances)
        cutoff = (self.cutoff * (0.45 + 0.8 * effort[:, None])).astype(np.float32)
        amplitudes = body * number**-self.slope / (1 + (frequencies / cutoff) ** 3)
        if self.hollow_below:
            amplitudes[:, 1::2] *= 0.04 + 0.8 * fade(frequencies[:, 1::2], self.hollow_below / 2, self.hollow_below)
        amplitudes *= 1 - fade(frequencies, 0.9 * HIGHEST, 0.1 * HIGHEST)
        return amplitudes / np.linalg.norm(amplitudes, axis=1, keepdims=True)


clarinet = Sustained(
    slope=0.9,
    cutoff=2300,
    resonances=((1400, 450, 0.9),),
    hollow_below=1700,
    attack=0.045,
    vibrato=0.04,
    vibrato_rate=5.0,
    hiss=0.006,
)
flute = Sustained(
    slope=1.4, cutoff=2800, resonances=((850, 400, 0.7),), attack=0.06, vibrato=0.13, vibrato_rate=5.2, hiss=0.018
)
violin = Sustained(
    slope=1.0,
    cutoff=3800,
    resonances=((285, 30, 1.0), (480, 70, 1.5), (1050, 130, 0.9), (1750, 110, 0.8), (2600, 450, 2.0)),
    attack=0.09,
    vibrato=0.2,
    vibrato_rate=5.8,
    hiss=0.009,
)
bassoon = Sustained(
    slope=0.45,
    cutoff=1200,
    resonances=((480, 130, 4.5), (1150, 170, 1.6)),
    attack=0.05,
    vibrato=0.05,
    vibrato_rate=4.6,
    hiss=0.008,
)
