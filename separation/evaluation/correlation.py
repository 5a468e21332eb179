"""Correlations and convolutions with short filters, block by block, in memory that does not grow with the signals.

SciPy's `correlate` and `oaconvolve` take one pair of whole signals at a time. Here every signal is transformed once,
and all pairs are one matrix product in each frequency bin.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from separation.models._kernels.cores import on_all_cores, shares

Signals = np.ndarray | Sequence[np.ndarray]

# This is not a power of two, because such strides would compete for the same lines of the cache.
_BLOCKS_AT_ONCE = 15


def correlate(references: Signals, signals: Signals, lags: int) -> np.ndarray:
    """Return c[s, r, τ] = Σ_n references[r][n] · signals[s][n + τ] for 0 ≤ τ < lags, in float64."""
    size = fft.next_fast_len(max(8 * lags, 1024), real=True)
    block, bins, length = size - lags, size // 2 + 1, len(references[0])
    count = min(_BLOCKS_AT_ONCE, -(-length // block) or 1)
    starts = range(0, length, block * count)

    def cross_spectra(share: slice) -> np.ndarray:
        # The spectra are written with the bins first, so that each bin's sum over the blocks is a matrix product.
        of_references = np.empty((bins, count, len(references)), complex)
        of_signals = np.empty((bins, len(signals), count), complex)
        padded = np.zeros((len(references), count, size))
        total = np.zeros((bins, len(signals), len(references)), complex)
        for start in starts[share]:
            padded[:, :, :block] = _stretch(references, start, count * block).reshape(len(references), count, block)
            np.fft.rfft(padded, out=of_references.transpose(2, 1, 0))
            overlapping = sliding_window_view(_stretch(signals, start, count * block + lags), size, axis=1)[:, ::block]
            np.fft.rfft(overlapping, out=of_signals.transpose(1, 2, 0))
            total += of_signals @ np.conjugate(of_references, out=of_references)
        return total

    cross = np.sum(on_all_cores(cross_spectra, shares(len(starts))), axis=0)
    return fft.irfft(cross, size, axis=0)[:lags].transpose(1, 2, 0)


def convolve_and_add(references: Signals, filters: np.ndarray) -> np.ndarray:
    """Return Σ_r references[r] * filters[s, r] for each s, with the filters' full tails."""
    taps, length = filters.shape[2], len(references[0])
    size = fft.next_fast_len(max(32 * taps, 1024), real=True)
    responses = fft.rfft(filters, size)
    result = np.zeros((len(filters), length + size))
    for start in range(0, length, size - taps):
        spectra = fft.rfft(_stretch(references, start, size - taps), size)
        result[:, start : start + size] += fft.irfft((spectra * responses).sum(axis=1), size)
    return result[:, : length + taps - 1]


def energy(signal: np.ndarray) -> float:
    """Return the sum of squares, accumulated in float64."""
    total = 0.0
    for start in range(0, signal.shape[-1], 2**16):
        piece = signal[..., start : start + 2**16].astype(np.float64).ravel()
        total += float(piece @ piece)
    return total


def _stretch(signals: Signals, start: int, length: int) -> np.ndarray:
    """Return `length` samples of every signal from `start` on, in float64, and padded with zeros."""
    result = np.zeros((len(signals), length))
    for row, signal in zip(result, signals, strict=True):
        piece = signal[start : start + length]
        row[: len(piece)] = piece
    return result
