"""The short-time Fourier transform, worked in blocks so that no whole complex spectrogram need be held.

Spectra have shape (channels, bins, frames). Frame t is centred on sample t * hop, under a periodic Hann window.

SciPy's ShortTimeFFT works in float64 on whole spectrograms: on 30 s of stereo, there and back, it took five times as
long and five times the memory. librosa's transform is slow to import and returns the whole spectrogram too. A test
holds this transform equal to librosa's.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

# About this many samples are transformed at once: enough to hide Python's overhead, few enough to stay in cache.
_BLOCK_SAMPLES = 2**18
_SMALLEST_WINDOW = 16


@dataclass(frozen=True)
class Stft:
    """A transform with windows of `size` samples. `overlap` windows cover each sample, so the hop is size / overlap."""

    rate: int
    size: int
    overlap: int = 4

    @classmethod
    def lasting(cls, milliseconds: float, rate: int, *, overlap: int = 4) -> "Stft":
        """Return the transform whose window lasts about so long, at the nearest size for which the FFT is quick.

        Giving the window as a duration keeps results independent of the sample rate.

        >>> Stft.lasting(93, 44100).size
        4096
        """
        # The size is a multiple of 8, so that every hop divides it.
        eighths = max(milliseconds * rate / 1000, _SMALLEST_WINDOW) / 8
        nearby = (fft.prev_fast_len(int(eighths), real=True), fft.next_fast_len(int(eighths) + 1, real=True))
        return cls(rate, 8 * min(nearby, key=lambda size: abs(size - eighths)), overlap)

    @property
    def hop(self) -> int:
        return self.size // self.overlap

    @property
    def bins(self) -> int:
        return self.size // 2 + 1

    @cached_property
    def window(self) -> np.ndarray:
        return np.hanning(self.size + 1)[:-1].astype(np.float32)

    @property
    def frequencies(self) -> np.ndarray:
        """The frequency of each bin, in hertz."""
        return fft.rfftfreq(self.size, 1 / self.rate)

    def times(self, frames: int) -> np.ndarray:
        """Return the time of each frame's centre, in seconds."""
        return np.arange(frames) * self.hop / self.rate

    def frame_count(self, length: int) -> int:
        """Return how many frames cover a signal of `length` samples."""
        return math.ceil(length / self.hop) + 1

    def blocks(self, length: int) -> Iterator[slice]:
        """Return the runs of frames that together cover a signal of `length` samples."""
        count, step = self.frame_count(length), max(_BLOCK_SAMPLES // self.size, 8)
        return (slice(first, min(first + step, count)) for first in range(0, count, step))

    def forward(self, samples: np.ndarray, frames: slice = slice(None)) -> np.ndarray:
        """Return the complex64 spectra of samples (channels, length), for all frames or a run of them."""
        channels, length = samples.shape
        first, last, _ = frames.indices(self.frame_count(length))
        start = first * self.hop - self.size // 2
        stretch = np.zeros((channels, (last - first - 1) * self.hop + self.size), np.float32)
        present = samples[:, max(start, 0) : start + stretch.shape[1]]
        stretch[:, max(-start, 0) :][:, : present.shape[1]] = present
        windowed = sliding_window_view(stretch, self.size, axis=1)[:, :: self.hop] * self.window
        return fft.rfft(windowed, overwrite_x=True).swapaxes(1, 2)

    def magnitude(self, samples: np.ndarray) -> np.ndarray:
        """Return one float32 spectrogram (bins, frames), the RMS over the channels, in which they cannot cancel."""
        channels, length = samples.shape
        V = np.empty((self.bins, self.frame_count(length)), np.float32)
        for frames in self.blocks(length):
            block = np.abs(self.forward(samples, frames))
            V[:, frames] = block[0] if channels == 1 else np.sqrt(np.square(block, dtype=np.float64).mean(axis=0))
        return V

    def inverse(self, spectra: np.ndarray, length: int) -> np.ndarray:
        """Return the samples (channels, length) whose transform is nearest to `spectra`."""
        hops = self._empty_hops(len(spectra), length)
        for frames in self.blocks(length):
            self._overlap_add(hops, spectra[:, :, frames], frames.start)
        return self._finished(hops, length)

    def filter(self, samples: np.ndarray, change: Callable[[np.ndarray, slice], np.ndarray]) -> np.ndarray:
        """Return the samples after `change(spectra, frames)` has been applied to each block of their spectra."""
        return self.filter_each(samples, lambda spectra, frames: [change(spectra, frames)], 1)[0]

    def filter_each(
        self, samples: np.ndarray, changes: Callable[[np.ndarray, slice], Iterable[np.ndarray]], count: int
    ) -> list[np.ndarray]:
        """Do as `filter` for `count` outputs of one transform. `changes(spectra, frames)` gives a block for each."""
        channels, length = samples.shape
        outputs = [self._empty_hops(channels, length) for _ in range(count)]
        for frames in self.blocks(length):
            for hops, spectra in zip(outputs, changes(self.forward(samples, frames), frames), strict=True):
                self._overlap_add(hops, spectra, frames.start)
        return [self._finished(hops, length) for hops in outputs]

    def _empty_hops(self, channels: int, length: int) -> np.ndarray:
        """Return the output buffer for overlap-add, of shape (channels, hops, samples in a hop)."""
        return np.zeros((channels, self.frame_count(length) + self.overlap - 1, self.hop), np.float32)

    def _overlap_add(self, hops: np.ndarray, spectra: np.ndarray, first: int) -> None:
        pieces = fft.irfft(spectra.swapaxes(1, 2), self.size)
        pieces *= self.window
        last = first + pieces.shape[1]
        for part in range(self.overlap):
            hops[:, first + part : last + part] += pieces[:, :, part * self.hop : (part + 1) * self.hop]

    def _finished(self, hops: np.ndarray, length: int) -> np.ndarray:
        """Return the samples (channels, length) in an output buffer, normalised and without their padding."""
        self._divide_by_window_power(hops, self.frame_count(length))
        # The channels are moved together in place, since a contiguous copy would double a long stem's memory.
        channels, flat = len(hops), hops.reshape(-1)
        for channel, padded in enumerate(hops.reshape(channels, -1)):
            flat[channel * length : (channel + 1) * length] = padded[self.size // 2 : self.size // 2 + length]
        return flat[: channels * length].reshape(channels, length)

    def _divide_by_window_power(self, hops: np.ndarray, count: int) -> None:
        """Divide each hop by the summed power of the windows over it, of which there are fewer at both ends."""
        power = np.square(self.window).reshape(self.overlap, self.hop)
        tiny = np.finfo(np.float32).eps
        inner = range(self.overlap - 1, max(count, self.overlap - 1))
        hops[:, inner.start : inner.stop] /= np.maximum(power.sum(axis=0), tiny)
        for row in (*range(inner.start), *range(inner.stop, hops.shape[1])):
            hops[:, row] /= np.maximum(power[max(row - count + 1, 0) : row + 1].sum(axis=0), tiny)
