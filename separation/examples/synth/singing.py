"""A singer: a glottal source under moving formants, with scoops, vibrato, jitter, breath and consonants."""

import numpy as np

from separation.examples.synth.synthesis import BLOCK, HIGHEST, RATE, fade, harmonics, noise, wander
from separation.music.pitch import hertz_of

RELEASE = 0.07
# The first four formants in hertz of the vowels in "father", "bed", "see", "law" and "too".
_VOWELS = np.array(
    [
        (800, 1200, 2800, 3700),
        (580, 1850, 2700, 3700),
        (370, 2300, 2950, 3800),
        (520, 880, 2800, 3600),
        (380, 850, 2650, 3600),
    ]
)
_BANDWIDTHS = np.array([130, 150, 220, 280])


def singer(pitch: int, seconds: float, velocity: float, rng: np.random.Generator, vibrato: float = 0.45) -> np.ndarray:
    """Return one syllable, which slides into its note and from one vowel to another. `vibrato` is in semitones."""
    time = np.arange(int((seconds + RELEASE) * RATE / BLOCK) + 2) * BLOCK / RATE
    scoop = -rng.uniform(0.8, 2.2) * np.exp(-time / 0.06) - 1.2 * fade(time, seconds - 0.06, 0.13)
    swing = vibrato * np.sin(2 * np.pi * rng.uniform(5.2, 6) * time) * fade(time, 0.12, 0.25)
    fundamental = hertz_of(pitch) * 2 ** (
        (scoop + swing + 0.12 * wander(time, 9, rng) + 0.04 * wander(time, 60, rng)) / 12
    )

    first, second = _VOWELS[rng.choice(len(_VOWELS), 2, replace=False)]
    formants = first + np.outer(0.7 * fade(time, 0.3 * seconds, 0.7 * seconds), second - first)
    formants[:, 0] *= 0.55 + 0.45 * fade(time, 0, 0.08)  # The first formant rises as the mouth opens.
    number = np.arange(1, int(0.8 * HIGHEST / fundamental.max()) + 1)
    frequencies = np.outer(fundamental, number)[:, :, None]
    tract = formants[:, None] ** 2 / np.hypot(formants[:, None] ** 2 - frequencies**2, _BANDWIDTHS * frequencies)
    amplitudes = (tract.prod(axis=2) + 0.03) / number**1.1
    amplitudes /= np.linalg.norm(amplitudes, axis=1, keepdims=True)

    envelope = fade(time, 0.01, 0.05) * (1 - fade(time, seconds - 0.02, RELEASE)) * (1 + 0.1 * wander(time, 7, rng))
    wave = harmonics(fundamental, amplitudes * envelope[:, None], 2 * np.pi * rng.random(len(number)))
    consonant = (rng.random() < 0.4) * 0.15 * fade(time, 0, 0.015) * (1 - fade(time, 0.03, 0.04))
    for level, low, high in ((0.012 * envelope, 1200, 4500), (consonant, 4500, 9000)):
        wave += np.repeat(level[:-1].astype(np.float32), BLOCK) * noise(len(wave), low, high, rng)
    return velocity * wave
