"""The oracle: the ideal ratio mask, which is computed from the true sources."""

from collections.abc import Iterator, Sequence
from functools import partial, reduce

import numpy as np

from separation.audio import Audio
from separation.audio.stft import Stft

FRAME_MS = 93.0
_BATCH_BYTES = 32 * 2**20


def ideal_stems(
    mixture: Audio, sources: Sequence[np.ndarray], *, frame_ms: float = FRAME_MS, wanted: Sequence[int] | None = None
) -> Iterator[np.ndarray]:
    """For each source in turn, the mixture under a mask that is the source's share of the power at each point.

    `wanted` gives the places of the sources whose stems are made. By default all are.
    """
    stft = Stft.lasting(frame_ms, mixture.rate)
    level = np.float32(mixture.peak or 1)
    wanted = range(len(sources)) if wanted is None else wanted
    step = max(_BATCH_BYTES // mixture.samples.nbytes, 1)
    totals: dict[int, np.ndarray] = {}

    def power(place: int, frames: slice) -> np.ndarray:
        return np.square(np.abs(stft.forward(sources[place], frames)) / level)

    def apply_masks(batch: Sequence[int], spectra: np.ndarray, frames: slice) -> Iterator[np.ndarray]:
        powers = {place: power(place, frames) for place in batch}
        if (total := totals.get(frames.start)) is None:
            every = (powers[place] if place in powers else power(place, frames) for place in range(len(sources)))
            total = reduce(np.add, every) + np.float32(1e-30)
            if len(wanted) > step:
                totals[frames.start] = total
        return (spectra * (powers[place] / total) for place in batch)

    for first in range(0, len(wanted), step):
        batch = wanted[first : first + step]
        yield from stft.filter_each(mixture.samples, partial(apply_masks, batch), len(batch))
