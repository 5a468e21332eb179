"""What the two imitated libraries have in common: their checks, and the scores of a whole signal."""

import itertools
import warnings

import numpy as np

from separation.evaluation.bss_v4 import is_silent
from separation.evaluation.correlation import energy
from separation.evaluation.matching import assign
from separation.evaluation.projection import CANCELLED, TAPS, Energies, Projector, decibels
from separation.evaluation.unfiltered import products_of

# Up to this many sources, every order is tried, so that ties are broken as in the originals.
_MOST_TRIED_IN_FULL = 6


def check(references: np.ndarray, estimates: np.ndarray, most_sources: int) -> None:
    """Raise `ValueError`, or warn, wherever the originals' `validate` does."""
    if references.shape != estimates.shape:
        raise ValueError(
            f"The shapes of the references and the estimates should match, but are {references.shape} and "
            f"{estimates.shape}."
        )
    if references.ndim > 3:
        raise ValueError(f"The number of dimensions is too high: it is {references.ndim}, and may be 3 at most.")
    for name, sources in (("reference", references), ("estimated", estimates)):
        if not sources.size:
            warnings.warn(f"{name}_sources is empty, so all the results are empty too.", stacklevel=3)
        elif any_silent(sources):
            raise ValueError(f"All the {name} sources should be non-silent, but one of them is all zeros.")
    if len(references) > most_sources:
        raise ValueError(
            f"There are {len(references)} sources, and MAX_SOURCES is {most_sources}: check that the sources are the "
            "arrays' first axis, or raise MAX_SOURCES."
        )


def any_silent(sources: np.ndarray) -> bool:
    """Return whether any source is silent. They have the shape (sources, samples), or (sources, samples, channels)."""
    return any(is_silent(source.reshape(len(source), -1).T) for source in sources)


def best_order(sir: np.ndarray) -> np.ndarray:
    """Return the estimate for each source that gives the highest mean SIR, from a table of (estimates, sources)."""
    own = np.arange(len(sir))
    # With any NaN the originals find no best mean, and keep the order that was given.
    if np.isnan(sir).any():
        return own
    if len(sir) > _MOST_TRIED_IN_FULL:
        return assign(sir)
    orders = np.array(list(itertools.permutations(own)))
    return orders[sir[orders, own].mean(axis=1).argmax()]


def score_whole(
    references: np.ndarray, estimates: np.ndarray, *, permute: bool, images: bool, taps: int = TAPS
) -> tuple[np.ndarray, np.ndarray]:
    """Score signals of shape (sources, samples, channels), with filters that are fitted to all of their samples.

    Return the SDR, ISR, SIR and SAR in dB, of shape (4, sources), and the estimate that stands for each source. Unless
    `images` is true, the SDR forgives the filter and the ISR is NaN.
    """
    count, _, channels = references.shape
    own = np.arange(count)
    if not np.isfinite([references.min(), references.max()]).all():
        return np.full((4, count), np.nan), own
    projector = Projector([channel for source in references for channel in source.T], taps, channels)
    by_channel = projector.measure([channel for estimate in estimates for channel in estimate.T])
    energies = Energies(*(part.reshape(count, channels, count).sum(axis=1) for part in vars(by_channel).values()))
    order = best_order(energies.sir) if permute else own
    paired = energies[order, own]
    figures = np.array([paired.sdr, np.full(count, np.nan), paired.sir, paired.sar])
    if not images:
        return figures, order
    for source, (true, estimate) in enumerate(zip(references, (estimates[place] for place in order), strict=True)):
        products = products_of(true.T, estimate.T)
        # The whole error is the spatial error, the interference and the artefacts, which are orthogonal.
        spatial = products.error.sum() - paired.interference[source] - paired.artefacts[source]
        if spatial < CANCELLED * products.estimate.sum():
            targets = np.array([projector.project(channel, source) for channel in estimate.T])
            targets[:, : len(true)] -= true.T
            spatial = energy(targets)
        figures[:2, source] = products.plain_sdr, decibels(products.reference.sum(), spatial)
    return figures, order
