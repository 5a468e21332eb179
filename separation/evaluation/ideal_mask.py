"""The oracle: the ideal ratio mask, which is computed from the true sources."""

from collections.abc import Iterator, Sequence

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft
from separation.models._kernels.cores import on_all_cores

# This is 4096 samples at 44.1 kHz, a common window for separating music.
FRAME_MS = 93.0
# These two bound the memory, and change no sample. They were set by hand.
_BATCH_BYTES = 192 * 2**20
_STRETCH_SAMPLES = 2**20


class IdealMask:
    """For each source, a mask that is its share of the power at each point of the mixture's spectrogram."""

    def __init__(self, mixture: Audio, sources: Sequence[np.ndarray], frame_ms: float = FRAME_MS) -> None:
        self._mixture, self._sources = mixture.samples, sources
        self._stft = Stft.lasting(frame_ms, mixture.rate)
        # Powers are taken relative to the mixture's peak, so that they fit float32 at any level.
        self._scale = np.float32(1 / (mixture.peak or 1))

    def stems(self, wanted: Sequence[int]) -> Iterator[np.ndarray]:
        """Yield the whole stem of each source in `wanted`. Only a few are held at a time."""
        step = max(_BATCH_BYTES // self._mixture.nbytes, 1)
        for first in range(0, len(wanted), step):
            yield from self._whole_stems(wanted[first : first + step])

    def stretch(self, wanted: Sequence[int], span: slice) -> list[np.ndarray]:
        """Return the samples in `span` of the stem of each source in `wanted`."""
        if len(wanted) == len(self._sources) > 1:
            # The masks add up to 1, so the last stem is what the others leave, and needs no inverse transform.
            stems = self.stretch(wanted[:-1], span)
            return [*stems, self._mixture[:, span] - sum(stems)]
        # With a window's margin on both sides, on the same grid of frames, the samples equal those of whole stems.
        hop, size = self._stft.hop, self._stft.size
        first = max(span.start - size, 0) // hop * hop
        around = np.s_[:, first : span.stop + size]

        def masked(spectra: np.ndarray, frames: slice) -> Iterator[np.ndarray]:
            powers = [np.abs(self._stft.forward(source[around], frames)) for source in self._sources]
            total = np.full_like(powers[0], 1e-30)
            for power in powers:
                power *= self._scale
                total += np.square(power, out=power)
            return (spectra * np.divide(powers[place], total, out=powers[place]) for place in wanted)

        stems = self._stft.filter_each(self._mixture[around], masked, len(wanted))
        return [stem[:, span.start - first : span.stop - first] for stem in stems]

    def _whole_stems(self, wanted: Sequence[int]) -> list[np.ndarray]:
        stems = [np.empty(self._mixture.shape, np.float32) for _ in wanted]

        def fill(start: int) -> None:
            span = slice(start, start + _STRETCH_SAMPLES)
            for stem, piece in zip(stems, self.stretch(wanted, span), strict=True):
                stem[:, span] = piece

        on_all_cores(fill, range(0, self._mixture.shape[1], _STRETCH_SAMPLES))
        return stems
