"""Multi-pitch estimation: which pitches sound in each frame, joined into lines of one note at a time.

A harmonic comb for every quarter of a semitone is the fixed dictionary of a sparse KL-NMF. Its activations are each
pitch's salience. The Viterbi algorithm then draws one line after another through the salience that is left.

V (F, T) → salience (P, T) → lines (L, T) of indices into PITCHES, or REST

The constants were tuned by hand on the chorales, and `NOTE_WIDTH` also on a vocal quartet.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from separation.models.instruments.analysis import TINY, Analysis, broad_bands, spectral_envelope
from separation.models.kl_nmf import fit_kl_nmf
from separation.models.predominant_pitch import best_path
from separation.progress import Progress, Report, unwatched

STEPS_PER_SEMITONE = 4
PITCHES = np.arange(31, 96, 1 / STEPS_PER_SEMITONE)  # MIDI numbers, from 49 Hz to 2.1 kHz
REST = -1
MOST_LINES = 7
ROLL_OFF = 0.8  # Partial h of a comb has the height h ** -ROLL_OFF.
# A line claims the salience within this many steps, so that a wavering note does not draw a second line beside it.
NOTE_WIDTH = 6

_COMPRESSION = 0.6  # The magnitudes are raised to this power, so that weak partials count.
_ITERATIONS, _SPARSE_FROM, _SPARSITY = 16, 4, 0.1
# An overtone of a true note always looks like a note too, so each octave up must bring more evidence.
_PENALTY_PER_OCTAVE, _WEIGHT_PER_OCTAVE = 0.02, 0.7
_SALIENCE_WEIGHT = 3.2  # The weight of the salience against the cost of a leap.
_FAINTEST = 0.012  # A line rests where its salience is under this share of a usual frame.
_PLAIN_LINE = 0.05  # A line that follows only overtones has less than this share of all salience.


@dataclass(frozen=True)
class Lines:
    """The lines of a recording, strongest first.

    Attributes
    ----------
    paths : ndarray of int, shape (lines, frames)
        Indices into `PITCHES`, or `REST`.
    shares : ndarray of shape (lines,)
        Each line's share of all salience.
    salience : ndarray of shape (pitches, frames)
        The salience through which the lines were drawn.
    """

    paths: np.ndarray
    shares: np.ndarray
    salience: np.ndarray

    @property
    def polyphony(self) -> int:
        """How many notes usually sound at once: the lines before the steepest fall in salience, or all plain ones."""
        steepest = int(np.argmax((self.shares[:-1] + 0.01) / (self.shares[1:] + 0.01))) + 1
        return max(steepest, int(np.sum(self.shares[:-1] > _PLAIN_LINE)))


def combs(hertz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each bin and pitch (F, P), the height of the comb's tooth and the number of the nearest partial."""
    fundamentals, hertz = 440 * 2 ** ((PITCHES - 69) / 12), hertz[:, None]
    partial = np.maximum(np.rint(hertz / fundamentals), 1)
    # A tooth is a Gaussian as wide as the window's main lobe, and wider at high partials, since no pitch is exact.
    lobe = 0.85 * hertz[1]
    width = np.hypot(lobe, 0.004 * hertz)
    distance = np.square((hertz - partial * fundamentals) / width).astype(np.float32)
    teeth = np.exp(-np.minimum(distance, 20) / 2) * (distance < 18) * np.sqrt(lobe / width).astype(np.float32)
    return teeth, partial.astype(np.intp)


def flattened(analysis: Analysis, passage: range) -> tuple[np.ndarray, np.ndarray]:
    """Return the pitched bins of a passage, partly whitened and compressed, and divided by their running mean.

    The second array is the gain (frames,) that undoes this division.
    """
    V = analysis.magnitude(passage)[: len(analysis.pitched_hertz)]
    Y = (V / np.sqrt(spectral_envelope(V, analysis.pitched_hertz))) ** np.float32(_COMPRESSION)
    loudness = scipy.ndimage.uniform_filter1d(Y.mean(axis=0), 21)
    # The last two terms keep a near silence from being raised to the level of the music.
    gain = loudness + np.float32(0.1) * loudness.mean() + np.float32(0.01)
    return Y / gain + TINY, gain


