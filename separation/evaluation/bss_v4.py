"""BSS Eval v4, the framewise scores of museval, and the whole-track SDR of the Music Demixing challenges.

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
from separation.evaluation.bss_v4_filters import NormalEquations
from separation.evaluation.correlation import correlate
from separation.limits import afford
from separation.models._kernels.cores import on_all_cores, shares

_TAPS = 512
# So many frequency bins of every channel stay in the processor's cache while they are filtered.
_BINS_AT_ONCE = 4096
# The challenges add this to both energies, so that silence has a score.
_CHALLENGE_EPSILON = 1e-7

Estimates = Sequence[np.ndarray | None]


class WindowScores(NamedTuple):
    """BSS Eval v4 in decibels. Each field has shape (sources, windows), and is NaN where a window has no score.

    Attributes
    ----------
    sdr : ndarray
        Signal-to-distortion ratio: every difference from the reference counts, a change of level too.
    isr : ndarray
        Image-to-spatial-distortion ratio: the source itself, but filtered, louder, softer or elsewhere in the stereo.
    sir : ndarray
        Signal-to-interference ratio: what is heard of the other sources.
    sar : ndarray
        Signal-to-artefacts ratio: what no filtered reference explains.
    """

    sdr: np.ndarray
    isr: np.ndarray
    sir: np.ndarray
    sar: np.ndarray

    def medians(self) -> "WindowScores":
        """Each source's medians over the windows, of shape (sources,), as papers report them."""
        return WindowScores(*(np.array([median_of_windows(source) for source in measure]) for measure in self))


def median_of_windows(values: np.ndarray) -> float:
    """The median of the finite values, as in museval. With none it is infinite for a perfect estimate, or else NaN."""
    finite = values[np.isfinite(values)]
    return float(np.median(finite)) if finite.size else math.inf if np.isposinf(values).any() else math.nan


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
    truth, guess = _images(references, "references"), _images(estimates, "estimates")
    if (len(truth), truth[0].shape) != (len(guess), guess[0].shape):
        shapes = [(len(each), *each[0].shape[::-1]) for each in (truth, guess)]
        raise InputError(
            f"The references have shape {shapes[0]} and the estimates {shapes[1]}: make them equal, "
            "or use score(), which aligns them."
        )
    return PreparedReferences(truth).measure(guess, window=window, hop=hop)


def whole_track_sdr(reference: np.ndarray, estimate: np.ndarray) -> float:
    """The SDR of the Music Demixing challenges, in dB: no filter and no windows.

    Parameters
    ----------
    reference, estimate : ndarray of shape (channels, frames)

    References
    ----------
    Mitsufuji and others, "Music Demixing Challenge 2021", Frontiers in Signal Processing, 2022.

    Examples
    --------
    >>> round(whole_track_sdr(np.ones((2, 100)), np.full((2, 100), 0.9)))
    20
    """
    wanted, unwanted = _plain_energies(reference, estimate) + _CHALLENGE_EPSILON
    return float(_decibels(wanted, unwanted))


