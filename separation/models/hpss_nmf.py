"""One Kullback-Leibler NMF of a song, in which some components stay percussive and the others harmonic.

The two kinds are initialised from the two median-filtered parts of the spectrogram. In the joint fit, the same filters
constrain them: a percussive template may have no narrow peak, and a harmonic activation no short spike.

    V (F, T) ≈ W (F, K) @ H (K, T), with the percussive components first
"""

from dataclasses import dataclass

import numpy as np

from separation.models.arrays import SMALLEST, mean_level
from separation.models.hpss import hpss_masks, median_filter
from separation.models.kl_nmf import fit_kl_nmf
from separation.models.nmf import Factors, fit_nmf
from separation.progress import Report, unwatched, within

# Both were tuned by hand, on recordings that were not noted. A value may exceed the median of its neighbours by
# the second factor.
_INITIAL_ITERATIONS = 10
_MOST_ABOVE_MEDIAN = 1.2


@dataclass(frozen=True)
class Widths:
    """The lengths of the median filters.

    Attributes
    ----------
    harmonic, percussive : int
        The frames and the bins of the two filters that initialise the fit.
    note : int
        A peak of a harmonic activation lasts at least half this many frames.
    noise : int
        A peak of a percussive template spans at least half this many bins.
    kick : int
        Below this bin a percussive template may have narrow peaks, since a kick drum has a pitch.
    """

    harmonic: int
    percussive: int
    note: int
    noise: int
    kick: int


def fit_hpss_nmf(
    V: np.ndarray,
    percussive: int,
    harmonic: int,
    widths: Widths,
    *,
    iterations: int = 25,
    seed: int = 0,
    progress: Report = unwatched,
) -> Factors:
    """Fit percussive and harmonic components together.

    Parameters
    ----------
    V : ndarray of shape (F, T)
        Magnitudes.
    percussive, harmonic : int
        How many components there are of each kind. K is their sum.
    widths : Widths
    iterations, seed, progress
        As for `fit_nmf`.

    Returns
    -------
    Factors
        ``W`` (F, K), ``H`` (K, T) and the ``loss``, which may rise at times because the constraints are no part of it.
    """

    def cut_short_spikes(W: np.ndarray, H: np.ndarray, iteration: int) -> np.ndarray:
        H[percussive:] = _cut_peaks(H[percussive:], widths.note)
        return H

    def cut_narrow_peaks(W: np.ndarray, H: np.ndarray, iteration: int) -> np.ndarray:
        W[widths.kick :, :percussive] = _cut_peaks(W[:, :percussive].T, widths.noise).T[widths.kick :]
        return W

    W, H = _initial_factors(V, percussive, harmonic, widths, seed, within(progress, 0, 0.35, "Initialising by HPSS"))
    fit = fit_kl_nmf(
        V,
        W,
        H,
        iterations,
        constrain_H=cut_short_spikes,
        constrain_W=cut_narrow_peaks,
        measure_loss=True,
        progress=within(progress, 0.35, 1),
    )
    fit.H[:percussive] = _remove_sustain(fit.H[:percussive], widths, mean_level(V))
    return fit


def fit_activations(V: np.ndarray, learnt: Factors, percussive: int, widths: Widths, iterations: int) -> np.ndarray:
    """Fit the activations of one part of a song, with the templates that were learnt on other parts.

    Parameters
    ----------
    V : ndarray of shape (F, T)
        The magnitudes of that part.
    learnt : Factors
        From `fit_hpss_nmf`, with W (F, K).
    percussive, widths, iterations
        As for `fit_hpss_nmf`.

    Returns
    -------
    ndarray of shape (K, T)
    """

    def cut_short_spikes(W: np.ndarray, H: np.ndarray, iteration: int) -> np.ndarray:
        H[percussive:] = _cut_peaks(H[percussive:], widths.note)
        return H

    level, usual = mean_level(V), learnt.H.mean(axis=1, keepdims=True)
    H = usual / (learnt.W.sum(axis=0) @ usual + SMALLEST) * V.sum(axis=0) + SMALLEST * level
    H = fit_kl_nmf(V, learnt.W, H, iterations, learn_W_from=iterations, constrain_H=cut_short_spikes).H
    H[:percussive] = _remove_sustain(H[:percussive], widths, level)
    return H


def _initial_factors(
    V: np.ndarray, percussive: int, harmonic: int, widths: Widths, seed: int, progress: Report
) -> tuple[np.ndarray, np.ndarray]:
    """Return W and H from a short NMF of each median-filtered part."""
    masks, fits = list(hpss_masks(V, (widths.harmonic, widths.percussive))), []
    for count, report in ((percussive, within(progress, 0, 0.5)), (harmonic, within(progress, 0.5, 1))):
        part = masks.pop()  # the percussive mask comes last, and each is freed once it has been used
        part *= V
        fit = fit_nmf(part, count, iterations=_INITIAL_ITERATIONS, seed=seed, progress=report, measure_loss=False)
        fits.append(fit)
    return np.hstack([fit.W for fit in fits]), np.vstack([fit.H for fit in fits])


def _cut_peaks(rows: np.ndarray, size: int) -> np.ndarray:
    """Return the rows without their peaks that are narrower than half of `size`."""
    return np.minimum(rows, _MOST_ABOVE_MEDIAN * median_filter(rows, size, axis=1) + SMALLEST)


def _remove_sustain(H: np.ndarray, widths: Widths, level: float) -> np.ndarray:
    """Subtract the running median from percussive activations. What never falls is a sustained noise, not a drum."""
    return np.maximum(H - median_filter(H, widths.harmonic, axis=1), SMALLEST * level)
