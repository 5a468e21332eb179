"""Correlations at a few hundred lags, by blocks, in memory that does not grow with the signals."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

Signals = np.ndarray | Sequence[np.ndarray]

_BLOCKS_AT_ONCE = 15  # not a power of two, whose strides would share the cache's lines
# The references' spectra are half of each correlation's work. Those of this many samples take 19 MB, and are kept.
_KEPT_SAMPLES = 2**21


def correlate(references: Signals, signals: Signals, lags: int) -> np.ndarray:
    """c[s, r, τ] = Σ_n references[r][n] · signals[s][n + τ] for 0 ≤ τ < lags, in float64."""
    return Correlator(references, lags, keep=False)(signals)


class Correlator:
    """Call it with signals, to `correlate` them with the same references each time."""

    def __init__(self, references: Signals, lags: int, *, keep: bool = True) -> None:
        self._references, self._lags = references, lags
        self._size = fft.next_fast_len(8 * lags, real=True)
        self._block = self._size - lags
        self._count = min(_BLOCKS_AT_ONCE, -(-len(references[0]) // self._block) or 1)
        self._starts = range(0, len(references[0]), self._block * self._count)
        short = keep and len(references) * len(references[0]) <= _KEPT_SAMPLES
        self._kept = [each.copy() for each in self._spectra()] if short else None

    def __call__(self, signals: Signals) -> np.ndarray:
        size, block, count, bins = self._size, self._block, self._count, self._size // 2 + 1
        theirs = np.empty((bins, len(signals), count), complex)
        cross = np.zeros((bins, len(signals), len(self._references)), complex)
        for start, ours in zip(self._starts, self._kept or self._spectra(), strict=True):
            long = sliding_window_view(_stretch(signals, start, count * block + self._lags), size, axis=1)[:, ::block]
            np.fft.rfft(long, out=theirs.transpose(1, 2, 0))
            cross += theirs @ ours
        return fft.irfft(cross, size, axis=0)[: self._lags].transpose(1, 2, 0)

    def _spectra(self) -> Iterator[np.ndarray]:
        """The references' conjugate spectra, for one run of blocks after another, each time in the same array."""
        references, block, count = self._references, self._block, self._count
        # They are written with the bins first, where each bin's sum over the blocks is one matrix product.
        spectra = np.empty((self._size // 2 + 1, count, len(references)), complex)
        padded = np.zeros((len(references), count, self._size))
        for start in self._starts:
            padded[:, :, :block] = _stretch(references, start, count * block).reshape(len(references), count, block)
            np.fft.rfft(padded, out=spectra.transpose(2, 1, 0))
            yield np.conjugate(spectra, out=spectra)


def convolve_and_add(references: Signals, filters: np.ndarray) -> np.ndarray:
    """Σ_r references[r] * filters[s, r] for each s, in full."""
    taps, length = filters.shape[2], len(references[0])
    size = fft.next_fast_len(32 * taps, real=True)
    responses = fft.rfft(filters, size)
    result = np.zeros((len(filters), length + size))
    for start in range(0, length, size - taps):
        spectra = fft.rfft(_stretch(references, start, size - taps), size)
        result[:, start : start + size] += fft.irfft((spectra * responses).sum(axis=1), size)
    return result[:, : length + taps - 1]


def energy(signal: np.ndarray) -> float:
    """The sum of squares, accumulated in float64."""
    pieces = (
        signal[..., start : start + 2**16].astype(np.float64).ravel() for start in range(0, signal.shape[-1], 2**16)
    )
    return float(sum(piece @ piece for piece in pieces))


def _stretch(signals: Signals, start: int, length: int) -> np.ndarray:
    result = np.zeros((len(signals), length))
    for row, signal in zip(result, signals, strict=True):
        piece = signal[start : start + length]
        row[: len(piece)] = piece
    return result
