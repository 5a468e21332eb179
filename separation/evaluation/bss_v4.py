"""BSS Eval v4, the framewise scores of museval.

Two sets of 512-tap filters are fitted once, on the whole signal and across channels: one takes a source's true image s
as close to its estimate ŝ as it can come, and the other does so from all the references. In each window they give the
projections P and Q, and

    SDR = ‖s‖² / ‖ŝ − s‖²    ISR = ‖s‖² / ‖P − s‖²    SIR = ‖P‖² / ‖Q − P‖²    SAR = ‖Q‖² / ‖ŝ − Q‖²

in decibels. By Parseval's theorem these energies are taken from the windows' spectra, so no projection becomes sound.
"""

import math
from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from separation.errors import InputError
from separation.evaluation.arrays import checked_pair
from separation.evaluation.projection import TAPS, Projector, decibels
from separation.limits import afford
from separation.models._kernels.cores import on_all_cores, shares

# This many frequency bins of every channel stay in the processor's cache while they are filtered.
_BINS_AT_ONCE = 4096


class WindowScores(NamedTuple):
    """BSS Eval v4 in decibels. Each field has shape (sources, windows), and is NaN where a window has no score."""

    sdr: np.ndarray  # Every difference from the reference counts, a change of level too.
    isr: np.ndarray  # This counts the source itself, but filtered, louder, softer or elsewhere in the stereo.
    sir: np.ndarray  # This counts what is heard of the other sources.
    sar: np.ndarray  # This counts what no filtered reference explains.

    def medians(self) -> "WindowScores":
        """Return each source's medians over the windows, of shape (sources,), as papers report them."""
        return WindowScores(*(np.array([median_of_windows(source) for source in measure]) for measure in self))


def median_of_windows(values: np.ndarray) -> float:
    """Return the median of the finite values, as museval does. With none, it is infinite or NaN, as the values are."""
    finite = values[np.isfinite(values)]
    if finite.size:
        return float(np.median(finite))
    return math.inf if np.isposinf(values).any() else math.nan


def bss_eval_v4(references: ArrayLike, estimates: ArrayLike, window: float = 44100, hop: float = 44100) -> WindowScores:
    """Score each estimate against the reference in the same place, window by window, as museval does.

    Parameters
    ----------
    references, estimates : array_like of shape (sources, samples, channels)
        One channel may also be given as (sources, samples). Arrays of floats are not copied.
    window, hop : int
        The windows' length and spacing, in samples. A window longer than the signal, such as ``np.inf``, scores it
        whole. What is left after the last whole window is not scored.

    Returns
    -------
    WindowScores
        ``sdr``, ``isr``, ``sir`` and ``sar`` in dB, each of shape (sources, windows). A window in which any reference
        or estimate is silent is NaN for every source. A source whose reference or estimate is silent throughout, which
        museval refuses, is NaN, and the others are scored.

    References
    ----------
    Vincent, Sawada, Bofill, Makino and Rosca, "First stereo audio source separation evaluation campaign", ICA 2007.

    Stöter, Liutkus and Ito, "The 2018 Signal Separation Evaluation Campaign", LVA/ICA 2018.

    Examples
    --------
    >>> sources = np.random.default_rng(0).standard_normal((2, 24000, 1))
    >>> scores = bss_eval_v4(sources, sources + 0.1 * sources[::-1], window=8000, hop=8000)
    >>> scores.sdr.shape, scores.medians().sdr.round()
    ((2, 3), array([20., 20.]))
    """
    true, guessed = checked_pair(references, estimates, with_channels=True)
    return PreparedReferences(true).measure(guessed, windows_of(true[0].shape[1], window, hop))


