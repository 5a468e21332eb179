"""The spectrogram on which the cues vote: single bins where partials can be told apart, and wider bands above."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from separation.audio.stft import Stft

WINDOW_MS = 64
# Above this frequency a band holds ever more bins, up to this share of its frequency, which is about a semitone.
_WIDENING_FROM_HZ, _WIDEST_SHARE = 2900, 0.07


@dataclass(frozen=True)
class Bands:
    """About 300 rows that cover the whole spectrum, the same ones in hertz at any sample rate.

    Examples
    --------
    >>> Bands.at(16000).hertz[:3].tolist()
    [0.0, 15.625, 31.25]
    """

    stft: Stft

    @classmethod
    def at(cls, rate: int) -> "Bands":
        """Return the bands for a sample rate."""
        return cls(Stft.lasting(WINDOW_MS, rate))

    @cached_property
    def edges(self) -> np.ndarray:
        """The first bin of each band, and then the number of bins."""
        edges, hertz = [0], self.stft.frequencies
        while edges[-1] < len(hertz):
            first = edges[-1]
            width = min((hertz[first] / _WIDENING_FROM_HZ) ** 3, _WIDEST_SHARE * first)
            edges.append(min(first + max(round(width), 1), len(hertz)))
        return np.array(edges)

    @cached_property
    def widths(self) -> np.ndarray:
        """How many bins each band holds."""
        return np.diff(self.edges)

    @cached_property
    def centres(self) -> np.ndarray:
        """The middle bin of each band."""
        return self.edges[:-1] + self.widths // 2

    @cached_property
    def hertz(self) -> np.ndarray:
        """The frequency of each band."""
        return self.stft.frequencies[self.centres]

    def above(self, hertz: float) -> np.ndarray:
        """Return a high-pass filter of shape (bands, 1), which is 1 from this frequency up and 0 below."""
        return (self.hertz[:, None] >= hertz).astype(np.float32)

    def at_multiple(self, values: np.ndarray, ratio: float) -> np.ndarray:
        """Return for each band the row of `values` (bands, frames) at `ratio` times its frequency, or else the last."""
        return values.take(np.searchsorted(self.edges, self.centres * ratio + 0.5, "right") - 1, axis=0, mode="clip")

    def overtones(self, values: np.ndarray) -> np.ndarray:
        """Return for each band the sum of the rows of `values` at two, three and four times its frequency."""
        return self.at_multiple(values, 2) + self.at_multiple(values, 3) + self.at_multiple(values, 4)

    def pool(self, values: np.ndarray) -> np.ndarray:
        """Return the mean in each band (bands, frames) of values (bins, frames)."""
        sums = np.add.reduceat(values.T, self.edges[:-1], axis=1)
        return np.ascontiguousarray(sums.T) / self.widths[:, None].astype(np.float32)

    def magnitude(self, spectra: np.ndarray) -> np.ndarray:
        """Return the root mean square (bands, frames) of spectra (channels, bins, frames) over bins and channels."""
        return np.sqrt(self.pool(np.square(np.abs(spectra)).mean(axis=0)))

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Return each band's value at all its bins, as (..., bins, frames), laid out in memory as spectra are."""
        return np.repeat(values.swapaxes(-1, -2), self.widths, axis=-1).swapaxes(-1, -2)
