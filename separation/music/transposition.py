"""Finding the parts of an aligned score that sound in another octave or key than they are written in.

Bass and guitar are written an octave up, and clarinets, saxophones and horns in keys of their own. Each transposition
of a part is tried by harmonic summation: how far the whitened spectrum stands out at the partials of its notes.
"""

from dataclasses import replace

import numpy as np
import scipy

from separation.audio.stft import Stft
from separation.music.notes import Score
from separation.music.pitch import hertz_of

# From a baritone saxophone, which sounds 21 semitones below its notes, to a glockenspiel.
_SHIFTS = np.arange(-24, 25)
# The rest were tuned by hand, on the Bach10 chorales with some parts transposed.
_HIGHEST_HZ, _WHITENING_HZ = 5000, 150
_PARTIALS = 10
_PER_OCTAVE = 0.85  # a far transposition is less likely than a near one
_MOST_FRAMES = 400
_RESOLVED_BINS = 5  # partials that lie closer than this merge
_EXPLAINED = 0.7  # the share of a peak that is put down to another part which has a partial there
# A part moves only if it has so many notes, is so salient there, so many times as salient as where it is written, and
# ahead by so many standard errors over its notes.
_FEWEST_NOTES, _LEAST_SALIENCE, _RATIO, _STANDARD_ERRORS = 5, 0.3, 1.2, 3


def part_shifts(score: Score, semitones: float, V: np.ndarray, stft: Stft) -> np.ndarray:
    """Return for each part how many semitones it sounds above its written pitch plus `semitones`, or 0 if unsure."""
    frame_step = V.shape[1] // _MOST_FRAMES + 1
    hertz, times = stft.frequencies[stft.frequencies < _HIGHEST_HZ], stft.times(V.shape[1])[::frame_step]
    shifts = np.zeros(len(score.parts), int)
    if len(hertz) < 2:
        return shifts
    peaks = _whitened(V[: len(hertz), ::frame_step], 2 * round(_WHITENING_HZ / hertz[1]) + 1)
    combs, partials = _combs(hertz_of(np.arange(_SHIFTS[0], 128 + _SHIFTS[-1]) + semitones), hertz)
    # These arrays have one entry for each frame of each note.
    first, last = np.searchsorted(times, [score.start, score.end])
    notes = np.repeat(np.arange(len(first)), (last - first) * score.pitched)
    frames = first[notes] + np.arange(len(notes)) - np.searchsorted(notes, notes)
    parts, rows = score.part[notes], score.pitch[notes] - _SHIFTS[0]

    def salience_by_note(part: int) -> np.ndarray:
        """Return the salience (notes, shifts) of a part's notes in what the other parts leave unexplained."""
        own, others = parts == part, np.zeros((len(combs), len(times)), np.float32)
        others[(rows + shifts[parts])[~own], frames[~own]] = 1
        salience = combs @ (peaks * (1 - _EXPLAINED * np.minimum(partials.T @ others, 1)))
        tried = salience[rows[own, None] + _SHIFTS, frames[own, None]]
        starts = np.flatnonzero(np.diff(notes[own], prepend=-1))
        by_note = np.add.reduceat(tried, starts) / np.diff(starts, append=len(tried))[:, None]
        return by_note[combs[rows[own][starts]].any(axis=1)]

    # The clearest case goes first: until it has moved, its sound is unexplained, and draws a part that doubles it.
    waiting = np.unique(parts).tolist()
    while waiting:
        (_, shift), part = max((_evident_shift(salience_by_note(part)), part) for part in waiting)
        if not shift:
            break
        shifts[part] = shift
        waiting.remove(part)
    return shifts


def transposed(score: Score, shifts: np.ndarray) -> Score:
    """Return the score with each part moved up by its number of semitones."""
    return replace(score, pitch=np.clip(score.pitch + shifts[score.part], 0, 127))


def transposition_notices(score: Score, shifts: np.ndarray) -> list[str]:
    """Return a notice for each part that was transposed."""

    def interval(size: int) -> str:
        return {1: "a semitone", 12: "an octave", 24: "two octaves"}.get(size, f"{size} semitones")

    return [
        f"“{name}” sounds {interval(abs(shift))} {'above' if shift > 0 else 'below'} its written notes, so they were "
        "transposed. To keep them as written, turn off “Transpose parts” (transpose_parts)."
        for name, shift in zip(score.parts, shifts.tolist(), strict=True)
        if shift
    ]


def _whitened(V: np.ndarray, bins: int) -> np.ndarray:
    """Return each bin's height over its surroundings: above 0 on a partial, and below 0 where one is missing."""
    levels = np.sqrt(V / (V.max() or 1))
    around = np.maximum(scipy.ndimage.uniform_filter1d(levels, bins, axis=0), 0)
    heights = np.log1p(2 * levels / (around + 0.05 * around.max(axis=0) + 1e-9))
    return heights - scipy.ndimage.uniform_filter1d(heights, bins, axis=0)


def _combs(fundamentals: np.ndarray, hertz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights of the harmonic sum and the bins that a tone covers, each of shape (pitches, bins)."""
    number = np.maximum(np.rint(hertz / fundamentals[:, None]), 1)
    width = np.hypot(1.2 * hertz[1], 0.012 * hertz)  # the window's own, and a fifth of a semitone
    peaks = np.exp(-np.square((hertz - number * fundamentals[:, None]) / width) / 2)
    weights = peaks * (number <= _PARTIALS) / np.sqrt(number) * hertz[1] / (3 * width)
    weights[fundamentals < _RESOLVED_BINS * hertz[1]] = 0
    return weights.astype(np.float32), np.minimum(1.5 * peaks * (number < 2 * _PARTIALS), 1).astype(np.float32)


def _evident_shift(salience: np.ndarray) -> tuple[float, int]:
    """Return the gain in salience and the best shift for a salience (notes, shifts), or zeros if it is not clear."""
    if len(salience) < _FEWEST_NOTES:
        return 0, 0
    place = np.argmax(salience.mean(axis=0) * _PER_OCTAVE ** (np.abs(_SHIFTS) / 12))
    best, written = salience[:, place], salience[:, -_SHIFTS[0]]
    gain = float(np.mean(best - written))
    significant = gain > _STANDARD_ERRORS * np.std(best - written) / np.sqrt(len(best))
    clear = best.mean() > max(_RATIO * written.mean(), _LEAST_SALIENCE)
    return (gain, int(_SHIFTS[place])) if significant and clear else (0, 0)
