"""SDR, SIR and SAR over the whole signal, for people who bring their own arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from separation.evaluation.arrays import checked_pair
from separation.evaluation.matching import assign
from separation.evaluation.projection import Projector


class BssScores(NamedTuple):
    """The scores in dB for each reference j, which are reached by estimate `permutation[j]`."""

    sdr: np.ndarray
    sir: np.ndarray
    sar: np.ndarray
    permutation: np.ndarray


def bss_eval(references: ArrayLike, estimates: ArrayLike, *, compute_permutation: bool = True) -> BssScores:
    """Score estimates over the whole signal with 512-tap distortion filters, as mir_eval's ``bss_eval_sources`` does.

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
    true, guessed = (
        [source[0] for source in sources] for sources in checked_pair(references, estimates, with_channels=False)
    )
    energies = Projector(true).measure(guessed)
    own = np.arange(len(true))
    order = assign(energies.sir) if compute_permutation else own
    paired, sounding = energies[order, own], [source.any() for source in true]
    sdr, sir, sar = np.where(sounding, [paired.sdr, paired.sir, paired.sar], np.nan)
    return BssScores(sdr, sir, sar, order)
