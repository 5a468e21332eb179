"""From lines to instruments: voice assignment by register, continuity, timbre and position.

Each voice is a harmonic model whose partials keep nearly the same heights from one pitch to its neighbours. The
voices are learnt from a first assignment by register; Viterbi over the permutations of the lines then reassigns the
notes, so that voices may cross.

lines (N, T) → voices (N, T), lowest first, and the heights of their partials (N, P, partials)
"""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter

from separation.models.instruments.analysis import PITCHED_HERTZ, TINY, Analysis, broad_bands, spectral_envelope
from separation.models.instruments.lines import PITCHES, REST, ROLL_OFF, STEPS, combs, flattened
from separation.models.instruments.refit import Instrument, refit_notes

_PARTIALS = 40
_MOST_PERMUTED = 5  # more voices than this are only sorted by pitch
_TIMBRE_SEMITONES, _SHRINKAGE = 3.0, 0.3
# Log-probabilities for each frame, and then for each step from one frame to the next.
_REGISTER, _TIMBRE, _POSITION = 0.3, 3.0, 3.0
_SAME_NOTE, _LEAP_OF_AN_OCTAVE, _ENTRY = 3.0, 2.0, 0.5
_REASSIGNMENTS = 1
_USUAL = (np.arange(1, _PARTIALS + 1) ** -ROLL_OFF).astype(np.float32)


@dataclass(frozen=True)
class Voices:
    """Instruments that play one note at a time, lowest first.

    Attributes
    ----------
    paths : ndarray of int, shape (voices, frames)
        Indices into `PITCHES`, or `REST`.
    heights : ndarray of shape (voices, pitches, partials)
    """

    paths: np.ndarray
    heights: np.ndarray


def assign_voices(analysis: Analysis, paths: np.ndarray) -> Voices:
    """Give each note of the lines `paths` (N, frames) to one of N voices."""
    sounding = (paths != REST).sum(axis=0)
    fullest = sounding >= np.quantile(sounding, 0.8)
    centres = np.sort(np.where(paths == REST, paths.max(axis=0), paths)[:, fullest], axis=0).mean(axis=1)
    paths = _reassigned(paths, -_REGISTER / 2 * np.square((paths[:, None] - centres[:, None]) / (4 * STEPS)))
    heights = np.tile(_USUAL, (len(paths), len(PITCHES), 1))
    for iteration in range(_REASSIGNMENTS + 1):
        for _ in range(2):
            found, expected, balance = _measure_partials(analysis, paths, heights)
            heights = np.array([_learnt_heights(*each) for each in zip(paths, found, expected, strict=True)])
        if iteration < _REASSIGNMENTS:
            scores = _REGISTER * _registers(paths) + _TIMBRE * _likeness(paths, heights, found, expected)
            paths = _reassigned(paths, scores + _POSITION * _positions(paths, balance))
    return Voices(paths, heights)


def refit_voices(analysis: Analysis, voices: Voices, passage: range) -> list[Instrument]:
    """One component for each pitch of each voice, free to sound a little before, after and beside its notes."""
    V = analysis.magnitude(passage)
    teeth, partial = combs(analysis.hertz)
    shape = (teeth + np.float32(0.003)) * spectral_envelope(V, analysis.hertz) ** np.float32(0.2)
    starts = []
    for path, heights in zip(voices.paths[:, passage], voices.heights, strict=True):
        H = (path == np.arange(len(PITCHES))[:, None]).astype(np.float32)
        H += maximum_filter(H, (5, 5)) / 2
        used = np.flatnonzero(H.any(axis=1))
        starts.append(Instrument(shape[:, used] * heights[used, np.minimum(partial[:, used], _PARTIALS) - 1], H[used]))
    return refit_notes(V, starts)


