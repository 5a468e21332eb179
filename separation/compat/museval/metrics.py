"""The functions of `museval.metrics` 0.4, with its arguments, defaults, results and errors."""

import math

import numpy as np
from numpy.typing import ArrayLike

from separation.compat._shared import any_silent, best_order, check, score_whole
from separation.evaluation.bss_v4 import PreparedReferences, windows_of

__all__ = [
    "MAX_SOURCES",
    "bss_eval",
    "bss_eval_images",
    "bss_eval_images_framewise",
    "bss_eval_sources",
    "bss_eval_sources_framewise",
    "validate",
]

MAX_SOURCES = 100

Results = tuple[np.ndarray, ...]


def validate(reference_sources: ArrayLike, estimated_sources: ArrayLike) -> None:
    """Raise `ValueError` if the shapes differ, a source is silent, or there are more than `MAX_SOURCES`."""
    check(np.asarray(reference_sources), np.asarray(estimated_sources), MAX_SOURCES)


def bss_eval(
    reference_sources: ArrayLike,
    estimated_sources: ArrayLike,
    window: float = 2 * 44100,
    hop: float = 1.5 * 44100,
    compute_permutation: bool = False,
    filters_len: int = 512,
    framewise_filters: bool = False,
    bsseval_sources_version: bool = False,
) -> Results:
    """Score estimates window by window, by any version of BSS Eval.

    Parameters
    ----------
    reference_sources, estimated_sources : array_like of shape (sources, samples, channels)
    window, hop : float
        In samples. ``np.inf`` scores the whole signal.
    compute_permutation : bool
        Whether to score the order of the estimates that has the highest mean SIR, or the given one.
    filters_len : int
        The number of taps of the distortion filters.
    framewise_filters : bool
        Whether the filters, and the order, are found anew in each window (version 3) or once (version 4).
    bsseval_sources_version : bool
        Whether the SDR forgives the filter. The ISR is then NaN.

    Returns
    -------
    sdr, isr, sir, sar : ndarray of shape (sources, windows)
        In dB. They are NaN in a window in which any reference or estimate is silent.
    perm : ndarray of shape (sources, windows), or (sources, 1) in version 4
        The estimate that stands for each reference.

    Examples
    --------
    >>> sources = np.random.default_rng(0).standard_normal((2, 16000, 1))
    >>> sdr, isr, sir, sar, perm = bss_eval(sources, sources + 0.1 * sources[::-1], window=8000, hop=8000)
    >>> sdr.round()
    array([[20., 20.],
           [20., 20.]])
    """
    references, estimates = np.atleast_3d(reference_sources, estimated_sources)
    validate(references, estimates)
    if not references.size:
        return tuple(np.array([]) for _ in range(5))
    count, length, _ = references.shape
    windows = [slice(0, length)] if window >= length else windows_of(length, window, hop)
    figures = np.full((4, count, len(windows)), np.nan)
    orders = np.repeat(np.arange(count)[:, None], len(windows) if framewise_filters else 1, axis=1)
    if framewise_filters:
        for place, span in enumerate(windows):
            true, guessed = references[:, span], estimates[:, span]
            if not (any_silent(true) or any_silent(guessed)):
                figures[:, :, place], orders[:, place] = score_whole(
                    true, guessed, permute=compute_permutation, images=not bsseval_sources_version, taps=filters_len
                )
    elif np.isfinite([references.min(), references.max()]).all():
        prepared, own = PreparedReferences([source.T for source in references], filters_len), np.arange(count)
        # This is (measures, estimates, sources, windows). Each rotation of the estimates fills one diagonal of it.
        pairs = np.full((4, count, count, len(windows)), np.nan)
        for turn in range(count if compute_permutation else 1):
            turned = np.roll(own, turn)
            scores = prepared.measure([estimates[n].T for n in turned], windows, filtered_sdr=bsseval_sources_version)
            pairs[:, turned, own] = scores
        orders[:, 0] = best_order(pairs[2].mean(axis=2))
        figures = pairs[:, orders[:, 0], own]
        if bsseval_sources_version:
            figures[1] = np.nan
    return *figures, orders


def bss_eval_sources(
    reference_sources: ArrayLike, estimated_sources: ArrayLike, compute_permutation: bool = True
) -> Results:
    """Return the SDR, SIR, SAR and order of the whole signal, where the SDR forgives the filter."""
    return bss_eval_sources_framewise(reference_sources, estimated_sources, math.inf, math.inf, compute_permutation)


def bss_eval_sources_framewise(
    reference_sources: ArrayLike,
    estimated_sources: ArrayLike,
    window: float = 30 * 44100,
    hop: float = 15 * 44100,
    compute_permutation: bool = False,
) -> Results:
    """Return the SDR, SIR, SAR and order in each window, where the SDR forgives that window's own filter."""
    sdr, _, sir, sar, order = bss_eval(
        reference_sources,
        estimated_sources,
        window,
        hop,
        compute_permutation,
        framewise_filters=True,
        bsseval_sources_version=True,
    )
    return sdr, sir, sar, order


def bss_eval_images(
    reference_sources: ArrayLike, estimated_sources: ArrayLike, compute_permutation: bool = True
) -> Results:
    """Return the SDR, ISR, SIR, SAR and order of the whole signal."""
    return bss_eval_images_framewise(reference_sources, estimated_sources, math.inf, math.inf, compute_permutation)


def bss_eval_images_framewise(
    reference_sources: ArrayLike,
    estimated_sources: ArrayLike,
    window: float = 30 * 44100,
    hop: float = 15 * 44100,
    compute_permutation: bool = False,
) -> Results:
    """Return the SDR, ISR, SIR, SAR and order in each window, with that window's own filters."""
    return bss_eval(reference_sources, estimated_sources, window, hop, compute_permutation, framewise_filters=True)
