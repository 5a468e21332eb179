"""Spectrograms pooled to the size of a screen, on a linear and on a logarithmic frequency axis."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft

# A picture has about half as many cells as it has pixels on a page. More would only take longer to draw.
COLUMNS, ROWS = 560, 144
# The lowest string of a bass guitar is at 41 Hz. Above the highest frequency a recording holds nothing audible.
LOWEST_HERTZ, HIGHEST_HERTZ = 40.0, 22_050.0
# A window of this length shows both the partials of a low note and single drum hits.
_FRAME_MS = 64.0
_FRAMES_AT_ONCE = 256


@dataclass(frozen=True)
class Picture:
    """A spectrogram's magnitudes (rows, columns) for both kinds of axis. A cell holds the largest value under it."""

    linear: np.ndarray
    logarithmic: np.ndarray
    seconds: float
    top_hertz: float

    @property
    def peak(self) -> float:
        return float(self.linear.max())

    def rows(self, log_frequency: bool) -> np.ndarray:
        """Return the magnitudes for a logarithmic or for a linear frequency axis."""
        return self.logarithmic if log_frequency else self.linear

    def share_of(self, whole: "Picture") -> "Picture":
        """Return this picture divided by another, cell by cell. Where the other is silent, the share is 0."""
        floor = 1e-9 * whole.peak or 1.0
        linear, logarithmic = self.linear / (whole.linear + floor), self.logarithmic / (whole.logarithmic + floor)
        return replace(self, linear=linear, logarithmic=logarithmic)


def picture(magnitude: np.ndarray, stft: Stft) -> Picture:
    """Return the picture of a spectrogram (bins, frames)."""
    return picture_by_blocks(lambda frames: magnitude[:, frames], magnitude.shape[1], stft)


def picture_of(audio: Audio, stft: Stft | None = None) -> Picture:
    """Return the picture of a recording. Without `stft`, the window length is one that suits the eye."""
    stft = stft or Stft.lasting(_FRAME_MS, audio.rate, overlap=4 if audio.seconds < 8 else 2)
    return picture_by_blocks(partial(block_magnitude, audio, stft), stft.frame_count(audio.frames), stft)


def block_magnitude(audio: Audio, stft: Stft, frames: slice) -> np.ndarray:
    """Return a run of frames of `stft.magnitude`."""
    return across_channels(np.abs(stft.forward(audio.samples, frames)))


def across_channels(magnitudes: np.ndarray) -> np.ndarray:
    """Return the root mean square over the channels of magnitudes (channels, bins, frames), if they have that axis."""
    if magnitudes.ndim == 2:
        return magnitudes
    return magnitudes[0] if len(magnitudes) == 1 else np.sqrt(np.square(magnitudes, dtype=np.float64).mean(axis=0))


def picture_by_blocks(magnitude: Callable[[slice], np.ndarray], count: int, stft: Stft) -> Picture:
    """Return the picture of `count` frames, which `magnitude(frames)` gives a few at a time to spare memory."""
    pool = -(-count // COLUMNS)
    step = pool * max(_FRAMES_AT_ONCE // pool, 1)
    blocks = (magnitude(slice(first, min(first + step, count))) for first in range(0, count, step))
    pooled = np.concatenate([pool_columns(across_channels(block), pool) for block in blocks], axis=1)
    return Picture(
        linear=pool_rows(pooled, stft, log_frequency=False),
        logarithmic=pool_rows(pooled, stft, log_frequency=True),
        seconds=pooled.shape[1] * pool * stft.hop / stft.rate,
        top_hertz=top_hertz(stft),
    )


def top_hertz(stft: Stft) -> float:
    """Return the highest frequency that a picture of this transform shows."""
    return min(stft.rate / 2, HIGHEST_HERTZ)


def row_edges(top: float, log_frequency: bool, rows: int = ROWS) -> np.ndarray:
    """Return the frequencies, in hertz, that lie between one row and the next."""
    return np.geomspace(min(LOWEST_HERTZ, top / 8), top, rows + 1) if log_frequency else np.linspace(0, top, rows + 1)


def pool_rows(values: np.ndarray, stft: Stft, log_frequency: bool, rows: int = ROWS) -> np.ndarray:
    """Bring values (bins, ...) to the rows of `row_edges`. A bin that is wider than a row fills several."""
    edges = np.rint(row_edges(top_hertz(stft), log_frequency, rows) * stft.size / stft.rate).astype(int)
    return np.maximum.reduceat(values[: edges[-1] + 1], edges[:-1], axis=0).astype(np.float32)


def pool_columns(values: np.ndarray, pool: int) -> np.ndarray:
    """Return the largest of every `pool` neighbouring columns."""
    pooled = values[:, ::pool].copy(order="K")
    for offset in range(1, pool):
        others = values[:, offset::pool]
        np.maximum(pooled[:, : others.shape[1]], others, out=pooled[:, : others.shape[1]])
    return pooled


def scaled_to_peak(rows: np.ndarray) -> np.ndarray:
    """Divide each row by its largest value. A row of zeros stays as it is."""
    peaks = rows.max(axis=1, keepdims=True)
    return rows / np.where(peaks > 0, peaks, 1)
