"""How a model of whole instruments becomes sound: soft masks, and in stereo a multichannel Wiener filter."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from separation.audio.stft import Stft
from separation.core.fits import MaskedFit, Members
from separation.models.instruments.designs import energies
from separation.models.instruments.model import InstrumentModel
from separation.models.instruments.positions import wiener_filters
from separation.models.instruments.refit import soft_masks


def rendering_stft(model: InstrumentModel) -> Stft:
    """Return the model's transform with a further frame between every two, which makes the masks smoother."""
    return Stft(model.stft.rate, model.stft.size, 2 * model.stft.overlap)


@dataclass(kw_only=True, eq=False)
class InstrumentsFit(MaskedFit):
    """A fit whose components are whole instruments. Its `stft` is the `rendering_stft` of its `model`."""

    model: InstrumentModel
    component_noun: str = "instrument"

    @property
    def count(self) -> int:
        return self.model.count

    def energies(self) -> np.ndarray:
        return energies(self.model.design.instruments)

    def magnitude(self, members: Members, frames: slice = slice(None)) -> np.ndarray:
        positions = self._positions(frames)
        part = self._part(self.model.magnitudes(positions), members, positions)
        return part.sum(axis=0) * np.float32(self.model.level)

    def mask(self, wanted: Sequence[Members], others: Sequence[Members], frames: slice) -> np.ndarray:
        return next(self._each_mask([sum(wanted, ())], others, frames))

    def render(self, wanted: Sequence[Members], others: Sequence[Members]) -> np.ndarray:
        return self.render_each([sum(wanted, ())], others)[0]

    def render_each(self, wanted: Sequence[Members], others: Sequence[Members]) -> list[np.ndarray]:
        covariances = self.model.covariances
        if covariances is None:
            return self._masked_each(wanted, others)

        def apply_filters(spectra: np.ndarray, frames: slice) -> np.ndarray:
            images, first = np.empty((len(wanted), *spectra.shape), spectra.dtype), 0
            for passage, positions in self.model.pieces(self._positions(frames)):
                masks, columns = self._masks(positions), slice(first, first + len(positions))
                parts = (self._part(masks, members, positions) for members in wanted)
                for n, image in enumerate(wiener_filters(spectra[..., columns], masks, parts, covariances[passage])):
                    images[n, ..., columns] = image
                first = columns.stop
            return images

        return self.stft.filter_each(self.mixture.samples, apply_filters, len(wanted))

    def _each_mask(self, wanted: Sequence[Members], others: Sequence[Members], frames: slice) -> Iterator[np.ndarray]:
        positions = self._positions(frames)
        masks = self._masks(positions)
        return (self._part(masks, members, positions).sum(axis=0) for members in wanted)

    def _positions(self, frames: slice) -> np.ndarray:
        """Return where a run of this fit's frames lies among the model's frames, which are twice as far apart."""
        return np.arange(*frames.indices(self.stft.frame_count(self.mixture.frames))) / 2

    def _masks(self, positions: np.ndarray) -> np.ndarray:
        """Return the instruments' masks (instruments, bins, frames)."""
        return soft_masks(self.model.magnitudes(positions), self.power)

    def _part(self, whole: np.ndarray, members: Members, positions: np.ndarray) -> np.ndarray:
        """Return what falls to some components of `whole` (instruments, bins, frames), in the same shape."""
        part = np.zeros_like(whole)
        part[list(members)] = whole[list(members)]
        return part
