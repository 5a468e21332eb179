"""The energies of an estimate's parts as mir_eval measures them: far slower, but independent of our arithmetic."""

import warnings
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add

import numpy as np

from separation.errors import InputError
from separation.evaluation.correlation import energy
from separation.evaluation.projection import Energies

# mir_eval transforms whole signals at once, so its memory grows with sources × length. Both limits were set by hand.
_MOST_SAMPLES = 2**24
_MOST_SOURCES = 8


def measure_with_mir_eval(sources: Sequence[np.ndarray], estimates: Mapping[int, np.ndarray]) -> Energies:
    """Return the parts of each estimate against the source at its key, added over the channels.

    All signals have the shape (channels, frames). The result has the shape (sources,), and holds nothing for SI-SDR.
    """
    if len(sources) * sources[0].shape[1] > _MOST_SAMPLES or len(sources) > _MOST_SOURCES:
        raise InputError(
            f"The engine mir_eval takes up to {_MOST_SOURCES} sources, and {_MOST_SAMPLES:,} samples of a channel in "
            "all: choose a shorter excerpt, fewer references or the fast engine."
        )
    true = np.array(sources, np.float64)
    guessed = np.zeros_like(true)
    for place, estimate in estimates.items():
        guessed[place] = estimate
    return reduce(add, map(_one_channel, true.swapaxes(0, 1), guessed.swapaxes(0, 1)))


def _one_channel(true: np.ndarray, guessed: np.ndarray) -> Energies:
    from mir_eval.separation import bss_eval_sources

    totals, sounding = np.array([energy(estimate) for estimate in guessed]), true.any(axis=1)
    # mir_eval wants a sounding estimate for every source. Where there is none, the source stands in for it.
    paired = np.where(totals[:, None] > 0, guessed, true)
    sdr, sar = np.full((2, len(true)), -np.inf)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)
        try:
            if sounding.any():
                sdr[sounding], _, sar[sounding], _ = bss_eval_sources(true[sounding], paired[sounding], False)
        # Its fallback for a singular system is broken, and raises AttributeError.
        except (AttributeError, np.linalg.LinAlgError) as error:
            raise InputError("mir_eval cannot score references that repeat each other: use the fast engine.") from error
    distortion, artefacts = totals / (1 + 10 ** (sdr / 10)), totals / (1 + 10 ** (sar / 10))
    return Energies(totals - distortion, np.maximum(distortion - artefacts, 0), artefacts, np.zeros_like(totals))
