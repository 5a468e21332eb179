"""A drum kit. Pitches are General MIDI's drum numbers."""

import numpy as np

from separation.examples.synth.synthesis import RATE, clock, fade, noise, ring

KICK, SNARE, HIHAT, OPEN_HIHAT = 36, 38, 42, 46


def drum_kit(pitch: int, seconds: float, velocity: float, rng: np.random.Generator) -> np.ndarray:
    """Return one stroke, whose length does not depend on that of the note."""
    if pitch == KICK:
        wave = _kick(velocity, rng)
    elif pitch == SNARE:
        wave = _snare(velocity, rng)
    else:
        wave = 0.65 * _hihat(0.11 if pitch == OPEN_HIHAT else 0.02 + 0.02 * velocity, rng)
    time = clock(len(wave) / RATE)
    return velocity * wave * fade(time, 0, 0.0006) * (1 - fade(time, time[-1] - 0.05, 0.05))


def _kick(velocity: float, rng: np.random.Generator) -> np.ndarray:
    time = clock(0.42)
    # The stroke stretches the head, so the pitch starts high and falls.
    angle = 2 * np.pi * np.cumsum(52 + 105 * velocity * np.exp(-time / 0.022)) / RATE
    head = np.sin(angle) * np.exp(-time / 0.085) + 0.25 * np.sin(1.59 * angle) * np.exp(-time / 0.035)
    shell = 0.1 * noise(len(time), 80, 500, rng) * np.exp(-time / 0.03)
    beater = 0.14 * velocity * noise(len(time), 1200, 3500, rng) * np.exp(-time / 0.005)
    return head + shell + beater


def _snare(velocity: float, rng: np.random.Generator) -> np.ndarray:
    time = clock(0.36)
    membrane = np.array([1, 1.59, 2.14, 2.30, 2.65, 2.92, 3.16, 3.50])  # The modes of an ideal round membrane.
    amplitudes = 0.6 / membrane**1.5 * rng.uniform(0.8, 1.2, len(membrane))
    head = ring(188 * membrane, amplitudes, 0.05 / np.sqrt(membrane), len(time))
    wires = 0.25 * noise(len(time), 900, 5200, rng) * np.exp(-time / (0.04 + 0.025 * velocity))
    stick = 0.25 * velocity * noise(len(time), 400, 3000, rng) * np.exp(-time / 0.006)
    return head + wires + stick


def _hihat(lifetime: float, rng: np.random.Generator) -> np.ndarray:
    time = clock(0.06 + 5 * lifetime)
    cymbal = np.random.default_rng(HIHAT)  # A fixed seed gives every stroke the same cymbal.
    frequencies = np.concatenate([cymbal.uniform(400, 4000, 20), cymbal.uniform(4000, 10300, 80)])
    amplitudes = cymbal.rayleigh(0.022, 100) * np.minimum(frequencies / 7000, 1) * np.exp(2j * np.pi * rng.random(100))
    metal = ring(frequencies, amplitudes, lifetime * cymbal.uniform(0.6, 1.4, 100), len(time))
    return metal + 0.17 * noise(len(time), 6000, 11000, rng) * np.exp(-time / lifetime)
