"""The timbre of a line: the heights of its partials, which stay nearly the same from one pitch to its neighbours.

The constants were tuned by hand on the chorales.
"""

from dataclasses import dataclass

import numpy as np
import scipy

from separation.models.instruments.analysis import TINY, Analysis, broad_bands, spectral_envelope
from separation.models.instruments.lines import PITCHES, REST, ROLL_OFF, STEPS_PER_SEMITONE, combs, flattened
from separation.models.instruments.refit import Instrument, refit_notes

_PARTIALS = 40
_USUAL_HEIGHTS = (np.arange(1, _PARTIALS + 1) ** -ROLL_OFF).astype(np.float32)
_GAIN_ITERATIONS = 6
# Heights are averaged over pitches about this many semitones apart, and drawn to the usual ones with this weight.
_TIMBRE_SEMITONES, _SHRINKAGE = 3.0, 0.3


@dataclass(frozen=True)
class Partials:
    """What N lines hold in each of T frames.

    Attributes
    ----------
    measured : ndarray of shape (N, T, partials)
        Each line's part of each of its partials, in the units of `flattened`.
    unit : ndarray of shape (N, T, partials)
        What would be measured if the partial's height were 1.
    balance : ndarray of shape (N, T)
        Where the line stands, from −1 (left) to 1 (right).
    gain : ndarray of shape (T,)
        The gain that undoes the levelling of `flattened`.
    """

    measured: np.ndarray
    unit: np.ndarray
    balance: np.ndarray
    gain: np.ndarray


def usual_heights(lines: int) -> np.ndarray:
    """Return heights (lines, pitches, partials) that fall evenly with the partial's number."""
    return np.tile(_USUAL_HEIGHTS, (lines, len(PITCHES), 1))


def learn_heights(analysis: Analysis, paths: np.ndarray, heights: np.ndarray) -> tuple[np.ndarray, Partials]:
    """Improve the `heights` of the lines `paths` (N, T) twice, and return them with the last measurement."""
    for _ in range(2):
        partials = measure_partials(analysis, paths, heights)
        lines = zip(paths, partials.measured, partials.unit, strict=True)
        heights = np.array([_averaged_heights(path, measured, unit) for path, measured, unit in lines])
    return heights, partials


def measure_partials(analysis: Analysis, paths: np.ndarray, heights: np.ndarray) -> Partials:
    """Share each frame's spectrum among the lines `paths` (N, T), whose partials have the given `heights`."""
    hertz, count = analysis.pitched_hertz, len(paths)
    teeth, partial = combs(hertz)
    teeth, partial = teeth.T, np.minimum(partial.T, _PARTIALS) - 1
    templates = teeth * heights[:, np.arange(len(PITCHES))[:, None], partial]
    measured, unit = np.zeros((2, *paths.shape, _PARTIALS), np.float32)
    balance, gain = np.zeros(paths.shape), np.zeros(paths.shape[1])
    for passage in analysis.passages:
        Y, gain[passage] = flattened(analysis, passage)
        Y, pitches = np.ascontiguousarray(Y.T), paths[:, passage]
        notes = templates[np.arange(count)[:, None], pitches]
        notes[pitches == REST] = 0
        amplitudes, parts = _share_frames(Y, notes, hertz)
        for line, path in enumerate(pitches):
            measured[line, passage] = _sum_by_partial(parts[line], partial[path])
            unit[line, passage] = _sum_by_partial(teeth[path] * amplitudes[line, :, None], partial[path])
        if len(analysis.samples) > 1:
            left, right = np.abs(analysis.spectra(passage)[:2, : len(hertz)])
            # These weights favour the loud points that a line has to itself.
            weights = np.square(np.square(parts) / Y)
            leaning = np.einsum("ntf,ft->nt", weights, (right - left) / (right + left + TINY))
            balance[:, passage] = leaning / (weights.sum(axis=2) + TINY)
    return Partials(measured, unit, balance, gain)


def refit_lines(analysis: Analysis, paths: np.ndarray, heights: np.ndarray, passage: range) -> list[Instrument]:
    """Return a model of each line in a passage, with one component for each of its pitches.

    A component may also sound two frames before and after its notes, and half a semitone beside them.
    """
    V = analysis.magnitude(passage)
    teeth, partial = combs(analysis.hertz)
    # The floor lets a template learn the noise of breath or bow, and the envelope undoes some of the whitening.
    shape = (teeth + np.float32(0.003)) * spectral_envelope(V, analysis.hertz) ** np.float32(0.2)
    initial = []
    for path, own_heights in zip(paths[:, passage], heights, strict=True):
        H = (path == np.arange(len(PITCHES))[:, None]).astype(np.float32)
        H += scipy.ndimage.maximum_filter(H, (5, 5)) / 2
        used = np.flatnonzero(H.any(axis=1))
        W = shape[:, used] * own_heights[used, np.minimum(partial[:, used], _PARTIALS) - 1]
        initial.append(Instrument(W, H[used]))
    return refit_notes(V, initial)


def _share_frames(Y: np.ndarray, notes: np.ndarray, hertz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Fit each frame of Y (T, F) by its own notes' spectra (N, T, F) and smooth noise, under the KL divergence.

    Return the notes' amplitudes (N, T) and their parts of Y (N, T, F). Every frame has other templates, so this is not
    a factorisation that `fit_kl_nmf` could run.
    """
    bands = broad_bands(hertz).T
    bands /= bands.sum(axis=1, keepdims=True) + TINY
    sizes = notes.sum(axis=2) + TINY
    amplitudes, noise = Y.sum(axis=1) / sizes / len(notes), Y @ bands.T * 8

    def ratio_to_model() -> np.ndarray:
        return Y / (np.einsum("ntf,nt->tf", notes, amplitudes) + noise @ bands + TINY)

    for _ in range(_GAIN_ITERATIONS):
        ratio = ratio_to_model()
        amplitudes *= np.einsum("ntf,tf->nt", notes, ratio) / sizes
        noise *= ratio @ bands.T
    return amplitudes, notes * amplitudes[..., None] * ratio_to_model()


def _sum_by_partial(values: np.ndarray, partial: np.ndarray) -> np.ndarray:
    """Sum values (T, F) over the bins of each partial, given each bin's partial (T, F). Return (T, partials)."""
    cells = partial + _PARTIALS * np.arange(len(values))[:, None]
    return np.bincount(cells.ravel(), values.ravel(), len(values) * _PARTIALS).reshape(len(values), -1)


def _averaged_heights(path: np.ndarray, measured: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Return heights (pitches, partials) averaged over nearby pitches, and near the usual ones where notes are few."""
    sums = np.zeros((2, len(PITCHES), _PARTIALS), np.float32)
    np.add.at(sums[0], path, measured)
    np.add.at(sums[1], path, unit)
    numerator, denominator = scipy.ndimage.gaussian_filter1d(sums, _TIMBRE_SEMITONES * STEPS_PER_SEMITONE, axis=1)
    usual = _USUAL_HEIGHTS * (numerator.sum() + TINY) / ((denominator * _USUAL_HEIGHTS).sum() + TINY)
    prior_weight = _SHRINKAGE * denominator.max(axis=0) + TINY
    heights = (numerator + prior_weight * usual) / (denominator + prior_weight)
    return heights / heights.mean()