def _measure_partials(
    analysis: Analysis, paths: np.ndarray, heights: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each line's part of each partial (N, T, partials), what a height of 1 would give, and its balance (N, T)."""
    hertz = analysis.hertz[analysis.hertz < PITCHED_HERTZ]
    teeth, partial = combs(hertz)
    teeth, partial = np.vstack([teeth.T, np.zeros(len(hertz), np.float32)]), np.minimum(partial.T, _PARTIALS) - 1
    templates = teeth[:-1] * heights[:, np.arange(len(PITCHES))[:, None], partial]
    bands = broad_bands(hertz).T
    bands /= bands.sum(axis=1, keepdims=True) + TINY
    found, expected = np.zeros((2, *paths.shape, _PARTIALS), np.float32)
    balance = np.zeros(paths.shape)
    for passage in analysis.passages:
        Y, here = np.ascontiguousarray(flattened(analysis, passage).T), paths[:, passage]
        notes = templates[np.arange(len(paths))[:, None], here] * (here != REST)[..., None]
        sizes = notes.sum(axis=2) + TINY
        gains, noise = Y.sum(axis=1) / sizes / len(paths), Y @ bands.T * 8
        for _ in range(6):
            ratio = Y / (np.einsum("ntf,nt->tf", notes, gains) + noise @ bands + TINY)
            gains *= np.einsum("ntf,tf->nt", notes, ratio) / sizes
            noise *= ratio @ bands.T
        parts = notes * gains[..., None] * (Y / (np.einsum("ntf,nt->tf", notes, gains) + noise @ bands + TINY))
        for line, path in enumerate(here):
            places = (partial[path] + _PARTIALS * np.arange(len(path))[:, None]).ravel()
            for sums, values in ((found, parts[line]), (expected, teeth[path] * gains[line, :, None])):
                sums[line, passage] = np.bincount(places, values.ravel(), len(path) * _PARTIALS).reshape(len(path), -1)
        if len(analysis.samples) > 1:
            left, right = np.abs(analysis.spectra(passage)[:2, : len(hertz)])
            weights = np.square(np.square(parts) / Y)  # loud points that the line has to itself
            leaning = np.einsum("ntf,ft->nt", weights, (right - left) / (right + left + TINY))
            balance[:, passage] = leaning / (weights.sum(axis=2) + TINY)
    return found, expected, balance


def _learnt_heights(path: np.ndarray, found: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Partial heights (P, partials) averaged over nearby pitches, and drawn to the usual ones where notes are few."""
    sums = np.zeros((2, len(PITCHES), _PARTIALS), np.float32)
    for total, values in zip(sums, (found, expected), strict=True):
        np.add.at(total, path, values)
    above, below = gaussian_filter1d(sums, _TIMBRE_SEMITONES * STEPS, axis=1)
    doubt = _SHRINKAGE * below.max(axis=0) + TINY
    heights = (above + doubt * _USUAL * (above.sum() + TINY) / ((below * _USUAL).sum() + TINY)) / (below + doubt)
    return heights / heights.mean()


def _registers(paths: np.ndarray) -> np.ndarray:
    """(line, voice, T): how usual the line's pitch is for the voice, as a log-probability."""
    counts = np.array([np.bincount(path[path != REST], minlength=len(PITCHES)) for path in paths]) + 1e-3
    logs = np.log(gaussian_filter1d(counts, 2.5 * STEPS, axis=1))
    return np.maximum(logs - logs.max(axis=1, keepdims=True), -8)[:, paths].swapaxes(0, 1)


def _likeness(paths: np.ndarray, heights: np.ndarray, found: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """(line, voice, T): the Bhattacharyya coefficient of the line's partials and those that the voice would have."""

    def roots(partials: np.ndarray) -> np.ndarray:
        return np.sqrt(partials / (partials.sum(axis=-1, keepdims=True) + TINY))

    return np.stack([(roots(found) * roots(each[paths] * expected)).sum(axis=2) for each in heights], axis=1)


def _positions(paths: np.ndarray, balance: np.ndarray) -> np.ndarray:
    """(line, voice, T): near 1 where the line stands where the voice usually does, and near 0 far from there."""
    places = [
        np.median(each[path != REST]) if (path != REST).any() else 0 for path, each in zip(paths, balance, strict=True)
    ]
    return 1 / (1 + np.square((balance[:, None] - np.array(places)[:, None]) / 0.2))


def _reassigned(paths: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The best permutation of the lines in each frame, given log-probabilities `scores` (line, voice, T)."""
    N, T = paths.shape
    if N > _MOST_PERMUTED:
        return np.sort(paths, axis=0)
    orders = np.array(list(permutations(range(N))))
    emissions = (scores * (paths != REST)[:, None])[orders, np.arange(N)].sum(axis=1).T
    before, after = paths[:, None, :-1], paths[None, :, 1:]
    leaps = np.abs(before - after) / STEPS
    continuity = _SAME_NOTE * (leaps <= 0.5) - _LEAP_OF_AN_OCTAVE * np.minimum(leaps / 12, 1)
    steps = np.where((before != REST) & (after != REST), continuity, -_ENTRY).reshape(N * N, -1).T
    # Which line follows which, for every pair of orders, so that a frame's transitions are one matrix product.
    follows = np.eye(N * N)[orders[:, None] * N + orders].sum(axis=2).reshape(-1, N * N)
    best, origins = emissions[0], np.zeros((T, len(orders)), np.uint8)
    for frame in range(1, T):
        arrivals = best[:, None] + (follows @ steps[frame - 1]).reshape(len(orders), -1)
        origins[frame], best = arrivals.argmax(axis=0), arrivals.max(axis=0) + emissions[frame]
    chosen = np.full(T, best.argmax())
    for frame in range(T - 1, 0, -1):
        chosen[frame - 1] = origins[frame, chosen[frame]]
    return np.take_along_axis(paths, orders[chosen].T, axis=0)