class PreparedReferences:
    """References for BSS Eval v4. Their Cholesky factors are made at the first `measure`, and serve every later one.

    Parameters
    ----------
    references : sequence of ndarray, each of shape (channels, frames)
        Finite floats, all of one shape. They are not copied.
    """

    def __init__(self, references: Sequence[np.ndarray]) -> None:
        self._references = list(references)
        self._channels, self._frames = self._references[0].shape
        self._rows = [channel for reference in self._references for channel in reference]
        self._equations: tuple[NormalEquations, list[NormalEquations]] | None = None

    def measure(self, estimates: Estimates, *, window: float, hop: float) -> WindowScores:
        """All four measures in each window.

        Parameters
        ----------
        estimates : sequence of ndarray or None
            One for each reference, in its shape. None leaves a source unscored; it still counts as interference.
        window, hop : int
            In samples.

        Returns
        -------
        WindowScores
        """
        windows = _windows(self._frames, window, hop)
        scored, heard = self._scorable(estimates, windows)
        scores = np.full((4, len(self._references), len(windows)), np.nan)
        if scored and heard:
            longest = max(span.stop - span.start for span in windows)
            rows = len(self._rows)
            afford(
                f"BSS Eval v4 on {rows} reference channels, in windows of {longest:,} samples,",
                memory=8 * (rows * _TAPS) ** 2 + 8 * longest * (rows + 3) * (len(scored) * self._channels + 3),
                advice="mix some references together, or use shorter windows",
            )
            filtering = _Filtering(self._references, scored, *self._filters(scored), longest)
            runs = on_all_cores(lambda run: filtering.energies([windows[t] for t in heard[run]]), shares(len(heard)))
            energies = np.moveaxis(np.concatenate(runs), 0, -1)
            scores[np.ix_(range(4), list(scored), heard)] = _decibels(energies[:, 0], energies[:, 1])
        return WindowScores(*scores)

    def sdr(self, estimates: Estimates, *, window: float, hop: float) -> np.ndarray:
        """The SDR of `measure` alone, of shape (sources, windows). It needs no filters, and so costs very little."""
        windows = _windows(self._frames, window, hop)
        scored, heard = self._scorable(estimates, windows)
        scores = np.full((len(self._references), len(windows)), np.nan)
        for source, estimate in scored.items():
            for t in heard:
                span = np.s_[:, windows[t]]
                scores[source, t] = _decibels(*_plain_energies(self._references[source][span], estimate[span]))
        return scores

    def _scorable(self, estimates: Estimates, windows: Sequence[slice]) -> tuple[dict[int, np.ndarray], list[int]]:
        """The estimates that get scores, by their source's place, and the windows in which nothing is silent."""
        sounding = {place: each for place, each in enumerate(self._references) if not _silent(each)}
        scored = {place: each for place in sounding if (each := estimates[place]) is not None and not _silent(each)}
        signals = [*sounding.values(), *scored.values()]
        return scored, [t for t, span in enumerate(windows) if not any(_silent(each[:, span]) for each in signals)]

    def _factor(self, correlations: np.ndarray) -> tuple[NormalEquations, list[NormalEquations]]:
        """The equations of all references together, and those of each alone."""
        places = np.arange(len(self._rows)).reshape(-1, self._channels).tolist()
        alone = [NormalEquations(correlations, own) for own in places]
        return NormalEquations(correlations, range(len(self._rows))) if len(alone) > 1 else alone[0], alone

    def _filters(self, scored: dict[int, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The filters that give P, and those that give Q − P: (estimates, channels, reference channels, taps)."""
        rows = [channel for estimate in scored.values() for channel in estimate]
        if self._equations is None:
            # In one pass, the references' spectra serve both correlations.
            correlations, cross = np.split(self._correlate([*self._rows, *rows]), [len(self._rows)])
            self._equations = self._factor(correlations)
        else:
            cross = self._correlate(rows)
        together, alone = self._equations
        each = cross.reshape(len(scored), self._channels, *cross.shape[1:])
        own = np.array([alone[source].solve(part) for source, part in zip(scored, each, strict=True)])
        return own, together.solve(cross).reshape(own.shape) - own

    def _correlate(self, signals: Sequence[np.ndarray]) -> np.ndarray:
        def part(span: slice) -> np.ndarray:
            following = [signal[span.start : span.stop + _TAPS] for signal in signals]
            return correlate([row[span] for row in self._rows], following, _TAPS)

        return np.sum(on_all_cores(part, shares(self._frames)), axis=0)


class _Filtering:
    """The filters' frequency responses, at an FFT size that holds a window with its filtered tail."""

    def __init__(
        self,
        references: Sequence[np.ndarray],
        scored: dict[int, np.ndarray],
        own: np.ndarray,
        others: np.ndarray,
        window: int,
    ) -> None:
        self._signals, self._sources = [*references, *scored.values()], list(scored)
        self._size = 2 * fft.next_fast_len((window + _TAPS) // 2, real=True)
        estimates, channels = own.shape[:2]
        own = own.reshape(estimates, channels, len(references), channels, _TAPS)[range(estimates), :, self._sources]
        self._own, self._others = fft.rfft(own, self._size), fft.rfft(others, self._size)

    def energies(self, windows: Sequence[slice]) -> np.ndarray:
        """The two energies of SDR, ISR, SIR and SAR, of shape (windows, 4, 2, estimates)."""
        padded = np.zeros((len(self._signals), len(self._signals[0]), self._size))
        energies = np.zeros((len(windows), 7, len(self._sources)))
        for total, span in zip(energies, windows, strict=True):
            length = span.stop - span.start
            padded[:, :, length:] = 0
            for rows, signal in zip(padded, self._signals, strict=True):
                rows[:, :length] = signal[:, span]
            spectra = fft.rfft(padded)
            # Every other bin stands for its mirror image too.
            spectra[:, :, [0, -1]] *= math.sqrt(0.5)
            for first in range(0, spectra.shape[2], _BINS_AT_ONCE):
                total += self._of_bins(spectra, slice(first, first + _BINS_AT_ONCE))
        return energies[:, [[0, 1], [0, 2], [3, 4], [5, 6]]]

    def _of_bins(self, spectra: np.ndarray, bins: slice) -> np.ndarray:
        references, estimates = np.split(spectra[:, :, bins], [-len(self._sources)])
        rows, energies = references.reshape(-1, references.shape[2]), np.empty((7, len(estimates)))
        for place, (source, estimate) in enumerate(zip(self._sources, estimates, strict=True)):
            true = references[source]
            target = (self._own[place, ..., bins] * true).sum(axis=1)
            interference = (self._others[place, ..., bins] * rows).sum(axis=1)
            explained = target + interference
            parts = true, estimate - true, target - true, target, interference, explained, estimate - explained
            energies[:, place] = [np.vdot(part, part).real for part in parts]
        return energies


def _windows(frames: int, window: float, hop: float) -> list[slice]:
    if not all(isinstance(each, Real) and each >= 1 for each in (window, hop)):
        raise InputError(f"The window and the hop are counted in samples, from 1 up: {window!r} and {hop!r} are not.")
    if window >= frames:
        return [slice(0, frames)]
    starts = [0.0, *(t * hop for t in range(1, int((frames - window) // hop) + 1))]
    return [slice(int(start), min(int(start + window), frames)) for start in starts]


def _silent(image: np.ndarray) -> bool:
    """As museval has it: the channels add up to zero in every sample."""
    if image[:, :: max(image.shape[1] // 16, 1)].sum(axis=0).any():
        return False
    return not any(np.any(sum(image[:, first : first + 2**16])) for first in range(0, image.shape[1], 2**16))


def _plain_energies(reference: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """‖s‖² and ‖ŝ − s‖²."""
    energies = np.zeros(2)
    for first in range(0, reference.shape[1], 2**16):
        true = reference[:, first : first + 2**16].astype(np.float64)
        error = estimate[:, first : first + 2**16] - true
        energies += np.einsum("ij,ij", true, true), np.einsum("ij,ij", error, error)
    return energies


def _decibels(wanted: np.ndarray, unwanted: np.ndarray) -> np.ndarray:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(unwanted == 0, np.inf, 10 * np.log10(wanted / unwanted))


def _images(signals: ArrayLike, noun: str) -> list[np.ndarray]:
    """Each source as a view of shape (channels, frames). A list of sources is not stacked, which would copy it."""
    try:
        listed = isinstance(signals, list | tuple) and bool(signals) and np.ndim(signals[0]) > 0
        sources = [np.asarray(each) for each in (signals if listed else np.atleast_2d(signals))]  # type: ignore[union-attr]
    except ValueError as error:
        raise InputError(f"The {noun} are not arrays of one shape: cut them to one length, or use score().") from error
    except (TypeError, RuntimeError) as error:
        raise unconvertible(noun, error) from error
    if len({each.shape for each in sources}) > 1:
        raise InputError(f"The {noun} differ in shape: cut them to one length, or use score().")
    shape = (len(sources), *(sources[0].shape if sources else ()))
    numeric = all(each.dtype.kind in "fiu" for each in sources)
    if not numeric or len(shape) not in (2, 3) or not all(shape) or max(shape) > shape[1]:
        raise InputError(f"The {noun} must be real numbers of shape (sources, samples, channels), not of {shape}.")
    if not all(np.isfinite([each.min(), each.max()]).all() for each in sources):
        raise InputError(f"The {noun} hold NaN or infinite samples: replace them before scoring.")
    return [_as_floats(each).reshape(len(each), -1).T for each in sources]


def unconvertible(noun: str, error: Exception) -> InputError:
    return InputError(
        f"The {noun} cannot be made an array ({type(error).__name__}): convert a tensor with "
        "tensor.detach().cpu().float().numpy()."
    )


def _as_floats(samples: np.ndarray) -> np.ndarray:
    """Integers are PCM. The SDR allows no change of level, so they must be on the scale of floats."""
    if samples.dtype.kind == "f":
        return samples
    half = 2.0 ** (8 * samples.dtype.itemsize - 1)
    return samples / half - (samples.dtype.kind == "u")
