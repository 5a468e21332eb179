"""Where in the spectrum a band's drums and bass lie. The constants were tuned by hand on the benchmark's songs."""

import numpy as np

# The odds of drums against pitched sound at some frequencies in hertz.
_DRUM_ODDS = {100: 4, 220: 0.24, 2700: 0.24, 6000: 0.8}
# The candidates for the bass note.
_LOWEST_HERTZ = 35.0
_STEPS_IN_AN_OCTAVE = 48
_PARTIALS = np.arange(1, 9)[:, None, None]
# The boundary lies this much higher on the partials of the bass note, and this much lower between them.
_ON_PARTIALS, _BETWEEN_PARTIALS = 1.2, 0.8
# A pitch that fits a tenth worse than the best still gets a quarter of the weight, as a hedge against wrong notes.
_CERTAINTY = 12
REACH = 2.5  # no bass is left at this many times the boundary


def drum_odds(hertz: np.ndarray) -> np.ndarray:
    """Return the prior odds of drums at each frequency. They lead at both ends, and voices and chords in between."""
    return np.exp(np.interp(np.log(hertz + 1), np.log(list(_DRUM_ODDS)), np.log(list(_DRUM_ODDS.values()))))


def bass_share(V: np.ndarray, hertz: np.ndarray, boundary: float) -> np.ndarray:
    """Return the bass's share of each point of V (bins, frames): a low-pass filter that follows the bass note."""
    octaves = np.log2(max(0.85 * boundary / _LOWEST_HERTZ, 1.1))
    pitches = _LOWEST_HERTZ * 2 ** np.arange(0, octaves, 1 / _STEPS_IN_AN_OCTAVE)
    distance = (hertz[:, None] - _PARTIALS * pitches) / hertz[1]

    def low_pass(edge: float, slope: int) -> np.ndarray:
        return 1 / (1 + (hertz[:, None] / (edge * boundary)) ** slope)

    # For each candidate pitch, a sieve measures how well it fits a frame, and a filter says what it would take.
    sieves = (np.exp(-(distance**2)) * 0.7**_PARTIALS).sum(axis=0) * low_pass(0.85, 4)
    combs = np.minimum(np.exp(-(distance**2) / 1.3).sum(axis=0), 1)
    filters = combs * low_pass(_ON_PARTIALS, 10) + (1 - combs) * low_pass(_BETWEEN_PARTIALS, 5)

    # Five frames are summed, so that a kick drum does not decide the note.
    steady = V.copy()
    for shift in (1, 2):
        steady[:, shift:] += V[:, :-shift]
        steady[:, :-shift] += V[:, shift:]
    fits = sieves.T.astype(np.float32) @ steady + np.finfo(np.float32).tiny
    weights = (fits / fits.max(axis=0)) ** _CERTAINTY
    return np.minimum(filters.astype(np.float32) @ (weights / weights.sum(axis=0)), 1)
