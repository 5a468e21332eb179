"""The examples of speech. Each function returns every source as the microphones hear it, as (channels, frames)."""

from pathlib import Path

import numpy as np
import soundfile

from separation.examples.synth.studio import pan_gains
from separation.examples.synth.synthesis import RATE, convolve, noise

DATA = Path(__file__).parents[1] / "data"
VOICES = ("traveller", "baker", "stargazer")
# The matrix has a row for each microphone and a column for each voice.
COCKTAIL_MIXING = ((1.0, 0.6, 0.35), (0.5, 1.0, 0.55), (0.3, 0.5, 1.0))


def voice(name: str) -> np.ndarray:
    """Return one dry voice of unit power."""
    samples, _ = soundfile.read(DATA / f"{name}.ogg", dtype="float32")
    return samples / samples.std()


def cocktail() -> dict[str, np.ndarray]:
    """Return three voices that three microphones hear at different levels, with no delay."""
    columns = np.array(COCKTAIL_MIXING, np.float32).T
    return {name: np.outer(column, voice(name)) for name, column in zip(VOICES, columns, strict=True)}


def room() -> dict[str, np.ndarray]:
    """Return two voices at two microphones in a simulated room."""
    responses = np.load(DATA / "room.npy")
    return {name: convolve(voice(name), paths) for name, paths in zip(VOICES[:2], responses, strict=True)}


def moving() -> dict[str, np.ndarray]:
    """Return two voices that swap sides in stereo."""
    first, second = voice("baker"), voice("stargazer")
    path = np.linspace(-0.9, 0.9, len(first))
    return {"baker": pan_gains(path) * first, "stargazer": pan_gains(-path) * second}


def noisy() -> dict[str, np.ndarray]:
    """Return one voice, and noise about 5 dB below it: hiss, mains hum, and a fan whose level drifts."""
    speech, rng = voice("traveller"), np.random.default_rng(0)
    time = np.arange(len(speech)) / RATE
    hiss = noise(len(speech), 1500, 9000, rng)
    hum = sum(np.sin(2 * np.pi * 50 * number * time) / number for number in range(1, 6))
    fan = noise(len(speech), 200, 900, rng) * (1 - 0.7 * np.cos(2 * np.pi * time / time[-1]))
    return {"speech": speech[None], "noise": (0.25 * hiss + 0.4 * hum + 0.3 * fan).astype(np.float32)[None]}