def pitch_salience(Y: np.ndarray, hertz: np.ndarray) -> np.ndarray:
    """Return how much of each frame of Y (F, T) each pitch explains, as (P, T)."""
    teeth, partial = combs(hertz)
    # The broad bands take up the noise between the partials.
    bands, octaves = broad_bands(hertz), (PITCHES[:, None] - 60) / 12
    W = np.hstack([teeth / partial**ROLL_OFF, bands]).astype(np.float32)
    W /= W.sum(axis=0) + TINY
    penalty = np.vstack([1 + _PENALTY_PER_OCTAVE * octaves, np.ones((bands.shape[1], 1))]).astype(np.float32)
    previous = W.T @ Y + TINY

    def sharpen(_: np.ndarray, H: np.ndarray, iteration: int) -> np.ndarray:
        nonlocal previous
        # Taking each step to the power 1.5 halves the number of iterations.
        step = H / previous / penalty
        previous = previous * step * np.sqrt(step) + TINY
        if iteration >= _SPARSE_FROM:
            pitched = previous[: len(PITCHES)]
            nearby = np.maximum(scipy.ndimage.uniform_filter(pitched, (3, 5)), TINY)
            pitched *= (nearby / nearby.max(axis=0) + np.float32(1e-4)) ** np.float32(_SPARSITY)
        return previous

    H = fit_kl_nmf(Y, W, previous, _ITERATIONS, learn_W_from=_ITERATIONS, constrain_H=sharpen).H
    salience = np.maximum(scipy.ndimage.uniform_filter1d(H[: len(PITCHES)], 3, axis=0), 0)
    return salience * (3 / len(Y) * _WEIGHT_PER_OCTAVE**octaves)


def track_lines(analysis: Analysis, progress: Report = unwatched, note_width: int = NOTE_WIDTH) -> Lines:
    """Draw `MOST_LINES` lines through the recording. The last ones follow only overtones and noise."""
    paths, sums = np.zeros((MOST_LINES, analysis.frames), np.intp), np.zeros(MOST_LINES)
    salience = np.zeros((len(PITCHES), analysis.frames), np.float32)
    for passage in analysis.passages:
        progress(Progress(passage.start / analysis.frames, "Following the pitches"))
        left = pitch_salience(flattened(analysis, passage)[0], analysis.pitched_hertz)
        salience[:, passage] = left
        for line in range(MOST_LINES):
            path = strongest_path(left)
            sums[line] += left[path, np.arange(len(path))].sum()
            paths[line, passage] = with_rests(path, left)
            left[near(path, note_width)] = 0
    # The salience is smoothed over three pitches, so a line that followed all of it would hold a third.
    return Lines(paths, sums / (salience.sum(dtype=np.float64) / 3 + 1e-20), salience)


def strongest_path(salience: np.ndarray) -> np.ndarray:
    """Return the path (T,) through a salience (P, T) that collects the most for the fewest leaps."""
    return best_path(_SALIENCE_WEIGHT * np.sqrt(salience))


def strength(path: np.ndarray, salience: np.ndarray) -> np.ndarray:
    """Return the salience along a path, smoothed over a quarter of a second."""
    along = np.where(path == REST, 0, salience[path, np.arange(len(path))])
    return np.maximum(scipy.ndimage.uniform_filter1d(along, 5), 0)


def with_rests(path: np.ndarray, salience: np.ndarray) -> np.ndarray:
    """Return the path with `REST` wherever it is too faint to be a note."""
    return np.where(strength(path, salience) > _FAINTEST, path, REST)


def near(path: np.ndarray, width: int) -> np.ndarray:
    """Return which pitches (P, T) lie less than `width` steps from a path."""
    return (np.abs(np.arange(len(PITCHES))[:, None] - path) < width) & (path != REST)
