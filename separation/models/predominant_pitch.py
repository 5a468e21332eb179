"""The strongest pitch of each frame: a harmonic sum gives each candidate's salience, and Viterbi the path through them.

The weights of the partials are Klapuri's, "Multiple fundamental frequency estimation by summing harmonic amplitudes"
(ISMIR 2006), in spirit: they fall with the partial's number. What lies between partials counts against a candidate.

V (F, T) magnitudes → salience (P, T) → path (T,)
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from separation.models._kernels import can_compile

_STEPS_IN_AN_OCTAVE = 72
# Below this many points of salience, loading the compiled Viterbi would take longer than it saves.
_COMPILED_FROM = 2**15
# What a glide over an octave costs, and the most that any leap costs, in units of a usual frame's best salience. These
# and the shapes of the sieves were tuned by hand on the benchmark's songs.
_GLIDE_COST, _LEAP_COST = 6.0, 1.6


@dataclass(frozen=True)
class PitchTrack:
    """A pitch for every frame, sung or not.

    Attributes
    ----------
    candidates : ndarray of shape (P,)
        The pitches that were tried, in hertz.
    salience : ndarray of shape (P, T)
        How well each fits each frame. 1 is usual for the best.
    path : ndarray of int, shape (T,)
        The chosen candidates.
    """

    candidates: np.ndarray
    salience: np.ndarray
    path: np.ndarray

    @property
    def hertz(self) -> np.ndarray:
        """The pitch of each frame."""
        return self.candidates[self.path]

    @property
    def strength(self) -> np.ndarray:
        """The salience along the path."""
        return self.salience[self.path, np.arange(len(self.path))]


def track_pitch(V: np.ndarray, hertz: np.ndarray, lowest: float = 80, highest: float = 900) -> PitchTrack:
    """Follow the strongest pitch from `lowest` to `highest` hertz in magnitudes V (F, T) whose rows lie at `hertz`.

    V should be weighted towards the wanted source if anything is known of it.

    >>> hertz = np.arange(200) * 10.0
    >>> V = np.tile((hertz % 220 == 0)[:, None], 5).astype(float)
    >>> round(track_pitch(V, hertz).hertz[2], -1).item()
    220.0
    """
    candidates = lowest * 2 ** np.arange(0, np.log2(highest / lowest), 1 / _STEPS_IN_AN_OCTAVE)
    combs = harmonic_combs(candidates, hertz)
    partial = hertz[:, None] / candidates
    weights = (partial > 0.5) / np.sqrt(np.maximum(partial, 1)) / (1 + (partial / 20) ** 4)
    # A sieve counts what lies on a pitch's partials, and subtracts most of what lies between them.
    sieves = weights * (combs - 0.8 * (weights * combs).sum(axis=0) / (weights.sum(axis=0) + 1e-9))
    sieves /= np.linalg.norm(sieves, axis=0) ** 0.5 + 1e-9
    salience = sieves.T.astype(V.dtype) @ V**0.6
    salience /= max(float(np.quantile(salience.max(axis=0), 0.75)), 1e-3 * float(np.abs(salience).max()), 1e-20)
    return PitchTrack(candidates, salience, best_path(salience))


def harmonic_combs(pitches: np.ndarray, hertz: np.ndarray, width: float = 1.0) -> np.ndarray:
    """Return a comb (F, P) over the rows at `hertz` for each pitch, which is 1 on its partials and 0 between them.

    A tooth is `width` times as wide as a Hann window's main lobe. Higher teeth are wider, since no pitch is exact.
    """
    distance = hertz[:, None] - np.maximum(np.round(hertz[:, None] / pitches), 1) * pitches
    spread = width * np.hypot(1.15 * (hertz[1] - hertz[0]), 0.007 * hertz[:, None])
    return np.exp(-np.minimum((distance / spread) ** 2, 30)).astype(np.float32)


def best_path(salience: np.ndarray) -> np.ndarray:
    """Return the Viterbi path (T,) through a salience (P, T) that collects the most, less what its steps cost.

    The costs are meant for 72 pitches to the octave. They grow linearly with a step's size, so two running maxima stand
    for the whole transition matrix, which `librosa.sequence.viterbi` would multiply out at every frame.

    >>> best_path(np.array([[1.0, 0.0, 1.0], [0.0, 0.1, 0.0]])).tolist()
    [0, 0, 0]
    """
    scores = np.array(salience.T, np.float64, order="C")
    if salience.size >= _COMPILED_FROM and can_compile("viterbi"):
        from separation.models._kernels.viterbi import viterbi

        return viterbi(scores, _GLIDE_COST / _STEPS_IN_AN_OCTAVE, _LEAP_COST)
    ramp = np.arange(len(salience)) * (_GLIDE_COST / _STEPS_IN_AN_OCTAVE)
    for before, now in pairwise(scores):
        rising = np.maximum.accumulate(before + ramp) - ramp
        falling = np.maximum.accumulate((before - ramp)[::-1])[::-1] + ramp
        now += np.maximum(np.maximum(rising, falling), before.max() - _LEAP_COST)
    costs = np.minimum(np.abs(ramp - ramp[:, None]), _LEAP_COST)
    path = np.full(len(scores), scores[-1].argmax())
    for frame in reversed(range(len(scores) - 1)):
        path[frame] = (scores[frame] - costs[path[frame + 1]]).argmax()
    return path
