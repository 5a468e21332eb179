"""The names and frequencies of MIDI pitches, and the pitch of an NMF template."""

from typing import TypeVar

import numpy as np

_Pitch = TypeVar("_Pitch", float, np.ndarray)

_NAMES = ("C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B")
_CANDIDATES = np.arange(28, 100, 0.25)  # MIDI pitches, from a double bass's lowest note up
_LEAST_STRENGTH = 0.2  # below this cosine between a template and the best comb, it has no clear pitch; set by hand


def note_name(pitch: float) -> str:
    """Return the name of the nearest note to a MIDI pitch.

    >>> note_name(69), note_name(60.6)
    ('A4', 'C♯4')
    """
    return f"{_NAMES[round(pitch) % 12]}{round(pitch) // 12 - 1}"


def hertz_of(pitch: _Pitch) -> _Pitch:
    """Return the frequencies of MIDI pitches. librosa has this too, but is too slow to import for the first page."""
    return 440 * 2 ** ((pitch - 69) / 12)


def estimate_pitches(W: np.ndarray, hertz: np.ndarray) -> list[float | None]:
    """Return the MIDI pitch of each template of W (bins, components), or None where it has no clear one.

    Each candidate is a comb that counts its first and prime partials and subtracts what lies between them, which
    keeps it from an octave too low: Camacho and Harris, "A sawtooth waveform inspired pitch estimator" (JASA, 2008).
    """
    heard = (hertz > 0) & (hertz < 6000)
    partial = hertz[heard] / hertz_of(_CANDIDATES)[:, None]
    combs = np.zeros_like(partial)
    for number in (1, 2, 3, 5, 7, 11):
        distance = np.abs(partial - number)
        combs += np.cos(2 * np.pi * partial) * np.where(distance < 0.25, 1, 0.5) * (distance < 0.75)
    combs /= np.sqrt(hertz[heard])
    combs /= np.linalg.norm(np.maximum(combs, 0), axis=1, keepdims=True) + 1e-30
    spectra = W[heard].astype(np.float64) ** 0.7
    strengths = combs @ (spectra / (np.linalg.norm(spectra, axis=0) + 1e-30))
    # A comb finer than the bins would only alias.
    strengths[hertz_of(_CANDIDATES) < 3 * hertz[1]] = 0
    return [float(_CANDIDATES[column.argmax()]) if column.max() > _LEAST_STRENGTH else None for column in strengths.T]