def windows_of(frames: int, window: float, hop: float) -> list[slice]:
    """Return the whole windows of a signal, or a single one if the signal is no longer than a window."""
    if not all(isinstance(length, Real) and length >= 1 for length in (window, hop)):
        raise InputError(f"The window and the hop are counted in samples, from 1 up: {window!r} and {hop!r} are not.")
    if window >= frames:
        return [slice(0, frames)]
    starts = [0.0, *(place * hop for place in range(1, int((frames - window) // hop) + 1))]
    return [slice(int(start), min(int(start + window), frames)) for start in starts]


def is_silent(image: np.ndarray) -> bool:
    """Return whether the channels add up to zero in every sample, which is what museval calls silence."""
    if image[:, :: max(image.shape[1] // 16, 1)].sum(axis=0).any():
        return False
    return not any(np.any(sum(image[:, first : first + 2**16])) for first in range(0, image.shape[1], 2**16))


def sounding_windows(signals: Sequence[np.ndarray], windows: Sequence[slice]) -> np.ndarray:
    """Return for each window whether none of the signals is silent in it."""
    return np.array([not any(is_silent(signal[:, span]) for signal in signals) for span in windows])


class PreparedReferences:
    """References for BSS Eval v4: finite floats, each of shape (channels, frames), which are not copied.

    Their equations are factored at the first `measure`, and serve every later one.
    """

    def __init__(self, references: Sequence[np.ndarray], taps: int = TAPS) -> None:
        self._references, self._taps = list(references), taps
        channels = [channel for reference in references for channel in reference]
        self._projector = Projector(channels, taps, channels=len(references[0]))

    def measure(
        self, estimates: Sequence[np.ndarray | None], windows: Sequence[slice], *, filtered_sdr: bool = False
    ) -> WindowScores:
        """Return all four measures in each window, given an estimate for each reference, in its shape.

        None leaves a source unscored, but it still counts as interference. With `filtered_sdr` the SDR forgives the
        filter, and is ‖P‖² / ‖ŝ − P‖², as in ``bss_eval_sources``.
        """
        sounding = {place: source for place, source in enumerate(self._references) if not is_silent(source)}
        scored = {
            place: estimate
            for place, estimate in enumerate(estimates)
            if place in sounding and estimate is not None and not is_silent(estimate)
        }
        heard = np.flatnonzero(sounding_windows([*sounding.values(), *scored.values()], windows))
        scores = np.full((4, len(self._references), len(windows)), np.nan)
        if not (scored and len(heard)):
            return WindowScores(*scores)
        longest, channels = max(span.stop - span.start for span in windows), len(self._references[0])
        rows = len(self._references) * channels
        afford(
            f"BSS Eval v4 on {rows} reference channels, in windows of {longest:,} samples,",
            memory=8 * (rows * self._taps) ** 2 + 8 * longest * (rows + 3) * (len(scored) * channels + 3),
            advice="mix some references together, or use shorter windows",
        )
        filters = self._projector.filters([row for estimate in scored.values() for row in estimate], list(scored))
        filtering = _Filtering(self._references, scored, *filters, longest, filtered_sdr)
        runs = on_all_cores(lambda run: filtering.energies([windows[t] for t in heard[run]]), shares(len(heard)))
        true, error, spatial, target, interference, explained, artefacts = np.concatenate(runs).transpose(1, 2, 0)
        wanted = np.array([target if filtered_sdr else true, true, target, explained])
        unwanted = np.array([error, spatial, interference, artefacts])
        scores[:, np.c_[list(scored)], heard] = np.where(unwanted == 0, np.inf, decibels(wanted, unwanted))
        return WindowScores(*scores)


class _Filtering:
    """The filters' frequency responses, at an FFT size that holds a window with its filtered tail."""

    def __init__(
        self,
        references: Sequence[np.ndarray],
        estimates: dict[int, np.ndarray],
        from_own: np.ndarray,
        from_all: np.ndarray,
        window: int,
        filtered_sdr: bool,
    ) -> None:
        self._signals, self._sources = [*references, *estimates.values()], list(estimates)
        self._filtered_sdr = filtered_sdr
        count, channels, _, taps = from_own.shape
        self._size = 2 * fft.next_fast_len((window + taps) // 2, real=True)
        by_source = from_own.reshape(count, channels, len(references), channels, taps)
        self._to_target = fft.rfft(by_source[range(count), :, self._sources], self._size)
        self._to_interference = fft.rfft(from_all - from_own, self._size)

    def energies(self, windows: Sequence[slice]) -> np.ndarray:
        """Return the energies of the seven parts that `_in_bins` lists, of shape (windows, 7, estimates)."""
        padded = np.zeros((len(self._signals), len(self._signals[0]), self._size))
        energies = np.zeros((len(windows), 7, len(self._sources)))
        for total, span in zip(energies, windows, strict=True):
            length = span.stop - span.start
            padded[:, :, length:] = 0
            for rows, signal in zip(padded, self._signals, strict=True):
                rows[:, :length] = signal[:, span]
            spectra = fft.rfft(padded)
            # All bins but the first and the last also stand for their mirror images, and so count twice as much.
            spectra[:, :, [0, -1]] *= math.sqrt(0.5)
            for first in range(0, spectra.shape[2], _BINS_AT_ONCE):
                total += self._in_bins(spectra, slice(first, first + _BINS_AT_ONCE))
        return energies

    def _in_bins(self, spectra: np.ndarray, bins: slice) -> np.ndarray:
        references, estimates = np.split(spectra[:, :, bins], [-len(self._sources)])
        rows, energies = references.reshape(-1, references.shape[2]), np.empty((7, len(estimates)))
        for place, (source, estimate) in enumerate(zip(self._sources, estimates, strict=True)):
            true = references[source]
            target = (self._to_target[place, ..., bins] * true).sum(axis=1)
            interference = (self._to_interference[place, ..., bins] * rows).sum(axis=1)
            explained = target + interference
            error = estimate - (target if self._filtered_sdr else true)
            parts = true, error, target - true, target, interference, explained, estimate - explained
            energies[:, place] = [np.vdot(part, part).real for part in parts]
        return energies
