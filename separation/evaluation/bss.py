"""SDR, SIR and SAR for people who bring their own arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from separation.errors import InputError
from separation.evaluation.bss_v4 import unconvertible
from separation.evaluation.matching import assign
from separation.evaluation.projection import Projector


class BssScores(NamedTuple):
    """Decibels for each reference j, reached by estimate `permutation[j]`."""

    sdr: np.ndarray
    sir: np.ndarray
    sar: np.ndarray
    permutation: np.ndarray


def bss_eval(references: ArrayLike, estimates: ArrayLike, *, compute_permutation: bool = True) -> BssScores:
    """bss_eval over the whole signal, with 512-tap distortion filters: what mir_eval's ``bss_eval_sources`` gives.

    Parameters
    ----------
    references, estimates : array_like of shape (sources, frames)
        They are taken as they are. `score` aligns, matches and explains.
    compute_permutation : bool
        Whether to score the order of the estimates that has the highest mean SIR, or the given one.

    Returns
    -------
    sdr, sir, sar : ndarray of shape (sources,)
        In dB, for each reference. NaN where a reference or its estimate is silent.
    permutation : ndarray of shape (sources,)
        The estimate that stands for each reference.

    References
    ----------
    Vincent, Gribonval and Févotte, "Performance measurement in blind audio source separation", IEEE TASLP, 2006.

    Examples
    --------
    >>> sources = np.random.default_rng(0).standard_normal((2, 8000))
    >>> bss_eval(sources, sources[::-1] + 0.1 * sources).permutation
    array([1, 0])
    """
    truth, guess = _checked(references, "references"), _checked(estimates, "estimates")
    if truth.shape != guess.shape:
        raise InputError(
            f"The references have shape {truth.shape} and the estimates {guess.shape}: make them equal, "
            "or use score(), which aligns them."
        )
    energies = Projector(truth).measure(guess)
    own = np.arange(len(truth))
    order = assign(energies.sir) if compute_permutation else own
    heard = truth.any(axis=1)
    sdr, sir, sar = (np.where(heard, each[order, own], np.nan) for each in (energies.sdr, energies.sir, energies.sar))
    return BssScores(sdr, sir, sar, order)


def _checked(signals: ArrayLike, noun: str) -> np.ndarray:
    try:
        array = np.atleast_2d(np.asarray(signals))
    except ValueError as error:
        raise InputError(f"The {noun} differ in length: cut them to one length, or use score().") from error
    except (TypeError, RuntimeError) as error:
        raise unconvertible(noun, error) from error
    if array.ndim == 2 and len(array) > array.shape[1] > 0:
        raise InputError(f"The {noun} have shape {array.shape}, which is probably (frames, sources): transpose them.")
    if array.dtype.kind not in "fiu" or array.ndim != 2 or not array.size:
        raise InputError(
            f"The {noun} must be real numbers of shape (sources, frames), not {array.dtype} of {array.shape}."
        )
    if not np.isfinite([array.min(), array.max()]).all():
        raise InputError(f"The {noun} hold NaN or infinite samples: replace them before scoring.")
    # Unsigned PCM rests at the middle of its range. The scale does not matter to these scores.
    return array - 2.0 ** (8 * array.dtype.itemsize - 1) if array.dtype.kind == "u" else array
