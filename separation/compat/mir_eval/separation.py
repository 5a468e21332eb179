"""The functions of `mir_eval.separation` 0.8, with its arguments, defaults, results and errors."""

import math
from collections import OrderedDict
from collections.abc import Callable
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from separation.compat._shared import any_silent, check, score_whole

__all__ = [
    "MAX_SOURCES",
    "bss_eval_images",
    "bss_eval_images_framewise",
    "bss_eval_sources",
    "bss_eval_sources_framewise",
    "evaluate",
    "validate",
]

MAX_SOURCES = 100

Results = tuple[np.ndarray, ...]


def validate(reference_sources: ArrayLike, estimated_sources: ArrayLike) -> None:
    """Raise `ValueError` if the shapes differ, a source is silent, or there are more than `MAX_SOURCES`."""
    check(np.asarray(reference_sources), np.asarray(estimated_sources), MAX_SOURCES)


def bss_eval_sources(
    reference_sources: ArrayLike, estimated_sources: ArrayLike, compute_permutation: bool = True
) -> Results:
    """Score single-channel estimates over the whole signal.

    Parameters
    ----------
    reference_sources, estimated_sources : array_like of shape (sources, samples)
    compute_permutation : bool
        Whether to score the order of the estimates that has the highest mean SIR, or the given one.

    Returns
    -------
    sdr, sir, sar : ndarray of shape (sources,)
        In dB.
    perm : ndarray of shape (sources,)
        The estimate that stands for each reference.

    Examples
    --------
    >>> sources = np.random.default_rng(0).standard_normal((2, 80000))
    >>> sdr, sir, sar, perm = bss_eval_sources(sources, sources[::-1] + 0.1 * sources)
    >>> sdr.round(), perm
    (array([20., 20.]), array([1, 0]))
    """
    references, estimates = np.atleast_2d(reference_sources, estimated_sources)
    validate(references, estimates)
    if not references.size:
        return _empty(4)
    if references.ndim > 2:
        raise ValueError(f"The sources have shape {references.shape}: for several channels, use bss_eval_images.")
    figures, order = score_whole(references[..., None], estimates[..., None], permute=compute_permutation, images=False)
    return figures[0], figures[2], figures[3], order


def bss_eval_images(
    reference_sources: ArrayLike, estimated_sources: ArrayLike, compute_permutation: bool = True
) -> Results:
    """Score estimates of several channels over the whole signal. The SDR counts a filter as an error.

    Parameters
    ----------
    reference_sources, estimated_sources : array_like of shape (sources, samples, channels)
    compute_permutation : bool
        As in `bss_eval_sources`.

    Returns
    -------
    sdr, isr, sir, sar, perm : ndarray of shape (sources,)

    Examples
    --------
    >>> images = np.random.default_rng(0).standard_normal((2, 20000, 2))
    >>> bss_eval_images(images, images + 0.1 * images[::-1])[0].round()
    array([20., 20.])
    """
    references, estimates = np.atleast_3d(reference_sources, estimated_sources)
    validate(references, estimates)
    if not references.size:
        return _empty(5)
    figures, order = score_whole(references, estimates, permute=compute_permutation, images=True)
    return *figures, order


def bss_eval_sources_framewise(
    reference_sources: ArrayLike,
    estimated_sources: ArrayLike,
    window: int = 30 * 44100,
    hop: int = 15 * 44100,
    compute_permutation: bool = False,
) -> Results | list[np.ndarray]:
    """Run `bss_eval_sources` on each window, or on the whole signal if it holds fewer than two windows.

    Parameters
    ----------
    reference_sources, estimated_sources : array_like of shape (sources, samples)
    window, hop : int
        In samples.
    compute_permutation : bool
        Whether to find the best order in each window.

    Returns
    -------
    sdr, sir, sar, perm : ndarray of shape (sources, windows)
        All are NaN in a window in which any reference or estimate is silent.

    Examples
    --------
    >>> sources = np.random.default_rng(0).standard_normal((2, 12000))
    >>> bss_eval_sources_framewise(sources, sources + 0.1 * sources[::-1], window=8000, hop=4000)[0].shape
    (2, 2)
    """
    references, estimates = np.atleast_2d(reference_sources, estimated_sources)
    return _framewise(bss_eval_sources, 4, references, estimates, window, hop, compute_permutation)


def bss_eval_images_framewise(
    reference_sources: ArrayLike,
    estimated_sources: ArrayLike,
    window: int = 30 * 44100,
    hop: int = 15 * 44100,
    compute_permutation: bool = False,
) -> Results | list[np.ndarray]:
    """Run `bss_eval_images` on each window, as `bss_eval_sources_framewise` does.

    Returns
    -------
    sdr, isr, sir, sar, perm : ndarray of shape (sources, windows)

    Examples
    --------
    >>> images = np.random.default_rng(0).standard_normal((2, 12000, 1))
    >>> bss_eval_images_framewise(images, images + 0.1 * images[::-1], window=8000, hop=4000)[0].round()
    array([[20., 20.],
           [20., 20.]])
    """
    references, estimates = np.atleast_3d(reference_sources, estimated_sources)
    return _framewise(bss_eval_images, 5, references, estimates, window, hop, compute_permutation)


def evaluate(reference_sources: ArrayLike, estimated_sources: ArrayLike, **kwargs: Any) -> OrderedDict[str, list[Any]]:
    """Return the results of all four functions by name, as lists. Each gets those of `kwargs` that it takes.

    The two functions for sources are left out if the arrays have an axis of channels.

    Examples
    --------
    >>> sources = np.random.default_rng(0).standard_normal((2, 8000))
    >>> evaluate(sources, sources[::-1] + 0.1 * sources)["Sources - Source permutation"]
    [1, 0]
    """
    of_sources = ["Source to Distortion", "Source to Interference", "Source to Artifact", "Source permutation"]
    of_images = [of_sources[0], "Image to Spatial", *of_sources[1:]]
    runs: list[tuple[str, Callable[..., Any], list[str]]] = [
        ("Images", bss_eval_images, of_images),
        ("Images Frames", bss_eval_images_framewise, of_images),
    ]
    if np.ndim(reference_sources) < 3 and np.ndim(estimated_sources) < 3:
        runs += [("Sources Frames", bss_eval_sources_framewise, of_sources), ("Sources", bss_eval_sources, of_sources)]
    scores = OrderedDict()
    for prefix, function, names in runs:
        taken = {name: value for name, value in kwargs.items() if name in signature(function).parameters}
        for name, values in zip(names, function(reference_sources, estimated_sources, **taken), strict=True):
            scores[f"{prefix} - {name}"] = values.tolist()
    return scores


def _framewise(
    function: Callable[[np.ndarray, np.ndarray, bool], Results],
    result_count: int,
    references: np.ndarray,
    estimates: np.ndarray,
    window: int,
    hop: int,
    permute: bool,
) -> Results | list[np.ndarray]:
    validate(references, estimates)
    if not references.size:
        # mir_eval gives four empty arrays here, even for images.
        return _empty(4)
    window_count = math.floor((references.shape[1] - window + hop) / hop)
    if window_count < 2:
        return [result[:, None] for result in function(references, estimates, permute)]
    results = np.full((result_count, len(references), window_count), np.nan)
    for place in range(window_count):
        span = np.s_[:, place * hop : place * hop + window]
        if not (any_silent(references[span]) or any_silent(estimates[span])):
            results[:, :, place] = function(references[span], estimates[span], permute)
    return tuple(results)


def _empty(count: int) -> Results:
    return tuple(np.array([]) for _ in range(count))
